//! Finding patterns of which some characters are escaped.
//!
//! The escapes of a text are listed once. A view decodes some of them, and copies as much of the
//! text around those as the longest pattern can reach.
//!
//! There is a view for each [reading](super::readings). Most of them stay empty, because a view skips
//! the places where an earlier one decodes the same. [Strays](super::strays) are searched one by one.

use std::cell::Cell;
use std::cmp::Reverse;
use std::ops::Range;
use std::sync::OnceLock;

use super::bitmap::{Bitmap, ByteClass};
use super::escape::{Escape, FIRST_BYTES, MAX_BACKSLASHES, MAX_ESCAPE_BYTES, PLUS};
use super::key_facts::KeyFacts;
use super::neighbours;
use super::readings::{Reading, decode};
use super::strays::{Window, list_windows};
use super::view::{ChunkSearch, MappedView};
use crate::matcher::boundary::BOUNDARY_BYTES;
use crate::matcher::hits::{Hit, Hits};
use crate::matcher::kernel::Kernel;
use crate::matcher::passes::{Passes, PassesState};
use crate::matcher::query::Query;

/// The most bytes beside an occurrence that decide whether it is found: one escape for the hits that
/// it may be part of, four for the character beside that, and what it takes to recognise the first.
pub(super) const CONTEXT_BYTES: usize = 7 * MAX_ESCAPE_BYTES + 2 * MAX_BACKSLASHES + BOUNDARY_BYTES;
/// How many bytes escapes may add for each byte of a pattern. `&DiacriticalGrave;` adds 17.
const MAX_GROWTH_PER_BYTE: usize = 20;
/// How many bytes escapes may add to a whole occurrence. Blocks need margins that wide.
const MAX_GROWTH: usize = 64 << 10;

#[derive(Debug)]
pub(super) struct EscapesForm {
    first_bytes: ByteClass,
    ignore_case: bool,
    /// The most bytes that an occurrence decodes to.
    max_len: usize,
    /// Every matcher has this form, for redaction. Few ever need to read their keys for it.
    facts: OnceLock<KeyFacts>,
}

#[derive(Debug, Default)]
pub(super) struct EscapesState {
    is_first_byte: Bitmap,
    /// The escapes of the text, in order.
    escapes: Vec<Escape>,
    /// One for each reading.
    views: Vec<MappedView>,
    windows: Vec<Window>,
    /// The most offsets at which the occurrences of one window can begin.
    max_starts: usize,
    window_view: MappedView,
}

impl EscapesState {
    pub(super) fn clear(&mut self) {
        self.escapes.clear();
    }

    pub(super) fn has_escapes(&self) -> bool {
        !self.escapes.is_empty()
    }
}

impl EscapesForm {
    pub(super) fn new(max_len: usize, ignore_case: bool, kernel: Kernel) -> Self {
        let first_bytes = ByteClass::new(FIRST_BYTES, kernel);
        Self { first_bytes, ignore_case, max_len, facts: OnceLock::new() }
    }

    /// The most bytes of text that an occurrence can cover.
    pub(super) fn max_match_len(&self) -> usize {
        self.max_len + MAX_GROWTH.min(self.max_len.saturating_mul(MAX_GROWTH_PER_BYTE))
    }

    /// Lists the escapes of `text`, and fills the views. `state` must have been cleared.
    pub(super) fn fill(&self, text: &[u8], passes: &Passes, state: &mut EscapesState) {
        let EscapesState { is_first_byte, escapes, views, windows, max_starts, .. } = state;
        is_first_byte.fill(&self.first_bytes, text);
        let mut from = 0;
        while let Some(at) = is_first_byte.next_set(from) {
            let escape = Escape::at(text, at);
            from = escape.map_or(at + 1, |escape| escape.end());
            escapes.extend(escape);
        }
        if escapes.is_empty() {
            return;
        }
        let facts = self.facts.get_or_init(|| KeyFacts::new(passes));
        escapes.retain(|escape| escape.kinds != PLUS || facts.has_space);
        if !facts.lookalikes.is_empty() {
            let mut spelling = Vec::new();
            for escape in escapes.iter_mut() {
                escape.spell(text, &mut spelling);
                if self.ignore_case {
                    spelling.make_ascii_lowercase();
                }
                escape.held_by = facts.lookalikes.get(&spelling).copied().unwrap_or(0);
            }
        }
        views.iter_mut().for_each(MappedView::clear);
        let reach = self.max_len.saturating_sub(1);
        for row in escapes.chunk_by(|a, b| b.start - a.end() <= 2 * reach) {
            Reading::each(row, |reading| {
                views.resize_with(views.len().max(reading.index + 1), MappedView::default);
                let view = &mut views[reading.index];
                decode(text, 0..text.len(), reading.select(text, row), reach, view);
            });
        }
        windows.clear();
        list_windows(text, escapes, (&facts.ends, self.max_len), windows);
        *max_starts = windows.iter().map(|window| window.starts.len()).max().unwrap_or(0);
    }

