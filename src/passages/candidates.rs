//! Turning a repeat into candidates for the report: passages whose places do not overlap, and that
//! the options allow.

use std::ops::Range;

use super::corpus::Corpus;
use super::repeats::{Repeat, common_prefix_len};

/// One place of a passage, as ranges of tokens and lines in the corpus.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Span {
    pub(super) tokens: Range<u32>,
    pub(super) lines: Range<u32>,
}

/// A possible passage of `len` tokens. A place that is longer than `len` holds the passage over and
/// over.
#[derive(Debug)]
pub(super) struct Candidate {
    pub(super) len: u32,
    pub(super) places: Box<[Span]>,
}

/// The options that decide which copies of a repeat count.
pub(super) struct Rules<'a> {
    pub(super) corpus: &'a Corpus,
    pub(super) min_tokens: u32,
    pub(super) min_lines: usize,
    pub(super) has_reference: bool,
}

impl Rules<'_> {
    /// In an audit with references, whether `repeat` occurs both in them and outside them.
    pub(super) fn spans_both_sides(&self, repeat: &Repeat) -> bool {
        self.has_both_sides(repeat.starts[0], repeat.starts[repeat.starts.len() - 1])
    }

    /// In an audit with references, whether the position `first` is in them and `last` is outside
    /// them. Always true in other audits.
    fn has_both_sides(&self, first: u32, last: u32) -> bool {
        !self.has_reference
            || (first < self.corpus.reference_end && self.corpus.reference_end <= last)
    }

    /// Adds the candidates in `repeat` to `out`. Returns whether some place had too few lines.
    pub(super) fn add_candidates(&self, repeat: &Repeat, out: &mut Vec<Candidate>) -> bool {
        let gap = repeat.gap();
        if gap < self.min_tokens {
            return self.add_regions(repeat, out);
        }
        // If one copy overlaps the next, it is cut where the next begins, and the rest of it
        // becomes further candidates.
        let (len, mut is_short) = (repeat.len.min(gap), false);
        for skip in (0..repeat.len - len).step_by(len as usize).chain([repeat.len - len]) {
            is_short |= self.add_if_repeated(
                len,
                repeat.starts.iter().map(|start| start + skip..start + skip + len),
                out,
            );
        }
        if is_short && gap <= repeat.len {
            self.add_regions(repeat, out);
        }
        is_short
    }

    /// Adds a candidate in which overlapping copies are joined into regions, so that a table of
    /// zeros is one place and not a million. Returns whether some place had too few lines.
    fn add_regions(&self, repeat: &Repeat, out: &mut Vec<Candidate>) -> bool {
        let tokens = &self.corpus.tokens[..];
        let mut regions: Vec<Range<u32>> = Vec::new();
        let mut chains =
            repeat.starts.chunk_by(|left, right| right - left <= repeat.len).peekable();
        while let Some(chain) = chains.next() {
            let (first, last) = (chain[0], chain[chain.len() - 1]);
            let (mut start, mut end) = (first, last + repeat.len);
            // The repeating pattern may continue for part of a period at either end. That part is a
            // copy too, of the nearest copy that is far enough away not to overlap it.
            let copies = if self.has_reference { &[] } else { chain };
            if let Some(&copy) = copies.iter().find(|&&copy| copy - first >= self.min_tokens) {
                let available =
                    &tokens[regions.last().map_or(0, |region| region.end as usize)..first as usize];
                start -=
                    common_prefix_len(available.iter().rev(), tokens[..copy as usize].iter().rev());
            }
            if let Some(&copy) = copies.iter().rfind(|&&copy| last - copy >= self.min_tokens) {
                let available = &tokens
                    [end as usize..chains.peek().map_or(tokens.len(), |next| next[0] as usize)];
                end += common_prefix_len(
                    available.iter(),
                    tokens[(copy + repeat.len) as usize..].iter(),
                );
            }
            regions.push(start..end);
        }
        let spread = repeat.starts[repeat.starts.len() - 1] - repeat.starts[0];
        self.add_if_repeated(repeat.len.min(spread), regions.into_iter(), out)
    }

    /// Adds a candidate if the places with enough lines still hold two copies. Returns whether some
    /// place had too few lines.
    fn add_if_repeated(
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
