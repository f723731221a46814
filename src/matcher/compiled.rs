//! The [`Matcher`] itself, and the loop that runs its passes over a text.
//!
//! The loop takes the text a chunk at a time. The hits in the text and in each view go into one list,
//! which is then sorted and handed to the caller. Memory thus depends on the chunk and not on the
//! text.

use std::fmt;
use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use super::boundary::{BoundaryTest, touches_legacy_letter};
use super::digests::DigestTable;
use super::engine::Engine;
use super::forms::{ChunkSearch, Forms, FormsState};
use super::hits::{Hit, Hits};
use super::longest::Longest;
use super::passes::Passes;
use super::pool::Pool;
use super::positions::InputPositions;
use super::query::Query;
use super::strings::{Strings, add_ids_to_fingerprint};
use crate::digest::Algorithms;
use crate::key::{Key, KeyBuilder};

/// The most start positions whose occurrences are collected and sorted together.
const MAX_CHUNK_BYTES: usize = 64 << 10;
/// A chunk with more hits than this is searched again in smaller chunks.
const MAX_HITS: usize = 2 * MAX_CHUNK_BYTES;

/// Finds every occurrence of many literal patterns. Build it once; threads can share it.
///
/// Occurrences come in order of offset, then length, then index. Overlapping ones all count, so no
/// pattern hides another.
///
/// ```
/// let matcher = rollscan::Matcher::new(["abc", "bcd", "ab"])?;
/// let found: Vec<_> = matcher.find_all("abcd").iter().map(|m| (m.offset, m.index)).collect();
/// assert_eq!(found, [(0, 2), (0, 0), (1, 1)]);
/// # Ok::<(), rollscan::Error>(())
/// ```
pub struct Matcher {
    pub(super) patterns: Arc<Strings>,
    pub(super) positions: InputPositions,
    pub(super) passes: Passes,
    pub(super) forms: Forms,
    pub(super) boundary: BoundaryTest,
    pub(super) longest: bool,
    pub(super) engine: Engine,
    /// The ids of the needles, in ascending order.
    pub(super) needles: Vec<u32>,
    pub(super) digests: DigestTable,
    pub(super) has_non_ascii_text: bool,
    /// If so, two keys or two views may find the same occurrence.
    pub(super) may_repeat_hits: bool,
    /// Serves the public methods, whose callers bring no [`Scratch`] of their own.
    pub(super) scratch_pool: Pool<Scratch>,
}

/// The working memory of one search at a time. It must always be used with the same matcher.
#[derive(Debug, Default)]
pub(crate) struct Scratch {
    forms: Box<FormsState>,
    /// The hits of the latest chunk.
    pub(super) hits: Hits,
    /// The size of the next chunk. It shrinks where hits are dense.
    chunk_bytes: usize,
}

/// The order in which a caller needs the hits of each chunk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    /// By start, then length, then pattern, as reports list them.
    Sorted,
    /// Any order, which saves the sort when hits are only counted.
    Any,
    /// Sorted, but a hit may be left out if a longer one begins at the same offset. That keeps the
    /// time linear where patterns are nested in each other.
    Longest,
}

impl Matcher {
    /// The engine in use; never [`Engine::Auto`].
    pub fn engine(&self) -> Engine {
        self.engine
    }

    /// The number of distinct patterns.
    pub fn pattern_count(&self) -> usize {
        self.patterns.len()
    }

    pub(crate) fn pattern(&self, id: u32) -> &[u8] {
        self.patterns.get(id)
    }

    /// The position that the pattern was added with. The public API calls it the pattern's index.
    pub(crate) fn position(&self, id: u32) -> usize {
        self.positions.get(id)
    }

    /// The ids of the needles: the patterns that are the content of a file.
    pub(crate) fn needles(&self) -> &[u32] {
        &self.needles
    }

    pub(crate) fn is_needle(&self, id: u32) -> bool {
        self.needles.binary_search(&id).is_ok()
    }

