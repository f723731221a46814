//! Selecting a few passages that together cover all repeated text.
//!
//! Candidates overlap. For example, a thousand files share a header, and three hundred of them
//! share one more line. The selection is a greedy set cover: the candidate that adds the most
//! redundant lines is taken first, each later candidate counts only for what it adds, and a
//! candidate that adds nothing is dropped. In an audit of code, logic is taken before all else.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::mem::take;

use foldhash::HashMap;
use rayon::prelude::*;

use super::bits::Bits;
use super::candidates::{Candidate, Span};
use super::corpus::{Corpus, CorpusFile};
use super::ranking;
use crate::audit::FileIndex;

#[derive(Default)]
pub(super) struct Selection {
    /// The selected candidates, each with the redundant lines that it adds. The largest comes
    /// first.
    pub(super) passages: Vec<(Candidate, u64)>,
    pub(super) covered_lines: u64,
    pub(super) redundant_by_file: Vec<(FileIndex, u64)>,
}

pub(super) fn select(
    corpus: &Corpus,
    mut candidates: Vec<Candidate>,
    min_tokens: u32,
) -> Selection {
    // This order breaks ties, so it must depend only on the text, and not on hashes or threads.
    candidates.par_sort_unstable_by(|left, right| {
        let size = |candidate: &Candidate| Reverse((candidate.places.len(), candidate.len));
        size(left)
            .cmp(&size(right))
            .then_with(|| bounds(left).cmp(bounds(right)))
            .then((left.kind as u8).cmp(&(right.kind as u8)))
    });
    let (mut redundant, mut covered) = (Coverage::new(corpus), Coverage::new(corpus));
    let entries = candidates.par_iter().enumerate().map(|(index, candidate)| {
        let is_logic = ranking::is_logic(corpus, candidate.original());
        (is_logic, redundant.uncovered(later_copies(corpus, candidate)), Reverse(index))
    });
    let mut queue = BinaryHeap::from(entries.collect::<Vec<_>>());

    let mut selection = Selection::default();
    // For a candidate that has been queued again, its later copies that still add something.
    let mut uncovered_copies = HashMap::<usize, Vec<Span>>::default();
    while let Some((is_logic, queued_gain, Reverse(index))) = queue.pop() {
        let candidate = &mut candidates[index];
        let mut copies = (uncovered_copies.remove(&index))
            .unwrap_or_else(|| later_copies(corpus, candidate).collect());
        copies.retain(|copy| !redundant.has_all_of(copy));
        // A gain can only fall as more is covered. So a candidate whose gain has not fallen since
        // it was queued is the best.
        let gain = redundant.uncovered(copies.iter().cloned());
        if gain < queued_gain {
            queue.push((is_logic, gain, Reverse(index)));
            uncovered_copies.insert(index, copies);
            continue;
        }
        let places = candidate
            .places
            .iter()
            .filter(|place| place.tokens.start >= corpus.reference_end)
            .cloned();
        let coverage = covered.uncovered(places.clone());
        // Tokens count too, since one line may hold many passages.
        if [gain, coverage].iter().any(|new| new.lines > 0 || new.tokens >= min_tokens) {
            covered.cover(places);
            redundant.cover(copies.into_iter());
            selection.covered_lines += u64::from(coverage.lines);
            let (places, pieces) = (take(&mut candidate.places), take(&mut candidate.pieces));
            selection
                .passages
                .push((Candidate { places, pieces, ..*candidate }, gain.lines.into()));
        }
    }
    Selection { redundant_by_file: covered_by_file(corpus, &redundant), ..selection }
}

/// Each file that has covered lines, and the number of them.
fn covered_by_file(corpus: &Corpus, coverage: &Coverage) -> Vec<(FileIndex, u64)> {
    let covered = |CorpusFile { file, lines, .. }: &CorpusFile| {
        let count = corpus.uncounted_lines.count_missing(lines.clone())
            - coverage.lines.count_missing(lines.clone());
        (count > 0).then_some((*file, count.into()))
    };
    corpus.files.iter().filter_map(covered).collect()
}

fn bounds(candidate: &Candidate) -> impl Iterator<Item = (u32, u32)> {
    candidate.places.iter().map(|place| (place.tokens.start, place.tokens.end))
}

/// The redundant parts of a candidate: its places without the first copy and without the reference
/// files.
fn later_copies(corpus: &Corpus, candidate: &Candidate) -> impl Iterator<Item = Span> {
    let end = candidate.original().end;
    let next_line = corpus.line_of(end - 1) + 1;
    let places = candidate.places.iter().filter(|place| place.tokens.start >= corpus.reference_end);
    places.map(move |Span { tokens, lines }| Span {
        tokens: tokens.start.max(end)..tokens.end,
        lines: lines.start.max(next_line)..lines.end,
    })
}

/// A number of lines and tokens. Amounts are compared by lines first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Amount {
    lines: u32,
    tokens: u32,
}

/// The lines and tokens that are covered so far. The uncounted lines are covered from the start.
struct Coverage {
    lines: Bits,
    tokens: Bits,
}

impl Coverage {
    fn new(corpus: &Corpus) -> Self {
        Self { lines: corpus.uncounted_lines.clone(), tokens: Bits::new(corpus.tokens.len()) }
    }

    /// How much of `spans` is not covered yet. They must be sorted.
    fn uncovered(&self, spans: impl Iterator<Item = Span>) -> Amount {
        let (mut amount, mut next_line) = (Amount::default(), 0);
        for Span { tokens, lines } in spans {
            // Two places may share a line.
            amount.lines += self.lines.count_missing(lines.start.max(next_line)..lines.end);
            amount.tokens += self.tokens.count_missing(tokens);
            next_line = lines.end;
        }
        amount
    }

    fn has_all_of(&self, span: &Span) -> bool {
        self.tokens.contains_all(span.tokens.clone()) && self.lines.contains_all(span.lines.clone())
    }

    fn cover(&mut self, spans: impl Iterator<Item = Span>) {
        for Span { tokens, lines } in spans {
            self.lines.insert(lines);
            self.tokens.insert(tokens);
        }
    }
}
