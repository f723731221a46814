//! Reading a list: one pattern a line.

use std::io::{BufRead, BufReader, ErrorKind, Read};

use crate::error::{Error, Result};
use crate::matcher::MAX_PATTERN_BYTES;

const UTF8_MARK: &[u8] = b"\xEF\xBB\xBF";

/// What to do with spaces and tabs at the ends of a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Spaces {
    TrimAndTell,
    Trim,
    Keep,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ListFormat {
    pub(crate) spaces: Spaces,
    /// Whether a line that starts with `#` is skipped.
    pub(crate) comments: bool,
}

/// Passes on each pattern with its line number. Returns the first line whose trimming is worth a note.
pub(super) fn read(
    reader: impl Read,
    format: ListFormat,
    mut take: impl FnMut(&[u8], usize) -> Result<()>,
) -> Result<Option<usize>> {
    let mut first_trimmed = None;
    for_each_line(reader, |line, number| {
        if number == 1 && matches!(line, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]) {
            return Err(Error::invalid("the list is UTF-16; save it as UTF-8"));
        }
        // On any line, since lists get joined with `cat`.
        let line = line.strip_prefix(UTF8_MARK).unwrap_or(line);
        let pattern = if format.spaces == Spaces::Keep { line } else { line.trim_ascii() };
        if pattern.is_empty() || (format.comments && line.trim_ascii_start().starts_with(b"#")) {
            return Ok(());
        }
        if pattern.len() < line.len() && format.spaces == Spaces::TrimAndTell {
            first_trimmed.get_or_insert(number);
        }
        take(pattern, number)
    })?;
    Ok(first_trimmed)
}

/// LF, CRLF and CR all end a line.
fn for_each_line(
    reader: impl Read,
    mut take: impl FnMut(&[u8], usize) -> Result<()>,
) -> Result<()> {
    let mut reader = BufReader::with_capacity(128 << 10, reader);
    let (mut unfinished, mut number, mut after_cr) = (Vec::new(), 1, false);
    loop {
        let bytes = match reader.fill_buf() {
            Ok([]) => return take(&unfinished, number),
            Ok(bytes) => bytes,
            Err(cause) if cause.kind() == ErrorKind::Interrupted => continue,
            Err(cause) => return Err(Error::io("read the list", cause)),
        };
        let mut start = 0;
        for end in memchr::memchr2_iter(b'\n', b'\r', bytes) {
            let mut line = &bytes[start..end];
            if !unfinished.is_empty() {
                unfinished.extend_from_slice(line);
                line = &unfinished;
            }
            if !(after_cr && line.is_empty() && bytes[end] == b'\n') {
                take(line, number)?;
                number += 1;
            }
            unfinished.clear();
            (start, after_cr) = (end + 1, bytes[end] == b'\r');
        }
        unfinished.extend_from_slice(&bytes[start..]);
        if unfinished.len() > MAX_PATTERN_BYTES {
            return Err(Error::limit(format!(
                "line {number} is longer than 1 GiB; check that this is a list"
            )));
        }
        let read = bytes.len();
        reader.consume(read);
    }
}
