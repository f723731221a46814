//! One look at the text: a way to fold it, the keys to find in it, and the engine that finds them.

use std::ops::Range;
use std::sync::Arc;

use memchr::memmem::Finder;

use super::Engine;
use super::fold::{Fold, Folded, MOST_SHRINKAGE};
use super::hits::{Hit, Hits};
use super::kernel::Kernel;
use super::rolls::{RollState, Rolls};
use super::sieve::{Sieve, SieveState};
use super::strings::Strings;

/// `memmem` starts over after each occurrence, which is linear only for a short pattern.
const LONGEST_FOR_MEMMEM: usize = 128;

#[derive(Debug)]
enum Searcher {
    One(Box<Finder<'static>>),
    Sieve(Sieve),
    Rolls(Rolls),
}

#[derive(Debug)]
pub(super) struct Pass {
    fold: Option<Fold>,
    keys: Arc<Strings>,
    /// The pattern that each key stands for, unless they are numbered alike.
    owners: Option<Vec<u32>>,
    searcher: Searcher,
}

#[derive(Debug, Default)]
pub(super) struct PassState {
    folded: Folded,
    sieve: SieveState,
    rolls: RollState,
}

impl Pass {
    /// The passes that together find all of `patterns`.
    pub(super) fn all(
        patterns: &Arc<Strings>,
        ignore_case: bool,
        engine: Engine,
        kernel: Kernel,
    ) -> Vec<Self> {
        if !ignore_case {
            return vec![Self::new(None, patterns.clone(), None, engine, kernel)];
        }
        let (text, binary): (Vec<u32>, Vec<u32>) =
            patterns.ids().partition(|&id| str::from_utf8(patterns.get(id)).is_ok());
        let folded_pass = |(owners, fold): (Vec<u32>, Fold)| {
            let (mut keys, mut folded) = (Strings::default(), Folded::default());
            for &id in &owners {
                folded.fill(patterns.get(id), fold);
                keys.push(folded.bytes());
            }
            let fold =
                if fold == Fold::Unicode && keys.is_ascii() { Fold::IntoAscii } else { fold };
            let owners = (owners.len() < patterns.len()).then_some(owners);
            Self::new(Some(fold), Arc::new(keys), owners, engine, kernel)
        };
        let groups = [(text, Fold::Unicode), (binary, Fold::Ascii)];
        groups.into_iter().filter(|(owners, _)| !owners.is_empty()).map(folded_pass).collect()
    }

    fn new(
        fold: Option<Fold>,
        keys: Arc<Strings>,
        owners: Option<Vec<u32>>,
        engine: Engine,
        kernel: Kernel,
    ) -> Self {
        let searcher = match engine {
            Engine::Plain => Searcher::Rolls(Rolls::new(&keys, keys.ids())),
            Engine::Auto if keys.len() == 1 && keys.longest() <= LONGEST_FOR_MEMMEM => {
                Searcher::One(Box::new(Finder::new(keys.get(0)).into_owned()))
            }
            _ => Searcher::Sieve(Sieve::new(&keys, kernel)),
        };
        Self { fold, keys, owners, searcher }
    }

    /// The most bytes of text that one occurrence can cover.
    pub(super) fn reach(&self) -> usize {
        let shrinks = matches!(self.fold, Some(Fold::IntoAscii | Fold::Unicode));
        self.keys.longest() * if shrinks { MOST_SHRINKAGE } else { 1 }
    }

    /// Must come before `find` on each new text.
    pub(super) fn begin(&self, text: &[u8], state: &mut PassState) {
        state.sieve.forget_text();
        state.rolls.forget_text();
        if let Some(fold) = self.fold {
            state.folded.fill(text, fold);
        }
    }

    /// Adds the occurrences that begin in `starts`, in any order, unless `hits` overflows.
    pub(super) fn find(
        &self,
        text: &[u8],
        starts: Range<usize>,
        state: &mut PassState,
        hits: &mut Hits,
    ) {
        let PassState { folded, sieve: sieve_state, rolls: roll_state } = state;
        let text = if self.fold.is_some() { folded.bytes() } else { text };
        let starts = folded.folded_offset(starts.start)..folded.folded_offset(starts.end);
        let first_new = hits.list.len();
        match &self.searcher {
            Searcher::One(finder) => find_one(finder, text, starts, hits),
            Searcher::Sieve(sieve) => sieve.find(&self.keys, text, starts, sieve_state, hits),
            Searcher::Rolls(rolls) => rolls.find(&self.keys, text, starts, roll_state, hits),
        }
        let new = &mut hits.list[first_new..];
        if let Some(owners) = &self.owners {
            new.iter_mut().for_each(|hit| hit.pattern = owners[hit.pattern as usize]);
        }
        if !folded.keeps_offsets() {
            for hit in new {
                let start = folded.original_offset(hit.start);
                *hit = Hit::new(start, folded.original_offset(hit.end()) - start, hit.pattern);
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
