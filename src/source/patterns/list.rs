//! Reading a list: one pattern a line, or one column of a table.

use std::io::{BufRead, BufReader, ErrorKind, Read};

use bstr::ByteSlice;

use super::looks;
use super::table::{self, Columns};
use crate::error::{Error, Result};
use crate::source::decode::{Charset, UTF8_MARK};
use crate::source::{Decoder, Encoding, is_binary};

const HEAD_BYTES: u64 = 8 << 10;
pub(super) const DOS_END: u8 = 0x1A;

/// What to do with white space at the ends of a line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Spaces {
    #[default]
    TrimAndTell,
    Trim,
    Keep,
}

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
    let mut notes = read_lines(reader, charset, format, take)?;
    if let Some(note) = error_page {
        notes.insert(0, note);
    } else if looks::like_a_table(&text_head, format.comments) {
        let note = "this looks like a table, but each whole line was taken as a pattern; \
                    --list-column picks a column, and --list-label names its patterns";
        notes.push((1, note.into()));
    }
    Ok(notes)
}

fn read_lines(
    reader: impl Read,
    charset: Charset,
    format: &ListFormat,
    take: &mut impl FnMut(Item<'_>) -> Result<()>,
) -> Result<Vec<Note>> {
    let (mut first_trimmed, mut first_garbled) = (None, None);
    let is_decoded = !matches!(charset, Charset::Stored | Charset::Guessed);
    let (mut first_joined, mut first_invisible) = (None, None);
    let mut take_line = |line: &[u8], number, is_ascii: bool| {
        let pattern = if format.spaces == Spaces::Keep { line } else { trim(line) };
        if pattern.is_empty() || (format.comments && line.trim_ascii_start().starts_with(b"#")) {
            return Ok(());
        }
        if pattern.len() < line.len() && format.spaces == Spaces::TrimAndTell {
            first_trimmed.get_or_insert(number);
        }
        if is_decoded && looks::garbled(pattern, charset) {
            first_garbled.get_or_insert(number);
        }
        if !is_ascii && format.spaces != Spaces::Keep && hides_invisible(pattern) {
            first_invisible.get_or_insert(number);
        }
        take(Item { pattern, label: b"", line: number, is_ascii })
    };
    let first_nul = for_each_line(reader, format.max_pattern_bytes, |line, number, is_ascii| {
        // A mark may be anywhere, since lists get joined with `cat`, and may lack a last line end.
        let mut line = line.strip_prefix(UTF8_MARK).unwrap_or(line);
        while !is_ascii
            && format.spaces != Spaces::Keep
            && let Some(at) = memchr::memchr_iter(UTF8_MARK[0], line)
                .find(|&at| line[at..].starts_with(UTF8_MARK))
        {
            take_line(&line[..at], number, false)?;
            line = &line[at + UTF8_MARK.len()..];
            first_joined = first_joined.or((!line.is_empty()).then_some(number));
        }
        take_line(line, number, is_ascii)
    })?;
    let notes = [
        (
            first_trimmed,
            "spaces at the ends of lines were trimmed; --trim drops this note, --verbatim keeps them",
        ),
        (
            first_joined,
            "a byte-order mark was taken as the start of another pattern; end each list with a newline before joining them",
        ),
        (
            first_invisible,
            "this pattern has an invisible character inside it; remove that, or give --verbatim if it is meant",
        ),
        (first_garbled, "this line is not in the list's encoding; save the whole list as UTF-8"),
        (
            first_nul,
            "this line holds a NUL byte; if the list is partly UTF-16 or NUL-separated, save it as UTF-8 lines",
        ),
    ];
    Ok(notes.into_iter().filter_map(|(line, note)| Some((line?, note.into()))).collect())
}

/// Zero-width spaces and marks of direction, which come along from web pages and dialogs.
fn is_invisible(character: char) -> bool {
    matches!(
        character,
        '\u{AD}' | '\u{61C}' | '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2060}' | '\u{2066}'..='\u{2069}' | '\u{FEFF}'
    )
}

/// Whether `pattern` only looks like ASCII. Other scripts have a use for such characters.
fn hides_invisible(pattern: &[u8]) -> bool {
    !pattern.is_ascii() && pattern.chars().all(|c| c.is_ascii() || is_invisible(c))
}

/// Also drops no-break spaces, invisible characters, and the byte that ends a file in DOS.
#[inline]
pub(super) fn trim(text: &[u8]) -> &[u8] {
    let mut text = text.trim_ascii();
    while let [rest @ .., DOS_END] = text {
        text = rest.trim_ascii_end();
    }
    if text.first().is_none_or(u8::is_ascii) && text.last().is_none_or(u8::is_ascii) {
        return text;
    }
    let is_blank = |c: char| c.is_whitespace() || is_invisible(c);
    str::from_utf8(text).map_or(text, |text| text.trim_matches(is_blank).as_bytes())
}

pub(super) fn unreadable(cause: std::io::Error) -> Error {
    Error::io("read the list", cause)
}

pub(super) fn too_long(what: &str, max_bytes: usize) -> Error {
    Error::limit(format!(
        "{what} is longer than {max_bytes} bytes; search for a part of it, or raise --max-pattern-size"
    ))
}

/// LF, CRLF and CR all end a line. `take` is told if the line is known to be ASCII.
/// Returns the first line that holds a NUL.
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
            Err(cause) => return Err(unreadable(cause)),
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
        // The exact test comes after trimming; this one only stops a line that never ends.
        if unfinished.len() > max_bytes + BUFFER_BYTES {
            return Err(too_long(&format!("line {number}"), max_bytes));
        }
        let read = bytes.len();
        reader.consume(read);
    }
}
