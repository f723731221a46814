//! A hash table of the ids of distinct strings, which many threads can fill at once.
//!
//! The top bits of a string's hash choose its slot, and a collision moves on to the next slot. The
//! slots are divided into *shards*, and a search wraps around at the end of its shard. So a batch of
//! strings is first sorted by shard, and then each shard is filled by one thread, without locks.

use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::quality::RandomState;
use rayon::prelude::*;

use super::kernel::prefetch;
use super::large::zeroed;
use super::strings::Strings;

const MAX_SHARDS: usize = 64;
/// With this many slots and a random hash, one shard is never much fuller than the whole table.
const MIN_SHARD_SLOTS: usize = 1 << 13;
/// A batch of fewer strings than this is not worth handing to other threads.
const STRINGS_PER_TASK: usize = 1 << 13;
/// How many insertions ahead a slot is loaded into the cache.
const PREFETCH_DISTANCE: usize = 16;

/// A 32-bit hash above an id plus 1, or 0 for a free slot.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Slot(u64);

impl Slot {
    const FREE: Self = Self(0);

    fn new(hash: u32, id: u32) -> Self {
        Self(u64::from(hash) << 32 | u64::from(id + 1))
    }

    fn hash(self) -> u32 {
        (self.0 >> 32) as u32
    }

    fn id(self) -> u32 {
        self.0 as u32 - 1
    }

    /// Which of `count` equal ranges the hash falls into.
    fn range(self, count: usize) -> usize {
        ((u64::from(self.hash()) * count as u64) >> 32) as usize
    }
}

#[derive(Debug, Default)]
pub(super) struct IdTable {
    hasher: RandomState,
    /// Empty or a power of two, and at most three quarters full.
    slots: Vec<Slot>,
}

/// The slots for some consecutive strings, sorted by shard and then by id.
struct Task {
    slots: Vec<Slot>,
    bounds: [usize; MAX_SHARDS + 1],
}

/// The strings that [`IdTable::insert`] was given.
pub(super) struct Batch {
    tasks: Vec<Task>,
    /// The ids that were left out because a lower id has the same string, in no fixed order.
    pub(super) repeats: Vec<u32>,
}

impl IdTable {
    /// Inserts the strings from the id `first` on. The table must hold those before it.
    pub(super) fn insert(&mut self, strings: &Strings, first: u32) -> Batch {
        self.reserve(strings.len());
        let (ids, shards) = (first..strings.len() as u32, self.shards());
        let tasks = if ids.len() <= STRINGS_PER_TASK {
            vec![self.task(strings, ids, shards)]
        } else {
            let starts = ids.clone().into_par_iter().step_by(STRINGS_PER_TASK);
            let ids_from = |start| start..ids.end.min(start + STRINGS_PER_TASK as u32);
            starts.map(|start| self.task(strings, ids_from(start), shards)).collect()
        };
        let repeats = self.visit(&tasks, |shard, home, new| {
            let is_same = |old: Slot| {
                old.hash() == new.hash() && strings.get(old.id()) == strings.get(new.id())
            };
            let at = probe(shard, home, is_same);
            let is_new = shard[at] == Slot::FREE;
            if is_new {
                shard[at] = new;
            }
            (!is_new).then(|| new.id())
        });
        Batch { tasks, repeats }
    }

    /// Changes the ids of the latest batch. `new_id` must keep their order, and give `None` for a repeat.
    pub(super) fn renumber(&mut self, batch: &Batch, new_id: impl Fn(u32) -> Option<u32> + Sync) {
        self.visit(&batch.tasks, |shard, home, old| {
            let id = new_id(old.id())?;
            shard[probe(shard, home, |slot| slot == old)] = Slot::new(old.hash(), id);
            None
        });
    }

    /// The id of `string`, if it was inserted.
    pub(super) fn find(&self, strings: &Strings, string: &[u8]) -> Option<u32> {
        let wanted = self.slot(string, 0);
        let shard_len = self.slots.len().max(1) / self.shards();
        let shard = self.slots.chunks(shard_len).nth(wanted.range(self.shards()))?;
        let is_same = |old: Slot| old.hash() == wanted.hash() && strings.get(old.id()) == string;
        let found = shard[probe(shard, wanted.range(self.slots.len()), is_same)];
        (found != Slot::FREE).then(|| found.id())
    }

