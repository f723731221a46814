//! The byte strings that an engine looks for.

use super::strings::Strings;

/// A list of keys, and for each key the id of the pattern that it stands for.
#[derive(Debug, Default)]
pub(super) struct Keys {
    pub(super) strings: Strings,
    pub(super) pattern_ids: Vec<u32>,
}

impl Keys {
    pub(super) fn push(&mut self, key: &[u8], pattern: u32) {
        self.strings.push(key);
        self.pattern_ids.push(pattern);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.pattern_ids.is_empty()
    }
}
