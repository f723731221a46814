//! The search of a text in which many keys begin at each position, as `a`, `aa` and `aaa` do in a
//! long run of `a`.
//!
//! The engines find each of those occurrences on its own. But keys that begin at one position are
//! all prefixes of the longest of them. So this search sorts the keys, and links each to the longest
//! other key that is a prefix of it. A binary search finds the longest key at a position, and the
//! links give the others, if they are wanted at all.

use std::ops::Range;

use super::hits::{Hit, Hits};
use super::strings::Strings;

/// A comparison may read the longest key at every position. Rabin-Karp, which reads the text once for
/// each length, is cheaper if that key has more than this many bytes for each length.
const MAX_BYTES_PER_LENGTH: usize = 256;
const NO_LINK: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
struct Entry {
    key: u32,
    len: u32,
    /// The index of the last earlier entry whose key is a prefix of this one, or equal to it.
    link: u32,
    /// How many entries the links lead through, counting this one.
    depth: u32,
}

/// What to do with the keys that begin at one position, which are offered from the longest down.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    /// Add this hit, and offer the next.
    More,
    /// Add this hit, and no shorter one.
    Enough,
    /// Add neither this hit nor a shorter one.
    Nothing,
}

#[derive(Debug)]
pub(super) struct NestedSearch {
    /// In the order of their keys' bytes.
    entries: Vec<Entry>,
}

impl NestedSearch {
    /// `None` if the keys are too long for this search.
    pub(super) fn if_faster(keys: &Strings) -> Option<Self> {
        let lengths: foldhash::HashSet<usize> = keys.ids().map(|id| keys.get(id).len()).collect();
        if keys.max_len() > MAX_BYTES_PER_LENGTH * lengths.len() {
            return None;
        }
        let mut ids: Vec<u32> = keys.ids().collect();
        ids.sort_unstable_by_key(|&id| keys.get(id));
        let mut search = Self { entries: Vec::with_capacity(ids.len()) };
        for key in ids {
            let link = search.longest_prefix(keys, keys.get(key), search.entries.len());
            let depth = search.entries.get(link as usize).map_or(0, |entry| entry.depth) + 1;
            search.entries.push(Entry { key, len: keys.get(key).len() as u32, link, depth });
        }
        Some(search)
    }

    /// The index of the longest key that `text` starts with. `rank` keys sort no later than `text`.
    #[inline]
    fn longest_prefix(&self, keys: &Strings, text: &[u8], rank: usize) -> u32 {
        let mut index = (rank as u32).wrapping_sub(1);
        let Some(last) = self.entries.get(index as usize).map(|entry| keys.get(entry.key)) else {
            return NO_LINK;
        };
        if !text.starts_with(last) {
            let shared = last.iter().zip(text).take_while(|(a, b)| a == b).count();
            while let Some(entry) = self.entries.get(index as usize)
                && entry.len as usize > shared
            {
                index = entry.link;
            }
        }
        index
    }

    /// Adds the occurrences that begin in `starts` and that `judge` wants, unless `hits` overflows.
    /// Returns how many occurrences there are in all.
    pub(super) fn find(
        &self,
        keys: &Strings,
        text: &[u8],
        starts: Range<usize>,
        judge: impl Fn(Hit) -> Verdict,
        hits: &mut Hits,
    ) -> usize {
        let (mut rank, mut total) = (0, 0);
        for start in starts {
            let rest = &text[start..];
            let is_not_later = |entry: &Entry| keys.get(entry.key) <= rest;
            // In a run, the previous position's answer is usually right again.
            let (earlier, later) = self.entries.split_at(rank);
            if !earlier.last().is_none_or(is_not_later) || later.first().is_some_and(is_not_later) {
                rank = self.entries.partition_point(is_not_later);
            }
            let mut next = self.entries.get(self.longest_prefix(keys, rest, rank) as usize);
            total += next.map_or(0, |entry| entry.depth as usize);
            let (mut min_len, first) = (0, hits.list.len());
            while let Some(entry) = next.filter(|entry| entry.len >= min_len) {
                let hit = Hit { start, len: entry.len, pattern: entry.key };
                match judge(hit) {
                    Verdict::More => {}
                    // Keys that are equal once they are folded all count.
                    Verdict::Enough => min_len = entry.len,
                    Verdict::Nothing => break,
                }
                hits.push(hit);
                next = self.entries.get(entry.link as usize);
            }
            // Hits that are in order already cost the caller little to sort.
            hits.list[first..].reverse();
            if hits.overflowed() {
                break;
            }
        }
        total
    }
}