    /// The algorithms of the patterns that are digests of whole files.
    pub(crate) fn digest_algorithms(&self) -> Algorithms {
        self.digests.algorithms
    }

    /// The id of the pattern that is this digest, which must be in lower-case hexadecimal.
    pub(crate) fn find_digest(&self, hex: &[u8]) -> Option<u32> {
        self.digests.find(&self.patterns, hex)
    }

    /// Whether some pattern is text beyond ASCII, which a code page would spell differently.
    pub(crate) fn has_non_ascii_text(&self) -> bool {
        self.has_non_ascii_text
    }

    /// A hash of everything that decides which pattern ids are found where. It is the same on every
    /// engine and in every run.
    ///
    /// [Positions](Self::position) are left out, so a blank line added to a list changes nothing.
    pub(crate) fn fingerprint(&self) -> Key {
        let mut fingerprint = KeyBuilder::default();
        self.patterns.add_to_fingerprint(&mut fingerprint);
        add_ids_to_fingerprint(&self.needles, &mut fingerprint);
        if !self.digests.algorithms.is_empty() {
            add_ids_to_fingerprint(&self.digests.ids().collect::<Vec<_>>(), &mut fingerprint);
        }
        self.boundary.add_to_fingerprint(&mut fingerprint);
        fingerprint.flag(self.longest);
        self.passes.add_to_fingerprint(&self.patterns, &mut fingerprint);
        self.forms.add_to_fingerprint(&mut fingerprint);
        fingerprint.finish()
    }

    /// The most bytes that one occurrence can cover.
    pub(crate) fn max_match_len(&self) -> usize {
        self.passes.max_match_len().max(self.forms.max_match_len(self.forms.options.escapes))
    }

    /// The most bytes on either side of an occurrence that decide whether it is found.
    pub(crate) fn context_len(&self) -> usize {
        self.forms.context_len(self.forms.options.escapes)
    }

    /// How far from a byte the text can decide whether [`Self::find_secrets`] covers that byte.
    pub(crate) fn max_secret_len(&self) -> usize {
        self.forms.max_match_len(true) + self.forms.context_len(true)
    }

    /// The order in which the filter of [`Self::longest`], if there is one, needs the hits.
    pub(crate) fn order(&self) -> Order {
        if self.longest { Order::Longest } else { Order::Sorted }
    }

    /// If only leftmost-longest occurrences are wanted, a new filter for the hits of one input.
    /// [`Self::find_chunks`] cannot apply it, because blocks of an input may be searched in any
    /// order.
    pub(crate) fn longest(&self) -> Option<Longest> {
        self.longest.then(Longest::default)
    }

    /// Finds the occurrences that begin in `starts`. For each chunk that has any, calls `take` with
    /// the hits and the start of the next chunk.
    ///
    /// Except at the ends of the input, `text` must hold [`Self::context_len`] bytes
    /// before `starts`, and that many plus [`Self::max_match_len`] after.
    pub(crate) fn find_chunks<B>(
        &self,
        text: &[u8],
        mut starts: Range<usize>,
        order: Order,
        scratch: &mut Scratch,
        mut take: impl FnMut(&mut Vec<Hit>, usize) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        self.begin_text(text, scratch);
        while !starts.is_empty() {
            self.find_next_chunk(text, &mut starts, Some(&self.boundary), order, scratch);
            if !scratch.hits.list.is_empty() {
                take(&mut scratch.hits.list, starts.start)?;
            }
        }
        ControlFlow::Continue(())
    }

    /// Calls `take` with every part of `text` that a pattern covers. Boundaries and `longest` do not
    /// apply. The ranges come in order and do not overlap.
    pub(crate) fn find_covered_ranges(
        &self,
        text: &[u8],
        scratch: &mut Scratch,
        take: impl FnMut(Range<usize>),
    ) {
        self.cover(text, self.forms.options.escapes, scratch, take);
    }

