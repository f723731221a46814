//! Finding patterns of which some characters are escaped.
//!
//! The escapes of a text are listed once. A view decodes some of them, and copies as much of the
//! text around those as the longest pattern can reach.
//!
//! One view that decodes every escape is not enough. The pattern `a=41/b` stands in a URL as
//! `a=41%2Fb`, where `=41` is not an escape. So there is a view for each of the [`READINGS`]. Most
//! of them stay empty, because a view skips the places where an earlier one decodes the same.
//!
//! A careless encoder may also leave `%41` alone in the pattern `a%41/b`. An escape that some pattern
//! holds as plain text is a *lookalike*, and each reading has a second view that does not decode those.

use std::cmp::Reverse;
use std::sync::OnceLock;

use foldhash::HashSet;

use super::bitmap::{Bitmap, ByteClass};
use super::escape::{
    BACKSLASH, Escape, FIRST_BYTES, MAX_BACKSLASHES, MAX_ESCAPE_BYTES, PERCENT, PLUS,
    QUOTED_PRINTABLE, REFERENCE,
};
use super::neighbours;
use super::view::{ChunkSearch, MappedView};
use crate::matcher::boundary::BOUNDARY_BYTES;
use crate::matcher::hits::Hits;
use crate::matcher::kernel::Kernel;
use crate::matcher::passes::{Passes, PassesState};
use crate::matcher::query::Query;

/// The most bytes beside an occurrence that decide whether it is found: one escape for the hits that
/// it may be part of, four for the character beside that, and what it takes to recognise the first.
pub(super) const CONTEXT_BYTES: usize = 6 * MAX_ESCAPE_BYTES + MAX_BACKSLASHES + BOUNDARY_BYTES;
/// How many bytes escapes may add for each byte of a pattern. `&DiacriticalGrave;` adds 17.
const MAX_GROWTH_PER_BYTE: usize = 20;
/// How many bytes escapes may add to a whole occurrence. Blocks need margins that wide.
const MAX_GROWTH: usize = 64 << 10;

/// The kind of an escape that some pattern holds as plain text.
const LOOKALIKE: u8 = 32;
/// The families that are mixed in a URL inside JSON or HTML.
const WEB: u8 = PERCENT | BACKSLASH | REFERENCE;
/// The sets of families that are decoded together.
const READINGS: [u8; 9] = [
    PERCENT,
    PERCENT | PLUS,
    BACKSLASH,
    REFERENCE,
    QUOTED_PRINTABLE,
    WEB,
    WEB | PLUS,
    WEB | QUOTED_PRINTABLE,
    WEB | PLUS | QUOTED_PRINTABLE,
];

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
struct KeyFacts {
    has_space: bool,
    lookalikes: HashSet<Vec<u8>>,
}

#[derive(Debug, Default)]
pub(super) struct EscapesState {
    is_first_byte: Bitmap,
    /// The escapes of the text, in order.
    escapes: Vec<Escape>,
    /// One for each reading, and then the same without lookalikes.
    views: Vec<MappedView>,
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
        let EscapesState { is_first_byte, escapes, views } = state;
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
            for escape in escapes.iter_mut() {
                let mut buffer = [0; MAX_ESCAPE_BYTES];
                let spelled = &mut buffer[..escape.end() - escape.start];
                spelled.copy_from_slice(&text[escape.start..escape.end()]);
                if self.ignore_case {
                    spelled.make_ascii_lowercase();
                }
                escape.kinds |= if facts.lookalikes.contains(&*spelled) { LOOKALIKE } else { 0 };
            }
        }
        views.resize_with(2 * READINGS.len(), MappedView::default);
        views.iter_mut().for_each(MappedView::clear);
        let reach = self.max_len.saturating_sub(1);
        for cluster in escapes.chunk_by(|a, b| b.start - a.end() <= 2 * reach) {
            let present = cluster.iter().fold(0, |kinds, escape| kinds | escape.kinds);
            let readings = READINGS.map(|reading| reading | LOOKALIKE).into_iter().chain(READINGS);
            // A bit for each set of kinds that has been decoded here. The empty set needs no view.
            let mut done = 1u64;
            for (reading, view) in readings.zip(views.iter_mut()) {
                if done >> (reading & present) & 1 == 0 {
                    done |= 1 << (reading & present);
                    let decoded = cluster.iter().filter(|escape| escape.kinds & !reading == 0);
                    decode(text, decoded, reach, view);
                }
            }
        }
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
        if query.boundary.is_some() {
            // A hit of this chunk may be part of one that begins in the previous chunk.
            (search.query, search.starts.start) =
                (Query::ALL, start.saturating_sub(MAX_ESCAPE_BYTES));
        }
        search.find_in_text(text_state)?;
        for MappedView { view, offsets } in &mut state.views {
            search.find_in_view(view, offsets.in_view(&search.starts), |hit, _| {
                // Whether a longer hit is seen whole would depend on where the input was cut.
                let found = offsets.in_text(hit.start..hit.end());
                found.filter(|found| found.len() <= self.max_match_len())
            })?;
        }
        (search.query, search.starts.start) = (query, start);
        if let Some(boundary) = query.boundary {
            search
                .hits
                .retain_from(0, |hit| neighbours::holds(boundary, text, &state.escapes, hit));
            drop_repeats(search.hits, start);
        }
        Some(())
    }
}

impl KeyFacts {
    fn new(passes: &Passes) -> Self {
        let mut facts = Self::default();
        for keys in passes.keys() {
            let all = keys.joined();
            facts.has_space |= memchr::memchr(b' ', all).is_some();
            if FIRST_BYTES.iter().all(|&byte| memchr::memchr(byte, all).is_none()) {
                continue;
            }
            for key in keys.ids().map(|id| keys.get(id)) {
                let escapes = (0..key.len()).filter_map(|at| Escape::at(key, at));
                // Other views already leave `+` alone.
                for escape in escapes.filter(|escape| escape.kinds != PLUS) {
                    facts.lookalikes.insert(key[escape.start..escape.end()].to_vec());
                }
            }
        }
        facts
    }
}

/// Adds `escapes` to `view`, with `reach` bytes of the text on either side of each.
fn decode<'a>(
    text: &[u8],
    escapes: impl Iterator<Item = &'a Escape>,
    reach: usize,
    view: &mut MappedView,
) {
    let mut escapes = escapes.peekable();
    while let Some(mut escape) = escapes.next() {
        view.offsets.begin_stretch();
        view.copy(text, escape.start.saturating_sub(reach)..escape.start);
        view.push(escape.start..escape.end(), escape.value());
        while let Some(next) = escapes.next_if(|next| next.start - escape.end() <= 2 * reach) {
            view.copy(text, escape.end()..next.start);
            view.push(next.start..next.end(), next.value());
            escape = next;
        }
        view.copy(text, escape.end()..text.len().min(escape.end() + reach));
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
