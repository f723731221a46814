//! The set of patterns, as it is gathered.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;

use super::strings::Strings;
use crate::error::{Error, Result};
use crate::hash::ChainedTable;

/// These two keep every length and index in the matcher within 31 bits.
pub(crate) const MAX_PATTERN_BYTES: usize = 1 << 30;
pub(crate) const MAX_PATTERNS: usize = 1 << 28;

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
        let hash = self.hasher.hash_one(pattern);
        if self.table.get(hash).any(|&id| self.strings.get(id) == pattern) {
            return Ok(());
        }
        if self.strings.len() == MAX_PATTERNS {
            return Err(Error::limit(format!("more than {MAX_PATTERNS} patterns; split the list")));
        }
        let id = self.strings.len() as u32;
        self.table.insert(hash, id);
        self.strings.push(pattern);
        self.positions.push(id, position);
        Ok(())
    }

    pub(crate) fn remove(&mut self, pattern: &[u8]) {
        let hash = self.hasher.hash_one(pattern);
        self.removed.extend(self.table.remove(hash, |&id| self.strings.get(id) == pattern));
    }

    pub(crate) fn len(&self) -> usize {
        self.table.len()
    }

    pub(super) fn finish(self) -> (Strings, Positions) {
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
