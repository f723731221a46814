//! Guessing the code page of text that is not UTF-8.
//!
//! Statistics tell scripts apart once they have a few lines, but not in a word or two, and they
//! confuse the Latin code pages at any length. So a guess comes with its rivals, and a search
//! takes the one under which it finds most.

use bstr::ByteSlice;
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::*;

use super::charset::{MultiByte, Transcript};
use super::is_utf8;

/// The detector is slow, and learns little from more than this.
const SAMPLE_BYTES: usize = 2 << 10;
/// With this many bytes beyond ASCII, the script is taken as known.
const ENOUGH_EVIDENCE: usize = 256;
/// The ASCII before a word's first other byte tells nothing beyond this length.
const LEAD_IN: usize = 16;
/// Amid binary data, lines that look like text add up to less than this by chance.
const CHANCE_TEXT_BYTES: usize = 512;

static LATIN: [&Encoding; 8] = [
    WINDOWS_1252,
    WINDOWS_1250,
    ISO_8859_2,
    ISO_8859_15,
    WINDOWS_1254,
    WINDOWS_1257,
    MACINTOSH,
    WINDOWS_1258,
];
static OTHERS: [&Encoding; 14] = [
    WINDOWS_1251,
    KOI8_U,
    IBM866,
    ISO_8859_5,
    WINDOWS_1253,
    ISO_8859_7,
    WINDOWS_1255,
    WINDOWS_1256,
    WINDOWS_874,
    SHIFT_JIS,
    EUC_JP,
    GBK,
    BIG5,
    EUC_KR,
];

/// Tells how much of what is sought some decoded text holds.
pub(crate) type Judge<'a> = Box<dyn FnMut(&[u8]) -> usize + 'a>;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Guess {
    pub(crate) encoding: &'static Encoding,
    knows_script: bool,
}

impl Guess {
    /// Looks at the words of `texts` that are not UTF-8.
    pub(crate) fn of<'a>(texts: impl IntoIterator<Item = &'a [u8]>) -> Self {
        let words = texts.into_iter().flat_map(|text| text.split(u8::is_ascii_whitespace));
        let mut sample = Vec::new();
        for word in words.filter(|word| !is_utf8(word)) {
            sample.push(b' ');
            let word = &word[Encoding::ascii_valid_up_to(word).saturating_sub(LEAD_IN)..];
            sample.extend_from_slice(&word[..word.len().min(SAMPLE_BYTES)]);
            if sample.len() >= SAMPLE_BYTES {
                break;
            }
        }
        if sample.len() < SAMPLE_BYTES {
            sample.push(b' ');
        }
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(&sample, false);
        Self {
            encoding: detector.guess(None, Utf8Detection::Deny),
            knows_script: sample.iter().filter(|byte| !byte.is_ascii()).count() >= ENOUGH_EVIDENCE,
        }
    }

    /// The other encodings that the text may well be in, likeliest first.
    pub(crate) fn rivals(self) -> impl Iterator<Item = &'static Encoding> {
        let latin = LATIN.iter().filter(move |_| !self.knows_script || is_latin(self.encoding));
        let others = OTHERS.iter().filter(move |_| !self.knows_script);
        latin.chain(others).copied().filter(move |&rival| rival != self.encoding)
    }
}

fn is_latin(encoding: &'static Encoding) -> bool {
    LATIN.contains(&encoding) || [ISO_8859_4, ISO_8859_13].contains(&encoding)
}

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
    fn decode(self, stored: &[u8], is_last: bool, out: &mut Transcript) -> usize {
        let legacy = |part: &[u8], out: &mut Transcript| {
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
    pub(super) judge: Option<Judge<'a>>,
    /// The last guess that had enough to go on.
    trusted: Option<&'static Encoding>,
}

impl Guesser<'_> {
    /// Returns the bytes used: whole lines, where `stored` has any.
    pub(super) fn decode(&mut self, stored: &[u8], is_last: bool, out: &mut Transcript) -> usize {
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
        let is_stray_text = |line: &&[u8]| !is_utf8(line) && (!is_binary || controls(line).0 < 2);
        let stray: Vec<_> = stored.lines_with_terminator().filter(is_stray_text).collect();
        let lacks_text =
            is_binary && stray.iter().map(|line| line.len()).sum::<usize>() < CHANCE_TEXT_BYTES;
        let mut guess = if lacks_text {
            Guess { encoding: WINDOWS_1252, knows_script: false }
        } else {
            Guess::of(stray.iter().copied())
        };
        if guess.knows_script {
            self.trusted = Some(guess.encoding);
        }
        let own_guess = guess.encoding;
        guess.encoding = self.trusted.unwrap_or(own_guess);
        let is_mostly_utf8 =
            if is_binary { utf8_lead(&stray.concat()) } else { utf8_lead(stored) } >= 0;
        let first = if lacks_text {
            Reading { encoding: WINDOWS_1252, scope: Scope::StrayLines }
        } else {
            Reading::new(guess.encoding, is_mostly_utf8)
        };
        let Some(judge) = &mut self.judge else { return first };

        let (stray, mut trial) = (stray.concat(), Transcript::default());
        let mut score = |reading: Reading| {
            trial.clear();
            reading.decode(&stray, true, &mut trial);
            judge(&trial.text)
        };
        let mut rivals = Vec::from_iter(lacks_text.then_some(first));
        for encoding in [guess.encoding, own_guess].into_iter().chain(guess.rivals()) {
            let reading = Reading::new(encoding, is_mostly_utf8);
            rivals.push(reading);
            if reading.scope == Scope::StrayBytes && is_mostly_utf8 {
                rivals.push(Reading { scope: Scope::StrayLines, ..reading });
            }
        }
        // Of equal scores, the first wins.
        rivals.into_iter().min_by_key(|&reading| std::cmp::Reverse(score(reading))).unwrap_or(first)
    }
}

/// Text may be full of one or two controls that separate its fields, but not of many kinds.
fn is_plainly_binary(stored: &[u8]) -> bool {
    let (kinds, count) = controls(stored);
    kinds >= 16 && 32 * count > stored.len()
}

/// How many kinds of control `bytes` hold, and how many in all, less padding and those of terminals.
fn controls(bytes: &[u8]) -> (u32, usize) {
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
        let tail = stored.len().saturating_sub(4);
        stored[tail..].iter().rposition(|byte| byte & 0xC0 != 0x80).map(|at| tail + at)
    };
    let line_end = memchr::memrchr2(b'\n', b'\r', stored).map(|at| at + 1);
    line_end.or_else(character_start).filter(|&cut| cut > 0).unwrap_or(stored.len())
}

/// How many characters beyond ASCII are valid UTF-8, less how many sequences are not.
pub(crate) fn utf8_lead(stored: &[u8]) -> isize {
    let lead = |chunk: std::str::Utf8Chunk<'_>| {
        let valid = chunk.valid().bytes().filter(|&byte| byte >= 0xC0).count();
        valid as isize - isize::from(!chunk.invalid().is_empty())
    };
    <[u8]>::utf8_chunks(stored).map(lead).sum()
}
