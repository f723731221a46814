//! Reading a list: one pattern a line, or one column of a table.

use std::io::Read;

use super::{Columns, Spaces, lines, looks, table};
use crate::decode::Charset;
use crate::decode::{Decoder, Encoding, is_binary};
use crate::error::{Error, Result};

/// What a list is, and how it is encoded, is told from this much of it.
const HEAD_BYTES: u64 = 8 << 10;

#[derive(Clone, Debug)]
pub(crate) struct ListFormat {
    pub(crate) spaces: Spaces,
    /// Whether a line that starts with `#` is skipped.
    pub(crate) comments: bool,
    pub(crate) encoding: Encoding,
    /// `None` unless the list is a table.
    pub(crate) columns: Option<Columns>,
    pub(crate) max_pattern_bytes: usize,
    /// Messages must not quote the list.
    pub(crate) is_secret: bool,
}

/// One pattern, as a list gives it. Neither it nor its label need be UTF-8.
#[derive(Clone, Copy, Debug)]
pub(super) struct Item<'a> {
    pub(super) pattern: &'a [u8],
    /// Empty if there is none.
    pub(super) label: &'a [u8],
    pub(super) line: usize,
    /// Learned for many lines at once, so that a plain list costs no look at each. False if not known.
    pub(super) is_ascii: bool,
}

/// Something about a list that the user should be told, with the first line that it applies to.
pub(super) type Note = (usize, String);

/// Passes on each item in order.
pub(super) fn read(
    mut reader: impl Read,
    format: &ListFormat,
    take: &mut impl FnMut(Item<'_>) -> Result<()>,
) -> Result<Vec<Note>> {
    let mut head = Vec::new();
    reader.by_ref().take(HEAD_BYTES).read_to_end(&mut head).map_err(unreadable)?;
    looks::check_is_text(&head)?;
    // The code page is guessed later, when the bytes of each pattern can be kept beside it.
    let charset = format.encoding.charset(&head, is_binary(&head));
    let (text_head, stored) = (format.encoding.decode(&head), head.chain(reader));
    let mut reader: Box<dyn Read + '_> = match charset {
        Charset::Stored | Charset::Guessed => Box::new(stored),
        _ => Box::new(Decoder::new(stored, format.encoding)),
    };
    let error_page = looks::like_an_error_page(&text_head).then(|| {
        (1, "this looks like a web page, not a list; check that its download succeeded".into())
    });
    if let Some(columns) = &format.columns {
        if is_binary(&text_head) {
            return Err(Error::invalid(
                "this holds NUL bytes, so it is no table; export it as CSV, or set --list-encoding",
            ));
        }
        let mut text = Vec::new();
        reader.read_to_end(&mut text).map_err(unreadable)?;
        let notes = table::read(&text, columns, format, take)?;
        return Ok(error_page.into_iter().chain(notes).collect());
    }
    let mut notes = lines::read(reader, charset, format, take)?;
    if let Some(note) = error_page {
        notes.insert(0, note);
    } else if looks::like_a_table(&text_head, format.comments) {
        let note = "this looks like a table, but each whole line was taken as a pattern; \
                    --list-column picks a column, and --list-label names its patterns";
        notes.push((1, note.into()));
    }
    Ok(notes)
}

pub(super) fn unreadable(cause: std::io::Error) -> Error {
    Error::io("read the list", cause)
}

pub(super) fn too_long(what: &str, max_bytes: usize) -> Error {
    Error::limit(format!(
        "{what} is longer than {max_bytes} bytes; search for a part of it, or raise --max-pattern-size"
    ))
}
