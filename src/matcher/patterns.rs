//! The set of patterns, as it is gathered.

use std::hash::BuildHasher;
use std::mem::take;

use foldhash::fast::RandomState;

use super::strings::Strings;
use crate::error::{Error, Result};
use crate::hash::ChainedTable;

/// These two keep every length and index in the matcher within 31 bits.
pub(crate) const MAX_PATTERN_BYTES: usize = 1 << 30;
pub(crate) const MAX_PATTERNS: usize = 1 << 28;

/// Patterns are looked up this many at a time, since in a large table each look-up misses the cache.
const BATCH: usize = 64;
/// A longer one is not worth copying twice.
const LONGEST_WAITING: usize = 4096;

/// Where each pattern stood in the input. Repeats and blank lines make this differ from its id.
#[derive(Clone, Debug, Default)]
pub(super) struct Positions {
    /// The first id and position of each stretch in which both count up together.
    stretches: Vec<(u32, usize)>,
}

impl Positions {
    #[inline]
    fn push(&mut self, id: u32, position: usize) {
        let expected = self.stretches.last().map(|&(first, at)| at + (id - first) as usize);
        if expected != Some(position) {
            self.stretches.push((id, position));
        }
    }

    pub(super) fn get(&self, id: u32) -> usize {
        let (first, at) =
            self.stretches[self.stretches.partition_point(|&(first, _)| first <= id) - 1];
        at + (id - first) as usize
    }
}

/// Distinct patterns in the order of their first appearance.
#[derive(Debug, Default)]
pub(crate) struct PatternSet {
    strings: Strings,
    positions: Positions,
    hasher: RandomState,
    table: ChainedTable<u32>,
    removed: Vec<u32>,
    /// Added, and not yet checked for repeats.
    waiting: Strings,
    waiting_positions: Vec<usize>,
}

impl PatternSet {
    /// `position` is the caller's own number for the pattern. A repeat keeps the first one.
    #[inline]
    pub(crate) fn add(&mut self, pattern: &[u8], position: usize) -> Result<()> {
        if pattern.is_empty() {
            return Err(Error::invalid("an empty pattern would match everywhere; remove it"));
        }
        if pattern.len() > MAX_PATTERN_BYTES {
            return Err(Error::limit("a pattern is longer than 1 GiB; search for a part of it"));
        }
        if self.strings.len() + self.waiting.len() >= MAX_PATTERNS {
            return Err(Error::limit(format!("more than {MAX_PATTERNS} patterns; split the list")));
        }
        if pattern.len() > LONGEST_WAITING {
            self.settle();
            self.insert(pattern, self.hasher.hash_one(pattern), position);
            return Ok(());
        }
        self.waiting.push(pattern);
        self.waiting_positions.push(position);
        if self.waiting.len() == BATCH {
            self.settle();
        }
        Ok(())
    }

    pub(crate) fn remove(&mut self, pattern: &[u8]) {
        self.settle();
        let hash = self.hasher.hash_one(pattern);
        self.removed.extend(self.table.remove(hash, |&id| self.strings.get(id) == pattern));
    }

    /// Whether there are more than `count` distinct patterns.
    #[inline]
    pub(crate) fn exceeds(&mut self, count: usize) -> bool {
        self.table.len() + self.waiting.len() > count && {
            self.settle();
            self.table.len() > count
        }
    }

    fn settle(&mut self) {
        if self.waiting_positions.is_empty() {
            return;
        }
        let (mut waiting, mut positions) =
            (take(&mut self.waiting), take(&mut self.waiting_positions));
        let mut hashes = [0; BATCH];
        hashes
            .iter_mut()
            .zip(waiting.ids())
            .for_each(|(hash, id)| *hash = self.hasher.hash_one(waiting.get(id)));
        self.table.warm(&hashes);
        for ((id, hash), position) in waiting.ids().zip(hashes).zip(positions.drain(..)) {
            self.insert(waiting.get(id), hash, position);
        }
        waiting.clear();
        (self.waiting, self.waiting_positions) = (waiting, positions);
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

    pub(super) fn finish(mut self) -> (Strings, Positions) {
        self.settle();
        let Self { mut strings, positions, mut removed, .. } = self;
        if removed.is_empty() {
            return (strings, positions);
        }
        removed.sort_unstable();
        let mut removed = removed.into_iter().peekable();
        let (mut kept_positions, mut kept) = (Positions::default(), 0);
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
