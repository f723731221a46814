//! Decoded bytes, and the search of a chunk in them.

use std::ops::Range;

use super::offsets::Offsets;
use crate::matcher::hits::{Hit, Hits};
use crate::matcher::passes::{Passes, PassesState};
use crate::matcher::query::Query;

/// Bytes that were decoded from a text. A view keeps its memory from one text to the next.
#[derive(Debug, Default)]
pub(super) struct View {
    pub(super) bytes: Vec<u8>,
    state: PassesState,
    /// Whether `state` has been prepared for `bytes`.
    is_begun: bool,
}

impl View {
    /// Must be called before `bytes` changes.
    pub(super) fn clear(&mut self) {
        self.bytes.clear();
        self.is_begun = false;
    }
}

/// A view with the map of its offsets.
#[derive(Debug, Default)]
pub(super) struct MappedView {
    pub(super) view: View,
    pub(super) offsets: Offsets,
}

impl MappedView {
    pub(super) fn clear(&mut self) {
        self.view.clear();
        self.offsets.clear();
    }

    pub(super) fn copy(&mut self, text: &[u8], source: Range<usize>) {
        self.view.bytes.extend_from_slice(&text[source.clone()]);
        self.offsets.add_copy(source);
    }

    /// Adds the bytes that one character at `source` stands for.
    #[inline]
    pub(super) fn push(&mut self, source: Range<usize>, bytes: &[u8]) {
        self.view.bytes.extend_from_slice(bytes);
        self.offsets.add_character(source, bytes.len());
    }
}

/// The search for the occurrences that begin in one chunk of a text. Its methods return `None` if
/// `hits` overflows.
pub(in crate::matcher) struct ChunkSearch<'a> {
    pub(in crate::matcher) passes: &'a Passes,
    pub(in crate::matcher) text: &'a [u8],
    pub(in crate::matcher) starts: Range<usize>,
    pub(in crate::matcher) query: Query<'a>,
    pub(in crate::matcher) hits: &'a mut Hits,
    /// How many hits there have been, including those that were then dropped.
    pub(in crate::matcher) unconfirmed: usize,
}

impl ChunkSearch<'_> {
    /// Searches the text as it is.
    pub(in crate::matcher) fn find_in_text(&mut self, state: &mut PassesState) -> Option<()> {
        let starts = self.starts.clone();
        self.unconfirmed += self.passes.find(self.text, starts, self.query, state, self.hits)?;
        Some(())
    }

    /// Searches `view` from the offsets `starts`, which must include all that lie in the chunk.
    /// `locate` gets each hit and the view's bytes. It says where the hit is in the text, or
    /// rejects it.
    pub(super) fn find_in_view(
        &mut self,
        view: &mut View,
        starts: Range<usize>,
        locate: impl Fn(Hit, &[u8]) -> Option<Range<usize>>,
    ) -> Option<()> {
        self.query_view(view, starts, Query::ALL, locate)
    }

    /// Like [`Self::find_in_view`], for only the hits that `query` needs.
    pub(super) fn query_view(
        &mut self,
        view: &mut View,
        starts: Range<usize>,
        query: Query<'_>,
        locate: impl Fn(Hit, &[u8]) -> Option<Range<usize>>,
    ) -> Option<()> {
        let View { bytes, state, is_begun } = view;
        let starts = starts.start..starts.end.min(bytes.len());
        if starts.is_empty() {
            return Some(());
        }
        if !std::mem::replace(is_begun, true) {
            self.passes.begin_text(bytes, false, state);
        }
        let first = self.hits.list.len();
        self.unconfirmed += self.passes.find(bytes, starts, query, state, self.hits)?;
        self.hits.filter_map_from(first, |hit| {
            let found = locate(hit, bytes).filter(|found| self.starts.contains(&found.start))?;
            Some(Hit::new(found.start, found.len(), hit.pattern))
        });
        Some(())
    }
}
