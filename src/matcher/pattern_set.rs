//! Drops repeated patterns, and gives each distinct pattern an id.
//!
//! New patterns are stored at once, and are *pending* until there are enough of them for all threads.
//! They are then looked up together in an [`IdTable`], and the repeats among them are dropped.

use std::mem::take;

use foldhash::HashSet;

use super::id_table::IdTable;
use super::positions::InputPositions;
use super::strings::Strings;
use crate::error::{Error, Result};

/// The longest pattern. With [`MAX_PATTERNS`], it keeps every length and id within 31 bits.
pub(crate) const MAX_PATTERN_BYTES: usize = 1 << 30;
/// The most patterns that one matcher can have.
pub(crate) const MAX_PATTERNS: usize = 1 << 28;

/// These two bound the memory that repeats can take.
const MAX_PENDING: usize = 1 << 17;
const MAX_PENDING_BYTES: usize = 8 << 20;

/// Distinct patterns, numbered from 0 in the order of their first appearance.
#[derive(Debug, Default)]
pub(super) struct PatternSet {
    /// The distinct patterns, and then the pending ones.
    strings: Strings,
    positions: InputPositions,
    table: IdTable,
    /// The ids of removed patterns, which stay in `strings` and `table` until `finish`.
    removed: HashSet<u32>,
    pending_positions: Vec<usize>,
    pending_bytes: usize,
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
        // A long repeat is not even copied.
        if pattern.len() > MAX_PENDING_BYTES && self.find(pattern).is_some() {
            return Ok(());
        }
        self.strings.push(pattern);
        self.pending_positions.push(position);
        self.note_added(pattern.len())
    }

    /// Adds patterns at consecutive positions. Each two neighbours in `bounds` give the range of one
    /// pattern in `bytes`, which must be neither empty nor too long.
    pub(super) fn add_many(&mut self, bytes: &[u8], bounds: &[u32], position: usize) -> Result<()> {
        self.strings.extend(bytes, bounds);
        self.pending_positions.extend(position..position + bounds.len() - 1);
        self.note_added((bounds[bounds.len() - 1] - bounds[0]) as usize)
    }

    #[inline]
    fn note_added(&mut self, bytes: usize) -> Result<()> {
        self.pending_bytes += bytes;
        if self.pending_positions.len() >= MAX_PENDING || self.pending_bytes >= MAX_PENDING_BYTES {
            self.flush_pending();
        }
        if self.exceeds(MAX_PATTERNS) {
            return Err(Error::limit(format!("more than {MAX_PATTERNS} patterns; split the list")));
        }
        Ok(())
    }

    /// Removes `pattern` for good: it cannot be added again.
    pub(super) fn remove(&mut self, pattern: &[u8]) {
        if let Some(id) = self.find(pattern) {
            self.removed.insert(id);
        }
    }

    fn find(&mut self, pattern: &[u8]) -> Option<u32> {
        self.flush_pending();
        self.table.find(&self.strings, pattern)
    }

    /// Whether there are more than `count` distinct patterns.
    #[inline]
    pub(super) fn exceeds(&mut self, count: usize) -> bool {
        self.strings.len() - self.removed.len() > count && {
            self.flush_pending();
            self.strings.len() - self.removed.len() > count
        }
    }

    fn flush_pending(&mut self) {
        if self.pending_positions.is_empty() {
            return;
        }
        let mut positions = take(&mut self.pending_positions);
        let first = (self.strings.len() - positions.len()) as u32;
        let batch = self.table.insert(&self.strings, first);
        if !batch.repeats.is_empty() {
            let mut new_ids = vec![Some(0); positions.len()];
            batch.repeats.iter().for_each(|id| new_ids[(id - first) as usize] = None);
            new_ids.iter_mut().flatten().zip(first..).for_each(|(new_id, id)| *new_id = id);
            let new_id = |id: u32| new_ids[(id - first) as usize];
            self.table.renumber(&batch, new_id);
            self.strings.retain_from(first, |id| new_id(id).is_some());
            let mut kept = new_ids.iter().map(Option::is_some);
            positions.retain(|_| kept.next() == Some(true));
        }
        self.positions.extend(first, positions.drain(..));
        (self.pending_positions, self.pending_bytes) = (positions, 0);
    }

    /// The patterns that were not removed, with consecutive ids, and their positions.
    pub(super) fn finish(mut self) -> (Strings, InputPositions) {
        self.flush_pending();
        let Self { mut strings, positions, removed, .. } = self;
        if removed.is_empty() {
            return (strings, positions);
        }
        let mut removed = Vec::from_iter(removed);
        removed.sort_unstable();
        let mut removed = removed.into_iter().peekable();
        let (mut kept_positions, mut kept) = (InputPositions::default(), 0);
        strings.retain_from(0, |id| {
            let keep = removed.next_if_eq(&id).is_none();
            if keep {
                kept_positions.extend(kept, [positions.get(id)]);
                kept += 1;
            }
            keep
        });
        (strings, kept_positions)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The largest case takes several batches, and makes a table of many shards grow.
    #[test]
    fn agrees_with_a_set_of_the_standard_library() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (count, kinds) in [(1, 1), (50, 20), (20_000, 1), (20_000, 30_000), (450_000, 900_000)]
        {
            let (mut set, mut seen) = (PatternSet::default(), std::collections::HashSet::new());
            let mut expected = Vec::new();
            for position in (0..count).map(|number| number + number / 1000) {
                let pattern = rng.usize(..kinds).to_string().into_bytes();
                if rng.bool() {
                    set.add(&pattern, position).unwrap();
                } else {
                    let bytes = [b"--", &pattern[..], b"-"].concat();
                    set.add_many(&bytes, &[2, 2 + pattern.len() as u32], position).unwrap();
                }
                if seen.insert(pattern.clone()) {
                    expected.push((pattern, position));
                }
                if position < 10_000 && rng.usize(..700) == 0 {
                    assert!(set.exceeds(seen.len() - 1) && !set.exceeds(seen.len()));
                }
            }
            expected.retain(|(pattern, _)| {
                let keep = rng.usize(..10) > 0;
                (0..if keep { 0 } else { 2 }).for_each(|_| set.remove(pattern));
                keep
            });
            set.remove(b"absent");
            assert!(!set.exceeds(expected.len()));
            let (strings, positions) = set.finish();
            let found = strings.ids().map(|id| (strings.get(id).to_vec(), positions.get(id)));
            assert!(found.eq(expected), "{count} patterns of {kinds} kinds");
        }
    }
}
