//! The settings for reading a list.

use super::columns::Columns;
use super::spaces::Spaces;
use crate::decode::Encoding;

#[derive(Clone, Debug)]
pub(crate) struct ListFormat {
    pub(crate) spaces: Spaces,
    /// Whether a line that starts with `#` is skipped.
    pub(crate) comments: bool,
    pub(crate) encoding: Encoding,
    /// `None` unless the list is a table.
    pub(crate) columns: Option<Columns>,
    pub(crate) max_pattern_bytes: usize,
    /// Whether the list holds secrets, which messages must not quote.
    pub(crate) is_secret: bool,
}
