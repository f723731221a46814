//! Guessing the code page of text that is not UTF-8.
//!
//! The statistical detector can tell scripts apart in a few lines of text, but not in a word or
//! two, and it confuses the Latin code pages at any length. A guess therefore comes with
//! alternatives, and a search uses the code page in which it finds the most.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::*;

use super::utf8::is_utf8;

/// The detector is slow, and a larger sample hardly improves its answer.
const SAMPLE_BYTES: usize = 2 << 10;
/// If the sample has this many non-ASCII bytes, the detector is trusted about the script.
const MIN_BYTES_FOR_SCRIPT: usize = 256;
/// The sample keeps this much ASCII before a word's first non-ASCII byte. More would not help.
const MAX_ASCII_PREFIX: usize = 16;
/// A sample may have one invalid character in this many bytes, and still be in that code page.
const BYTES_PER_DAMAGE: usize = 128;

static LATIN: [&Encoding; 14] = [
    WINDOWS_1252,
    WINDOWS_1250,
    ISO_8859_2,
    ISO_8859_15,
    WINDOWS_1254,
    WINDOWS_1257,
    MACINTOSH,
    WINDOWS_1258,
    ISO_8859_13,
    ISO_8859_4,
    ISO_8859_16,
    ISO_8859_3,
    ISO_8859_10,
    ISO_8859_14,
];
static NON_LATIN: [&Encoding; 16] = [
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
    X_MAC_CYRILLIC,
    ISO_8859_6,
];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Guess {
    pub(crate) encoding: &'static Encoding,
    /// Whether there was enough text to be sure of the script, such as Latin or Cyrillic.
    pub(super) knows_script: bool,
    /// The Japanese code pages in which the text has half-width katakana. The detector takes those
    /// for a sign that the text is not Japanese.
    pub(super) half_width: [Option<&'static Encoding>; 2],
}

impl Guess {
    /// The guess when there is too little text to examine.
    pub(super) const FALLBACK: Self =
        Self { encoding: WINDOWS_1252, knows_script: false, half_width: [None; 2] };

    /// Guesses from the words in `texts` that are not UTF-8.
    pub(crate) fn of<'a>(texts: impl IntoIterator<Item = &'a [u8]>) -> Self {
        let words = texts.into_iter().flat_map(|text| text.split(u8::is_ascii_whitespace));
        let mut sample = Vec::new();
        for word in words.filter(|word| !is_utf8(word)) {
            sample.push(b' ');
            let word = &word[Encoding::ascii_valid_up_to(word).saturating_sub(MAX_ASCII_PREFIX)..];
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
            knows_script: sample.iter().filter(|byte| !byte.is_ascii()).count()
                >= MIN_BYTES_FOR_SCRIPT,
            half_width: [SHIFT_JIS, EUC_JP]
                .map(|japanese| has_half_width_katakana(&sample, japanese).then_some(japanese)),
        }
    }

    /// The other code pages that the text may be in, the most likely first.
    pub(crate) fn alternatives(self) -> impl Iterator<Item = &'static Encoding> {
        let latin = LATIN.iter().filter(move |_| !self.knows_script || is_latin(self.encoding));
        // The detector does not know Mac Cyrillic, so it may take that for any script.
        let others = NON_LATIN.iter().filter(move |&&other| {
            !self.knows_script || other == X_MAC_CYRILLIC || self.half_width.contains(&Some(other))
        });
        latin.chain(others).copied().filter(move |&other| other != self.encoding)
    }
}

pub(super) fn is_latin(encoding: &'static Encoding) -> bool {
    LATIN.contains(&encoding)
}

/// Whether `sample` is valid in `encoding`, but for a few damaged characters, and has half-width
/// katakana.
fn has_half_width_katakana(sample: &[u8], encoding: &'static Encoding) -> bool {
    let text = encoding.decode_without_bom_handling(sample).0;
    text.contains(|character| matches!(character, '\u{FF66}'..='\u{FF9F}'))
        && text.matches(char::REPLACEMENT_CHARACTER).count() <= sample.len() / BYTES_PER_DAMAGE
}
