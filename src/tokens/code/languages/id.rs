//! Numbering the rows of the table.

use super::{compiled, data, others, scripts};
use crate::tokens::code::syntax::Language;

const PARTS: [&[Language]; 4] =
    [compiled::LANGUAGES, scripts::LANGUAGES, others::LANGUAGES, data::LANGUAGES];

/// The number of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LanguageId(usize);

impl LanguageId {
    pub(crate) const COUNT: usize =
        PARTS[0].len() + PARTS[1].len() + PARTS[2].len() + PARTS[3].len();

    pub(crate) fn index(self) -> usize {
        self.0
    }

    pub(in crate::tokens::code) fn all() -> impl Iterator<Item = (Self, &'static Language)> {
        (0..).map(Self).zip(PARTS.into_iter().flatten())
    }

    pub(in crate::tokens::code) fn row(self) -> &'static Language {
        PARTS.into_iter().flatten().nth(self.0).expect("every number comes from `all`")
    }
}
