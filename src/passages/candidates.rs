//! Turning a repeat into candidates for the report: passages whose places do not overlap, and that
//! the options allow.

use std::ops::Range;

use super::repeats::Repeat;
use super::report::PassageKind;
use super::side::Side;
use super::windows::Windows;

/// One place of a passage, as ranges of tokens and lines in the corpus.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Span {
    pub(super) tokens: Range<u32>,
    pub(super) lines: Range<u32>,
}

/// A possible passage of `len` tokens.
#[derive(Debug)]
pub(super) struct Candidate {
    pub(super) len: u32,
    pub(super) places: Box<[Span]>,
    /// Unless the passage is edited, a place that is longer than `len` holds it over and over.
    pub(super) kind: PassageKind,
    /// In an edited passage, the parts of the places that are not gaps. Otherwise it is empty.
    pub(super) pieces: Box<[Range<u32>]>,
}

impl Candidate {
    /// The tokens of the first copy.
    pub(super) fn original(&self) -> Range<u32> {
        let Range { start, end } = self.places[0].tokens;
        start..if self.kind == PassageKind::Edited { end } else { start + self.len }
    }
}

/// The options that decide which copies of a repeat count.
pub(super) struct Rules<'a> {
    /// A window is as long as the shortest passage.
    pub(super) windows: Windows<'a>,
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
        let reference_end = self.windows.corpus.reference_end;
        !self.has_reference || (first < reference_end && reference_end <= last)
    }

    /// Adds the candidates in `repeat` to `out`. Returns whether some place had too few lines.
    pub(super) fn add_candidates(&self, repeat: &Repeat, out: &mut Vec<Candidate>) -> bool {
        if !self.windows.corpus.is_renamed() {
            return self.add_copies(repeat, out);
        }
        let parts = self.windows.renamable_parts(&repeat.starts, repeat.len);
        parts.into_iter().fold(false, |is_short, part| {
            let starts = repeat.starts.iter().map(|start| start + part.start).collect();
            self.add_copies(&Repeat { starts, len: part.end - part.start }, out) | is_short
        })
    }

    /// Does the work of [`Self::add_candidates`] for copies that agree as a whole.
    fn add_copies(&self, repeat: &Repeat, out: &mut Vec<Candidate>) -> bool {
        let gap = repeat.gap();
        if gap < self.windows.len {
            return self.add_regions(repeat, out);
        }
        // If one copy overlaps the next, it is cut where the next begins, and the rest of it
        // becomes further candidates.
        let (len, mut is_short) = (repeat.len.min(gap), false);
        for skip in (0..repeat.len - len).step_by(len as usize).chain([repeat.len - len]) {
            let copies = repeat.starts.iter().map(|start| start + skip..start + skip + len);
            is_short |= self.add_if_repeated(len, self.kind(copies.clone()), copies, out);
        }
        if is_short && gap <= repeat.len {
            self.add_regions(repeat, out);
        }
        is_short
    }

    /// Adds a candidate in which overlapping copies are joined into regions, so that a table of
    /// zeros is one place and not a million. Returns whether some place had too few lines.
    fn add_regions(&self, repeat: &Repeat, out: &mut Vec<Candidate>) -> bool {
        let windows = self.windows;
        let mut regions: Vec<Range<u32>> = Vec::new();
        let mut chains =
            repeat.starts.chunk_by(|left, right| right - left <= repeat.len).peekable();
        while let Some(chain) = chains.next() {
            let (first, last) = (chain[0], chain[chain.len() - 1]);
            let (mut start, mut end) = (first, last + repeat.len);
            // The repeating pattern may continue for part of a period at either end. That part is a
            // copy too, of the nearest copy that is far enough away not to overlap it.
            let copies = if self.has_reference { &[] } else { chain };
            if let Some(&copy) = copies.iter().find(|&&copy| copy - first >= windows.len) {
                let room = first - regions.last().map_or(0, |region| region.end);
                start -= windows.agreement(Side::Before, [first, copy], room);
            }
            if let Some(&copy) = copies.iter().rfind(|&&copy| last - copy >= windows.len) {
                let room = chains.peek().map_or(u32::MAX, |next| next[0] - end);
                end += windows.agreement(Side::After, [end, copy + repeat.len], room);
            }
            regions.push(start..end);
        }
        let spread = repeat.starts[repeat.starts.len() - 1] - repeat.starts[0];
        let kind = self.kind(repeat.starts.iter().map(|&start| start..start + repeat.len));
        self.add_if_repeated(repeat.len.min(spread), kind, regions.into_iter(), out)
    }

    fn kind(&self, copies: impl Iterator<Item = Range<u32>>) -> PassageKind {
        let corpus = self.windows.corpus;
        let mut texts = copies.map(|copy| corpus.spelled_at(&copy));
        let first = texts.next();
        let is_exact = !corpus.is_renamed() || texts.all(|text| Some(text) == first);
        if is_exact { PassageKind::Exact } else { PassageKind::Renamed }
    }

    /// Adds a candidate if the places with enough lines still hold two copies. Returns whether some
    /// place had too few lines.
    fn add_if_repeated(
        &self,
        len: u32,
        kind: PassageKind,
        places: impl Iterator<Item = Range<u32>>,
        out: &mut Vec<Candidate>,
    ) -> bool {
        let mut places: Vec<_> = places
            .map(|tokens| Span { lines: self.windows.corpus.lines_of(&tokens), tokens })
            .collect();
        let count = places.len();
        places.retain(|place| place.lines.len() >= self.min_lines);
        let is_short = places.len() < count;
        if let Some((first, last)) = places.first().zip(places.last())
            && last.tokens.end - first.tokens.start >= len.saturating_mul(2)
            && self.has_both_sides(first.tokens.start, last.tokens.start)
        {
            out.push(Candidate { len, places: places.into(), kind, pieces: Box::default() });
        }
        is_short
    }
}
