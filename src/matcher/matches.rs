//! The public ways to search with a [`Matcher`]: in a slice, and in a reader.
//!
//! A slice is searched where it lies, one segment at a time. A segment is a range of start offsets
//! with a margin on both sides, wide enough for the boundary test and the longest occurrence. Case
//! folding and the other forms thus copy only one segment. A reader is read into
//! blocks that have the same margins.

use std::fmt;
use std::io::{self, Read};
use std::iter::FusedIterator;
use std::ops::{ControlFlow, Range};

use super::compiled::{Matcher, Order, Scratch};
use super::hits::Hit;
use super::longest::Longest;
use super::pool::Pooled;
use crate::blocks::{Block, BlockReader, Layout};

/// A search that may stop early starts with a segment of this size, and doubles the size each time.
const MIN_SEGMENT_BYTES: usize = 4 << 10;
/// With its folded copy, a segment of this size stays in a core's own cache. Only very long
/// patterns make segments larger.
const MAX_SEGMENT_BYTES: usize = 256 << 10;

/// One occurrence of one pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Match {
    /// The index of the pattern among those that the matcher was built from, counting from 0.
    pub index: usize,
    /// Where the occurrence begins, in bytes from the start of the input.
    pub offset: u64,
    /// How many bytes the occurrence covers. In another case or encoding, this may differ from the
    /// pattern's length.
    pub length: u64,
}

impl Match {
    pub(crate) fn new(index: usize, offset: u64, length: u64) -> Self {
        Self { index, offset, length }
    }
}

impl Matcher {
    /// Whether any pattern occurs in `haystack`. Stops soon after the first occurrence.
    ///
    /// ```
    /// let matcher = rollscan::Matcher::new(["password", "token"])?;
    /// assert!(matcher.is_match("my token"));
    /// assert!(!matcher.is_match(b"nothing here"));
    /// # Ok::<(), rollscan::Error>(())
    /// ```
    pub fn is_match(&self, haystack: impl AsRef<[u8]>) -> bool {
        Matches::new(self, haystack.as_ref(), MIN_SEGMENT_BYTES).find_more(Order::Any)
    }

    /// Every occurrence in `haystack`, in order of offset, then length, then index.
    pub fn find_all(&self, haystack: impl AsRef<[u8]>) -> Vec<Match> {
        Matches::new(self, haystack.as_ref(), MAX_SEGMENT_BYTES).collect()
    }

    /// The same occurrences as [`Self::find_all`], found as the iterator advances.
    ///
    /// Memory does not grow with the haystack. The matcher reuses its working memory from one
    /// search to the next, so it is cheap to search many short strings.
    ///
    /// ```
    /// let matcher = rollscan::Matcher::new(["cat", "dog"])?;
    /// let mut matches = matcher.find_iter("hotdog cats");
    /// assert_eq!(matches.next().map(|found| (found.index, found.offset)), Some((1, 3)));
    /// assert_eq!(matches.count(), 1);
    /// # Ok::<(), rollscan::Error>(())
    /// ```
    pub fn find_iter<'m, 'h>(
        &'m self,
        haystack: &'h (impl AsRef<[u8]> + ?Sized),
    ) -> Matches<'m, 'h> {
        Matches::new(self, haystack.as_ref(), MIN_SEGMENT_BYTES)
    }

    /// Passes each occurrence in `reader` to `take`, until `take` breaks. Runs on the calling
    /// thread, in memory that does not grow with the input.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    ///
    /// let matcher = rollscan::Matcher::new(["token"])?;
    /// let mut first = None;
    /// matcher.find_in_reader(&b"a token, another token"[..], |found| {
    ///     first = Some(found.offset);
    ///     ControlFlow::Break(())
    /// })?;
    /// assert_eq!(first, Some(2));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The reader's first error, after the occurrences that came before it.
    pub fn find_in_reader(
        &self,
        reader: impl Read,
        mut take: impl FnMut(Match) -> ControlFlow<()>,
    ) -> io::Result<()> {
        let mut blocks = BlockReader::of_reader(reader, layout(self, MAX_SEGMENT_BYTES));
        let (mut block, mut scratch, mut longest) =
            (Block::default(), self.scratch_pool.get(), self.longest());
        while !block.is_last {
            blocks.read(&mut block);
            let take_chunk = |hits: &mut Vec<Hit>, _| {
                if let Some(longest) = &mut longest {
                    longest.retain_selected(hits, block.base);
                }
                hits.iter().try_for_each(|&hit| take(to_match(self, hit, block.base)))
            };
            let (text, starts) = (block.bytes(), block.own.clone());
            if self.find_chunks(text, starts, self.order(), &mut scratch, take_chunk).is_break() {
                return Ok(());
            }
        }
        block.failure.map_or(Ok(()), Err)
    }
}

