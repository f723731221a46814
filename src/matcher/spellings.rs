//! What is known about the patterns besides their bytes: other spellings, and which are needles.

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
