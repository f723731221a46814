//! Reading a list that has one pattern on each line.

use std::io::{BufRead, BufReader, ErrorKind, Read};

use super::format::ListFormat;
use super::item::{Item, Note, read_error, too_long};
use super::sniff;
use super::spaces::{Spaces, is_ascii_with_invisible};
use crate::decode::{Charset, UTF8_BOM};
use crate::error::Result;

/// For each kind of note, the first line that it applies to.
#[derive(Default)]
struct NoteLines {
    trimmed: Option<usize>,
    joined: Option<usize>,
    invisible: Option<usize>,
    garbled: Option<usize>,
    nul: Option<usize>,
}

/// Calls `take` for each item in order. `charset` is what `reader` was decoded from, if anything.
pub(super) fn read(
    reader: impl Read,
    charset: Option<Charset>,
    format: &ListFormat,
    take: &mut impl FnMut(Item<'_>) -> Result<()>,
) -> Result<Vec<Note>> {
    let mut first = NoteLines::default();
    let mut take_line = |line: &[u8], number, is_ascii: bool| {
        let pattern = format.spaces.apply(line);
        if pattern.is_empty() || (format.comments && line.trim_ascii_start().starts_with(b"#")) {
            return Ok(());
        }
        if pattern.len() < line.len() && format.spaces == Spaces::TrimWithNote {
            first.trimmed.get_or_insert(number);
        }
        if charset.is_some_and(|charset| sniff::is_garbled(pattern, charset)) {
            first.garbled.get_or_insert(number);
        }
        if !is_ascii && format.spaces != Spaces::Keep && is_ascii_with_invisible(pattern) {
            first.invisible.get_or_insert(number);
        }
        take(Item { pattern, label: b"", line: number, is_ascii })
    };
    first.nul = for_each_line(reader, format.max_pattern_bytes, |line, number, is_ascii| {
        // Joining lists with `cat` leaves a byte-order mark at the start of a line, or in the
        // middle of a line if the earlier list had no final line end.
        let mut line = line.strip_prefix(UTF8_BOM).unwrap_or(line);
        while !is_ascii
            && format.spaces != Spaces::Keep
            && let Some(at) =
                memchr::memchr_iter(UTF8_BOM[0], line).find(|&at| line[at..].starts_with(UTF8_BOM))
        {
            take_line(&line[..at], number, false)?;
            line = &line[at + UTF8_BOM.len()..];
            first.joined = first.joined.or((!line.is_empty()).then_some(number));
        }
        take_line(line, number, is_ascii)
    })?;
    Ok(first.notes())
}

impl NoteLines {
    fn notes(self) -> Vec<Note> {
        let notes = [
            (
                self.trimmed,
                "spaces at the ends of lines were trimmed; --trim drops this note, --verbatim keeps them",
            ),
            (
                self.joined,
                "a byte-order mark was taken as the start of another pattern; end each list with a newline before joining them",
            ),
            (
                self.invisible,
                "this pattern has an invisible character inside it; remove that, or give --verbatim if it is meant",
            ),
            (self.garbled, "this line is not in the list's encoding; save the whole list as UTF-8"),
            (
                self.nul,
                "this line holds a NUL byte; if the list is partly UTF-16 or NUL-separated, save it as UTF-8 lines",
            ),
        ];
        notes.into_iter().filter_map(|(line, note)| Some((line?, note.into()))).collect()
    }
}

/// Calls `take` with each line, its number, and whether it is known to be ASCII. LF, CRLF and CR
/// all end a line. Returns the number of the first line that holds a NUL.
fn for_each_line(
    reader: impl Read,
    max_bytes: usize,
    mut take: impl FnMut(&[u8], usize, bool) -> Result<()>,
) -> Result<Option<usize>> {
    const BUFFER_BYTES: usize = 128 << 10;
    let mut reader = BufReader::with_capacity(BUFFER_BYTES, reader);
    let (mut unfinished, mut number, mut after_cr, mut first_nul) = (Vec::new(), 1, false, None);
    loop {
        let bytes = match reader.fill_buf() {
            Ok([]) => return take(&unfinished, number, false).map(|()| first_nul),
            Ok(bytes) => bytes,
            Err(cause) if cause.kind() == ErrorKind::Interrupted => continue,
            Err(cause) => return Err(read_error(cause)),
        };
        let (mut start, is_ascii) = (0, bytes.is_ascii());
        for end in memchr::memchr3_iter(b'\n', b'\r', 0, bytes) {
            if bytes[end] == 0 {
                first_nul.get_or_insert(number);
                continue;
            }
            let mut line = &bytes[start..end];
            if !unfinished.is_empty() {
                unfinished.extend_from_slice(line);
                line = &unfinished;
            }
            if !(after_cr && line.is_empty() && bytes[end] == b'\n') {
                take(line, number, is_ascii && unfinished.is_empty())?;
                number += 1;
            }
            unfinished.clear();
            (start, after_cr) = (end + 1, bytes[end] == b'\r');
        }
        unfinished.extend_from_slice(&bytes[start..]);
        // The exact limit is checked after trimming. This check only bounds the memory used.
        if unfinished.len() > max_bytes + BUFFER_BYTES {
            return Err(too_long(&format!("line {number}"), max_bytes));
        }
        let read = bytes.len();
        reader.consume(read);
    }
}
