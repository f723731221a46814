//! Confirms the candidates of one length class.
//!
//! On its way to a hit, a candidate needs four loads that each depend on the one before: the bounds of
//! its bucket, the entries, the bounds of a key, and the key. With a large list, each misses the cache.
//! So there is a queue before each load. A step starts the load for a whole queue, and the next step
//! uses the results only after the kernel has searched another piece of text.

use std::ops::{ControlFlow, Range};

use super::index::{Entry, Index, Target};
use crate::matcher::hits::{Hit, Hits};
use crate::matcher::kernel::prefetch;
use crate::matcher::strings::Strings;

// Costs and budgets are roughly in processor cycles.
const ENTRY_COST: i64 = 3;
const COMPARE_COST: i64 = 16;
const BYTES_COMPARED_PER_CYCLE: usize = 16;
/// How far the budget may go below zero, so that a short text can have a few costly places.
const MAX_OVERDRAFT: i64 = 1 << 14;

/// The entries of all buckets up to this size are tested in one loop, which has no branch on the size.
const SMALL_BUCKET: usize = 8;
const MAX_COMPARISONS: usize = 1024;

/// The position and the hash of a window.
type Lookup = (usize, u32);

#[derive(Debug, Default)]
pub(super) struct Queues {
    /// These wait for the bounds of their buckets.
    pub(super) lookups: Vec<Lookup>,
    /// These wait for their entries.
    located: Vec<Lookup>,
    /// The first `test_count` items each hold an index into `located`, above the index of an entry in
    /// a small bucket.
    tests: Vec<u64>,
    test_count: usize,
    in_large_buckets: Vec<Lookup>,
    /// The start and the key of each possible occurrence that waits for the bounds of its key.
    possible: Vec<(usize, u32)>,
    /// These wait for the bytes of their keys.
    comparisons: Vec<(usize, u32)>,
}

impl Queues {
    pub(super) fn clear(&mut self) {
        self.lookups.clear();
        self.located.clear();
        self.test_count = 0;
        self.in_large_buckets.clear();
        self.possible.clear();
        self.comparisons.clear();
    }
}

/// The search of one chunk for the keys of one class. Its methods break if the budget runs out or the
/// hits overflow.
pub(super) struct ChunkSearch<'a> {
    pub(super) keys: &'a Strings,
    pub(super) index: &'a Index,
    pub(super) text: &'a [u8],
    pub(super) starts: Range<usize>,
    pub(super) budget: &'a mut i64,
    pub(super) hits: &'a mut Hits,
}

