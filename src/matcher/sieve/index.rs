//! The table of one class: from a window's hash to the patterns that have that window.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use rayon::prelude::*;

use super::plan::{ClassPlan, spread};
use super::runs::{self, RUN_BYTES};
use super::windows::WindowCounts;
use crate::hash::ChainedTable;
use crate::matcher::kernel::{Alphabet, Filter, WindowHasher, word_at};
use crate::matcher::strings::Strings;
use crate::matcher::zeroed::zeroed;

/// Counting more patterns than this hardly improves the choice of windows.
const MAX_COUNTED: usize = 1 << 17;
/// This many patterns with one window, offset and length are looked up by their full hash.
const CROWD: usize = 8;
/// Hashing more than this at every candidate would cost more than trying the members.
const LONGEST_IN_CROWD: usize = 4096;
const CROWD_FLAG: u32 = 1 << 31;

/// One window of one pattern, or of a crowd.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Entry {
    /// The key, or `CROWD_FLAG` and the crowd's length.
    subject: u32,
    /// The [`Index::fingerprint`], or for a crowd the window's hash.
    pub(super) check: u32,
    /// Where in the pattern the window is.
    pub(super) offset: u16,
    /// Where in the pattern the fingerprint's second word is: at its end, unless it is very long.
    pub(super) tail: u16,
}

pub(super) enum Subject {
    Key(u32),
    Crowd { len: usize },
}

impl Entry {
    #[inline]
    pub(super) fn subject(&self) -> Subject {
        match self.subject & CROWD_FLAG {
            0 => Subject::Key(self.subject),
            _ => Subject::Crowd { len: (self.subject ^ CROWD_FLAG) as usize },
        }
    }
}

#[derive(Debug)]
pub(super) struct Index {
    /// Bucket `i` is `entries[bounds[i]..bounds[i + 1]]`.
    pub(super) bounds: Vec<u32>,
    pub(super) entries: Vec<Entry>,
    pub(super) max_offset: usize,
    /// Some windows are filed under a [salted](runs::salt) hash.
    pub(super) has_runs: bool,
    shift: u32,
    /// The bytes of a word that even the shortest pattern has.
    word_mask: u64,
    crowds: ChainedTable<Crowded>,
    crowd_hasher: RandomState,
}

#[derive(Clone, Copy, Debug)]
struct Crowded {
    key: u32,
    /// With a stride, a pattern may be in a crowd by one of its windows and not by another.
    offset: u16,
    /// Crowds may differ only in their [salt](runs::salt), and one place in a text visits two.
    window_hash: u32,
}

/// The chosen windows: `stride` for each member, in the order of the members.
struct Anchors {
    hashes: Vec<u32>,
    offsets: Vec<u16>,
    alphabet: Alphabet,
    /// The plain hashes of the windows whose `hashes` are [salted](runs::salt).
    of_runs: Vec<u32>,
}

pub(super) fn build(keys: &Strings, plan: &ClassPlan) -> (Filter, Index) {
    let hasher = WindowHasher::new(plan.shape.width);
    let anchors = choose_anchors(keys, plan, &hasher);
    let (filter, mut index) = rayon::join(
        || {
            Filter::new(
                hasher.clone(),
                plan.shape.stride,
                &anchors.alphabet,
                [&anchors.hashes, &anchors.of_runs],
                plan.method,
            )
        },
        || Index::new(keys, plan, &anchors),
    );
    index.gather_crowds(keys, &hasher);
    (filter, index)
}

