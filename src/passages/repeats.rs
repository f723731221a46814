//! Growing each seed into a repeat: the longest sequence of tokens that all the seed's positions
//! share.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::fast::RandomState;
use rayon::prelude::*;

use super::seeds::Seed;
use super::side::Side;
use super::windows::Windows;

/// How many tokens [`Repeat::shared_len`] compares in its first step.
const FIRST_STEP: u32 = 8;

/// The same `len` tokens at each of `starts`, which are sorted. The copies may overlap.
#[derive(Debug)]
pub(super) struct Repeat {
    pub(super) starts: Vec<u32>,
    pub(super) len: u32,
}

/// Grows the seeds in parallel, and returns all that `take` pushes for the repeats. The repeats do
/// not depend on which hash function chose the seeds.
pub(super) fn grow_all<T: Send>(
    windows: Windows<'_>,
    seeds: Vec<Seed>,
    take: impl Fn(Repeat, &mut Vec<T>) + Sync,
) -> Vec<T> {
    // All seeds inside one repeat have the same shape. Sorting by shape brings them together, so
    // that the repeat is grown only once.
    let state = RandomState::default();
    let hash_shape = |seed: &Seed| {
        let mut hasher = state.build_hasher();
        shape(seed).for_each(|distance| distance.hash(&mut hasher));
        hasher.finish() as u32
    };
    let mut seeds: Vec<_> =
        seeds.into_par_iter().map(|seed| (hash_shape(&seed), seed[0], seed)).collect();
    seeds.par_sort_unstable_by_key(|&(shape, first, _)| (shape, first));
    seeds
        .par_chunk_by(|left, right| left.0 == right.0)
        .fold(Vec::new, |mut taken, same_shape| {
            // The last seed that was grown, and the end of its repeat's first copy.
            let mut grown: Option<(&Seed, u32)> = None;
            for (_, first, seed) in same_shape {
                let is_inside =
                    |(other, end)| first + windows.len <= end && shape(other).eq(shape(seed));
                if !grown.is_some_and(is_inside) {
                    let repeat = Repeat { starts: seed.to_vec(), len: windows.len }.grown(windows);
                    grown = Some((seed, repeat.starts[0] + repeat.len));
                    take(repeat, &mut taken);
                }
            }
            taken
        })
        .flatten_iter()
        .collect()
}

/// The distance of each position of a seed from its first position.
fn shape(seed: &Seed) -> impl Iterator<Item = u32> {
    seed.iter().map(|start| start - seed[0])
}

impl Repeat {
    /// Extends the repeat at both ends, for as long as all its copies agree.
    pub(super) fn grown(mut self, windows: Windows<'_>) -> Self {
        let [before, after] =
            [Side::Before, Side::After].map(|side| self.shared_len(windows, side));
        self.starts.iter_mut().for_each(|start| *start -= before);
        self.len += before + after;
        self
    }

    /// The boundary on `side` of the copy at `start`.
    pub(super) fn edge(&self, side: Side, start: u32) -> u32 {
        if side == Side::After { start + self.len } else { start }
    }

    /// How many further tokens all copies share on one side.
    ///
    /// The step doubles each time. So two copies that agree for a long way are not compared to
    /// their end when a third copy differs early.
    fn shared_len(&self, windows: Windows<'_>, side: Side) -> u32 {
        let (mut shared, mut step) = (0, FIRST_STEP);
        loop {
            let edge = |start: u32| side.advance(self.edge(side, start), shared);
            let agreed = self.starts[1..].iter().fold(step, |limit, &start| {
                windows.agreement(side, [edge(self.starts[0]), edge(start)], limit)
            });
            shared += agreed;
            if agreed < step {
                return shared;
            }
            step = step.saturating_mul(2);
        }
    }

    /// The smallest distance between the starts of two copies.
    pub(super) fn gap(&self) -> u32 {
        self.starts.windows(2).map(|pair| pair[1] - pair[0]).min().unwrap_or(u32::MAX)
    }
}