impl ChunkSearch<'_> {
    #[inline]
    pub(super) fn spend(&mut self, cost: i64) -> ControlFlow<()> {
        *self.budget -= cost;
        if *self.budget < -MAX_OVERDRAFT {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    /// Moves everything in `queues` one step on.
    #[inline]
    pub(super) fn advance(&mut self, queues: &mut Queues) -> ControlFlow<()> {
        if !(queues.comparisons.is_empty() && queues.possible.is_empty()) {
            self.advance_comparisons(queues)?;
        }
        if !queues.located.is_empty() {
            self.test_entries(queues)?;
        }
        if !queues.lookups.is_empty() {
            self.locate(queues)?;
        }
        ControlFlow::Continue(())
    }

    /// Empties all four queues.
    pub(super) fn finish(&mut self, queues: &mut Queues) -> ControlFlow<()> {
        (0..4).try_for_each(|_| self.advance(queues))
    }

    /// Finds the bucket of each lookup, and starts to load its entries.
    fn locate(&mut self, queues: &mut Queues) -> ControlFlow<()> {
        let Queues { lookups, located, tests, in_large_buckets, .. } = queues;
        std::mem::swap(lookups, located);
        if tests.len() < located.len() * SMALL_BUCKET {
            tests.resize(located.len() * SMALL_BUCKET, 0);
        }
        let (index, tests, mut count) = (self.index, tests.as_mut_slice(), 0);
        for (&lookup, number) in located.iter().zip(0u64..) {
            let range = index.range_of(lookup.1);
            prefetch(&index.entries, range.start);
            prefetch(&index.entries, range.end.wrapping_sub(1));
            if range.len() > SMALL_BUCKET {
                in_large_buckets.push(lookup);
                continue;
            }
            for (at, test) in tests[count..][..SMALL_BUCKET].iter_mut().enumerate() {
                *test = (number << 32 | range.start as u64) + at as u64;
            }
            count += range.len();
        }
        queues.test_count = count;
        self.spend(ENTRY_COST * count as i64)
    }

    /// Tests the entries of each located bucket against the text around its window.
    fn test_entries(&mut self, queues: &mut Queues) -> ControlFlow<()> {
        let (index, text, mut passed) = (self.index, self.text, 0);
        let parts = |located: &[Lookup], test: u64| {
            (located[(test >> 32) as usize], &index.entries[test as u32 as usize])
        };
        let (tests, located) = (&mut queues.tests[..queues.test_count], queues.located.as_slice());
        for at in 0..tests.len() {
            let test = tests[at];
            let ((position, hash), entry) = parts(located, test);
            tests[passed] = test;
            passed += usize::from(index.may_match(entry, hash, text, position));
        }
        for at in 0..passed {
            let (lookup, entry) = parts(&queues.located, queues.tests[at]);
            self.queue_comparisons(entry, lookup, queues)?;
        }
        while let Some((position, hash)) = queues.in_large_buckets.pop() {
            let entries = &index.entries[index.range_of(hash)];
            self.spend(ENTRY_COST * entries.len() as i64)?;
            for entry in entries {
                if index.may_match(entry, hash, text, position) {
                    self.queue_comparisons(entry, (position, hash), queues)?;
                }
            }
        }
        queues.located.clear();
        ControlFlow::Continue(())
    }

    /// Queues the key of `entry`, or those members of its collision group that may be at this place.
    #[inline(always)]
    fn queue_comparisons(
        &mut self,
        entry: &Entry,
        (position, hash): Lookup,
        queues: &mut Queues,
    ) -> ControlFlow<()> {
        let start = position.wrapping_sub(entry.offset.into());
        match entry.target() {
            _ if !self.starts.contains(&start) => {}
            Target::Key(key) => {
                self.keys.prefetch_bounds(key);
                queues.possible.push((start, key));
            }
            Target::CollisionGroup { len } => {
                if hash == entry.check
                    && let Some(found) = self.text.get(start..start + len)
                {
                    self.spend(COMPARE_COST + len as i64 / 4)?;
                    let members = self.index.group_members(self.keys, entry, found);
                    queues.possible.extend(members.map(|key| (start, key)));
                }
            }
        }
        if queues.possible.len() >= MAX_COMPARISONS {
            self.advance_comparisons(queues)?;
        }
        ControlFlow::Continue(())
    }

    /// Compares the keys that have been loaded, and starts to load the next ones.
    fn advance_comparisons(&mut self, queues: &mut Queues) -> ControlFlow<()> {
        for (start, key) in queues.comparisons.drain(..) {
            let key_bytes = self.keys.get(key);
            let Some(found) = self.text.get(start..start + key_bytes.len()) else { continue };
            let (equal, compared) = compare(key_bytes, found);
            if equal {
                self.hits.push(Hit::new(start, key_bytes.len(), key));
            }
            self.spend(COMPARE_COST + (compared / BYTES_COMPARED_PER_CYCLE) as i64)?;
        }
        std::mem::swap(&mut queues.possible, &mut queues.comparisons);
        for key_bytes in queues.comparisons.iter().map(|&(_, key)| self.keys.get(key)) {
            prefetch(key_bytes, 0);
            prefetch(key_bytes, key_bytes.len() - 1);
        }
        if self.hits.overflowed() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

/// Whether two slices of the same length are equal, and about how many bytes were compared.
#[inline]
fn compare(left: &[u8], right: &[u8]) -> (bool, usize) {
    const STEP: usize = 512;
    match left.chunks(STEP).zip(right.chunks(STEP)).position(|(left, right)| left != right) {
        Some(step) => (false, step * STEP),
        None => (true, left.len()),
    }
}
