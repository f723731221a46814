//! Reading a list that has one pattern on each line.

use std::io::Read;

use super::format::ListFormat;
use super::item::{Item, Items, Note, too_long};
use super::line_blocks::{BLOCK_BYTES, Part, for_each_part};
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

/// Calls `take` with the items in order. `charset` is what `reader` was decoded from, if anything.
pub(super) fn read(
    reader: impl Read,
    charset: Option<Charset>,
    format: &ListFormat,
    take: &mut impl FnMut(Items<'_>) -> Result<()>,
) -> Result<Vec<Note>> {
    let mut parser = Parser { charset, format, first: NoteLines::default(), take };
    let mut splitter = Splitter { number: 1, ..Splitter::default() };
    for_each_part(reader, format, |part| match part {
        Part::Bytes(bytes) => {
            splitter.feed(bytes, format.max_pattern_bytes, |line, number, is_ascii| {
                parser.take_line(line, number, is_ascii)
            })
        }
        Part::Plain { bytes, bounds } => {
            let first_line = splitter.number;
            splitter.number += bounds.len() - 1;
            (parser.take)(Items::Plain { bytes, bounds, first_line })
        }
    })?;
    parser.take_line(&splitter.unfinished, splitter.number, false)?;
    Ok(NoteLines { nul: splitter.first_nul, ..parser.first }.notes())
}

/// Turns lines into items.
struct Parser<'a, F> {
    charset: Option<Charset>,
    format: &'a ListFormat,
    first: NoteLines,
    take: F,
}

impl<F: FnMut(Items<'_>) -> Result<()>> Parser<'_, F> {
    fn take_line(&mut self, line: &[u8], number: usize, is_ascii: bool) -> Result<()> {
        // Joining lists with `cat` leaves a byte-order mark at the start of a line, or in the
        // middle of a line if the earlier list had no final line end.
        let mut line = line.strip_prefix(UTF8_BOM).unwrap_or(line);
        while !is_ascii
            && self.format.spaces != Spaces::Keep
            && let Some(at) =
                memchr::memchr_iter(UTF8_BOM[0], line).find(|&at| line[at..].starts_with(UTF8_BOM))
        {
            self.take_text(&line[..at], number, false)?;
            line = &line[at + UTF8_BOM.len()..];
            self.first.joined = self.first.joined.or((!line.is_empty()).then_some(number));
        }
        self.take_text(line, number, is_ascii)
    }

    fn take_text(&mut self, line: &[u8], number: usize, is_ascii: bool) -> Result<()> {
        let Self { charset, format, first, take } = self;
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
        take(Items::One(Item { pattern, label: b"", line: number, is_ascii }))
    }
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

/// Cuts bytes into lines. LF, CRLF and CR all end a line.
#[derive(Default)]
struct Splitter {
    /// The start of the current line, and its number.
    unfinished: Vec<u8>,
    number: usize,
    after_cr: bool,
    /// The number of the first line that holds a NUL.
    first_nul: Option<usize>,
}

impl Splitter {
    /// Calls `take` with each line that ends in `bytes`, its number, and whether it is known to be ASCII.
    fn feed(
        &mut self,
        bytes: &[u8],
        max_bytes: usize,
        mut take: impl FnMut(&[u8], usize, bool) -> Result<()>,
    ) -> Result<()> {
        let Self { unfinished, number, after_cr, first_nul } = self;
        let (mut start, is_ascii) = (0, bytes.is_ascii());
        for end in memchr::memchr3_iter(b'\n', b'\r', 0, bytes) {
            if bytes[end] == 0 {
                first_nul.get_or_insert(*number);
                continue;
            }
            let mut line = &bytes[start..end];
            if !unfinished.is_empty() {
                unfinished.extend_from_slice(line);
                line = unfinished;
            }
            if !(*after_cr && line.is_empty() && bytes[end] == b'\n') {
                take(line, *number, is_ascii && unfinished.is_empty())?;
                *number += 1;
            }
            unfinished.clear();
            (start, *after_cr) = (end + 1, bytes[end] == b'\r');
        }
        unfinished.extend_from_slice(&bytes[start..]);
        // The exact limit is checked after trimming. This check only bounds the memory used.
        if unfinished.len() > max_bytes + BLOCK_BYTES {
            return Err(too_long(&format!("line {number}"), max_bytes));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decode::Encoding;

    /// Gives a few bytes at a time, so that a short list has many blocks. It may fail at its end.
    struct ShortReads<'a>(&'a [u8], fastrand::Rng, bool);

    impl Read for ShortReads<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            if self.0.is_empty() && self.2 {
                return Err(std::io::Error::other("broken"));
            }
            self.0.read(&mut buffer[..self.1.usize(1..100)])
        }
    }

    /// The patterns with their lines, the notes or the error, and how many lines came packed.
    fn load(reader: impl Read, format: &ListFormat) -> (Vec<(Vec<u8>, usize)>, String, usize) {
        let (mut found, mut packed) = (Vec::new(), 0);
        let notes = read(reader, None, format, &mut |items| {
            items.try_for_each(|item| {
                packed += usize::from(matches!(items, Items::Plain { .. }));
                found.push((item.pattern.to_vec(), item.line));
                Ok(())
            })
        });
        (found, format!("{notes:?}"), packed)
    }

    #[test]
    fn packed_lines_give_what_single_lines_give() {
        let mut rng = fastrand::Rng::with_seed(1);
        let odd = ["\r", "\r\n", "\n", " ", "\t", "#", "\0", "\x1A", "é", "\u{FEFF}", "\u{200B}"];
        for _ in 0..200 {
            let (rarity, mut list) = (rng.usize(2..400), String::new());
            for _ in 0..1500 {
                let usual = ["a", "bc", "d\n", "e\r\n"];
                let kinds = if rng.usize(..rarity) == 0 { &odd[..] } else { &usual };
                list += rng.choice(kinds).unwrap();
            }
            let format = ListFormat {
                spaces: rng.choice([Spaces::TrimWithNote, Spaces::Trim, Spaces::Keep]).unwrap(),
                comments: rng.bool(),
                encoding: Encoding::AUTO,
                columns: None,
                max_pattern_bytes: 6,
                is_secret: false,
            };
            // A list that comes in one read is never packed.
            let (expected, notes, packed) = load(list.as_bytes(), &format);
            assert_eq!(packed, 0);
            let found = load(ShortReads(list.as_bytes(), rng.fork(), false), &format);
            assert_eq!((&found.0, &found.1), (&expected, &notes));
            assert!(found.2 > 0);

            list.push('\n');
            let found = load(ShortReads(list.as_bytes(), rng.fork(), true), &format);
            assert!(found.0 == expected && found.1.contains("broken"));
        }
    }
}
