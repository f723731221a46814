//! From runs to what could be reported: places that do not overlap, and that the options allow.

use std::ops::Range;

use super::corpus::Corpus;
use super::runs::{Run, agreement};

/// One place of a passage, by its tokens and lines in the corpus.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Span {
    pub(super) tokens: Range<u32>,
    pub(super) lines: Range<u32>,
}

/// A passage of `len` tokens. A place that is longer holds it over and over.
#[derive(Debug)]
pub(super) struct Candidate {
    pub(super) len: u32,
    pub(super) places: Box<[Span]>,
}

/// The options that decide which places of a run count.
pub(super) struct Rules<'a> {
    pub(super) corpus: &'a Corpus,
    pub(super) min_tokens: u32,
    pub(super) min_lines: usize,
    pub(super) has_reference: bool,
}

impl Rules<'_> {
    /// Adds the candidates in `run`, and in longer runs where its places have too few lines.
    pub(super) fn add(&self, run: Run, out: &mut Vec<Candidate>) {
        if !self.has_both_sides(run.starts[0], run.starts[run.starts.len() - 1]) {
            return;
        }
        if self.offer(&run, out) {
            self.lengthen(&run, out);
        }
    }

    /// With a reference, places from `first` to `last` must lie both in it and outside it.
    fn has_both_sides(&self, first: u32, last: u32) -> bool {
        !self.has_reference
            || (first < self.corpus.reference_end && self.corpus.reference_end <= last)
    }

    /// Adds the candidates in `run` alone. Returns whether some place had too few lines.
    pub(super) fn offer(&self, run: &Run, out: &mut Vec<Candidate>) -> bool {
        let gap = run.gap();
        if gap < self.min_tokens {
            return self.offer_regions(run, out);
        }
        // Where one place runs into the next, it is cut there, and what is left is another passage.
        let (len, mut is_short) = (run.len.min(gap), false);
        for skip in (0..run.len - len).step_by(len as usize).chain([run.len - len]) {
            is_short |= self.keep(
                len,
                run.starts.iter().map(|start| start + skip..start + skip + len),
                out,
            );
        }
        if is_short && gap <= run.len {
            self.offer_regions(run, out);
        }
        is_short
    }

    /// Joins the places that overlap, so that a table of zeros is one region and not a million.
    fn offer_regions(&self, run: &Run, out: &mut Vec<Candidate>) -> bool {
        let tokens = &self.corpus.tokens[..];
        let mut regions: Vec<Range<u32>> = Vec::new();
        let mut chains = run.starts.chunk_by(|left, right| right - left <= run.len).peekable();
        while let Some(chain) = chains.next() {
            let (first, last) = (chain[0], chain[chain.len() - 1]);
            let (mut start, mut end) = (first, last + run.len);
            // The pattern may go on for part of a turn at either end. That too is a copy, of the
            // nearest place that is far enough not to overlap it.
            let twins = if self.has_reference { &[] } else { chain };
            if let Some(&twin) = twins.iter().find(|&&twin| twin - first >= self.min_tokens) {
                let room =
                    &tokens[regions.last().map_or(0, |region| region.end as usize)..first as usize];
                start -= agreement(room.iter().rev(), tokens[..twin as usize].iter().rev());
            }
            if let Some(&twin) = twins.iter().rfind(|&&twin| last - twin >= self.min_tokens) {
                let room = &tokens
                    [end as usize..chains.peek().map_or(tokens.len(), |next| next[0] as usize)];
                end += agreement(room.iter(), tokens[(twin + run.len) as usize..].iter());
            }
            regions.push(start..end);
        }
        let spread = run.starts[run.starts.len() - 1] - run.starts[0];
        self.keep(run.len.min(spread), regions.into_iter(), out)
    }

    /// Adds a candidate if the places with enough lines still hold two copies. Returns whether some
    /// place had too few lines.
    fn keep(
        &self,
        len: u32,
        places: impl Iterator<Item = Range<u32>>,
        out: &mut Vec<Candidate>,
    ) -> bool {
        let mut places: Vec<_> =
            places.map(|tokens| Span { lines: self.corpus.lines_of(&tokens), tokens }).collect();
        let count = places.len();
        places.retain(|place| place.lines.len() >= self.min_lines);
        let is_short = places.len() < count;
        if let Some((first, last)) = places.first().zip(places.last())
            && last.tokens.end - first.tokens.start >= len.saturating_mul(2)
            && self.has_both_sides(first.tokens.start, last.tokens.start)
        {
            out.push(Candidate { len, places: places.into() });
        }
        is_short
    }
}
