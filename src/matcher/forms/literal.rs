//! Finding patterns as they were given, or in another letter case.

use super::folded::{self, Fold, MAX_SHRINK_FACTOR};
use super::form::Form;
use super::view::View;
use crate::key::KeyBuilder;
use crate::matcher::boundary::BoundaryTest;
use crate::matcher::hits::Hits;
use crate::matcher::words::Case;

/// The form whose keys are the spellings of the patterns.
#[derive(Debug)]
pub(in crate::matcher) struct LiteralForm {
    /// How the keys were folded, and so how the text must be. `None` if case matters.
    pub(in crate::matcher) fold: Option<Fold>,
}

impl Form for LiteralForm {
    fn new_view(&self) -> Box<dyn View> {
        folded::new_view(self.fold)
    }

    fn max_match_len(&self, key_len: usize) -> usize {
        match self.fold {
            None | Some(Fold::Ascii) => key_len,
            Some(Fold::IntoAscii | Fold::Unicode) => key_len * MAX_SHRINK_FACTOR,
        }
    }

    fn confirm(&self, text: &[u8], boundary: Option<&BoundaryTest>, hits: &mut Hits, first: usize) {
        if let Some(boundary) = boundary.filter(|boundary| !boundary.always_holds()) {
            hits.retain_from(first, |hit| boundary.holds(text, hit.start, hit.end()));
        }
    }

    fn whole_word_case(&self) -> Option<Case> {
        Some(if self.fold.is_some() { Case::Insensitive } else { Case::Sensitive })
    }

    fn add_to_fingerprint(&self, fingerprint: &mut KeyBuilder) {
        fingerprint.number(0).number(self.fold.map_or(0, |fold| fold as u64));
    }
}
