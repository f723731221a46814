//! Keeps the occurrences that exist only in the XML as it is stored, such as `<w:t>key` or `a&amp;b`.
//!
//! Sorting the XML into lines takes those apart. So the stored XML is matched too, and each such
//! occurrence is given a line of its own, in which the search finds it again.

use std::ops::Range;

use super::lines::{Line, Lines};
use super::xml::{Piece, reference};

/// A longer occurrence is kept only if it happens to lie within the bytes that are matched at a time.
const MAX_OCCURRENCE_BYTES: usize = 32 << 10;
/// This many bytes before an occurrence are enough to test for a word boundary.
const CONTEXT_BYTES: usize = 16;

/// Returns the occurrences that start in the given range of the given bytes, sorted by their start.
pub(crate) type FindStored<'a> = &'a dyn Fn(&[u8], Range<usize>) -> Vec<Range<usize>>;

pub(super) struct StoredOccurrences<'a> {
    find: FindStored<'a>,
    xml: Vec<u8>,
    /// What each byte of `xml` is a part of.
    pieces: Vec<Piece>,
    /// The bytes of `xml` before this index have been matched.
    start: usize,
}

impl<'a> StoredOccurrences<'a> {
    pub(super) fn new(find: FindStored<'a>) -> Self {
        Self { find, xml: Vec::new(), pieces: Vec::new(), start: 0 }
    }

    /// Takes the next piece of the XML.
    pub(super) fn add(&mut self, piece: Piece, bytes: &[u8]) {
        let start = self.xml.len();
        self.xml.extend_from_slice(bytes);
        self.pieces.resize(self.xml.len(), piece);
        if piece == Piece::Escape {
            // `_x005F_` stands for `_`, so an occurrence that has only one of its ends is kept whole.
            self.pieces[start] = Piece::Characters;
            self.pieces[self.xml.len() - 1] = Piece::Characters;
        }
    }

    /// Adds a line for each occurrence in the pieces so far.
    pub(super) fn search(&mut self, is_last: bool, lines: &mut Lines) {
        let end = self.xml.len().saturating_sub(if is_last { 0 } else { MAX_OCCURRENCE_BYTES });
        if end <= self.start {
            return;
        }
        let mut found = (self.find)(&self.xml, self.start..end);
        found.retain(|range| is_taken_apart(&self.xml[range.clone()], &self.pieces[range.clone()]));
        // Occurrences that overlap share a line, or one could be found in the line of the other too.
        found.dedup_by(|next, line| {
            let overlaps = next.start < line.end;
            line.end = if overlaps { line.end.max(next.end) } else { line.end };
            overlaps
        });
        for range in found {
            lines.add(Line::Stored, &self.xml[range]);
            lines.end(Line::Stored);
        }
        self.start = end.min(CONTEXT_BYTES);
        self.xml.drain(..end - self.start);
        self.pieces.drain(..end - self.start);
    }
}

/// Whether `xml` holds a reference, a part of an escape, or both markup and character data.
fn is_taken_apart(xml: &[u8], pieces: &[Piece]) -> bool {
    pieces.iter().any(|&piece| piece == Piece::Escape || piece != pieces[0])
        || memchr::memchr_iter(b'&', xml).any(|at| reference(&xml[at..], &mut [0; 4]).1 > 1)
}
