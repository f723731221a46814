//! One look at the text: a view of it, the keys to find in that, and the engine that finds them.

use std::ops::Range;
use std::sync::Arc;

use memchr::memmem::Finder;

use super::Engine;
use super::base64::{Base64, Unwrapped};
use super::boundary::{Boundary, BoundaryTest};
use super::fold::{Fold, Folded, MAX_SHRINKAGE};
use super::hits::{Hit, Hits};
use super::kernel::Kernel;
use super::rolls::{RollState, Rolls};
use super::sieve::{Sieve, SieveState};
use super::strings::{Strings, add_ids_to_key};
use super::wide::Wide;
use super::words::{Words, WordsState};
use crate::key::KeyBuilder;

/// `memmem` starts over after each occurrence, which is linear only for a short pattern.
const LONGEST_FOR_MEMMEM: usize = 128;

#[derive(Debug)]
enum Searcher {
    One(Box<Finder<'static>>),
    Sieve(Sieve),
    Rolls(Rolls),
}

/// How the keys of a pass spell their patterns.
#[derive(Debug)]
pub(super) enum Form {
    Narrow,
    Wide(Wide),
    Base64(Base64),
}

/// What a pass looks for.
#[derive(Debug)]
pub(super) struct Quarry {
    pub(super) form: Form,
    pub(super) fold: Option<Fold>,
    pub(super) keys: Arc<Strings>,
    /// The pattern that each key stands for, unless they are numbered alike.
    pub(super) owners: Option<Vec<u32>>,
}

#[derive(Debug)]
pub(super) struct Pass {
    quarry: Quarry,
    searcher: Searcher,
    words: Option<Words>,
    reach: usize,
}

#[derive(Debug, Default)]
pub(super) struct PassState {
    folded: Folded,
    unwrapped: Unwrapped,
    sieve: SieveState,
    rolls: RollState,
    words: WordsState,
    /// The current text is searched by [`Words`].
    by_words: bool,
}

impl Pass {
    pub(super) fn new(quarry: Quarry, boundary: Boundary, engine: Engine, kernel: Kernel) -> Self {
        let (keys, longest) = (&quarry.keys, quarry.keys.longest());
        let searcher = match engine {
            Engine::Plain => Searcher::Rolls(Rolls::new(keys, keys.ids())),
            Engine::Auto if keys.len() == 1 && longest <= LONGEST_FOR_MEMMEM => {
                Searcher::One(Box::new(Finder::new(keys.get(0)).into_owned()))
            }
            _ => Searcher::Sieve(Sieve::new(keys, kernel)),
        };
        let reach = match quarry {
            Quarry { form: Form::Base64(_), .. } => Base64::reach(longest),
            Quarry { fold: Some(Fold::IntoAscii | Fold::Unicode), .. } => longest * MAX_SHRINKAGE,
            _ => longest,
        };
        let seeks_words = matches!((&quarry.form, &searcher), (Form::Narrow, Searcher::Sieve(_)))
            && boundary != Boundary::None;
        let words = seeks_words.then(|| Words::new(keys, quarry.fold.is_some(), kernel)).flatten();
        Self { quarry, searcher, words, reach }
    }

    /// The most bytes of text that one occurrence can cover.
    pub(super) fn reach(&self) -> usize {
        self.reach
    }

    /// Adds what this pass looks for to `key`. The caller has already added `patterns`.
    pub(super) fn add_to_key(&self, patterns: &Arc<Strings>, key: &mut KeyBuilder) {
        let Quarry { form, fold, keys, owners } = &self.quarry;
        key.number(match form {
            Form::Narrow => 0,
            Form::Wide(_) => 1,
            Form::Base64(_) => 2,
        });
        key.number(match fold {
            None => 0,
            Some(Fold::Ascii) => 1,
            Some(Fold::IntoAscii) => 2,
            Some(Fold::Unicode) => 3,
        });
        let keys_are_patterns = Arc::ptr_eq(keys, patterns);
        key.flag(keys_are_patterns);
        if !keys_are_patterns {
            keys.add_to_key(key);
        }
        add_ids_to_key(owners.as_deref().unwrap_or_default(), key);
    }

