//! Recognizing a file that is not the kind of list it is read as: an archive, an office document,
//! a web page, or a table that is read as lines.

use bstr::ByteSlice;

use super::{csv, json_text};
use crate::decode::Charset;
use crate::error::{Error, Result};
use crate::input::archive::ArchiveFormat;

/// A list is a table of one column if its first lines, up to this many, are all in quotes.
const QUOTED_LINES: usize = 10;
/// The start of `.xls` and `.doc` files.
const OLD_OFFICE_MAGIC: &[u8] = b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1";
/// Member names near the start of the zip files that office suites write.
const OFFICE_MEMBERS: [&str; 6] =
    ["[Content_Types].xml", "_rels/", "xl/", "docProps/", "vnd.oasis.opendocument", ".iwa"];

/// Refuses compressed files, archives and office documents. Read as lines, they would give patterns
/// that match nothing.
pub(super) fn check_is_text(head: &[u8]) -> Result<()> {
    let is_office = OFFICE_MEMBERS.iter().any(|name| head.contains_str(name));
    let packed_error = |kind| {
        Error::invalid(format!(
            "this is a {kind} file, not a list; unpack it first, or pipe it into -f -"
        ))
    };
    match ArchiveFormat::of(head) {
        None if ArchiveFormat::is_unsupported(head) => Err(packed_error("compressed")),
        None if !head.starts_with(OLD_OFFICE_MAGIC) => Ok(()),
        Some(format) if format != ArchiveFormat::Zip || !is_office => {
            Err(packed_error(format.name()))
        }
        _ => Err(Error::invalid(
            "this is a spreadsheet workbook or an office document, not a list; export it as CSV, and pick a column with --list-column",
        )),
    }
}

/// Whether `head`, the decoded start of a list, looks like CSV or JSON.
pub(super) fn looks_like_table(head: &[u8], comments: bool) -> bool {
    let is_quoted = |line: &[u8]| matches!(line.trim_ascii(), [b'"', .., b'"']);
    let mut first_lines =
        head.lines().filter(|line| !line.is_empty()).take(QUOTED_LINES).peekable();
    json_text::is_start(head)
        || csv::looks_like_rows(head, comments)
        || (first_lines.peek().is_some() && first_lines.all(is_quoted))
}

/// Whether `head` looks like the page that a web server sends when a download fails.
pub(super) fn looks_like_error_page(head: &[u8]) -> bool {
    let openings = ["<!doctype html", "<html", "<head>", "<?xml ", "404: not found"];
    let head = head.trim_ascii_start();
    openings.iter().any(|opening| {
        head.get(..opening.len())
            .is_some_and(|start| start.eq_ignore_ascii_case(opening.as_bytes()))
    })
}

/// Whether a decoded line held bytes that are invalid in `charset`, or is really ASCII that was
/// appended to a UTF-16 list.
pub(super) fn is_garbled(line: &[u8], charset: Charset) -> bool {
    let text = line.to_str_lossy();
    let Charset::Utf16 { big_endian } = charset else { return text.contains('\u{FFFD}') };
    let order = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
    let stored: Vec<u8> = text.encode_utf16().flat_map(order).collect();
    let is_ascii_line =
        |line: &[u8]| line.len() > 2 && line.iter().all(|b| matches!(b, b' '..=b'~'));
    text.contains('\u{FFFD}') || (stored.ends_with(b"\n") && stored.lines().all(is_ascii_line))
}
