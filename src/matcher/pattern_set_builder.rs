//! Collects the patterns of a matcher, and works out the spellings under which each is found.
//!
//! With `normalize`, `é` as one code point (NFC) and `e` with a combining accent (NFD) are one
//! pattern with two spellings. A caller may add further spellings, such as a pattern's bytes in a
//! code page.

use std::borrow::Cow;

use foldhash::HashMap;
use unicode_normalization::{UnicodeNormalization, is_nfc, is_nfd};

use super::digests::{DigestTable, prefix};
use super::pattern_set::PatternSet;
use super::positions::InputPositions;
use super::spellings::Spellings;
use super::strings::Strings;
use crate::digest::DigestAlgorithm;
use crate::error::Result;

/// The patterns that have been added so far. Each is added with a `position`: a number of the
/// caller's choice, such as a line number, which the matcher gives back.
#[derive(Debug, Default)]
pub(crate) struct PatternSetBuilder {
    set: PatternSet,
    pub(super) normalize: bool,
    has_non_ascii: bool,
    /// The further spellings of each pattern that has any.
    aliases: HashMap<Vec<u8>, Vec<Vec<u8>>>,
    /// The positions of the needles, in ascending order.
    needle_positions: Vec<usize>,
    /// The [`prefix`] of each digest.
    digests: Vec<u64>,
    /// The position from which all patterns are digests that are not searched for as text.
    first_not_text: Option<usize>,
}

impl PatternSetBuilder {
    /// With `normalize`, the NFC and the NFD of a text count as one pattern, which is found under
    /// both spellings.
    pub(crate) fn new(normalize: bool) -> Self {
        Self { normalize, ..Self::default() }
    }

    /// Whether there are more than `count` distinct patterns.
    #[inline]
    pub(crate) fn exceeds(&mut self, count: usize) -> bool {
        self.set.exceeds(count)
    }

    /// Adds a pattern. Fails if it is empty or too long, or if there are too many.
    #[inline]
    pub(crate) fn add(&mut self, pattern: &[u8], position: usize) -> Result<()> {
        self.has_non_ascii |= !pattern.is_ascii();
        self.set.add(&self.canonical(pattern), position)
    }

    /// A faster [`Self::add`] for a pattern that is known to be ASCII.
    #[inline]
    pub(crate) fn add_ascii(&mut self, pattern: &[u8], position: usize) -> Result<()> {
        self.set.add(pattern, position)
    }

    /// Adds ASCII patterns at consecutive positions. Each two neighbours in `bounds` give the range of
    /// one pattern in `bytes`, which must be neither empty nor too long.
    pub(crate) fn add_many_ascii(
        &mut self,
        bytes: &[u8],
        bounds: &[u32],
        position: usize,
    ) -> Result<()> {
        self.set.add_many(bytes, bounds, position)
    }

    /// Adds a needle: the content of a file. It gets no other spellings, even if it looks like
    /// text.
    pub(crate) fn add_needle(&mut self, content: &[u8], position: usize) -> Result<()> {
        self.needle_positions.push(position);
        self.set.add(content, position)
    }

    /// Adds the digest of a whole file, given in hexadecimal in either letter case. If it `is_text`, it is
    /// also searched for in lower and in upper case. Digests that are not text must be added last.
    #[inline]
    pub(crate) fn add_digest(&mut self, hex: &[u8], is_text: bool, position: usize) -> Result<()> {
        let mut lower = [0; 64];
        let lower = &mut lower[..hex.len()];
        lower.copy_from_slice(hex);
        lower.make_ascii_lowercase();
        self.digests.push(prefix(lower));
        self.first_not_text = self.first_not_text.or((!is_text).then_some(position));
        self.set.add(lower, position)
    }

    /// Lets `pattern` be found as `alias` too.
    pub(crate) fn add_alias(&mut self, pattern: &[u8], alias: &[u8]) {
        let aliases = self.aliases.entry(self.canonical(pattern).into()).or_default();
        if !aliases.iter().any(|known| known == alias) {
            aliases.push(alias.into());
        }
    }

    /// Removes `pattern`, if it was added. Nothing may be added afterwards.
    pub(crate) fn remove(&mut self, pattern: &[u8]) {
        self.set.remove(pattern);
        self.set.remove(&self.canonical(pattern));
        if !self.digests.is_empty() && DigestAlgorithm::of_hex(pattern).is_some() {
            self.set.remove(&pattern.to_ascii_lowercase());
        }
    }

