//! The exact sets of shingles of some contents.

use crate::hash::ChainedTable;

/// A table with more entries than this does not fit in the processor's nearer caches.
const MAX_CACHED_SHINGLES: usize = 1 << 16;
/// How many lookups in a larger table are prefetched together.
const PREFETCHED: usize = 16;

/// Numbers the distinct shingles from 0, and holds each set as a list of such numbers.
pub(super) struct Sets {
    /// A shingle's number is its index in this table. Its value is the last `stamp` that had it.
    shingles: ChainedTable<u32>,
    /// Counts the sets that were ever added.
    stamp: u32,
    members: Vec<u32>,
    /// For each set, where it ends in `members`, and how many shingles had a number by then.
    ends: Vec<(usize, usize)>,
}

impl Sets {
    pub(super) fn with_capacity(shingles: usize) -> Self {
        let shingles = ChainedTable::with_capacity(shingles);
        Self { shingles, stamp: 0, members: Vec::new(), ends: Vec::new() }
    }

    /// Adds the set of `shingles`, which may have repeats.
    pub(super) fn push(&mut self, shingles: &[u64]) {
        self.stamp += 1;
        self.members.reserve(shingles.len());
        let (mut next, mut prefetched) = (0, 0);
        for (position, &shingle) in shingles.iter().enumerate() {
            // A copy has long runs of its original's shingles, in the order in which they were numbered.
            let number = if self.shingles.hash_at(next) == Some(shingle) {
                Some(next)
            } else {
                if position >= prefetched && self.shingles.len() > MAX_CACHED_SHINGLES {
                    let ahead = shingles[position..].first_chunk::<PREFETCHED>();
                    ahead.inspect(|ahead| self.shingles.prefetch(ahead));
                    prefetched = position + PREFETCHED;
                }
                self.shingles.index_of(shingle)
            };
            let number = number.unwrap_or_else(|| {
                self.shingles.insert(shingle, 0);
                self.shingles.len() - 1
            });
            if std::mem::replace(self.shingles.value_at_mut(number), self.stamp) != self.stamp {
                self.members.push(number as u32);
            }
            next = number + 1;
        }
        self.ends.push((self.members.len(), self.shingles.len()));
    }

    /// Keeps only the first `len` sets.
    pub(super) fn truncate(&mut self, len: usize) {
        self.ends.truncate(len);
        let (members, shingles) = self.ends.last().copied().unwrap_or_default();
        self.members.truncate(members);
        self.shingles.truncate(shingles);
    }

    pub(super) fn get(&self, set: usize) -> &[u32] {
        let start = set.checked_sub(1).map_or(0, |previous| self.ends[previous].0);
        &self.members[start..self.ends[set].0]
    }

    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    /// The number of distinct shingles in all sets.
    pub(super) fn shingle_count(&self) -> usize {
        self.shingles.len()
    }

    /// The sizes of all sets, added up.
    pub(super) fn member_count(&self) -> usize {
        self.members.len()
    }
}