    /// Must come before `find` on each new text. `is_bounded` tells whether that will get a boundary.
    pub(super) fn begin(&self, text: &[u8], is_bounded: bool, state: &mut PassState) {
        state.by_words = is_bounded && self.words.is_some() && Words::suit(text);
        if state.by_words {
            return;
        }
        state.sieve.forget_text();
        state.rolls.forget_text();
        match self.quarry {
            Quarry { form: Form::Base64(_), .. } => state.unwrapped.fill(text),
            Quarry { fold: Some(fold), .. } => state.folded.fill(text, fold),
            _ => {}
        }
    }

    /// Adds the occurrences that begin in `starts`, in any order. Without a `boundary`, nothing is
    /// left out that spells a pattern. Returns how many were tested, or `None` if `hits` overflowed.
    pub(super) fn find(
        &self,
        text: &[u8],
        starts: Range<usize>,
        boundary: Option<&BoundaryTest>,
        state: &mut PassState,
        hits: &mut Hits,
    ) -> Option<usize> {
        let first_new = hits.list.len();
        match self.words.as_ref().filter(|_| state.by_words) {
            Some(words) => words.find(&self.quarry.keys, text, starts, &mut state.words, hits),
            None => self.find_keys(text, starts, state, hits),
        }
        if hits.overflowed() {
            return None;
        }
        let candidates = hits.list.len() - first_new;
        match (&self.quarry.form, boundary) {
            (Form::Narrow, Some(boundary)) if !boundary.always_holds() => {
                hits.retain_from(first_new, |hit| boundary.holds(text, hit.start, hit.end()))
            }
            (Form::Narrow, _) => {}
            (Form::Wide(wide), _) => {
                hits.retain_from(first_new, |hit| wide.confirms(text, hit, boundary))
            }
            (Form::Base64(base64), _) => hits.retain_from(first_new, |hit| {
                hit.len as usize <= self.reach && base64.confirms(text, hit)
            }),
        }
        if let (Form::Base64(base64), None) = (&self.quarry.form, boundary) {
            hits.list[first_new..].iter_mut().for_each(|hit| *hit = base64.widen(text, *hit));
        }
        if let Some(owners) = &self.quarry.owners {
            let new = &mut hits.list[first_new..];
            new.iter_mut().for_each(|hit| hit.pattern = owners[hit.pattern as usize]);
        }
        Some(candidates)
    }

    fn find_keys(&self, text: &[u8], starts: Range<usize>, state: &mut PassState, hits: &mut Hits) {
        let PassState { folded, unwrapped, sieve: sieve_state, rolls: roll_state, .. } = state;
        let Quarry { form, fold, keys, .. } = &self.quarry;
        let is_unwrapped = matches!(form, Form::Base64(_));
        let (text, starts) = if is_unwrapped {
            (unwrapped.bytes(), unwrapped.offset(starts.start)..unwrapped.offset(starts.end))
        } else if fold.is_some() {
            (folded.bytes(), folded.folded_offset(starts.start)..folded.folded_offset(starts.end))
        } else {
            (text, starts)
        };
        let first_new = hits.list.len();
        match &self.searcher {
            _ if starts.is_empty() => {}
            Searcher::One(finder) => find_one(finder, text, starts, hits),
            Searcher::Sieve(sieve) => sieve.find(keys, text, starts, sieve_state, hits),
            Searcher::Rolls(rolls) => rolls.find(keys, text, starts, roll_state, hits),
        }
        if is_unwrapped || !folded.keeps_offsets() {
            for hit in &mut hits.list[first_new..] {
                let (start, end) = if is_unwrapped {
                    let last = unwrapped.original_offset(hit.end() - 1);
                    (unwrapped.original_offset(hit.start), last + 1)
                } else {
                    (folded.original_offset(hit.start), folded.original_offset(hit.end()))
                };
                *hit = Hit::new(start, end - start, hit.pattern);
            }
        }
    }
}

fn find_one(finder: &Finder<'_>, text: &[u8], starts: Range<usize>, hits: &mut Hits) {
    let len = finder.needle().len();
    let text = &text[..text.len().min(starts.end + len - 1)];
    let mut from = starts.start;
    while let Some(offset) = finder.find(&text[from..]) {
        hits.push(Hit::new(from + offset, len, 0));
        from += offset + 1;
    }
}