    /// Like [`Self::find_covered_ranges`], for redaction: escaped patterns always count.
    pub(crate) fn find_secrets(
        &self,
        text: &[u8],
        scratch: &mut Scratch,
        take: impl FnMut(Range<usize>),
    ) {
        self.cover(text, true, scratch, take);
    }

    fn cover(
        &self,
        text: &[u8],
        with_escapes: bool,
        scratch: &mut Scratch,
        mut take: impl FnMut(Range<usize>),
    ) {
        let (mut starts, mut covered) = (0..text.len(), 0);
        self.forms.begin_text(text, &self.passes, false, with_escapes, &mut scratch.forms);
        scratch.chunk_bytes = MAX_CHUNK_BYTES;
        while !starts.is_empty() {
            self.find_next_chunk(text, &mut starts, None, Order::Longest, scratch);
            for hit in &scratch.hits.list {
                if hit.end() > covered {
                    take(hit.start.max(covered)..hit.end());
                    covered = hit.end();
                }
            }
        }
    }

    /// With a word boundary, drops the hits that are part of a longer word in a Latin code page.
    /// This is only for text that was not decoded: in binary data, the same bytes are not letters.
    pub(crate) fn drop_parts_of_legacy_words(&self, text: &[u8], hits: &mut Vec<Hit>) {
        if self.boundary.is_about_words() {
            // Hits in other forms are not in a code page.
            let is_literal = |hit: &Hit| {
                text[hit.start..hit.end()].eq_ignore_ascii_case(self.pattern(hit.pattern))
            };
            hits.retain(|hit| {
                !(touches_legacy_letter(text, hit.start, hit.end()) && is_literal(hit))
            });
        }
    }

    /// Prepares `scratch` for a new text, for which [`Self::find_next_chunk`] will get a boundary.
    pub(super) fn begin_text(&self, text: &[u8], scratch: &mut Scratch) {
        let with_escapes = self.forms.options.escapes;
        self.forms.begin_text(text, &self.passes, true, with_escapes, &mut scratch.forms);
        scratch.chunk_bytes = MAX_CHUNK_BYTES;
    }

    /// Takes one chunk off the front of `starts`, and leaves the occurrences that begin in that
    /// chunk in `scratch.hits`.
    pub(super) fn find_next_chunk(
        &self,
        text: &[u8],
        starts: &mut Range<usize>,
        boundary: Option<&BoundaryTest>,
        order: Order,
        scratch: &mut Scratch,
    ) {
        let Scratch { forms, hits, chunk_bytes } = scratch;
        let (passes, query) =
            (&self.passes, Query { boundary, longest_is_enough: order == Order::Longest });
        let (end, unconfirmed) = loop {
            let end = starts.end.min(starts.start + *chunk_bytes);
            hits.list.clear();
            hits.limit = if *chunk_bytes > 1 { MAX_HITS } else { usize::MAX };
            let starts = starts.start..end;
            let mut search = ChunkSearch { passes, text, starts, query, hits, unconfirmed: 0 };
            match self.forms.find(forms, &mut search) {
                Some(()) => break (end, search.unconfirmed),
                None => *chunk_bytes = (*chunk_bytes / 4).max(1),
            }
        };
        starts.start = end;
        if unconfirmed < MAX_HITS / 4 {
            *chunk_bytes = (*chunk_bytes * 2).min(MAX_CHUNK_BYTES);
        }
        if self.may_repeat_hits {
            hits.dedup_spellings();
        }
        if order != Order::Any {
            hits.list.sort_unstable_by_key(Hit::sort_key);
        }
    }
}

impl fmt::Debug for Matcher {
    /// Leaves the patterns out: there may be millions, and they may be secrets.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Matcher");
        fields
            .field("patterns", &self.pattern_count())
            .field("engine", &self.engine)
            .finish_non_exhaustive()
    }
}
