//! The index of one length class: a hash table from the hash of a window to the keys that have it.
//!
//! All entries lie in one array, sorted by bucket. An entry has 12 bytes, and holds enough to
//! reject nearly every false candidate without loading the key.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use rayon::prelude::*;

use super::plan::ClassPlan;
use super::runs::{self, RUN_BYTES};
use super::sample::sample_evenly;
use super::windows::WindowCounts;
use crate::hash::ChainedTable;
use crate::matcher::kernel::{Alphabet, Filter, WindowHasher, load_u64};
use crate::matcher::strings::Strings;
use crate::matcher::zeroed::zeroed;

/// Counting the windows of more keys than this hardly improves the choice of windows.
const MAX_COUNTED_KEYS: usize = 1 << 17;
/// This many keys with the same window, offset and length form a collision group. The group has a
/// single entry, and its members are found by a hash of all their bytes.
const MIN_GROUP_SIZE: usize = 8;
/// Longer keys form no groups: hashing that much at each candidate costs more than trying each key.
const MAX_GROUP_KEY_BYTES: usize = 4096;
const GROUP_FLAG: u32 = 1 << 31;

/// One window of one key, or of a collision group.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Entry {
    /// The id of the key, or `GROUP_FLAG` plus the length of the group's keys.
    target: u32,
    /// The key's [`Index::checksum`]. For a collision group, the hash of the window.
    pub(super) check: u32,
    /// The offset of the window in the key.
    pub(super) offset: u16,
    /// The offset in the key of the checksum's second word. That word ends the key, unless the
    /// offset would not fit.
    pub(super) tail: u16,
}

/// What an entry stands for.
pub(super) enum Target {
    Key(u32),
    CollisionGroup { len: usize },
}

impl Entry {
    #[inline]
    pub(super) fn target(&self) -> Target {
        match self.target & GROUP_FLAG {
            0 => Target::Key(self.target),
            _ => Target::CollisionGroup { len: (self.target ^ GROUP_FLAG) as usize },
        }
    }
}

#[derive(Debug)]
pub(super) struct Index {
    /// Bucket `i` is `entries[bounds[i]..bounds[i + 1]]`.
    pub(super) bounds: Vec<u32>,
    pub(super) entries: Vec<Entry>,
    /// The largest offset of any window in its key.
    pub(super) max_offset: usize,
    /// Whether some windows are indexed under a [salted](runs::salt) hash.
    pub(super) has_runs: bool,
    shift: u32,
    /// Limits the words of a checksum to as many bytes as the shortest possible key has.
    word_mask: u64,
    /// The members of all collision groups, by the hash of all their bytes.
    group_members: ChainedTable<GroupMember>,
    member_hasher: RandomState,
}

#[derive(Clone, Copy, Debug)]
struct GroupMember {
    key: u32,
    /// With a stride, a key may be in a group by one of its windows and not by another.
    offset: u16,
    /// Two groups may differ only in their [salt](runs::salt), and one position is looked up in
    /// both.
    window_hash: u32,
}

/// The windows that represent the keys: `stride` windows for each key, in the order of the keys.
struct ChosenWindows {
    hashes: Vec<u32>,
    offsets: Vec<u16>,
    alphabet: Alphabet,
    /// The hashes, before [salting](runs::salt), of the windows that are salted in `hashes`. The
    /// filter needs them too, because kernels know nothing of salts.
    unsalted_hashes: Vec<u32>,
}

pub(super) fn build(keys: &Strings, plan: &ClassPlan) -> (Filter, Index) {
    let hasher = WindowHasher::new(plan.shape.width);
    let chosen = choose_windows(keys, plan, &hasher);
    let (filter, mut index) = rayon::join(
        || {
            Filter::new(
                hasher.clone(),
                plan.shape.stride,
                &chosen.alphabet,
                [&chosen.hashes, &chosen.unsalted_hashes],
                plan.method,
            )
        },
        || Index::new(keys, plan, &chosen),
    );
    index.merge_collision_groups(keys, &hasher);
    (filter, index)
}

