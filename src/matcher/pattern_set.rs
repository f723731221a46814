//! Drops repeated patterns, and gives each distinct pattern an id.
//!
//! New patterns wait in a small batch. The table's chains for the whole batch are prefetched, and
//! only then is each pattern checked against the earlier ones and stored.

use std::hash::BuildHasher;
use std::mem::take;

use foldhash::fast::RandomState;

use super::positions::InputPositions;
use super::strings::Strings;
use crate::error::{Error, Result};
use crate::hash::ChainedTable;

/// The longest pattern. With [`MAX_PATTERNS`], it keeps every length and id within 31 bits.
pub(crate) const MAX_PATTERN_BYTES: usize = 1 << 30;
/// The most patterns that one matcher can have.
pub(crate) const MAX_PATTERNS: usize = 1 << 28;

/// Patterns are looked up this many at a time, because in a large table each lookup misses the
/// cache.
const BATCH_SIZE: usize = 64;
/// A longer pattern skips the batch, to save copying it twice.
const MAX_PENDING_BYTES: usize = 4096;

/// Distinct patterns, numbered from 0 in the order of their first appearance.
#[derive(Debug, Default)]
pub(super) struct PatternSet {
    strings: Strings,
    positions: InputPositions,
    hasher: RandomState,
    /// The ids of the patterns, by hash.
    table: ChainedTable<u32>,
    /// The ids of removed patterns, whose bytes stay in `strings` until `finish`.
    removed: Vec<u32>,
    /// The patterns that were added, but not yet checked for repeats.
    pending: Strings,
    pending_positions: Vec<usize>,
}

impl PatternSet {
    /// `position` is the caller's own number for the pattern. A repeated pattern keeps its first
    /// position.
    #[inline]
    pub(super) fn add(&mut self, pattern: &[u8], position: usize) -> Result<()> {
        if pattern.is_empty() {
            return Err(Error::invalid("an empty pattern would match everywhere; remove it"));
        }
        if pattern.len() > MAX_PATTERN_BYTES {
            return Err(Error::limit("a pattern is longer than 1 GiB; search for a part of it"));
        }
        if self.strings.len() + self.pending.len() >= MAX_PATTERNS {
            return Err(Error::limit(format!("more than {MAX_PATTERNS} patterns; split the list")));
        }
        if pattern.len() > MAX_PENDING_BYTES {
            self.flush_pending();
            self.insert(pattern, self.hasher.hash_one(pattern), position);
            return Ok(());
        }
        self.pending.push(pattern);
        self.pending_positions.push(position);
        if self.pending.len() == BATCH_SIZE {
            self.flush_pending();
        }
        Ok(())
    }

    pub(super) fn remove(&mut self, pattern: &[u8]) {
        self.flush_pending();
        let hash = self.hasher.hash_one(pattern);
        self.removed.extend(self.table.remove(hash, |&id| self.strings.get(id) == pattern));
    }

    /// Whether there are more than `count` distinct patterns.
    #[inline]
    pub(super) fn exceeds(&mut self, count: usize) -> bool {
        self.table.len() + self.pending.len() > count && {
            self.flush_pending();
            self.table.len() > count
        }
    }

    fn flush_pending(&mut self) {
        if self.pending_positions.is_empty() {
            return;
        }
        let (mut pending, mut positions) =
            (take(&mut self.pending), take(&mut self.pending_positions));
        let mut hashes = [0; BATCH_SIZE];
        hashes
            .iter_mut()
            .zip(pending.ids())
            .for_each(|(hash, id)| *hash = self.hasher.hash_one(pending.get(id)));
        self.table.prefetch(&hashes);
        for ((id, hash), position) in pending.ids().zip(hashes).zip(positions.drain(..)) {
            self.insert(pending.get(id), hash, position);
        }
        pending.clear();
        (self.pending, self.pending_positions) = (pending, positions);
    }

    #[inline]
    fn insert(&mut self, pattern: &[u8], hash: u64, position: usize) {
        if !self.table.get(hash).any(|&id| self.strings.get(id) == pattern) {
            let id = self.strings.len() as u32;
            self.table.insert(hash, id);
            self.strings.push(pattern);
            self.positions.push(id, position);
        }
    }

    /// The patterns that were not removed, with consecutive ids, and their positions.
    pub(super) fn finish(mut self) -> (Strings, InputPositions) {
        self.flush_pending();
        let Self { mut strings, positions, mut removed, .. } = self;
        if removed.is_empty() {
            return (strings, positions);
        }
        removed.sort_unstable();
        let mut removed = removed.into_iter().peekable();
        let (mut kept_positions, mut kept) = (InputPositions::default(), 0);
        strings.retain(|id| {
            let keep = removed.next_if_eq(&id).is_none();
            if keep {
                kept_positions.push(kept, positions.get(id));
                kept += 1;
            }
            keep
        });
        (strings, kept_positions)
    }
}
