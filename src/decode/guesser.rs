//! Decoding text in an unknown code page.
//!
//! For each chunk that is not UTF-8, a [`Guess`] gives the possible code pages. The chunk's
//! non-UTF-8 lines are decoded in each of them, and a [`CodePageScorer`] picks the result in which
//! the search finds the most. Without a scorer, the most likely code page is used.

use std::cmp::Reverse;

use bstr::ByteSlice;
use encoding_rs::Encoding;

use super::convert::{DecodedText, MultiByte};
use super::guess::{Guess, is_latin};
use super::utf8::{ascii_lines_len, is_utf8, unguessed_lines_len, utf8_balance};

/// In a binary chunk, fewer bytes of text-like lines than this may be chance, so they give no
/// guess.
const MIN_TEXT_BYTES_IN_BINARY: usize = 512;
/// A binary chunk has at least this many different control characters.
const MIN_CONTROL_KINDS_IN_BINARY: u32 = 16;
/// A binary chunk also has more than one control character for every this many bytes.
const BYTES_PER_CONTROL: usize = 32;
/// A line of text in a binary chunk may use one control character, as a field separator.
const MAX_CONTROL_KINDS_IN_LINE: u32 = 1;

/// Scores the text that one code page gives. The code page with the highest score is used.
pub(crate) type CodePageScorer<'a> = Box<dyn FnMut(&[u8]) -> usize + 'a>;

/// The part of a chunk that is decoded from the code page. The rest is UTF-8, and is copied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Scope {
    /// Only the bytes that are not valid UTF-8.
    InvalidBytes,
    /// The whole of each line that is not valid UTF-8.
    InvalidLines,
    Everything,
}

/// One way to decode a chunk.
#[derive(Clone, Copy, Debug)]
struct Candidate {
    encoding: &'static Encoding,
    scope: Scope,
}

impl Candidate {
    /// Chooses the scope. Parts of a text in a code page can be valid UTF-8 by chance, and must
    /// then be decoded along with their surroundings. In the Latin code pages this hardly ever
    /// happens.
    fn new(encoding: &'static Encoding, is_mostly_utf8: bool) -> Self {
        let scope = match (encoding.is_single_byte(), is_mostly_utf8 || is_latin(encoding)) {
            (true, true) => Scope::InvalidBytes,
            (false, false) => Scope::Everything,
            _ => Scope::InvalidLines,
        };
        Self { encoding, scope }
    }

    /// Returns the number of bytes used. An incomplete character at the end is left unused.
    fn decode(self, stored: &[u8], is_last: bool, out: &mut DecodedText) -> usize {
        let decode_part = |part: &[u8], out: &mut DecodedText| {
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
            Scope::Everything => unused = decode_part(stored, out),
            Scope::InvalidLines => stored.lines_with_terminator().for_each(|line| {
                if is_utf8(line) { out.copy(line) } else { unused = decode_part(line, out) }
            }),
            Scope::InvalidBytes => <[u8]>::utf8_chunks(stored).for_each(|chunk| {
                out.copy(chunk.valid().as_bytes());
                decode_part(chunk.invalid(), out);
            }),
        }
        stored.len() - unused
    }
}

/// Decodes one input. It guesses again for each chunk, since a log may change its encoding midway.
#[derive(Default)]
pub(super) struct Guesser<'a> {
    pub(super) scorer: Option<CodePageScorer<'a>>,
    /// The last guess that had enough text to be sure of the script.
    trusted: Option<&'static Encoding>,
}

