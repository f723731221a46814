//! Choosing few passages that cover everything.
//!
//! Runs overlap: a header is shared by a thousand files, and with one more line by three hundred of
//! them. So the candidate that adds most redundant lines is taken first, each later one is worth only
//! what it adds, and one that adds nothing is dropped.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use rayon::prelude::*;

use super::candidates::{Candidate, Span};
use super::corpus::{Corpus, Member};
use crate::audit::FileIndex;

#[derive(Default)]
pub(super) struct Choice {
    /// The largest first, each with the redundant lines that it adds.
    pub(super) passages: Vec<(Candidate, u64)>,
    pub(super) covered_lines: u64,
    pub(super) redundant_by_file: Vec<(FileIndex, u64)>,
}

pub(super) fn choose(corpus: &Corpus, mut candidates: Vec<Candidate>, min_tokens: u32) -> Choice {
    // This order settles ties, so it rests on the text alone.
    candidates.par_sort_unstable_by(|left, right| {
        let size = |candidate: &Candidate| Reverse((candidate.places.len(), candidate.len));
        size(left).cmp(&size(right)).then_with(|| bounds(left).cmp(bounds(right)))
    });
    let (mut redundant, mut covered) = (Marks::new(corpus), Marks::new(corpus));
    let worths =
        candidates.par_iter().map(|candidate| redundant.lacks(later_copies(corpus, candidate)));
    let mut queue = BinaryHeap::from(
        worths.enumerate().map(|(index, worth)| (worth, Reverse(index))).collect::<Vec<_>>(),
    );

    let mut choice = Choice::default();
    while let Some((known, Reverse(index))) = queue.pop() {
        let candidate = &mut candidates[index];
        // A worth can only fall, so one that still leads when it is checked is the best.
        let worth = redundant.lacks(later_copies(corpus, candidate));
        if worth < known {
            queue.push((worth, Reverse(index)));
            continue;
        }
        let places = candidate
            .places
            .iter()
            .filter(|place| place.tokens.start >= corpus.reference_end)
            .cloned();
        let coverage = covered.lacks(places.clone());
        // Tokens count too, since one line may hold many passages.
        if [worth, coverage].iter().any(|new| new.lines > 0 || new.tokens >= min_tokens) {
            covered.mark(places);
            redundant.mark(later_copies(corpus, candidate));
            choice.covered_lines += u64::from(coverage.lines);
            let places = std::mem::take(&mut candidate.places);
            choice.passages.push((Candidate { len: candidate.len, places }, worth.lines.into()));
        }
    }
    Choice { redundant_by_file: marked_by_file(corpus, &redundant), ..choice }
}

/// Each file that has marked lines, and how many.
fn marked_by_file(corpus: &Corpus, marks: &Marks) -> Vec<(FileIndex, u64)> {
    let marked = |Member { file, lines, .. }: &Member| {
        let count = lines.len() as u32 - unmarked(&marks.lines, lines.clone());
        (count > 0).then_some((*file, count.into()))
    };
    corpus.members.iter().filter_map(marked).collect()
}

fn bounds(candidate: &Candidate) -> impl Iterator<Item = (u32, u32)> {
    candidate.places.iter().map(|place| (place.tokens.start, place.tokens.end))
}

/// All of a passage's places that lie outside its first copy, and outside the reference.
fn later_copies(corpus: &Corpus, candidate: &Candidate) -> impl Iterator<Item = Span> {
    let end = candidate.places[0].tokens.start + candidate.len;
    let next_line = corpus.line_of(end - 1) + 1;
    let places = candidate.places.iter().filter(|place| place.tokens.start >= corpus.reference_end);
    places.map(move |Span { tokens, lines }| Span {
        tokens: tokens.start.max(end)..tokens.end,
        lines: lines.start.max(next_line)..lines.end,
    })
}

/// Ordered by lines, then by tokens.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Amount {
    lines: u32,
    tokens: u32,
}

/// A set of lines and of tokens, a bit for each.
struct Marks {
    lines: Vec<u64>,
    tokens: Vec<u64>,
}

impl Marks {
    fn new(corpus: &Corpus) -> Self {
        let bits = |count: usize| vec![0; count.div_ceil(64)];
        Self { lines: bits(corpus.line_count()), tokens: bits(corpus.tokens.len()) }
    }

    /// How much of `spans`, which are in order, is not marked.
    fn lacks(&self, spans: impl Iterator<Item = Span>) -> Amount {
        let (mut amount, mut next_line) = (Amount::default(), 0);
        for Span { tokens, lines } in spans {
            // Two places may share a line.
            amount.lines += unmarked(&self.lines, lines.start.max(next_line)..lines.end);
            amount.tokens += unmarked(&self.tokens, tokens);
            next_line = lines.end;
        }
        amount
    }

    fn mark(&mut self, spans: impl Iterator<Item = Span>) {
        for Span { tokens, lines } in spans {
            masks(lines).for_each(|(word, mask)| self.lines[word] |= mask);
            masks(tokens).for_each(|(word, mask)| self.tokens[word] |= mask);
        }
    }
}

fn unmarked(bits: &[u64], range: Range<u32>) -> u32 {
    masks(range).map(|(word, mask)| (mask & !bits[word]).count_ones()).sum()
}

/// Each word that holds some of `bits`, and which.
fn masks(bits: Range<u32>) -> impl Iterator<Item = (usize, u64)> {
    let words = if bits.is_empty() { 0..0 } else { bits.start / 64..bits.end.div_ceil(64) };
    words.map(move |word| {
        let (below, above) =
            (bits.start.saturating_sub(word * 64), (word * 64 + 64).saturating_sub(bits.end));
        (word as usize, u64::MAX << below & u64::MAX >> above)
    })
}
