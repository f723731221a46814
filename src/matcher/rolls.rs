//! Textbook Rabin-Karp: one rolling hash for each length, and one shared table of pattern hashes.
//!
//! It costs text × lengths whatever the text holds. It is the plain engine, and what the sieve falls
//! back on.

use std::collections::BTreeSet;
use std::ops::Range;

use foldhash::HashMap;

use super::hits::{Hit, Hits};
use super::strings::Strings;
use crate::hash::{ChainedTable, RollingHash};

/// Up to this length, comparing all bytes is cheaper than remembering the last occurrence.
const SHORT: usize = 64;

#[derive(Debug)]
pub(super) struct Rolls {
    empty: RollingHash,
    lengths: Vec<usize>,
    table: ChainedTable<u32>,
}

/// Where the rolls stand in one text, so that a long window is not hashed anew for each chunk.
#[derive(Debug, Default)]
pub(super) struct RollState {
    /// For each length, the start and hash of its window.
    windows: Vec<Option<(usize, RollingHash)>>,
    last_occurrences: HashMap<u32, Occurrence>,
}

#[derive(Clone, Copy, Debug)]
struct Occurrence {
    start: usize,
    /// How far it is from the one before.
    gap: usize,
}

impl RollState {
    pub(super) fn forget_text(&mut self) {
        self.windows.clear();
        self.last_occurrences.clear();
    }
}

/// Leading zero bytes do not change a polynomial, so the length is filed too.
fn table_hash(window: &RollingHash) -> u64 {
    window.hash().wrapping_add((window.len() as u64) << 32)
}

impl Rolls {
    pub(super) fn new(keys: &Strings, members: impl ExactSizeIterator<Item = u32>) -> Self {
        let mut hash = RollingHash::new();
        // Mostly empty, so that the branch on an empty slot is well predicted.
        let mut table = ChainedTable::with_capacity((2 * members.len()).max(1 << 12));
        let mut lengths = BTreeSet::new();
        for key in members {
            hash.extend(keys.get(key).iter().copied());
            table.insert(table_hash(&hash), key);
            lengths.insert(hash.len());
            hash.clear();
        }
        Self { empty: hash, lengths: lengths.into_iter().collect(), table }
    }

    /// Adds the occurrences that begin in `starts`, unless `hits` overflows.
    pub(super) fn find(
        &self,
        keys: &Strings,
        text: &[u8],
        starts: Range<usize>,
        state: &mut RollState,
        hits: &mut Hits,
    ) {
        state.windows.resize(self.lengths.len(), None);
        for (&len, saved) in self.lengths.iter().zip(&mut state.windows) {
            let end = starts.end.min((text.len() + 1).saturating_sub(len));
            if starts.start >= end || hits.overflowed() {
                return;
            }
            let mut window = self.window_at(text, starts.start, len, saved.take());
            for start in starts.start..end {
                if start > starts.start {
                    window.slide(text[start - 1], text[start - 1 + len]);
                }
                for &key in self.table.get(table_hash(&window)) {
                    let found = &text[start..start + len];
                    if confirm(key, keys.get(key), found, start, &mut state.last_occurrences) {
                        hits.push(Hit::new(start, len, key));
                    }
                }
            }
            *saved = Some((end - 1, window));
        }
    }

    fn window_at(
        &self,
        text: &[u8],
        start: usize,
        len: usize,
        saved: Option<(usize, RollingHash)>,
    ) -> RollingHash {
        match saved {
            Some((at, mut window)) if at <= start && start - at < len => {
                (at..start).for_each(|old| window.slide(text[old], text[old + len]));
                window
            }
            _ => {
                let mut window = self.empty.clone();
                window.extend(text[start..start + len].iter().copied());
                window
            }
        }
    }
}

/// Compares bytes, but not those that an overlapping occurrence has already proved equal.
///
/// Two occurrences `gap` apart show that the pattern repeats every `gap` bytes. A third at the same
/// gap then needs only its last `gap` bytes checked, which keeps a long periodic pattern linear.
#[inline]
fn confirm(
    key: u32,
    pattern: &[u8],
    found: &[u8],
    start: usize,
    last: &mut HashMap<u32, Occurrence>,
) -> bool {
    if pattern.len() <= SHORT || pattern.len() != found.len() {
        return pattern == found;
    }
    let before = last.entry(key).or_insert(Occurrence { start, gap: 0 });
    let gap = start.saturating_sub(before.start);
    let proved = if gap > 0 && gap == before.gap { pattern.len().saturating_sub(gap) } else { 0 };
    let equal = pattern[proved..] == found[proved..];
    if equal {
        *before = Occurrence { start, gap };
    } else {
        last.remove(&key);
    }
    equal
}