impl Guesser<'_> {
    /// Returns the number of bytes used. Unless `is_last`, it stops after the last line end, if
    /// any.
    pub(super) fn decode(&mut self, stored: &[u8], is_last: bool, out: &mut DecodedText) -> usize {
        let stored = if is_last { stored } else { &stored[..chunk_end(stored)] };
        if is_utf8(stored) {
            out.copy(stored);
            return stored.len();
        }
        self.choose(stored).decode(stored, is_last, out)
    }

    /// The length of the whole lines at the start of `stored` that need no guess. Text in a multi-byte
    /// code page can be UTF-8 by chance, so these are the lines of ASCII. Lines of UTF-8 count too if the
    /// pipe has paused and nothing so far points to such a code page.
    pub(super) fn certain_len(&self, stored: &[u8], is_paused: bool) -> usize {
        if is_paused && self.trusted.is_none_or(Encoding::is_single_byte) {
            unguessed_lines_len(stored)
        } else {
            ascii_lines_len(stored)
        }
    }

    fn choose(&mut self, stored: &[u8]) -> Candidate {
        // Binary data has no code page, and trying every code page on it is slow. So in a binary
        // chunk, only the lines that look like text are examined.
        let is_binary = is_clearly_binary(stored);
        let is_invalid_text = |line: &&[u8]| {
            !is_utf8(line) && (!is_binary || count_controls(line).0 <= MAX_CONTROL_KINDS_IN_LINE)
        };
        let lines: Vec<_> = stored.lines_with_terminator().filter(is_invalid_text).collect();
        let invalid_text = lines.concat();
        let lacks_text = is_binary && invalid_text.len() < MIN_TEXT_BYTES_IN_BINARY;
        let chunk_guess = if lacks_text { Guess::FALLBACK } else { Guess::of(lines) };
        if chunk_guess.knows_script {
            self.trusted = Some(chunk_guess.encoding);
        }
        let guess = Guess { encoding: self.trusted.unwrap_or(chunk_guess.encoding), ..chunk_guess };
        let is_mostly_utf8 = utf8_balance(if is_binary { &invalid_text } else { stored }) >= 0;
        let likeliest = if lacks_text {
            Candidate { encoding: chunk_guess.encoding, scope: Scope::InvalidLines }
        } else {
            Candidate::new(guess.encoding, is_mostly_utf8)
        };
        let Some(scorer) = &mut self.scorer else { return likeliest };

        let mut candidates = Vec::from_iter(lacks_text.then_some(likeliest));
        for encoding in
            [guess.encoding, chunk_guess.encoding].into_iter().chain(guess.alternatives())
        {
            let candidate = Candidate::new(encoding, is_mostly_utf8);
            candidates.push(candidate);
            if candidate.scope == Scope::InvalidBytes && is_mostly_utf8 {
                candidates.push(Candidate { scope: Scope::InvalidLines, ..candidate });
            }
        }
        best_candidate(candidates, &invalid_text, scorer).unwrap_or(likeliest)
    }
}

/// The candidate whose decoding of `stored` scores highest. The earliest wins a tie.
fn best_candidate(
    candidates: Vec<Candidate>,
    stored: &[u8],
    scorer: &mut CodePageScorer<'_>,
) -> Option<Candidate> {
    let mut trial = DecodedText::default();
    candidates.into_iter().min_by_key(|candidate| {
        trial.clear();
        candidate.decode(stored, true, &mut trial);
        Reverse(scorer(&trial.text))
    })
}

/// Text may be full of one or two control characters that separate fields, but not of many kinds.
fn is_clearly_binary(stored: &[u8]) -> bool {
    let (kinds, count) = count_controls(stored);
    kinds >= MIN_CONTROL_KINDS_IN_BINARY && BYTES_PER_CONTROL * count > stored.len()
}

/// Returns the number of different control characters in `bytes`, and their total count. NUL
/// padding and the control characters that terminals use are not counted.
fn count_controls(bytes: &[u8]) -> (u32, usize) {
    // One bit for each control character, except NUL, BEL to CR, and ESC.
    const UNUSUAL: u32 = !(1 | 0x7F << 7 | 1 << 0x1B);
    let (kinds, count) = bytes.iter().fold((0, 0), |(kinds, count), &byte| {
        let bit = 1u32.checked_shl(byte.into()).unwrap_or(0) & UNUSUAL;
        (kinds | bit, count + usize::from(bit != 0))
    });
    (kinds.count_ones(), count)
}

/// Where to end a chunk: after the last line end or, if there is none, between UTF-8 characters.
fn chunk_end(stored: &[u8]) -> usize {
    let character_start = || {
        let tail = stored.len().saturating_sub(char::MAX_LEN_UTF8);
        stored[tail..].iter().rposition(|byte| byte & 0xC0 != 0x80).map(|at| tail + at)
    };
    let line_end = memchr::memrchr2(b'\n', b'\r', stored).map(|at| at + 1);
    line_end.or_else(character_start).filter(|&cut| cut > 0).unwrap_or(stored.len())
}
