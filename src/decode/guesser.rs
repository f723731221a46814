//! Decoding text whose code page nobody named, by the [`Guess`] that serves the search best.

use std::cmp::Reverse;

use bstr::ByteSlice;
use encoding_rs::Encoding;

use super::convert::{DecodedText, MultiByte};
use super::guess::{Guess, is_latin};
use super::utf8::{is_utf8, utf8_balance};

/// Amid binary data, lines that look like text add up to less than this by chance.
const CHANCE_TEXT_BYTES: usize = 512;
/// Binary data has this many kinds of control, and more than one control in so many bytes.
const KINDS_IN_BINARY: u32 = 16;
const BYTES_PER_CONTROL: usize = 32;
/// A line of text amid binary data may have one kind of control, to separate its fields.
const MAX_KINDS_IN_A_LINE: u32 = 1;

/// Tells how much of what is sought some decoded text holds.
pub(crate) type CodePageScorer<'a> = Box<dyn FnMut(&[u8]) -> usize + 'a>;

/// What a code page is applied to. The rest stays as it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Scope {
    StrayBytes,
    StrayLines,
    Everything,
}

#[derive(Clone, Copy, Debug)]
struct Reading {
    encoding: &'static Encoding,
    scope: Scope,
}

impl Reading {
    /// Legacy text is valid UTF-8 here and there by chance, though hardly ever if it is Latin.
    fn new(encoding: &'static Encoding, is_mostly_utf8: bool) -> Self {
        let scope = match (encoding.is_single_byte(), is_mostly_utf8 || is_latin(encoding)) {
            (true, true) => Scope::StrayBytes,
            (false, false) => Scope::Everything,
            _ => Scope::StrayLines,
        };
        Self { encoding, scope }
    }

    /// Returns the bytes used, which leave out a character that is not whole.
    fn decode(self, stored: &[u8], is_last: bool, out: &mut DecodedText) -> usize {
        let legacy = |part: &[u8], out: &mut DecodedText| {
            if self.encoding.is_single_byte() {
                out.single_byte(part, self.encoding);
                return 0;
            }
            let mut decoder = MultiByte::new(self.encoding);
            decoder.decode(part, is_last || part.ends_with(b"\n"), out);
            decoder.pending
        };
        let mut unused = 0;
        match self.scope {
            Scope::Everything => unused = legacy(stored, out),
            Scope::StrayLines => stored.lines_with_terminator().for_each(|line| {
                if is_utf8(line) { out.copy(line) } else { unused = legacy(line, out) }
            }),
            Scope::StrayBytes => <[u8]>::utf8_chunks(stored).for_each(|chunk| {
                out.copy(chunk.valid().as_bytes());
                legacy(chunk.invalid(), out);
            }),
        }
        stored.len() - unused
    }
}

/// Decodes one input, a stretch at a time, since a log may change its encoding midway.
#[derive(Default)]
pub(super) struct Guesser<'a> {
    pub(super) scorer: Option<CodePageScorer<'a>>,
    /// The last guess that had enough to go on.
    trusted: Option<&'static Encoding>,
}

impl Guesser<'_> {
    /// Returns the bytes used: whole lines, where `stored` has any.
    pub(super) fn decode(&mut self, stored: &[u8], is_last: bool, out: &mut DecodedText) -> usize {
        let stored = if is_last { stored } else { &stored[..good_cut(stored)] };
        if is_utf8(stored) {
            out.copy(stored);
            return stored.len();
        }
        self.choose(stored).decode(stored, is_last, out)
    }

    fn choose(&mut self, stored: &[u8]) -> Reading {
        // Binary data has no code page, and trying each on it is slow. Lines of text amid it count.
        let is_binary = is_plainly_binary(stored);
        let is_stray_text = |line: &&[u8]| {
            !is_utf8(line) && (!is_binary || controls(line).0 <= MAX_KINDS_IN_A_LINE)
        };
        let lines: Vec<_> = stored.lines_with_terminator().filter(is_stray_text).collect();
        let stray = lines.concat();
        let lacks_text = is_binary && stray.len() < CHANCE_TEXT_BYTES;
        let own = if lacks_text { Guess::BLIND } else { Guess::of(lines) };
        if own.knows_script {
            self.trusted = Some(own.encoding);
        }
        let guess = Guess { encoding: self.trusted.unwrap_or(own.encoding), ..own };
        let is_mostly_utf8 = utf8_balance(if is_binary { &stray } else { stored }) >= 0;
        let first = if lacks_text {
            Reading { encoding: own.encoding, scope: Scope::StrayLines }
        } else {
            Reading::new(guess.encoding, is_mostly_utf8)
        };
        let Some(scorer) = &mut self.scorer else { return first };

        let mut readings = Vec::from_iter(lacks_text.then_some(first));
        for encoding in [guess.encoding, own.encoding].into_iter().chain(guess.alternatives()) {
            let reading = Reading::new(encoding, is_mostly_utf8);
            readings.push(reading);
            if reading.scope == Scope::StrayBytes && is_mostly_utf8 {
                readings.push(Reading { scope: Scope::StrayLines, ..reading });
            }
        }
        most_found(readings, &stray, scorer).unwrap_or(first)
    }
}

/// The reading of `stored` under which `scorer` finds most. Of equals, the first.
fn most_found(
    readings: Vec<Reading>,
    stored: &[u8],
    scorer: &mut CodePageScorer<'_>,
) -> Option<Reading> {
    let mut trial = DecodedText::default();
    readings.into_iter().min_by_key(|reading| {
        trial.clear();
        reading.decode(stored, true, &mut trial);
        Reverse(scorer(&trial.text))
    })
}

/// Text may be full of one or two controls that separate its fields, but not of many kinds.
fn is_plainly_binary(stored: &[u8]) -> bool {
    let (kinds, count) = controls(stored);
    kinds >= KINDS_IN_BINARY && BYTES_PER_CONTROL * count > stored.len()
}

/// How many kinds of control `bytes` hold, and how many in all, less padding and those of terminals.
fn controls(bytes: &[u8]) -> (u32, usize) {
    // A bit for each control but NUL, those from BEL to CR, and ESC.
    const UNUSUAL: u32 = !(1 | 0x7F << 7 | 1 << 0x1B);
    let (kinds, count) = bytes.iter().fold((0, 0), |(kinds, count), &byte| {
        let bit = 1u32.checked_shl(byte.into()).unwrap_or(0) & UNUSUAL;
        (kinds | bit, count + usize::from(bit != 0))
    });
    (kinds.count_ones(), count)
}

/// Where to end a stretch so that no line is split or, failing that, no UTF-8 character.
fn good_cut(stored: &[u8]) -> usize {
    let character_start = || {
        let tail = stored.len().saturating_sub(char::MAX_LEN_UTF8);
        stored[tail..].iter().rposition(|byte| byte & 0xC0 != 0x80).map(|at| tail + at)
    };
    let line_end = memchr::memrchr2(b'\n', b'\r', stored).map(|at| at + 1);
    line_end.or_else(character_start).filter(|&cut| cut > 0).unwrap_or(stored.len())
}
