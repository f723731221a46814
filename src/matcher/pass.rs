//! One pass over a text, which finds the keys of one index.
//!
//! A pass folds the text if case is ignored, lets an engine find the keys, maps the hits back to the
//! text, tests their boundaries, and replaces the id of each key by that of its pattern.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use memchr::memmem::Finder;

use super::boundary::{Boundary, touches_legacy_letter};
use super::engine::Engine;
use super::folded::{Fold, FoldedText, MAX_SHRINK_FACTOR};
use super::hits::{Hit, Hits};
use super::kernel::Kernel;
use super::keys::Keys;
use super::nested::{NestedSearch, Verdict};
use super::query::Query;
use super::rabin_karp::{RabinKarp, RabinKarpState};
use super::sieve::{Sieve, SieveState};
use super::strings::{Strings, add_ids_to_fingerprint};
#[cfg(test)]
use super::trace;
use super::words::{Case, WordSearch, WordSearchState};
use crate::key::KeyBuilder;

/// `memmem` starts over after each occurrence, which takes linear time only for a short key.
const MAX_MEMMEM_KEY_BYTES: usize = 128;
/// From this many hits for each byte of a chunk, the next chunk goes to the [`NestedSearch`].
const DENSE_HITS_PER_BYTE: usize = 8;
/// A chunk with fewer hits is not worth sorting the keys for.
const MIN_DENSE_HITS: usize = 1 << 15;

/// What a pass looks for.
#[derive(Debug)]
pub(super) struct PassSpec {
    /// How the keys were folded, and so how the text must be. `None` if case matters.
    pub(super) fold: Option<Fold>,
    pub(super) keys: Arc<Strings>,
    /// The id of the pattern that each key stands for. `None` if each key has its pattern's id.
    pub(super) pattern_ids: Option<Vec<u32>>,
}

impl PassSpec {
    pub(super) fn new(fold: Option<Fold>, Keys { strings, pattern_ids }: Keys) -> Self {
        let ids_differ = !pattern_ids.iter().copied().eq(strings.ids());
        Self { fold, keys: Arc::new(strings), pattern_ids: ids_differ.then_some(pattern_ids) }
    }
}

#[derive(Debug)]
enum Searcher {
    Memmem(Box<Finder<'static>>),
    Sieve(Sieve),
    RabinKarp(RabinKarp),
}

#[derive(Debug)]
pub(super) struct Pass {
    pub(super) spec: PassSpec,
    searcher: Searcher,
    /// Takes the place of `searcher` in the texts that it supports.
    words: Option<WordSearch>,
    /// Takes the place of `searcher` where hits are dense. It is built only if some text needs it.
    nested: OnceLock<Option<NestedSearch>>,
}

/// What a pass remembers about the current text, and its working memory.
#[derive(Debug)]
pub(super) struct PassState {
    folded: Option<FoldedText>,
    sieve: SieveState,
    rabin_karp: RabinKarpState,
    words: WordSearchState,
    uses_word_search: bool,
    /// Whether the latest chunk, of this text or of an earlier one, had many hits at each position.
    is_dense: bool,
}

impl Pass {
    pub(super) fn new(spec: PassSpec, boundary: Boundary, engine: Engine, kernel: Kernel) -> Self {
        let keys = &spec.keys;
        let searcher = match engine {
            Engine::Plain => Searcher::RabinKarp(RabinKarp::new(keys, keys.ids())),
            Engine::Auto if keys.len() == 1 && keys.max_len() <= MAX_MEMMEM_KEY_BYTES => {
                Searcher::Memmem(Box::new(Finder::new(keys.get(0)).into_owned()))
            }
            _ => Searcher::Sieve(Sieve::new(keys, kernel)),
        };
        let wants_words = matches!(searcher, Searcher::Sieve(_)) && boundary != Boundary::None;
        let case = if spec.fold.is_some() { Case::Insensitive } else { Case::Sensitive };
        let words = wants_words.then(|| WordSearch::if_faster(keys, case, kernel)).flatten();
        Self { spec, searcher, words, nested: OnceLock::new() }
    }

    pub(super) fn keys(&self) -> &Strings {
        &self.spec.keys
    }

    pub(super) fn new_state(&self) -> PassState {
        PassState {
            folded: self.spec.fold.map(FoldedText::new),
            sieve: SieveState::default(),
            rabin_karp: RabinKarpState::default(),
            words: WordSearchState::default(),
            uses_word_search: false,
            is_dense: false,
        }
    }

    /// The most bytes of text that one occurrence can cover.
    pub(super) fn max_match_len(&self) -> usize {
        match self.spec.fold {
            None | Some(Fold::Ascii) => self.spec.keys.max_len(),
            Some(Fold::IntoAscii | Fold::Unicode) => self.spec.keys.max_len() * MAX_SHRINK_FACTOR,
        }
    }