    /// Searches the views, and the text as it is, because escapes also decide about the hits there.
    /// `text_state` must have been prepared for a search without a boundary.
    pub(super) fn find(
        &self,
        state: &mut EscapesState,
        text_state: &mut PassesState,
        search: &mut ChunkSearch<'_>,
    ) -> Option<()> {
        let (query, start, text) = (search.query, search.starts.start, search.text);
        // Without a boundary to test, the choice of the longest hits also drops the repeats.
        let boundary =
            query.boundary.filter(|test| !(test.always_holds() && query.longest_is_enough));
        if boundary.is_some() {
            // A hit of this chunk may be part of one that begins in the previous chunk.
            (search.query, search.starts.start) =
                (Query::ALL, start.saturating_sub(MAX_ESCAPE_BYTES));
        }
        search.find_in_text(text_state)?;
        for view in &mut state.views {
            self.find_in_view(view, &(0..text.len()), &(0..text.len() + 1), search)?;
        }
        self.find_at_strays(state, search)?;
        (search.query, search.starts.start) = (query, start);
        if let Some(boundary) = boundary {
            search
                .hits
                .retain_from(0, |hit| neighbours::holds(boundary, text, &state.escapes, hit));
            drop_repeats(search.hits, start);
        }
        Some(())
    }

    /// Decodes and searches the windows in which an occurrence of this chunk can begin.
    fn find_at_strays(&self, state: &mut EscapesState, search: &mut ChunkSearch<'_>) -> Option<()> {
        let EscapesState { escapes, windows, max_starts, window_view: view, .. } = state;
        let (text, chunk) = (search.text, search.starts.clone());
        let before = |offset| windows.partition_point(|window| window.starts.start < offset);
        let near = &windows[before(chunk.start.saturating_sub(*max_starts))..before(chunk.end)];
        for Window { starts, ends, row } in near.iter().filter(|w| w.starts.end > chunk.start) {
            let (row, mut outcome) = (&escapes[row.clone()], Some(()));
            Reading::each(row, |reading| {
                view.clear();
                let within = starts.start..ends.end - 1;
                decode(text, within, reading.select(text, row), text.len(), view);
                outcome = outcome.and_then(|()| self.find_in_view(view, starts, ends, search));
            });
            outcome?;
        }
        Some(())
    }

    /// Searches a view for the occurrences that begin in `starts` and end in `ends` of the text.
    fn find_in_view(
        &self,
        MappedView { view, offsets }: &mut MappedView,
        starts: &Range<usize>,
        ends: &Range<usize>,
        search: &mut ChunkSearch<'_>,
    ) -> Option<()> {
        let starts = starts.start.max(search.starts.start)..starts.end.min(search.starts.end);
        let (starts, is_too_long) = (offsets.in_view(&starts), Cell::new(false));
        let locate = |hit: Hit, _: &[u8]| {
            let found = offsets.in_text(hit.start..hit.end())?;
            // Whether a longer hit is seen whole would depend on where the input was cut.
            let fits = found.len() <= self.max_match_len();
            is_too_long.set(is_too_long.get() || !fits);
            (fits && ends.contains(&found.end)).then_some(found)
        };
        let query = Query { boundary: None, ..search.query };
        search.query_view(view, starts.clone(), query, locate)?;
        if query.longest_is_enough && is_too_long.get() {
            search.find_in_view(view, starts, locate)?;
        }
        Some(())
    }
}

/// Drops the hits that begin before `start`, and each hit that is only part of another of its pattern.
/// For example, `/a` is in `\/a` both with and without the backslash.
fn drop_repeats(hits: &mut Hits, start: usize) {
    let list = &mut hits.list;
    list.sort_unstable_by_key(|hit| (hit.pattern, hit.start, Reverse(hit.len)));
    // Go backwards, so that each hit is compared with hits that have not been dropped yet.
    for index in (0..list.len()).rev() {
        let hit = list[index];
        let mut near = list[..index].iter().rev().take_while(|other| {
            other.pattern == hit.pattern && other.start + MAX_ESCAPE_BYTES >= hit.start
        });
        if hit.start < start || near.any(|other| other.end() >= hit.end()) {
            list.swap_remove(index);
        }
    }
}
