//! The patterns of a matcher to be, and the spellings that each is found under.

use std::borrow::Cow;

use foldhash::HashMap;
use unicode_normalization::{UnicodeNormalization, is_nfc, is_nfd};

use super::patterns::{PatternSet, Positions};
use super::strings::Strings;
use crate::error::Result;

/// Patterns as they are gathered. `position` is always the caller's own number for one.
#[derive(Debug, Default)]
pub(crate) struct PatternSetBuilder {
    set: PatternSet,
    pub(super) normalize: bool,
    has_non_ascii: bool,
    /// Further spellings, by pattern.
    aliases: HashMap<Vec<u8>, Vec<Vec<u8>>>,
    /// In order.
    needle_positions: Vec<usize>,
}

impl PatternSetBuilder {
    /// With `normalize`, the NFC and NFD of a text are one pattern, found under both.
    pub(crate) fn new(normalize: bool) -> Self {
        Self { normalize, ..Self::default() }
    }

    /// Whether there are more than `count` distinct patterns.
    #[inline]
    pub(crate) fn exceeds(&mut self, count: usize) -> bool {
        self.set.exceeds(count)
    }

    #[inline]
    pub(crate) fn add(&mut self, pattern: &[u8], position: usize) -> Result<()> {
        self.has_non_ascii |= !pattern.is_ascii();
        self.set.add(&self.canonical(pattern), position)
    }

    /// The same, but quicker, for a pattern that is known to be ASCII.
    #[inline]
    pub(crate) fn add_ascii(&mut self, pattern: &[u8], position: usize) -> Result<()> {
        self.set.add(pattern, position)
    }

    /// Adds a pattern that is bytes and not text, whatever it looks like.
    pub(crate) fn add_needle(&mut self, content: &[u8], position: usize) -> Result<()> {
        self.needle_positions.push(position);
        self.set.add(content, position)
    }

    /// Lets `pattern` be found as `alias` too.
    pub(crate) fn add_alias(&mut self, pattern: &[u8], alias: &[u8]) {
        let aliases = self.aliases.entry(self.canonical(pattern).into()).or_default();
        if !aliases.iter().any(|known| known == alias) {
            aliases.push(alias.into());
        }
    }

    pub(crate) fn remove(&mut self, pattern: &[u8]) {
        self.set.remove(pattern);
        self.set.remove(&self.canonical(pattern));
    }

    /// Text that is in neither form stays as given, so that it still finds itself.
    #[inline]
    fn canonical<'a>(&self, pattern: &'a [u8]) -> Cow<'a, [u8]> {
        match foreign_text(pattern).filter(|_| self.normalize) {
            Some(text) if !is_nfc(text) && is_nfd(text) => {
                text.nfc().collect::<String>().into_bytes().into()
            }
            _ => pattern.into(),
        }
    }

    pub(super) fn finish(self) -> (Strings, Positions, Spellings) {
        let (patterns, positions) = self.set.finish();
        let mut spellings = Spellings::default();
        if !self.needle_positions.is_empty() {
            let is_needle =
                |&id: &u32| self.needle_positions.binary_search(&positions.get(id)).is_ok();
            spellings.needles = patterns.ids().filter(is_needle).collect();
        }
        for id in if self.has_non_ascii { patterns.ids() } else { 0..0 } {
            let pattern = patterns.get(id);
            let Some(text) = foreign_text(pattern).filter(|_| !spellings.is_needle(id)) else {
                continue;
            };
            spellings.has_foreign_text = true;
            if self.normalize && !is_nfc(text) {
                spellings.others.push(text.nfc().collect::<String>().as_bytes(), id);
            }
            if self.normalize && !is_nfd(text) {
                spellings.others.push(text.nfd().collect::<String>().as_bytes(), id);
            }
            if self.normalize {
                for spelling in with_tones_apart(text) {
                    spellings.others.push(spelling.as_bytes(), id);
                }
            }
            for alias in self.aliases.get(pattern).into_iter().flatten() {
                spellings.others.push(alias, id);
            }
        }
        (patterns, positions, spellings)
    }
}

/// The spellings of windows-1258 that are neither NFC nor NFD: letters composed, but for their tone
/// marks. Keyboards keep every tone apart, and converters only where the code page lacks the letter.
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

/// `bytes` if they are UTF-8 and not all ASCII.
#[inline]
fn foreign_text(bytes: &[u8]) -> Option<&str> {
    if bytes.is_ascii() { None } else { str::from_utf8(bytes).ok() }
}

/// What an engine looks for, with the pattern that each key stands for.
#[derive(Debug, Default)]
pub(super) struct Keys {
    pub(super) strings: Strings,
    pub(super) owners: Vec<u32>,
}

impl Keys {
    pub(super) fn push(&mut self, key: &[u8], owner: u32) {
        self.strings.push(key);
        self.owners.push(owner);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.owners.is_empty()
    }
}

#[derive(Debug, Default)]
pub(super) struct Spellings {
    /// Those beside the patterns themselves.
    pub(super) others: Keys,
    /// In order.
    pub(super) needles: Vec<u32>,
    /// Some pattern is text that a code page would spell differently.
    pub(super) has_foreign_text: bool,
}

impl Spellings {
    pub(super) fn is_needle(&self, id: u32) -> bool {
        self.needles.binary_search(&id).is_ok()
    }

    /// Every spelling with its pattern, starting with the patterns themselves.
    pub(super) fn all<'a>(
        &'a self,
        patterns: &'a Strings,
    ) -> impl Iterator<Item = (&'a [u8], u32)> {
        let Keys { strings, owners } = &self.others;
        let others = strings.ids().zip(owners).map(|(key, &owner)| (strings.get(key), owner));
        patterns.ids().map(|id| (patterns.get(id), id)).chain(others)
    }
}
