//! The settings for reading a list.

use super::columns::Columns;
use super::spaces::Spaces;
use crate::decode::Encoding;

/// Which flag gave a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ListKind {
    /// `-f` or `--except`: each line or cell is a pattern.
    Patterns,
    /// `--feed`: the layout is recognized, and each line or cell is searched for indicators.
    Feed,
    /// `--hashes`: the layout is recognized, and each line or cell holds a digest.
    Checksums,
}

#[derive(Clone, Debug)]
pub(crate) struct ListFormat {
    pub(crate) spaces: Spaces,
    /// Whether a line that starts with `#` is skipped.
    pub(crate) comments: bool,
    pub(crate) encoding: Encoding,
    /// With columns, every list of [`ListKind::Patterns`] is a table, and any other list may be one.
    pub(crate) columns: Option<Columns>,
    pub(crate) max_pattern_bytes: usize,
    /// Whether the list holds secrets, which messages must not quote.
    pub(crate) is_secret: bool,
}
