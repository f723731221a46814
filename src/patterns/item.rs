//! What the readers of lists produce: items, notes and errors.

use crate::error::Error;

/// One pattern as a list gives it. Neither the pattern nor the label has to be UTF-8.
#[derive(Clone, Copy, Debug)]
pub(super) struct Item<'a> {
    pub(super) pattern: &'a [u8],
    /// Empty if the pattern has no label.
    pub(super) label: &'a [u8],
    /// Counting from 1.
    pub(super) line: usize,
    /// True if the item is known to be ASCII, which lets later steps skip their checks. The line
    /// reader tests a whole buffer at once, so false only means unknown.
    pub(super) is_ascii: bool,
}

/// A warning about a list: the first line that it applies to, and the message.
pub(super) type Note = (usize, String);

pub(super) fn read_error(cause: std::io::Error) -> Error {
    Error::io("read the list", cause)
}

/// `what` starts the message, as in "line 7".
pub(super) fn too_long(what: &str, max_bytes: usize) -> Error {
    Error::limit(format!(
        "{what} is longer than {max_bytes} bytes; search for a part of it, or raise --max-pattern-size"
    ))
}
