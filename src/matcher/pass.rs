//! One pass over the text, which finds the patterns in one form.
//!
//! A pass fills its form's view with the text, lets an engine find the keys in that view, maps the
//! hits back to the text, lets the form confirm them, and replaces the id of each key by that of
//! its pattern.

use std::ops::Range;
use std::sync::Arc;

use memchr::memmem::Finder;

use super::boundary::{Boundary, BoundaryTest};
use super::engine::Engine;
use super::forms::{Form, View};
use super::hits::{Hit, Hits};
use super::kernel::Kernel;
use super::keys::Keys;
use super::rabin_karp::{RabinKarp, RabinKarpState};
use super::sieve::{Sieve, SieveState};
use super::strings::{Strings, add_ids_to_fingerprint};
#[cfg(test)]
use super::trace;
use super::words::{WordSearch, WordSearchState};
use crate::key::KeyBuilder;

/// `memmem` starts over after each occurrence, which takes linear time only for a short key.
const MAX_MEMMEM_KEY_BYTES: usize = 128;

/// What a pass looks for.
#[derive(Debug)]
pub(super) struct PassSpec {
    pub(super) form: Box<dyn Form>,
    pub(super) keys: Arc<Strings>,
    /// The id of the pattern that each key stands for. `None` if each key has its pattern's id.
    pub(super) pattern_ids: Option<Vec<u32>>,
}

impl PassSpec {
    pub(super) fn new(form: impl Form + 'static, Keys { strings, pattern_ids }: Keys) -> Self {
        let ids_differ = !pattern_ids.iter().copied().eq(strings.ids());
        Self {
            form: Box::new(form),
            keys: Arc::new(strings),
            pattern_ids: ids_differ.then_some(pattern_ids),
        }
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
    spec: PassSpec,
    searcher: Searcher,
    /// Takes the place of `searcher` in the texts that it supports.
    words: Option<WordSearch>,
}

/// What a pass remembers about the current text, and its working memory.
#[derive(Debug)]
pub(super) struct PassState {
    view: Box<dyn View>,
    sieve: SieveState,
    rabin_karp: RabinKarpState,
    words: WordSearchState,
    uses_word_search: bool,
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
        let case = spec.form.whole_word_case().filter(|_| wants_words);
        let words = case.and_then(|case| WordSearch::if_faster(keys, case, kernel));
        Self { spec, searcher, words }
    }

    pub(super) fn new_state(&self) -> PassState {
        PassState {
            view: self.spec.form.new_view(),
            sieve: SieveState::default(),
            rabin_karp: RabinKarpState::default(),
            words: WordSearchState::default(),
            uses_word_search: false,
        }
    }

    /// The most bytes of text that one occurrence can cover.
    pub(super) fn max_match_len(&self) -> usize {
        self.spec.form.max_match_len(self.spec.keys.max_len())
    }

    /// Adds what this pass looks for. The caller has already added `patterns`.
    pub(super) fn add_to_fingerprint(&self, patterns: &Arc<Strings>, fingerprint: &mut KeyBuilder) {
        let PassSpec { form, keys, pattern_ids } = &self.spec;
        form.add_to_fingerprint(fingerprint);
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
            state.view.fill(text);
        }
    }

    /// Adds the occurrences that begin in `starts` to `hits`, in any order. Returns how many hits
    /// there were before confirmation, or `None` if `hits` overflowed.
    ///
    /// [`Form::confirm`] says what it means to pass no `boundary`.
    pub(super) fn find(
        &self,
        text: &[u8],
        starts: Range<usize>,
        boundary: Option<&BoundaryTest>,
        state: &mut PassState,
        hits: &mut Hits,
    ) -> Option<usize> {
        let first_new = hits.list.len();
        match self.words.as_ref().filter(|_| state.uses_word_search) {
            Some(words) => words.find(&self.spec.keys, text, starts, &mut state.words, hits),
            None => self.find_in_view(text, starts, state, hits),
        }
        if hits.overflowed() {
            return None;
        }
        let unconfirmed = hits.list.len() - first_new;
        self.spec.form.confirm(text, boundary, hits, first_new);
        if let Some(pattern_ids) = &self.spec.pattern_ids {
            let new = &mut hits.list[first_new..];
            new.iter_mut().for_each(|hit| hit.pattern = pattern_ids[hit.pattern as usize]);
        }
        Some(unconfirmed)
    }

    fn find_in_view(
        &self,
        text: &[u8],
        starts: Range<usize>,
        state: &mut PassState,
        hits: &mut Hits,
    ) {
        let (view, keys, first_new) = (&state.view, &self.spec.keys, hits.list.len());
        let bytes = view.bytes(text);
        let starts = view.view_offset(starts.start)..view.view_offset(starts.end);
        match &self.searcher {
            _ if starts.is_empty() => {}
            Searcher::Memmem(finder) => find_with_memmem(finder, bytes, starts, hits),
            Searcher::Sieve(sieve) => sieve.find(keys, bytes, starts, &mut state.sieve, hits),
            Searcher::RabinKarp(rabin_karp) => {
                rabin_karp.find(keys, bytes, starts, &mut state.rabin_karp, hits)
            }
        }
        view.map_back(&mut hits.list[first_new..]);
    }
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