fn choose_windows(keys: &Strings, plan: &ClassPlan, hasher: &WindowHasher) -> ChosenWindows {
    const KEYS_PER_TASK: usize = 4096;
    let stride = plan.shape.stride;
    let counted = sample_evenly(&plan.key_ids, MAX_COUNTED_KEYS).map(|key| keys.get(key));
    let counts = (!plan.use_first_windows).then(|| WindowCounts::new(hasher.width(), counted, 1));
    let mut hashes = vec![0; plan.key_ids.len() * stride];
    let mut offsets = vec![0; hashes.len()];
    let choose = |(key_ids, hashes, offsets): (&[u32], &mut [u32], &mut [u16])| {
        let (mut alphabet, mut sums, mut unsalted_hashes) =
            (Alphabet::EMPTY, Vec::new(), Vec::new());
        for ((&key, hashes), offsets) in
            key_ids.iter().zip(hashes.chunks_mut(stride)).zip(offsets.chunks_mut(stride))
        {
            let key_bytes = keys.get(key);
            match &counts {
                Some(counts) => {
                    let rarest = counts.rarest(key_bytes, &mut sums);
                    offsets
                        .iter_mut()
                        .zip(rarest.for_stride(stride))
                        .for_each(|(offset, window)| *offset = window.offset());
                }
                None => offsets.iter_mut().zip(0..).for_each(|(offset, first)| *offset = first),
            }
            for (hash, &offset) in hashes.iter_mut().zip(&*offsets) {
                let window = &key_bytes[offset.into()..][..hasher.width()];
                let (plain, salt) = hash_and_salt(hasher, key_bytes, offset);
                *hash = plain ^ salt;
                unsalted_hashes.extend((salt != 0).then_some(plain));
                alphabet.extend(window);
            }
        }
        (alphabet, unsalted_hashes)
    };
    let tasks = (
        plan.key_ids.par_chunks(KEYS_PER_TASK),
        hashes.par_chunks_mut(KEYS_PER_TASK * stride),
        offsets.par_chunks_mut(KEYS_PER_TASK * stride),
    );
    let (alphabets, unsalted_hashes): (Vec<_>, Vec<_>) = tasks.into_par_iter().map(choose).unzip();
    let alphabet = alphabets.into_iter().fold(Alphabet::EMPTY, Alphabet::union);
    ChosenWindows { hashes, offsets, alphabet, unsalted_hashes: unsalted_hashes.concat() }
}

/// The window at `offset` is indexed under the XOR of the two results.
#[inline]
fn hash_and_salt(hasher: &WindowHasher, key_bytes: &[u8], offset: u16) -> (u32, u32) {
    let salt =
        if hasher.width() >= RUN_BYTES { runs::salt(key_bytes, offset.into()) } else { None };
    (hasher.hash(&key_bytes[offset.into()..]), salt.unwrap_or(0))
}

/// Extra buckets make it less likely that unrelated windows collide. They are worth their memory
/// while the table is small, or if lookups are frequent.
fn bucket_count(plan: &ClassPlan, entries: usize) -> usize {
    let while_small = (4 * entries).min(1 << 16);
    let if_often_used =
        if plan.use_first_windows { 0 } else { (2 * plan.key_ids.len()).min(1 << 21) };
    (entries / 2).max(while_small).max(if_often_used).next_power_of_two()
}

impl Index {
    fn new(keys: &Strings, plan: &ClassPlan, chosen: &ChosenWindows) -> Self {
        let count = chosen.hashes.len();
        let buckets = bucket_count(plan, count);
        let word_bytes = (plan.shape.width + plan.shape.stride - 1).min(8);
        let mut index = Self {
            bounds: zeroed(buckets + 1),
            entries: vec![Entry::default(); count],
            max_offset: chosen.offsets.iter().max().map_or(0, |&offset| offset.into()),
            has_runs: !chosen.unsalted_hashes.is_empty(),
            shift: 32 - buckets.ilog2(),
            word_mask: u64::MAX >> (64 - 8 * word_bytes),
            group_members: ChainedTable::new(),
            member_hasher: RandomState::default(),
        };
        // This is a counting sort. Each bound first moves up to the end of its bucket, and then
        // down to its start as the entries are placed.
        for &hash in &chosen.hashes {
            let bucket = index.bucket(hash);
            index.bounds[bucket] += 1;
        }
        index.bounds.iter_mut().fold(0, |before, bound| {
            *bound += before;
            *bound
        });
        let windows =
            chosen.hashes.chunks(plan.shape.stride).zip(chosen.offsets.chunks(plan.shape.stride));
        for (&key, (hashes, offsets)) in plan.key_ids.iter().zip(windows) {
            let key_bytes = keys.get(key);
            let tail = u16::try_from(key_bytes.len() - word_bytes).unwrap_or(u16::MAX);
            for (&hash, &offset) in hashes.iter().zip(offsets) {
                let bucket = index.bucket(hash);
                index.bounds[bucket] -= 1;
                let check = index.checksum(hash, key_bytes, 0, tail);
                index.entries[index.bounds[bucket] as usize] =
                    Entry { target: key, check, offset, tail };
            }
        }
        index
    }