    #[inline]
    fn slot(&self, string: &[u8], id: u32) -> Slot {
        Slot::new((self.hasher.hash_one(string) >> 32) as u32, id)
    }

    fn shards(&self) -> usize {
        (self.slots.len() / MIN_SHARD_SLOTS).clamp(1, MAX_SHARDS)
    }

    fn task(&self, strings: &Strings, ids: Range<u32>, shards: usize) -> Task {
        let unsorted: Vec<Slot> = ids.map(|id| self.slot(strings.get(id), id)).collect();
        let mut bounds = [0; MAX_SHARDS + 1];
        unsorted.iter().for_each(|slot| bounds[slot.range(shards) + 1] += 1);
        (0..shards).for_each(|shard| bounds[shard + 1] += bounds[shard]);
        let (mut slots, mut next) = (vec![Slot::FREE; unsorted.len()], bounds);
        for slot in unsorted {
            let next = &mut next[slot.range(shards)];
            slots[*next] = slot;
            *next += 1;
        }
        Task { slots, bounds }
    }

    /// Calls `work` for each slot of `tasks`, with its shard and the place where its search starts, and
    /// collects the results. Within a shard, the calls are in the order of the ids.
    fn visit(
        &mut self,
        tasks: &[Task],
        work: impl Fn(&mut [Slot], usize, Slot) -> Option<u32> + Sync,
    ) -> Vec<u32> {
        let (len, shard_len) = (self.slots.len(), self.slots.len() / self.shards());
        let visit_shard = |(number, shard): (usize, &mut [Slot])| {
            let (mut slots, mut results) = (Vec::new(), Vec::new());
            for task in tasks {
                slots.extend_from_slice(&task.slots[task.bounds[number]..task.bounds[number + 1]]);
            }
            for (at, &slot) in slots.iter().enumerate() {
                if let Some(ahead) = slots.get(at + PREFETCH_DISTANCE) {
                    prefetch(shard, ahead.range(len) & (shard_len - 1));
                }
                results.extend(work(shard, slot.range(len), slot));
            }
            results
        };
        if tasks.len() == 1 {
            let bounds = &tasks[0].bounds;
            let shards = self.slots.chunks_mut(shard_len).enumerate();
            shards.filter(|&(at, _)| bounds[at] < bounds[at + 1]).flat_map(visit_shard).collect()
        } else {
            self.slots.par_chunks_mut(shard_len).enumerate().flat_map_iter(visit_shard).collect()
        }
    }

    /// Makes room for `count` strings in all.
    fn reserve(&mut self, count: usize) {
        let len = (count + count / 3 + 1).next_power_of_two();
        if len <= self.slots.len() {
            return;
        }
        let old_shards = self.shards();
        let old = std::mem::replace(&mut self.slots, zeroed(len));
        if old.is_empty() {
            return;
        }
        // The hashes of one old shard fall into one or more whole new shards.
        let shard_len = len / self.shards();
        let move_shard = |(old, new): (&[Slot], &mut [Slot])| {
            let mut used = [Slot::FREE; 256];
            for old in old.chunks(used.len()) {
                // No branch, since it cannot be predicted which slots are free.
                let mut count = 0;
                for &slot in old {
                    used[count] = slot;
                    count += usize::from(slot != Slot::FREE);
                }
                for &slot in &used[..count] {
                    let home = slot.range(len) & (new.len() - 1);
                    let shard = &mut new[home & !(shard_len - 1)..][..shard_len];
                    shard[probe(shard, home, |_| false)] = slot;
                }
            }
        };
        if old_shards == 1 {
            move_shard((&old, &mut self.slots));
        } else {
            let new = self.slots.par_chunks_mut(len / old_shards);
            old.par_chunks(old.len() / old_shards).zip(new).for_each(move_shard);
        }
    }
}

/// The index in `shard` of the first slot from `home` on that is free or wanted.
#[inline]
fn probe(shard: &[Slot], home: usize, is_wanted: impl Fn(Slot) -> bool) -> usize {
    let mut places = (home..home + shard.len()).map(|at| at & (shard.len() - 1));
    let found = places.find(|&at| shard[at] == Slot::FREE || is_wanted(shard[at]));
    found.expect("a random hash fills the shards evenly")
}
