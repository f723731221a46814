//! The index of the patterns: one pass, or two if case is ignored and some patterns are not UTF-8.

use std::ops::Range;
use std::sync::Arc;

use super::folded::{Fold, FoldedText};
use super::hits::Hits;
use super::keys::Keys;
use super::pass::{Pass, PassSpec, PassState};
use super::query::Query;
use super::spellings::Spellings;
use super::strings::Strings;
use crate::key::KeyBuilder;

#[derive(Debug)]
pub(super) struct Passes {
    pub(super) passes: Vec<Pass>,
    max_match_len: usize,
}

/// What the passes remember about one text, and their working memory.
#[derive(Debug, Default)]
pub(super) struct PassesState(Vec<PassState>);

impl Passes {
    /// Makes the keys of each pass, and lets `index` build the pass.
    pub(super) fn new(
        patterns: &Arc<Strings>,
        spellings: &Spellings,
        ignore_case: bool,
        index: impl Fn(PassSpec) -> Pass,
    ) -> Self {
        let specs = if ignore_case {
            let [text, binary] = folded_keys(spellings.all(patterns));
            let fold = if text.strings.is_ascii() { Fold::IntoAscii } else { Fold::Unicode };
            vec![PassSpec::new(Some(fold), text), PassSpec::new(Some(Fold::Ascii), binary)]
        } else if spellings.others.is_empty() {
            vec![PassSpec { fold: None, keys: patterns.clone(), pattern_ids: None }]
        } else {
            let mut keys = Keys::default();
            spellings.all(patterns).for_each(|(spelling, pattern)| keys.push(spelling, pattern));
            vec![PassSpec::new(None, keys)]
        };
        let passes: Vec<Pass> =
            specs.into_iter().filter(|spec| spec.keys.len() > 0).map(index).collect();
        Self { max_match_len: passes.iter().map(Pass::max_match_len).max().unwrap_or(0), passes }
    }

    /// The most bytes of a text that one occurrence can cover.
    pub(super) fn max_match_len(&self) -> usize {
        self.max_match_len
    }

    /// The keys of each pass.
    pub(super) fn keys(&self) -> impl Iterator<Item = &Strings> {
        self.passes.iter().map(Pass::keys)
    }

    /// Adds what the passes look for. The caller has already added `patterns`.
    pub(super) fn add_to_fingerprint(&self, patterns: &Arc<Strings>, fingerprint: &mut KeyBuilder) {
        self.passes.iter().for_each(|pass| pass.add_to_fingerprint(patterns, fingerprint));
    }

    /// Does [`Pass::begin_text`] for each pass.
    pub(super) fn begin_text(&self, text: &[u8], has_boundary: bool, state: &mut PassesState) {
        if state.0.is_empty() {
            state.0 = self.passes.iter().map(Pass::new_state).collect();
        }
        for (pass, state) in self.passes.iter().zip(&mut state.0) {
            pass.begin_text(text, has_boundary, state);
        }
    }

    /// Does [`Pass::find`] for each pass.
    pub(super) fn find(
        &self,
        text: &[u8],
        starts: Range<usize>,
        query: Query<'_>,
        state: &mut PassesState,
        hits: &mut Hits,
    ) -> Option<usize> {
        let passes = self.passes.iter().zip(&mut state.0);
        passes.map(|(pass, state)| pass.find(text, starts.clone(), query, state, hits)).sum()
    }
}

/// Folds the spellings. Returns the keys of those that are UTF-8, and the keys of the rest.
fn folded_keys<'a>(spellings: impl Iterator<Item = (&'a [u8], u32)>) -> [Keys; 2] {
    let (mut text, mut binary) = (Keys::default(), Keys::default());
    let [mut unicode, mut ascii] = [Fold::Unicode, Fold::Ascii].map(FoldedText::new);
    for (spelling, pattern) in spellings {
        match str::from_utf8(spelling) {
            Ok(_) => text.push(unicode.fold(spelling), pattern),
            Err(_) => binary.push(ascii.fold(spelling), pattern),
        }
    }
    [text, binary]
}
