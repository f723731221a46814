//! The index of one length class: a hash table from the hash of a window to the keys that have it.
//!
//! All entries lie in one array, sorted by bucket. An entry has 12 bytes, and holds enough to
//! reject nearly every false candidate without loading the key.

use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::fast::RandomState;

use super::choice::hash_and_salt;
use crate::hash::ChainedTable;
use crate::matcher::kernel::{WindowHasher, load_u64};
use crate::matcher::strings::Strings;

/// This many keys with the same window, offset and length form a collision group. The group has a
/// single entry, and its members are found by a hash of all their bytes.
const MIN_GROUP_SIZE: usize = 8;
/// A bucket with fewer entries is not searched for groups.
pub(super) const MIN_CROWDED_BUCKET: usize = 2 * MIN_GROUP_SIZE;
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
    word_bytes: usize,
    /// The members of all collision groups, by the hash of all their bytes.
    pub(super) group_members: ChainedTable<GroupMember>,
    member_hasher: RandomState,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct GroupMember {
    key: u32,
    /// With a stride, a key may be in a group by one of its windows and not by another.
    offset: u16,
    /// Two groups may differ only in their [salt](runs::salt), and one position is looked up in
    /// both.
    window_hash: u32,
}

impl Index {
    /// An index without entries or bounds, for keys of at least `min_key_len` bytes.
    pub(super) fn new(buckets: usize, min_key_len: usize) -> Self {
        Self {
            bounds: Vec::new(),
            entries: Vec::new(),
            max_offset: 0,
            has_runs: false,
            shift: 32 - buckets.ilog2(),
            word_bytes: min_key_len.min(8),
            word_mask: u64::MAX >> (64 - 8 * min_key_len.min(8)),
            group_members: ChainedTable::new(),
            member_hasher: RandomState::default(),
        }
    }

    /// The entry for the window of `key` at `offset`.
    #[inline]
    pub(super) fn entry(&self, key: u32, key_bytes: &[u8], hash: u32, offset: u16) -> Entry {
        let tail = u16::try_from(key_bytes.len() - self.word_bytes).unwrap_or(u16::MAX);
        Entry { target: key, check: self.checksum(hash, key_bytes, 0, tail), offset, tail }
    }

    #[inline]
    pub(super) fn bucket(&self, hash: u32) -> usize {
        (hash >> self.shift) as usize
    }

    /// Where the bucket of `hash` is in `entries`.
    #[inline]
    pub(super) fn range_of(&self, hash: u32) -> Range<usize> {
        let bucket = self.bucket(hash);
        self.bounds[bucket] as usize..self.bounds[bucket + 1] as usize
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

    /// Whether `entry` is a collision group, or its checksum matches `text` for a window at `position`.
    #[inline(always)]
    pub(super) fn may_match(
        &self,
        entry: &Entry,
        window_hash: u32,
        text: &[u8],
        position: usize,
    ) -> bool {
        let start = position.wrapping_sub(entry.offset.into());
        (self.checksum(window_hash, text, start, entry.tail) == entry.check)
            | (entry.target & GROUP_FLAG != 0)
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

    /// Replaces the entries of each collision group in `bucket` by a single entry, so that similar keys
    /// are not tried one by one. Returns how many entries are left at the start of `bucket`, and adds
    /// to `members` what belongs in the table of group members.
    pub(super) fn merge_collision_groups(
        &self,
        keys: &Strings,
        hasher: &WindowHasher,
        bucket: &mut [Entry],
        members: &mut Vec<(u64, GroupMember)>,
    ) -> usize {
        let with_group_key = |&entry: &Entry| {
            let key_bytes = keys.get(entry.target);
            let (plain, salt) = hash_and_salt(hasher, key_bytes, entry.offset);
            ((plain ^ salt, entry.offset, key_bytes.len()), entry)
        };
        let mut sorted: Vec<_> = bucket.iter().map(with_group_key).collect();
        sorted.sort_unstable_by_key(|&(group_key, _)| group_key);
        let mut kept = 0;
        for group in sorted.chunk_by(|a, b| a.0 == b.0) {
            let (check, offset, len) = group[0].0;
            if group.len() < MIN_GROUP_SIZE || len > MAX_GROUP_KEY_BYTES {
                bucket[kept..].iter_mut().zip(group).for_each(|(slot, member)| *slot = member.1);
                kept += group.len();
                continue;
            }
            members.extend(group.iter().map(|&(_, Entry { target: key, .. })| {
                let member = GroupMember { key, offset, window_hash: check };
                (self.member_hasher.hash_one(keys.get(key)), member)
            }));
            bucket[kept] = Entry { target: GROUP_FLAG | len as u32, check, offset, tail: 0 };
            kept += 1;
        }
        kept
    }
}
