//! Scoring sets that are in memory against each other.

use std::ops::Range;

use super::prefixes::PrefixIndex;
use super::sets::Sets;
use crate::pipeline::Control;

/// Scoring every pair of this many sets is faster than building an index.
const MAX_UNINDEXED_SETS: usize = 8;

/// Two sets, contents or files that reach the minimum score.
#[derive(Clone, Copy, Debug)]
pub(super) struct Match {
    pub(super) original: u32,
    pub(super) copy: u32,
    pub(super) score: f64,
}

/// Which of the matches are wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted {
    Pairs,
    /// A set is a copy of the first original that it matches, and a copy is no original.
    Groups,
    /// Just enough matches to connect all sets that any chain of matches connects.
    Chains,
}

pub(super) struct Join<'a> {
    pub(super) sets: &'a Sets,
    pub(super) min_score: f64,
    pub(super) control: &'a Control,
}

impl Join<'_> {
    /// Matches each of the sets `originals`, in that order, with those of the sets `copies` that have
    /// not had their turn as an original.
    pub(super) fn matches(
        &self,
        wanted: Wanted,
        originals: impl DoubleEndedIterator<Item = usize>,
        copies: Range<usize>,
    ) -> Vec<Match> {
        let (sets, mut matches) = (self.sets, Vec::new());
        let mut waiting: Vec<usize> = originals.rev().collect();
        if waiting.is_empty() || copies.is_empty() {
            return matches;
        }
        // An open set can still become a copy.
        let mut is_open: Vec<bool> = (0..sets.len()).map(|set| copies.contains(&set)).collect();
        let mut is_done = vec![false; sets.len()];
        let mut index = (sets.len() > MAX_UNINDEXED_SETS)
            .then(|| PrefixIndex::new(sets, &is_open, self.min_score));
        let (mut candidates, mut is_in_original) = (Vec::new(), vec![false; sets.shingle_count()]);
        while let Some(original) = waiting.pop().filter(|_| !self.control.is_stopped()) {
            if std::mem::replace(&mut is_done[original], true) {
                continue;
            }
            is_open[original] = false;
            match &mut index {
                Some(index) => index.search(original, &is_open, &mut candidates),
                None => candidates.extend(copies.clone().filter(|&copy| is_open[copy])),
            }
            let ours = if candidates.is_empty() { &[] } else { sets.get(original) };
            ours.iter().for_each(|&shingle| is_in_original[shingle as usize] = true);
            for copy in candidates.drain(..) {
                let theirs = sets.get(copy);
                let shared =
                    theirs.iter().filter(|&&shingle| is_in_original[shingle as usize]).count();
                let score = shared as f64 / (ours.len() + theirs.len() - shared) as f64;
                if score >= self.min_score {
                    matches.push(Match { original: original as u32, copy: copy as u32, score });
                    is_open[copy] = wanted == Wanted::Pairs;
                    is_done[copy] = wanted == Wanted::Groups;
                    waiting.extend((wanted == Wanted::Chains).then_some(copy));
                }
            }
            ours.iter().for_each(|&shingle| is_in_original[shingle as usize] = false);
        }
        matches
    }
}
