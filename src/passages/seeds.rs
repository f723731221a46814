//! From windows that share an anchor to windows that are equal.
//!
//! The windows of one anchor are hashed and sorted, so a thousand copies cost a thousand steps and
//! not half a million pairs. Each set with one hash is then checked against the tokens.

use rayon::prelude::*;

use super::corpus::Corpus;
use super::winnow::Anchor;
use crate::hash::RollingHash;

/// Where one window occurs, in order. Each place has another that it does not overlap.
pub(super) type Seed = Box<[u32]>;

/// A seed for every repeated window, less some whose places all follow on from another seed's.
pub(super) fn find(
    corpus: &Corpus,
    mut anchors: Vec<Anchor>,
    window: u32,
    hash: &RollingHash,
) -> Vec<Seed> {
    anchors.par_sort_unstable_by_key(|anchor| {
        u64::from(anchor.key) << 32 | u64::from(anchor.first_window)
    });
    let finder =
        || Finder { corpus, window, hash: hash.clone(), hashed: Vec::new(), seeds: Vec::new() };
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

struct Finder<'a> {
    corpus: &'a Corpus,
    window: u32,
    hash: RollingHash,
    hashed: Vec<Hashed>,
    seeds: Vec<Seed>,
}

impl Finder<'_> {
    /// Keeps the seeds among `anchors`, which share a key and are in order.
    fn add(&mut self, anchors: &[Anchor]) {
        let (corpus, window) = (self.corpus, self.window);
        let (first, last) = (anchors[0], anchors[anchors.len() - 1]);
        // Windows this close all overlap.
        if last.windows().end - first.first_window <= window {
            return;
        }
        // Inside a long copy, all anchors have the same text.
        let text = |anchor: &Anchor| {
            corpus.at(anchor.first_window, u32::from(anchor.window_count) + window - 1)
        };
        if !first.is_repetitive && anchors[1..].iter().all(|anchor| text(anchor) == text(&first)) {
            return self.keep(anchors.iter().map(|anchor| anchor.first_window).collect());
        }

        let mut hashed = std::mem::take(&mut self.hashed);
        self.hash_windows(anchors, &mut hashed);
        hashed.sort_unstable();
        let mut sets: Vec<_> =
            hashed.chunk_by(|left, right| left.0 == right.0).filter(|set| set.len() > 1).collect();
        sets.sort_unstable_by_key(|set| set[0].1);
        let mut previous: &[Hashed] = &[];
        for set in sets {
            let is_equal = self.follows_on(previous, set) || self.split(set);
            previous = if is_equal { set } else { &[] };
        }
        self.hashed = hashed;
    }

    fn hash_windows(&self, anchors: &[Anchor], hashed: &mut Vec<Hashed>) {
        let (tokens, window) = (&self.corpus.tokens, self.window);
        let mut hash = self.hash.clone();
        let mut held = None;
        hashed.clear();
        for start in anchors.iter().flat_map(|anchor| anchor.windows()) {
            match held.replace(start) {
                Some(held) if start - held < window => (held..start).for_each(|old| {
                    hash.slide(tokens[old as usize], tokens[(old + window) as usize])
                }),
                _ => {
                    hash.clear();
                    hash.extend(self.corpus.at(start, window).iter().copied());
                }
            }
            hashed.push((hash.hash(), start));
        }
    }

    /// Whether `set` is the equal windows of `previous`, each moved on by one equal token.
    fn follows_on(&self, previous: &[Hashed], set: &[Hashed]) -> bool {
        let last_token = |start: u32| self.corpus.tokens[(start + self.window - 1) as usize];
        previous.len() == set.len()
            && previous
                .iter()
                .zip(set)
                .all(|(old, new)| old.1 + 1 == new.1 && last_token(new.1) == last_token(set[0].1))
    }

    /// Keeps the windows of `set` that are truly equal, and tells whether all are.
    fn split(&mut self, set: &[Hashed]) -> bool {
        let (corpus, window) = (self.corpus, self.window);
        let text = |start: &u32| corpus.at(*start, window);
        let mut starts: Vec<u32> = set.iter().map(|&(_, start)| start).collect();
        if starts[1..].iter().all(|start| text(start) == text(&starts[0])) {
            self.keep(starts);
            return true;
        }
        starts.sort_by_key(text);
        starts
            .chunk_by(|left, right| text(left) == text(right))
            .for_each(|equal| self.keep(equal.into()));
        false
    }

    fn keep(&mut self, starts: Vec<u32>) {
        self.seeds.extend(with_twins(starts, self.window).map(Seed::from));
    }
}

/// Those of `starts` that are at least `window` away from another, if there are any.
pub(super) fn with_twins(mut starts: Vec<u32>, window: u32) -> Option<Vec<u32>> {
    let (&first, &last) = starts.first().zip(starts.last())?;
    starts.retain(|&start| (start - first).max(last - start) >= window);
    (!starts.is_empty()).then_some(starts)
}
