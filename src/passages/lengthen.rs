//! Finding passages with enough lines when a repeat has too few.
//!
//! Suppose that three files share two lines, and two of the files also share the next line. The
//! repeat of all three files has two lines. If `min_lines` is 3, the passage to report is the
//! longer repeat of only two files.

use super::candidates::{Candidate, Rules};
use super::repeats::Repeat;
use super::seeds;
use super::side::Side;
use crate::tokens::SEPARATOR;

/// How many copies at the end of a chain of overlapping copies are tried. Each costs a step for all
/// the others, so without a limit a table on one line would take quadratic time.
const MAX_COPIES_PER_CHAIN: usize = 128;

/// Groups the copies of `repeat` by their neighbouring token, grows each group, and adds its
/// candidates to `out`. Does the same again for each longer repeat that still has a place with too
/// few lines.
pub(super) fn add_longer_candidates(rules: &Rules<'_>, repeat: &Repeat, out: &mut Vec<Candidate>) {
    let corpus = rules.windows.corpus;
    let could_be_long = |&start: &u32| corpus.file_at(start).lines.len() >= rules.min_lines;
    let starts: Vec<_> = repeat.starts.iter().copied().filter(could_be_long).collect();
    let mut short = Vec::from(
        [Side::Before, Side::After]
            .map(|side| (side, Repeat { starts: starts.clone(), len: repeat.len })),
    );
    while let Some((side, repeat)) = short.pop() {
        let neighbour = |&start: &u32| rules.windows.neighbour(side, repeat.edge(side, start));
        let is_short =
            |&start: &u32| corpus.lines_of(&(start..start + repeat.len)).len() < rules.min_lines;
        let mut starts = starts_near_chain_ends(&repeat, side);
        starts.sort_by_key(neighbour);
        for alike in starts.chunk_by(|left, right| neighbour(left) == neighbour(right)) {
            if alike.len() < 2 || neighbour(&alike[0]).0 == SEPARATOR || !alike.iter().any(is_short)
            {
                continue;
            }
            let Some(starts) = seeds::retain_non_overlapping(alike.into(), rules.windows.len)
            else {
                continue;
            };
            let longer = Repeat { starts, len: repeat.len }.grown(rules.windows);
            if rules.add_candidates(&longer, out) {
                short.push((side, longer));
            }
        }
    }
}

/// The starts of `repeat`. Of each chain of overlapping copies, only the [`MAX_COPIES_PER_CHAIN`] copies
/// nearest to `side` are kept.
fn starts_near_chain_ends(repeat: &Repeat, side: Side) -> Vec<u32> {
    let chains = repeat.starts.chunk_by(|left, right| right - left <= repeat.len);
    let kept = chains.flat_map(|chain| match side {
        Side::Before => &chain[..chain.len().min(MAX_COPIES_PER_CHAIN)],
        Side::After => &chain[chain.len().saturating_sub(MAX_COPIES_PER_CHAIN)..],
    });
    kept.copied().collect()
}
