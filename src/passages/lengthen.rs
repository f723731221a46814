//! Finding the runs that have enough lines only among some of a shorter run's places.

use super::candidates::{Candidate, Rules};
use super::runs::Run;
use super::seeds;
use super::vocabulary::WALL;

/// How many turns of a repeating pattern are followed out of it. Each costs a step for all the
/// others, so without a limit a table on one line would take quadratic time.
const MAX_TURNS: usize = 128;

#[derive(Clone, Copy)]
enum Side {
    Before,
    After,
}

impl Rules<'_> {
    /// Splits the places of `run` by their next token, again and again, while some are too short.
    pub(super) fn lengthen(&self, run: &Run, out: &mut Vec<Candidate>) {
        let corpus = self.corpus;
        let could_be_long = |&start: &u32| corpus.member_at(start).lines.len() >= self.min_lines;
        let starts: Vec<_> = run.starts.iter().copied().filter(could_be_long).collect();
        let mut short = Vec::from(
            [Side::Before, Side::After]
                .map(|side| (side, Run { starts: starts.clone(), len: run.len })),
        );
        while let Some((side, run)) = short.pop() {
            let neighbour = |&start: &u32| match side {
                Side::Before => corpus.tokens[start as usize - 1],
                Side::After => corpus.tokens[(start + run.len) as usize],
            };
            let is_short =
                |&start: &u32| corpus.lines_of(&(start..start + run.len)).len() < self.min_lines;
            let mut starts = near_the_edge(&run, side);
            starts.sort_by_key(neighbour);
            for alike in starts.chunk_by(|left, right| neighbour(left) == neighbour(right)) {
                if alike.len() < 2 || neighbour(&alike[0]) == WALL || !alike.iter().any(is_short) {
                    continue;
                }
                let Some(starts) = seeds::with_twins(alike.into(), self.min_tokens) else {
                    continue;
                };
                let longer = Run { starts, len: run.len }.grown(corpus);
                if self.offer(&longer, out) {
                    short.push((side, longer));
                }
            }
        }
    }
}

/// The places of `run`, less those that lie deep in a chain of overlapping ones.
fn near_the_edge(run: &Run, side: Side) -> Vec<u32> {
    let chains = run.starts.chunk_by(|left, right| right - left <= run.len);
    let kept = chains.flat_map(|chain| match side {
        Side::Before => &chain[..chain.len().min(MAX_TURNS)],
        Side::After => &chain[chain.len().saturating_sub(MAX_TURNS)..],
    });
    kept.copied().collect()
}