    #[inline]
    pub(super) fn bucket(&self, hash: u32) -> usize {
        (hash >> self.shift) as usize
    }

    #[inline]
    pub(super) fn entries_of(&self, hash: u32) -> &[Entry] {
        let bucket = self.bucket(hash);
        &self.entries[self.bounds[bucket] as usize..self.bounds[bucket + 1] as usize]
    }

    /// A hash of the window, first word and last word of a key that starts at `bytes[start]`. It
    /// rejects a false candidate without loading the key.
    #[inline]
    pub(super) fn checksum(&self, window_hash: u32, bytes: &[u8], start: usize, tail: u16) -> u32 {
        let first = load_u64(bytes, start) & self.word_mask;
        let last = load_u64(bytes, start.wrapping_add(tail.into())) & self.word_mask;
        let mixed = first
            .wrapping_mul(0x9E37_79B9_7F4A_7C15)
            .wrapping_add(last.wrapping_mul(0xD6E8_FEB8_6659_FD93));
        (mixed >> 32) as u32 ^ window_hash
    }

    /// The index of the first entry that is a collision group, or whose checksum matches `text` for
    /// a window at `position`.
    #[inline]
    pub(super) fn first_possible_match(
        &self,
        entries: &[Entry],
        window_hash: u32,
        text: &[u8],
        position: usize,
    ) -> Option<usize> {
        entries.iter().position(|entry| {
            let start = position.wrapping_sub(entry.offset.into());
            self.checksum(window_hash, text, start, entry.tail) == entry.check
                || entry.target & GROUP_FLAG != 0
        })
    }

    /// The members of `group` that may be equal to `text`, which must be as long as they are.
    pub(super) fn group_members(
        &self,
        keys: &Strings,
        group: &Entry,
        text: &[u8],
    ) -> impl Iterator<Item = u32> {
        let same_hash = self.group_members.get(self.member_hasher.hash_one(text));
        same_hash
            .filter(move |member| {
                (member.offset, member.window_hash) == (group.offset, group.check)
                    && keys.get(member.key).len() == text.len()
            })
            .map(|member| member.key)
    }

    /// Replaces the entries of each collision group by a single entry, so that similar keys are not
    /// tried one by one.
    fn merge_collision_groups(&mut self, keys: &Strings, hasher: &WindowHasher) {
        let mut kept = 0;
        let mut sorted = Vec::new();
        for bucket in 0..self.bounds.len() - 1 {
            let range = self.bounds[bucket] as usize..self.bounds[bucket + 1] as usize;
            self.bounds[bucket] = kept as u32;
            if range.len() < 2 * MIN_GROUP_SIZE {
                if kept < range.start {
                    self.entries.copy_within(range.clone(), kept);
                }
                kept += range.len();
                continue;
            }
            sorted.clear();
            sorted.extend(self.entries[range].iter().map(|&entry| {
                let key_bytes = keys.get(entry.target);
                let (plain, salt) = hash_and_salt(hasher, key_bytes, entry.offset);
                ((plain ^ salt, entry.offset, key_bytes.len()), entry)
            }));
            sorted.sort_unstable_by_key(|&(group_key, _)| group_key);
            for group in sorted.chunk_by(|a, b| a.0 == b.0) {
                let (check, offset, len) = group[0].0;
                if group.len() < MIN_GROUP_SIZE || len > MAX_GROUP_KEY_BYTES {
                    self.entries[kept..]
                        .iter_mut()
                        .zip(group)
                        .for_each(|(slot, member)| *slot = member.1);
                    kept += group.len();
                    continue;
                }
                for &(_, Entry { target: key, .. }) in group {
                    let member = GroupMember { key, offset, window_hash: check };
                    self.group_members.insert(self.member_hasher.hash_one(keys.get(key)), member);
                }
                self.entries[kept] =
                    Entry { target: GROUP_FLAG | len as u32, check, offset, tail: 0 };
                kept += 1;
            }
        }
        *self.bounds.last_mut().expect("there is a bucket") = kept as u32;
        self.entries.truncate(kept);
    }
}