    /// The bytes under which `pattern` is stored: with `normalize`, NFD becomes NFC. Text that is
    /// in neither form stays as given, so that it is still found as given.
    #[inline]
    fn canonical<'a>(&self, pattern: &'a [u8]) -> Cow<'a, [u8]> {
        match as_non_ascii_text(pattern).filter(|_| self.normalize) {
            Some(text) if !is_nfc(text) && is_nfd(text) => {
                text.nfc().collect::<String>().into_bytes().into()
            }
            _ => pattern.into(),
        }
    }

    pub(super) fn finish(self) -> (Strings, InputPositions, Spellings, DigestTable) {
        let (patterns, positions) = self.set.finish();
        let is_text = |&id: &u32| self.first_not_text.is_none_or(|first| positions.get(id) < first);
        let text_count = match self.first_not_text {
            Some(_) => patterns.ids().take_while(is_text).count(),
            None => patterns.len(),
        } as u32;
        let digests = DigestTable::new(&patterns, text_count, self.digests);
        let mut spellings = Spellings { text_count, ..Spellings::default() };
        for id in digests.ids().filter(|&id| id < text_count) {
            spellings.others.push(&patterns.get(id).to_ascii_uppercase(), id);
        }
        if !self.needle_positions.is_empty() {
            let is_needle =
                |&id: &u32| self.needle_positions.binary_search(&positions.get(id)).is_ok();
            spellings.needles = patterns.ids().filter(is_needle).collect();
        }
        for id in if self.has_non_ascii { patterns.ids() } else { 0..0 } {
            let pattern = patterns.get(id);
            let Some(text) = as_non_ascii_text(pattern).filter(|_| !spellings.is_needle(id)) else {
                continue;
            };
            spellings.has_non_ascii_text = true;
            if self.normalize && !is_nfc(text) {
                spellings.others.push(text.nfc().collect::<String>().as_bytes(), id);
            }
            if self.normalize && !is_nfd(text) {
                spellings.others.push(text.nfd().collect::<String>().as_bytes(), id);
            }
            if self.normalize {
                for spelling in with_tones_apart(text).into_iter().chain(jis_spellings(text)) {
                    spellings.others.push(spelling.as_bytes(), id);
                }
            }
            for alias in self.aliases.get(pattern).into_iter().flatten() {
                spellings.others.push(alias, id);
            }
        }
        (patterns, positions, spellings, digests)
    }
}

/// The spellings that Vietnamese text decoded from windows-1258 may have. They are neither NFC nor
/// NFD: letters are composed, except for their tone marks. Keyboards write every tone mark
/// separately; converters do so only where the code page lacks the composed letter.
fn with_tones_apart(text: &str) -> Vec<String> {
    let is_tone = |c: &char| matches!(c, '\u{300}' | '\u{301}' | '\u{303}' | '\u{309}' | '\u{323}');
    let is_latin = |c: char| matches!(c, '\u{C0}'..='\u{1B0}' | '\u{1EA0}'..='\u{1EF9}');
    if !text.chars().any(|c| is_latin(c) || is_tone(&c)) {
        return Vec::new();
    }
    let spell = |kept_whole: &str| {
        let mut spelling = String::new();
        for letter in text.nfc() {
            if is_latin(letter) && !kept_whole.contains(letter) {
                spelling.extend(letter.nfd().filter(|c| !is_tone(c)).nfc());
                spelling.extend(letter.nfd().filter(is_tone));
            } else {
                spelling.push(letter);
            }
        }
        spelling
    };
    let mut spellings = vec![spell(""), spell("ÀÁÈÉÍÑÓÙÚàáèéíñóùú")];
    spellings.dedup();
    spellings.retain(|spelling| spelling != text && !is_nfc(spelling) && !is_nfd(spelling));
    spellings
}

/// The signs of Shift JIS, EUC-JP and ISO-2022-JP that converters map to different characters: first as
/// the JIS standards and `iconv` have them, and then as Windows and our decoder do.
const JIS_VARIANTS: [[char; 2]; 10] = [
    ['\u{301C}', '\u{FF5E}'], // wave dash
    ['\u{2212}', '\u{FF0D}'], // minus
    ['\u{2016}', '\u{2225}'], // double vertical line
    ['\u{2014}', '\u{2015}'], // dash
    ['\u{A2}', '\u{FFE0}'],   // cent
    ['\u{A3}', '\u{FFE1}'],   // pound
    ['\u{AC}', '\u{FFE2}'],   // not
    ['\u{A6}', '\u{FFE4}'],   // broken bar
    ['\u{A5}', '\\'],         // yen
    ['\u{203E}', '~'],        // overline
];

/// The spellings that `text` may have after it was stored in a Japanese code page and converted back.
fn jis_spellings(text: &str) -> Vec<String> {
    let is_variant = |c: char| !c.is_ascii() && JIS_VARIANTS.as_flattened().contains(&c);
    if !text.contains(is_variant) {
        return Vec::new();
    }
    // Converters disagree on the dash, and on the two signs that share a byte with ASCII, whichever
    // mapping they use for the rest.
    let mut spellings = Vec::new();
    for choice in 0..8 {
        let spell = |c: char| match JIS_VARIANTS.iter().find(|pair| pair.contains(&c)) {
            _ if c.is_ascii() => c,
            Some(pair @ ['\u{2014}', _]) => pair[choice >> 1 & 1],
            Some(pair @ [_, '\\' | '~']) => pair[choice >> 2],
            Some(pair) => pair[choice & 1],
            None => c,
        };
        let spelling: String = text.chars().map(spell).collect();
        // `¥100` must not match the `\100` in any source code.
        if spelling != text && !spelling.is_ascii() && !spellings.contains(&spelling) {
            spellings.push(spelling);
        }
    }
    spellings
}

/// Returns `bytes` as text if they are UTF-8 and not all ASCII.
#[inline]
fn as_non_ascii_text(bytes: &[u8]) -> Option<&str> {
    if bytes.is_ascii() { None } else { str::from_utf8(bytes).ok() }
}
