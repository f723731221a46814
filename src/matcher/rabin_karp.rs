//! Textbook Rabin-Karp, extended to many keys. It is the plain engine, and the sieve's fallback.
//!
//! Building puts the rolling hash of every key in one table. Searching then goes over the text once
//! for each distinct key length:
//!
//! 1. Slide a window of that length along the text, and update its hash in constant time.
//! 2. Look the hash up in the table.
//! 3. Compare the window with each key that is stored under the hash.
//!
//! With the keys `cat`, `dog` and `bird`, the text `hotdog` is read twice. The windows of length 3
//! are `hot`, `otd`, `tdo` and `dog`, and the last one is in the table. None of `hotd`, `otdo` and
//! `tdog` is.
//!
//! The time is proportional to the text's length times the number of key lengths, whatever the text
//! holds. That is slow for a typical list, but it has no bad case: even a long periodic key that
//! matches everywhere is compared only in the bytes that are new (see [`confirm`]).

use std::collections::BTreeSet;
use std::ops::Range;

use foldhash::HashMap;

use super::hits::{Hit, Hits};
use super::strings::Strings;
#[cfg(test)]
use super::trace;
use crate::hash::{ChainedTable, RollingHash};

/// Up to this length, comparing all bytes of a key is cheaper than remembering its last occurrence.
const MAX_SHORT_KEY_BYTES: usize = 64;

#[derive(Debug)]
pub(super) struct RabinKarp {
    /// Holds the base and the prime. Every window starts as a clone of it.
    empty_hash: RollingHash,
    /// The distinct key lengths, in ascending order.
    lengths: Vec<usize>,
    /// The ids of the keys, by [`table_hash`].
    table: ChainedTable<u32>,
}

/// How far the search of one text has come, so that a long window need not be hashed again for each
/// chunk.
#[derive(Debug, Default)]
pub(super) struct RabinKarpState {
    /// For each length, the start and hash of its window.
    windows: Vec<Option<(usize, RollingHash)>>,
    /// The latest occurrence of each long key.
    last_occurrences: HashMap<u32, Occurrence>,
}

#[derive(Clone, Copy, Debug)]
struct Occurrence {
    start: usize,
    /// The distance from the start of the key's previous occurrence.
    gap: usize,
}

impl RabinKarpState {
    /// Must be called before each new text.
    pub(super) fn reset(&mut self) {
        self.windows.clear();
        self.last_occurrences.clear();
    }
}

/// Leading zero bytes do not change a polynomial hash, so the length is mixed in.
fn table_hash(window: &RollingHash) -> u64 {
    window.hash().wrapping_add((window.len() as u64) << 32)
}

impl RabinKarp {
    pub(super) fn new(keys: &Strings, key_ids: impl ExactSizeIterator<Item = u32>) -> Self {
        let mut hash = RollingHash::new();
        // Keep the table mostly empty, so that the branch on an empty slot is well predicted.
        let mut table = ChainedTable::with_capacity((2 * key_ids.len()).max(1 << 12));
        let mut lengths = BTreeSet::new();
        for key in key_ids {
            hash.extend(keys.get(key).iter().copied());
            table.insert(table_hash(&hash), key);
            lengths.insert(hash.len());
            hash.clear();
        }
        Self { empty_hash: hash, lengths: lengths.into_iter().collect(), table }
    }

    /// Adds the occurrences that begin in `starts`, unless `hits` overflows.
    pub(super) fn find(
        &self,
        keys: &Strings,
        text: &[u8],
        starts: Range<usize>,
        state: &mut RabinKarpState,
        hits: &mut Hits,
    ) {
        #[cfg(test)]
        trace::record(trace::Routine::RabinKarp);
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

    /// The hash of `text[start..start + len]`. It slides the `saved` window there if that is
    /// cheaper than hashing from scratch.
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
                let mut window = self.empty_hash.clone();
                window.extend(text[start..start + len].iter().copied());
                window
            }
        }
    }
}

/// Whether `found` equals the key. Skips the bytes that an overlapping occurrence has proved equal.
///
/// Two occurrences `gap` bytes apart show that the key repeats every `gap` bytes. A third
/// occurrence at the same distance then needs only its last `gap` bytes compared. This keeps the
/// time linear for a long periodic key.
#[inline]
fn confirm(
    key: u32,
    key_bytes: &[u8],
    found: &[u8],
    start: usize,
    last: &mut HashMap<u32, Occurrence>,
) -> bool {
    if key_bytes.len() <= MAX_SHORT_KEY_BYTES || key_bytes.len() != found.len() {
        return key_bytes == found;
    }
    let previous = last.entry(key).or_insert(Occurrence { start, gap: 0 });
    let gap = start.saturating_sub(previous.start);
    let known_equal =
        if gap > 0 && gap == previous.gap { key_bytes.len().saturating_sub(gap) } else { 0 };
    let equal = key_bytes[known_equal..] == found[known_equal..];
    if equal {
        *previous = Occurrence { start, gap };
    } else {
        last.remove(&key);
    }
    equal
}
