//! Finding the equal windows among those that share an anchor.
//!
//! The windows with one anchor are hashed and sorted, so a thousand copies cost about a thousand
//! steps, and not half a million comparisons of pairs. The windows with equal hashes are then
//! compared token by token.

use rayon::prelude::*;

use super::side::Side;
use super::windows::{WindowHash, Windows};
use super::winnow::Anchor;
use crate::hash::RollingHash;

/// The positions of one repeated window, in order. Each copy has at least one other copy that it
/// does not overlap.
pub(super) type Seed = Box<[u32]>;

/// Finds a seed for every repeated window. A seed may be left out if it is another seed shifted by
/// some tokens, since both would grow into the same repeat.
pub(super) fn find(
    windows: Windows<'_>,
    mut anchors: Vec<Anchor>,
    hash: &RollingHash,
) -> Vec<Seed> {
    anchors.par_sort_unstable_by_key(|anchor| {
        u64::from(anchor.key) << 32 | u64::from(anchor.first_window)
    });
    let finder = || SeedFinder {
        windows,
        hash: WindowHash::new(windows, hash),
        hashed: Vec::new(),
        seeds: Vec::new(),
    };
    anchors
        .par_chunk_by(|left, right| left.key == right.key)
        .fold(finder, |mut finder, anchors| {
            finder.add(anchors);
            finder
        })
        .flat_map_iter(|finder| finder.seeds)
        .collect()
}

/// A window's hash and position.
type Hashed = (u64, u32);

struct SeedFinder<'a> {
    windows: Windows<'a>,
    hash: WindowHash<'a>,
    hashed: Vec<Hashed>,
    seeds: Vec<Seed>,
}

impl SeedFinder<'_> {
    /// Adds the seeds among `anchors`, which have the same key and are sorted by position.
    fn add(&mut self, anchors: &[Anchor]) {
        let windows = self.windows;
        let (first, last) = (anchors[0], anchors[anchors.len() - 1]);
        // Windows this close together all overlap, so none is a copy of another.
        if last.windows().end - first.first_window <= windows.len {
            return;
        }
        // A shortcut for the inside of a long copy, where all anchors cover the same text.
        let len = u32::from(first.window_count) + windows.len - 1;
        let is_like_first = |anchor: &Anchor| {
            anchor.window_count == first.window_count
                && windows.compare(first.first_window, anchor.first_window, len).is_eq()
        };
        if !first.is_repetitive && anchors[1..].iter().all(is_like_first) {
            return self.add_seed(anchors.iter().map(|anchor| anchor.first_window).collect());
        }

        let mut hashed = std::mem::take(&mut self.hashed);
        hashed.clear();
        let starts = anchors.iter().flat_map(|anchor| anchor.windows());
        starts.for_each(|start| hashed.push((self.hash.of(start), start)));
        hashed.sort_unstable();
        let mut sets: Vec<_> =
            hashed.chunk_by(|left, right| left.0 == right.0).filter(|set| set.len() > 1).collect();
        sets.sort_unstable_by_key(|set| set[0].1);
        let mut previous: &[Hashed] = &[];
        for set in sets {
            let is_equal = self.is_shifted_by_one(previous, set) || self.add_equal_windows(set);
            previous = if is_equal { set } else { &[] };
        }
        self.hashed = hashed;
    }

    /// Whether `set` is the equal windows of `previous`, each shifted by one token that is the same
    /// for all. If so, the windows of `set` are equal too, and need no seed.
    fn is_shifted_by_one(&self, previous: &[Hashed], set: &[Hashed]) -> bool {
        let last_token =
            |start: u32| self.windows.neighbour(Side::After, start + self.windows.len - 1);
        previous.len() == set.len()
            && previous
                .iter()
                .zip(set)
                .all(|(old, new)| old.1 + 1 == new.1 && last_token(new.1) == last_token(set[0].1))
    }

    /// Adds a seed for each group of windows in `set` whose tokens are equal. Returns whether all
    /// the windows are equal, which is false only after a hash collision.
    fn add_equal_windows(&mut self, set: &[Hashed]) -> bool {
        let windows = self.windows;
        let compare = |left: &u32, right: &u32| windows.compare(*left, *right, windows.len);
        let mut starts: Vec<u32> = set.iter().map(|&(_, start)| start).collect();
        if starts[1..].iter().all(|start| compare(start, &starts[0]).is_eq()) {
            self.add_seed(starts);
            return true;
        }
        starts.sort_by(compare);
        starts
            .chunk_by(|left, right| compare(left, right).is_eq())
            .for_each(|equal| self.add_seed(equal.into()));
        false
    }

    fn add_seed(&mut self, starts: Vec<u32>) {
        self.seeds.extend(retain_non_overlapping(starts, self.windows.len).map(Seed::from));
    }
}

/// Keeps each of the sorted `starts` that is at least `window` tokens away from some other start.
/// `None` if no start is left.
pub(super) fn retain_non_overlapping(mut starts: Vec<u32>, window: u32) -> Option<Vec<u32>> {
    let (&first, &last) = starts.first().zip(starts.last())?;
    starts.retain(|&start| (start - first).max(last - start) >= window);
    (!starts.is_empty()).then_some(starts)
}
