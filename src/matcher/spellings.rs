//! What is known about the patterns besides their bytes: other spellings, and which are needles.

use std::sync::Arc;

use super::keys::Keys;
use super::strings::Strings;

#[derive(Debug, Default)]
pub(super) struct Spellings {
    /// The spellings other than the patterns themselves.
    pub(super) others: Keys,
    /// How many patterns are searched for. Those with higher ids are only digests of whole files.
    pub(super) text_count: u32,
    /// The ids of the needles, in ascending order.
    pub(super) needles: Vec<u32>,
    /// Whether some pattern is text beyond ASCII, which a code page would spell differently.
    pub(super) has_non_ascii_text: bool,
}

impl Spellings {
    pub(super) fn is_needle(&self, id: u32) -> bool {
        self.needles.binary_search(&id).is_ok()
    }

    /// Adds `STRASSE` for `straße`, and `YAZILIM` for `yazılım`. Folding pairs one letter with one letter, and
    /// so does not lead from these patterns to their upper case.
    pub(super) fn add_full_upper_case(&mut self, patterns: &Strings) {
        let is_unpaired = |letter: char| letter == 'ı' || letter.to_uppercase().len() > 1;
        for id in 0..self.text_count {
            let text = str::from_utf8(patterns.get(id)).ok().filter(|_| !self.is_needle(id));
            if let Some(text) = text.filter(|text| text.chars().any(is_unpaired)) {
                self.others.push(text.to_uppercase().as_bytes(), id);
            }
        }
    }

    /// A copy in which a spelling can be looked up by its pattern.
    pub(super) fn exact(&self, patterns: Arc<Strings>) -> ExactSpellings {
        let mut by_pattern: Vec<_> = self.others.pattern_ids.iter().copied().zip(0..).collect();
        by_pattern.sort_unstable();
        ExactSpellings { patterns, others: self.others.strings.clone(), by_pattern }
    }

    /// Every spelling with the id of its pattern, starting with the patterns themselves.
    pub(super) fn all<'a>(
        &'a self,
        patterns: &'a Strings,
    ) -> impl Iterator<Item = (&'a [u8], u32)> {
        let Keys { strings, pattern_ids } = &self.others;
        let others =
            strings.ids().zip(pattern_ids).map(|(key, &pattern)| (strings.get(key), pattern));
        patterns.ids().map(|id| (patterns.get(id), id)).chain(others)
    }
}

/// The spellings as they were before their case was folded.
#[derive(Debug)]
pub(super) struct ExactSpellings {
    patterns: Arc<Strings>,
    others: Strings,
    /// The id of a pattern and that of one of its other spellings, in ascending order.
    by_pattern: Vec<(u32, u32)>,
}

impl ExactSpellings {
    /// Whether `bytes` is a spelling of `pattern`.
    pub(super) fn contains(&self, pattern: u32, bytes: &[u8]) -> bool {
        let first = self.by_pattern.partition_point(|entry| entry.0 < pattern);
        let mut others = self.by_pattern[first..].iter().take_while(|entry| entry.0 == pattern);
        self.patterns.get(pattern) == bytes || others.any(|entry| self.others.get(entry.1) == bytes)
    }
}
