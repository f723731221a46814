//! Searches for the keys of one length class.
//!
//! The kernel finds the candidates in each piece of text, and a [`ChunkSearch`] confirms them. That
//! work is charged to a budget, and Rabin-Karp takes over if the budget runs out.

use std::ops::{ControlFlow, Range};
use std::sync::OnceLock;

use super::build::build;
use super::confirm::{ChunkSearch, Queues};
use super::index::Index;
use super::plan::ClassPlan;
use super::runs;
use crate::matcher::hits::Hits;
use crate::matcher::kernel::{Candidates, Filter, Kernel, PIECE_BYTES, prefetch};
use crate::matcher::rabin_karp::{RabinKarp, RabinKarpState};
use crate::matcher::strings::Strings;

/// What each byte of text adds to the budget, roughly in processor cycles.
/// With the next constant, it comes to about half of
/// what Rabin-Karp would cost.
const BUDGET_PER_BYTE: i64 = 24;
/// What each byte of text also adds for each distinct key length.
const BUDGET_PER_BYTE_AND_LENGTH: i64 = 4;

/// Keys that share a window width and a stride, and so one reading of the text.
#[derive(Debug)]
pub(super) struct LengthClass {
    kernel: Kernel,
    filter: Filter,
    index: Index,
    key_ids: Vec<u32>,
    budget_per_byte: i64,
    /// Built only if some text needs it.
    fallback: OnceLock<RabinKarp>,
}

#[derive(Debug, Default)]
pub(super) struct ClassState {
    /// What the text so far has added, less what searching it has cost.
    budget: i64,
    /// Whether the previous chunk ran out of budget.
    fell_back: bool,
    rabin_karp: RabinKarpState,
}

impl ClassState {
    pub(super) fn reset(&mut self) {
        (self.budget, self.fell_back) = (0, false);
        self.rabin_karp.reset();
    }
}

/// The working memory that all classes of a sieve share.
#[derive(Debug, Default)]
pub(super) struct Workspace {
    candidates: Candidates,
    queues: Queues,
}

impl LengthClass {
    pub(super) fn new(keys: &Strings, plan: ClassPlan, kernel: Kernel) -> Self {
        let (filter, index) = build(keys, &plan);
        let budget_per_byte = BUDGET_PER_BYTE
            + BUDGET_PER_BYTE_AND_LENGTH * count_lengths(keys, &plan.key_ids) as i64;
        Self {
            kernel,
            filter,
            index,
            key_ids: plan.key_ids,
            budget_per_byte,
            fallback: OnceLock::new(),
        }
    }

    /// Makes the class search any text by itself, however costly that is.
    #[cfg(test)]
    pub(super) fn without_fallback(self) -> Self {
        Self { budget_per_byte: 1 << 32, ..self }
    }

    /// Adds the occurrences that begin in `starts`, unless `hits` overflows.
    pub(super) fn find(
        &self,
        keys: &Strings,
        text: &[u8],
        starts: Range<usize>,
        state: &mut ClassState,
        workspace: &mut Workspace,
        hits: &mut Hits,
    ) {
        let first_new = hits.list.len();
        // Text that was costly just now will most likely stay so, and gets only a small budget.
        state.budget +=
            self.budget_per_byte * starts.len() as i64 / if state.fell_back { 16 } else { 1 };
        let mut search = ChunkSearch {
            keys,
            index: &self.index,
            text,
            starts: starts.clone(),
            budget: &mut state.budget,
            hits,
        };
        state.fell_back = self.run_sieve(&mut search, workspace).is_break() && !hits.overflowed();
        if state.fell_back {
            hits.list.truncate(first_new);
            let rabin_karp =
                self.fallback.get_or_init(|| RabinKarp::new(keys, self.key_ids.iter().copied()));
            rabin_karp.find(keys, text, starts, &mut state.rabin_karp, hits);
        }
    }

    /// Breaks if the budget runs out or the hits overflow.
    fn run_sieve(
        &self,
        search: &mut ChunkSearch<'_>,
        workspace: &mut Workspace,
    ) -> ControlFlow<()> {
        search.spend(0)?;
        let Workspace { candidates, queues } = workspace;
        queues.clear();
        let end = search.text.len().min(search.starts.end + self.index.max_offset);
        for piece in (search.starts.start..end).step_by(PIECE_BYTES) {
            self.kernel.find_candidates(
                &self.filter,
                &search.text[piece..],
                PIECE_BYTES.min(end - piece),
                candidates,
            );
            search.advance(queues)?;
            self.queue_lookups(search.text, piece, candidates, &mut queues.lookups);
        }
        search.finish(queues)
    }

    /// Queues a lookup for each candidate. A window that starts with a run of one byte may be
    /// indexed under either of two [salts](runs::salt), so it gets up to two lookups.
    fn queue_lookups(
        &self,
        text: &[u8],
        piece: usize,
        candidates: &Candidates,
        lookups: &mut Vec<(usize, u32)>,
    ) {
        let mut queue = |position: usize, hash: u32| {
            prefetch(&self.index.bounds, self.index.bucket(hash));
            lookups.push((position, hash));
        };
        for (&position, &hash) in candidates.positions().iter().zip(candidates.hashes()) {
            let position = piece + position as usize;
            let Some(salt) = self.index.has_runs.then(|| runs::salt(text, position)).flatten()
            else {
                queue(position, hash);
                continue;
            };
            if self.filter.may_contain(hash ^ runs::UNKNOWN_START) {
                queue(position, hash ^ runs::UNKNOWN_START);
            }
            if self.filter.may_contain(hash ^ salt) & (salt != runs::UNKNOWN_START) {
                queue(position, hash ^ salt);
            }
        }
    }
}

/// The number of distinct lengths among the keys.
fn count_lengths(keys: &Strings, key_ids: &[u32]) -> usize {
    let mut short = [false; 1024];
    let mut long = foldhash::HashSet::default();
    for len in key_ids.iter().map(|&key| keys.get(key).len()) {
        match short.get_mut(len) {
            Some(seen) => *seen = true,
            None => drop(long.insert(len)),
        }
    }
    short.iter().filter(|&&seen| seen).count() + long.len()
}