fn choose_anchors(keys: &Strings, plan: &ClassPlan, hasher: &WindowHasher) -> Anchors {
    const TASK: usize = 4096;
    let stride = plan.shape.stride;
    let counted = spread(&plan.members, MAX_COUNTED).map(|key| keys.get(key));
    let counts = (!plan.any_window).then(|| WindowCounts::new(hasher.width(), counted, 1));
    let mut hashes = vec![0; plan.members.len() * stride];
    let mut offsets = vec![0; hashes.len()];
    let choose = |(members, hashes, offsets): (&[u32], &mut [u32], &mut [u16])| {
        let (mut alphabet, mut sums, mut of_runs) = (Alphabet::EMPTY, Vec::new(), Vec::new());
        for ((&key, hashes), offsets) in
            members.iter().zip(hashes.chunks_mut(stride)).zip(offsets.chunks_mut(stride))
        {
            let pattern = keys.get(key);
            match &counts {
                Some(counts) => {
                    let rarest = counts.rarest(pattern, &mut sums);
                    offsets
                        .iter_mut()
                        .zip(rarest.for_stride(stride))
                        .for_each(|(offset, window)| *offset = window.offset());
                }
                None => offsets.iter_mut().zip(0..).for_each(|(offset, first)| *offset = first),
            }
            for (hash, &offset) in hashes.iter_mut().zip(&*offsets) {
                let window = &pattern[offset.into()..][..hasher.width()];
                let (plain, salt) = hash_and_salt(hasher, pattern, offset);
                *hash = plain ^ salt;
                of_runs.extend((salt != 0).then_some(plain));
                alphabet.extend(window);
            }
        }
        (alphabet, of_runs)
    };
    let tasks = (
        plan.members.par_chunks(TASK),
        hashes.par_chunks_mut(TASK * stride),
        offsets.par_chunks_mut(TASK * stride),
    );
    let (alphabets, of_runs): (Vec<_>, Vec<_>) = tasks.into_par_iter().map(choose).unzip();
    let alphabet = alphabets.into_iter().fold(Alphabet::EMPTY, Alphabet::union);
    Anchors { hashes, offsets, alphabet, of_runs: of_runs.concat() }
}

/// The window at `offset` is filed under the exclusive or of these two.
#[inline]
fn hash_and_salt(hasher: &WindowHasher, pattern: &[u8], offset: u16) -> (u32, u32) {
    let salt = if hasher.width() >= RUN_BYTES { runs::salt(pattern, offset.into()) } else { None };
    (hasher.hash(&pattern[offset.into()..]), salt.unwrap_or(0))
}

/// Spare buckets keep strangers apart. That pays while the table is small, or often visited.
fn bucket_count(plan: &ClassPlan, entries: usize) -> usize {
    let while_small = (4 * entries).min(1 << 16);
    let if_visited = if plan.any_window { 0 } else { (2 * plan.members.len()).min(1 << 21) };
    (entries / 2).max(while_small).max(if_visited).next_power_of_two()
}

