//! Growing seeds into runs that are as long as all their places allow.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::fast::RandomState;
use rayon::prelude::*;

use super::corpus::Corpus;
use super::seeds::Seed;
use super::vocabulary::{Token, WALL};

/// The tokens that places are first compared by, on each side.
const FIRST_STEP: u32 = 8;

/// The same `len` tokens at each of `starts`, which are in order. They may overlap.
#[derive(Debug)]
pub(super) struct Run {
    pub(super) starts: Vec<u32>,
    pub(super) len: u32,
}

/// What `take` makes of each run. The runs do not depend on which hashes chose the seeds.
pub(super) fn grow_all<T: Send>(
    corpus: &Corpus,
    seeds: Vec<Seed>,
    window: u32,
    take: impl Fn(Run, &mut Vec<T>) + Sync,
) -> Vec<T> {
    // The many seeds inside one run have their places equally far apart, so sorting by that
    // shape brings them together, and the run is grown once.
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
        .fold(Vec::new, |mut taken, alike| {
            // The last seed that was grown, and where its run ends.
            let mut grown: Option<(&Seed, u32)> = None;
            for (_, first, seed) in alike {
                let is_inside =
                    |(other, end)| first + window <= end && shape(other).eq(shape(seed));
                if !grown.is_some_and(is_inside) {
                    let run = Run { starts: seed.to_vec(), len: window }.grown(corpus);
                    grown = Some((seed, run.starts[0] + run.len));
                    take(run, &mut taken);
                }
            }
            taken
        })
        .flatten_iter()
        .collect()
}

fn shape(seed: &Seed) -> impl Iterator<Item = u32> {
    seed.iter().map(|start| start - seed[0])
}

impl Run {
    /// Extended at both ends, as far as all its places agree.
    pub(super) fn grown(mut self, corpus: &Corpus) -> Self {
        let tokens = &corpus.tokens[..];
        let before = self.shared(|start, skip| tokens[..(start - skip) as usize].iter().rev());
        let after = self.shared(|start, skip| tokens[(start + self.len + skip) as usize..].iter());
        self.starts.iter_mut().for_each(|start| *start -= before);
        self.len += before + after;
        self
    }

    /// How many tokens all places share on one side. It looks in doubling steps, so that two
    /// places that agree for long cost nothing when a third does not.
    fn shared<'a, Side: Iterator<Item = &'a Token>>(&self, side: impl Fn(u32, u32) -> Side) -> u32 {
        let (mut shared, mut step) = (0, FIRST_STEP);
        loop {
            let agreed = self.starts[1..].iter().fold(step, |most, &start| {
                agreement(side(self.starts[0], shared).take(most as usize), side(start, shared))
            });
            shared += agreed;
            if agreed < step {
                return shared;
            }
            step = step.saturating_mul(2);
        }
    }

    /// The least distance between two places.
    pub(super) fn gap(&self) -> u32 {
        self.starts.windows(2).map(|pair| pair[1] - pair[0]).min().unwrap_or(u32::MAX)
    }
}

/// How many tokens are equal before the first difference or wall.
pub(super) fn agreement<'a>(
    left: impl Iterator<Item = &'a Token>,
    right: impl Iterator<Item = &'a Token>,
) -> u32 {
    left.zip(right).take_while(|&(left, right)| left == right && *left != WALL).count() as u32
}
