//! What the readers of lists produce: items, notes and errors.

use crate::error::{Error, Result};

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

/// One item, or many that can be added in one step.
#[derive(Clone, Copy, Debug)]
pub(super) enum Items<'a> {
    One(Item<'a>),
    /// ASCII patterns within the size limit, on consecutive lines. Each two neighbours in `bounds` give
    /// the range of one pattern in `bytes`.
    Plain {
        bytes: &'a [u8],
        bounds: &'a [u32],
        first_line: usize,
    },
}

impl Items<'_> {
    #[inline]
    pub(super) fn try_for_each(self, mut take: impl FnMut(Item<'_>) -> Result<()>) -> Result<()> {
        match self {
            Self::One(item) => take(item),
            Self::Plain { bytes, bounds, first_line } => {
                bounds.windows(2).zip(first_line..).try_for_each(|(range, line)| {
                    let pattern = &bytes[range[0] as usize..range[1] as usize];
                    take(Item { pattern, label: b"", line, is_ascii: true })
                })
            }
        }
    }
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