impl Index {
    fn new(keys: &Strings, plan: &ClassPlan, anchors: &Anchors) -> Self {
        let count = anchors.hashes.len();
        let buckets = bucket_count(plan, count);
        let word_bytes = (plan.shape.width + plan.shape.stride - 1).min(8);
        let mut index = Self {
            bounds: zeroed(buckets + 1),
            entries: vec![Entry::default(); count],
            max_offset: anchors.offsets.iter().max().map_or(0, |&offset| offset.into()),
            has_runs: !anchors.of_runs.is_empty(),
            shift: 32 - buckets.ilog2(),
            word_mask: u64::MAX >> (64 - 8 * word_bytes),
            crowds: ChainedTable::new(),
            crowd_hasher: RandomState::default(),
        };
        // A counting sort: each bound goes to the end of its bucket, then down to its start.
        for &hash in &anchors.hashes {
            let bucket = index.bucket(hash);
            index.bounds[bucket] += 1;
        }
        index.bounds.iter_mut().fold(0, |before, bound| {
            *bound += before;
            *bound
        });
        let windows =
            anchors.hashes.chunks(plan.shape.stride).zip(anchors.offsets.chunks(plan.shape.stride));
        for (&key, (hashes, offsets)) in plan.members.iter().zip(windows) {
            let pattern = keys.get(key);
            let tail = u16::try_from(pattern.len() - word_bytes).unwrap_or(u16::MAX);
            for (&hash, &offset) in hashes.iter().zip(offsets) {
                let bucket = index.bucket(hash);
                index.bounds[bucket] -= 1;
                let check = index.fingerprint(hash, pattern, 0, tail);
                index.entries[index.bounds[bucket] as usize] =
                    Entry { subject: key, check, offset, tail };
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

    /// A hash of a pattern's window, first word and last word, to reject it without loading it.
    #[inline]
    pub(super) fn fingerprint(
        &self,
        window_hash: u32,
        bytes: &[u8],
        start: usize,
        tail: u16,
    ) -> u32 {
        let first = word_at(bytes, start) & self.word_mask;
        let last = word_at(bytes, start.wrapping_add(tail.into())) & self.word_mask;
        let mixed = first
            .wrapping_mul(0x9E37_79B9_7F4A_7C15)
            .wrapping_add(last.wrapping_mul(0xD6E8_FEB8_6659_FD93));
        (mixed >> 32) as u32 ^ window_hash
    }

    /// The first of `entries` that is a crowd, or whose fingerprint is in `text` around `position`.
    #[inline]
    pub(super) fn first_likely(
        &self,
        entries: &[Entry],
        window_hash: u32,
        text: &[u8],
        position: usize,
    ) -> Option<usize> {
        entries.iter().position(|entry| {
            let start = position.wrapping_sub(entry.offset.into());
            self.fingerprint(window_hash, text, start, entry.tail) == entry.check
                || entry.subject & CROWD_FLAG != 0
        })
    }

    /// The members of `crowd` that may be equal to `text`, which has its length.
    pub(super) fn crowd_members(
        &self,
        keys: &Strings,
        crowd: &Entry,
        text: &[u8],
    ) -> impl Iterator<Item = u32> {
        let same_hash = self.crowds.get(self.crowd_hasher.hash_one(text));
        same_hash
            .filter(move |member| {
                (member.offset, member.window_hash) == (crowd.offset, crowd.check)
                    && keys.get(member.key).len() == text.len()
            })
            .map(|member| member.key)
    }

    /// Replaces each crowd by a single entry, so that look-alike patterns are not tried one by one.
    fn gather_crowds(&mut self, keys: &Strings, hasher: &WindowHasher) {
        let mut kept = 0;
        let mut sorted = Vec::new();
        for bucket in 0..self.bounds.len() - 1 {
            let range = self.bounds[bucket] as usize..self.bounds[bucket + 1] as usize;
            self.bounds[bucket] = kept as u32;
            if range.len() < 2 * CROWD {
                if kept < range.start {
                    self.entries.copy_within(range.clone(), kept);
                }
                kept += range.len();
                continue;
            }
            sorted.clear();
            sorted.extend(self.entries[range].iter().map(|&entry| {
                let pattern = keys.get(entry.subject);
                let (plain, salt) = hash_and_salt(hasher, pattern, entry.offset);
                ((plain ^ salt, entry.offset, pattern.len()), entry)
            }));
            sorted.sort_unstable_by_key(|&(likeness, _)| likeness);
            for group in sorted.chunk_by(|a, b| a.0 == b.0) {
                let (check, offset, len) = group[0].0;
                if group.len() < CROWD || len > LONGEST_IN_CROWD {
                    self.entries[kept..]
                        .iter_mut()
                        .zip(group)
                        .for_each(|(slot, member)| *slot = member.1);
                    kept += group.len();
                    continue;
                }
                for &(_, Entry { subject: key, .. }) in group {
                    let member = Crowded { key, offset, window_hash: check };
                    self.crowds.insert(self.crowd_hasher.hash_one(keys.get(key)), member);
                }
                self.entries[kept] =
                    Entry { subject: CROWD_FLAG | len as u32, check, offset, tail: 0 };
                kept += 1;
            }
        }
        *self.bounds.last_mut().expect("there is a bucket") = kept as u32;
        self.entries.truncate(kept);
    }
}