    /// Adds what this pass looks for. The caller has already added `patterns`.
    pub(super) fn add_to_fingerprint(&self, patterns: &Arc<Strings>, fingerprint: &mut KeyBuilder) {
        let PassSpec { fold, keys, pattern_ids } = &self.spec;
        fingerprint.number(0).number(fold.map_or(0, |fold| fold as u64));
        let keys_are_patterns = Arc::ptr_eq(keys, patterns);
        fingerprint.flag(keys_are_patterns);
        if !keys_are_patterns {
            keys.add_to_fingerprint(fingerprint);
        }
        add_ids_to_fingerprint(pattern_ids.as_deref().unwrap_or_default(), fingerprint);
    }

    /// Prepares `state` for a new text. `has_boundary` tells whether [`Self::find`] will be given a
    /// boundary.
    pub(super) fn begin_text(&self, text: &[u8], has_boundary: bool, state: &mut PassState) {
        state.uses_word_search = has_boundary && self.words.is_some() && WordSearch::supports(text);
        if !state.uses_word_search {
            state.sieve.reset();
            state.rabin_karp.reset();
            if let Some(folded) = &mut state.folded {
                folded.fold(text);
            }
        }
    }

    /// Adds the occurrences that begin in `starts` to `hits`, in any order. Returns how many hits
    /// there were before confirmation, or `None` if `hits` overflowed.
    pub(super) fn find(
        &self,
        text: &[u8],
        starts: Range<usize>,
        query: Query<'_>,
        state: &mut PassState,
        hits: &mut Hits,
    ) -> Option<usize> {
        let first_new = hits.list.len();
        match self.words.as_ref().filter(|_| state.uses_word_search) {
            Some(words) => words.find(&self.spec.keys, text, starts, &mut state.words, hits),
            None => self.find_keys(text, starts, query, state, hits),
        }
        if hits.overflowed() {
            return None;
        }
        let unconfirmed = hits.list.len() - first_new;
        if let Some(boundary) = query.boundary.filter(|boundary| !boundary.always_holds()) {
            hits.retain_from(first_new, |hit| boundary.holds(text, hit.start, hit.end()));
        }
        if let Some(pattern_ids) = &self.spec.pattern_ids {
            let new = &mut hits.list[first_new..];
            new.iter_mut().for_each(|hit| hit.pattern = pattern_ids[hit.pattern as usize]);
        }
        Some(unconfirmed)
    }

    fn find_keys(
        &self,
        text: &[u8],
        mut starts: Range<usize>,
        query: Query<'_>,
        state: &mut PassState,
        hits: &mut Hits,
    ) {
        let (folded, keys, first_new) = (state.folded.as_ref(), self.keys(), hits.list.len());
        let bytes = folded.map_or(text, FoldedText::bytes);
        if let Some(folded) = folded {
            starts = folded.folded_offset(starts.start)..folded.folded_offset(starts.end);
        }
        if starts.is_empty() {
            return;
        }
        let dense_hits = DENSE_HITS_PER_BYTE * starts.len();
        if state.is_dense
            && let Some(nested) = self.nested.get_or_init(|| NestedSearch::if_faster(keys))
        {
            let judge = |hit| judge(text, folded, query, hit);
            state.is_dense =
                nested.find(keys, bytes, starts, judge, hits) >= dense_hits || hits.overflowed();
        } else {
            match &self.searcher {
                Searcher::Memmem(finder) => find_with_memmem(finder, bytes, starts, hits),
                Searcher::Sieve(sieve) => sieve.find(keys, bytes, starts, &mut state.sieve, hits),
                Searcher::RabinKarp(rabin_karp) => {
                    rabin_karp.find(keys, bytes, starts, &mut state.rabin_karp, hits)
                }
            }
            state.is_dense = hits.list.len() - first_new >= dense_hits.max(MIN_DENSE_HITS);
        }
        if let Some(folded) = folded {
            folded.map_back(&mut hits.list[first_new..]);
        }
    }
}

/// Whether `hit`, which is in the folded text if there is one, settles the search of its position.
#[inline]
fn judge(text: &[u8], folded: Option<&FoldedText>, query: Query<'_>, mut hit: Hit) -> Verdict {
    if let Some(boundary) = query.boundary.filter(|boundary| !boundary.always_holds()) {
        if let Some(folded) = folded {
            folded.map_back(std::slice::from_mut(&mut hit));
        }
        if !boundary.may_start_at(text, hit.start) {
            return Verdict::Nothing;
        }
        // If this hit may yet be dropped, a shorter one is needed.
        if !boundary.holds(text, hit.start, hit.end())
            || touches_legacy_letter(text, hit.start, hit.end())
        {
            return Verdict::More;
        }
    }
    if query.longest_is_enough { Verdict::Enough } else { Verdict::More }
}

fn find_with_memmem(finder: &Finder<'_>, text: &[u8], starts: Range<usize>, hits: &mut Hits) {
    #[cfg(test)]
    trace::record(trace::Routine::Memmem);
    let len = finder.needle().len();
    let text = &text[..text.len().min(starts.end + len - 1)];
    let mut from = starts.start;
    while let Some(offset) = finder.find(&text[from..]) {
        hits.push(Hit::new(from + offset, len, 0));
        from += offset + 1;
    }
}