/// The sizes of a segment or block with at least `min_bytes` start offsets, and of its margins.
fn layout(matcher: &Matcher, min_bytes: usize) -> Layout {
    let before = matcher.context_len();
    let after = matcher.max_match_len() + before;
    // A margin is processed twice, so it must not be much of the whole.
    let own = after.saturating_mul(4).min(8 << 20).max(after).max(min_bytes);
    Layout { before, own, after, whole_lines: false }
}

/// `base` is the offset in the input of the text that `hit` refers to.
#[inline]
fn to_match(matcher: &Matcher, hit: Hit, base: u64) -> Match {
    Match::new(matcher.position(hit.pattern), base + hit.start as u64, hit.len.into())
}

/// An iterator over the occurrences in a haystack, made by [`Matcher::find_iter`].
///
/// `'m` is the lifetime of the matcher, and `'h` that of the haystack.
#[must_use = "iterators are lazy and do nothing unless consumed"]
pub struct Matches<'m, 'h> {
    matcher: &'m Matcher,
    haystack: &'h [u8],
    /// Where the current segment lies in the haystack, with its margins.
    segment: Range<usize>,
    /// The start offsets that are still to be searched, counted from the start of `segment`.
    starts: Range<usize>,
    next_segment_bytes: usize,
    /// Holds the hits of the latest chunk.
    scratch: Pooled<'m, Scratch>,
    /// How many of those hits have been returned.
    returned: usize,
    longest: Option<Longest>,
}

impl<'m, 'h> Matches<'m, 'h> {
    fn new(matcher: &'m Matcher, haystack: &'h [u8], first_segment_bytes: usize) -> Self {
        let mut scratch = matcher.scratch_pool.get();
        scratch.hits.list.clear();
        Self {
            matcher,
            haystack,
            segment: 0..0,
            starts: 0..0,
            next_segment_bytes: first_segment_bytes,
            scratch,
            returned: 0,
            longest: matcher.longest(),
        }
    }

    /// Searches on until a chunk has hits. Returns false at the end of the haystack.
    fn find_more(&mut self, order: Order) -> bool {
        while !self.starts.is_empty() || self.begin_next_segment() {
            let (text, boundary) = (&self.haystack[self.segment.clone()], &self.matcher.boundary);
            self.matcher.find_next_chunk(
                text,
                &mut self.starts,
                Some(boundary),
                order,
                &mut self.scratch,
            );
            self.returned = 0;
            if !self.scratch.hits.list.is_empty() {
                return true;
            }
        }
        false
    }

    /// Returns false at the end of the haystack.
    fn begin_next_segment(&mut self) -> bool {
        let (start, len) = (self.segment.start + self.starts.end, self.haystack.len());
        if start == len {
            return false;
        }
        let Layout { before, own, after, .. } = layout(self.matcher, self.next_segment_bytes);
        let end = start + own.min(len - start);
        self.segment = start.saturating_sub(before)..end + after.min(len - end);
        self.starts = start - self.segment.start..end - self.segment.start;
        self.next_segment_bytes = (2 * self.next_segment_bytes).min(MAX_SEGMENT_BYTES);
        self.matcher.begin_text(&self.haystack[self.segment.clone()], &mut self.scratch);
        true
    }
}

impl Iterator for Matches<'_, '_> {
    type Item = Match;

    #[inline]
    fn next(&mut self) -> Option<Match> {
        loop {
            if let Some(&hit) = self.scratch.hits.list.get(self.returned) {
                self.returned += 1;
                return Some(to_match(self.matcher, hit, self.segment.start as u64));
            }
            if !self.find_more(self.matcher.order()) {
                return None;
            }
            if let Some(longest) = &mut self.longest {
                longest.retain_selected(&mut self.scratch.hits.list, self.segment.start as u64);
            }
        }
    }
}

impl FusedIterator for Matches<'_, '_> {}

impl fmt::Debug for Matches<'_, '_> {
    /// Leaves the haystack out: it may be huge, and it may hold secrets.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Matches").field("matcher", self.matcher).finish_non_exhaustive()
    }
}
