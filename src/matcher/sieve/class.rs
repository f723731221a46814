//! Searches for the keys of one length class.
//!
//! The kernel's candidates go into a queue of lookups, and the entries whose checksums match go
//! into a queue of comparisons. Each queue is prefetched and then worked off in a batch, so that
//! its cache misses overlap. All this work is charged to a budget, and Rabin-Karp takes over if
//! that runs out.

use std::ops::{ControlFlow, Range};
use std::sync::OnceLock;

use super::index::{self, Entry, Index, Target};
use super::plan::ClassPlan;
use super::runs;
use crate::matcher::hits::{Hit, Hits};
use crate::matcher::kernel::{Candidates, Filter, Kernel, PIECE_BYTES, prefetch};
use crate::matcher::rabin_karp::{RabinKarp, RabinKarpState};
use crate::matcher::strings::Strings;

// Costs and budgets are roughly in processor cycles.
const ENTRY_COST: i64 = 3;
const COMPARE_COST: i64 = 16;
const BYTES_COMPARED_PER_CYCLE: usize = 16;
/// What each byte of text adds to the budget. With the next constant, it comes to about half of
/// what Rabin-Karp would cost.
const BUDGET_PER_BYTE: i64 = 24;
/// What each byte of text also adds for each distinct key length.
const BUDGET_PER_BYTE_AND_LENGTH: i64 = 4;
/// How far the budget may go below zero, so that a short text can have a few costly places.
const MAX_OVERDRAFT: i64 = 1 << 14;

const LOOKUP_BATCH: usize = 32;
const COMPARISON_BATCH: usize = 256;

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
    /// The position and hash of each window that has yet to be looked up.
    lookups: Vec<(usize, u32)>,
    /// The start and the key of each possible occurrence that has yet to be compared.
    comparisons: Vec<(usize, u32)>,
}

/// The search of one chunk for the keys of one class.
struct ChunkSearch<'a> {
    keys: &'a Strings,
    text: &'a [u8],
    starts: Range<usize>,
    budget: &'a mut i64,
    hits: &'a mut Hits,
}

impl LengthClass {
    pub(super) fn new(keys: &Strings, plan: ClassPlan, kernel: Kernel) -> Self {
        let (filter, index) = index::build(keys, &plan);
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
        let mut search =
            ChunkSearch { keys, text, starts: starts.clone(), budget: &mut state.budget, hits };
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
        let Workspace { candidates, lookups, comparisons } = workspace;
        lookups.clear();
        comparisons.clear();
        let end = search.text.len().min(search.starts.end + self.index.max_offset);
        for piece in (search.starts.start..end).step_by(PIECE_BYTES) {
            self.kernel.find_candidates(
                &self.filter,
                &search.text[piece..],
                PIECE_BYTES.min(end - piece),
                candidates,
            );
            self.queue_lookups(search.text, piece, candidates, lookups);
            if lookups.len() >= LOOKUP_BATCH {
                search.run_lookups(&self.index, lookups, comparisons)?;
            }
        }
        search.run_lookups(&self.index, lookups, comparisons)?;
        search.run_comparisons(comparisons)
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

impl ChunkSearch<'_> {
    #[inline]
    fn spend(&mut self, cost: i64) -> ControlFlow<()> {
        *self.budget -= cost;
        if *self.budget < -MAX_OVERDRAFT {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    fn run_lookups(
        &mut self,
        index: &Index,
        lookups: &mut Vec<(usize, u32)>,
        comparisons: &mut Vec<(usize, u32)>,
    ) -> ControlFlow<()> {
        for entries in lookups.iter().map(|&(_, hash)| index.entries_of(hash)) {
            prefetch(entries, 0);
            prefetch(entries, entries.len().wrapping_sub(1));
        }
        for (position, hash) in lookups.drain(..) {
            self.look_up(index, hash, position, comparisons)?;
            if comparisons.len() >= COMPARISON_BATCH {
                self.run_comparisons(comparisons)?;
            }
        }
        ControlFlow::Continue(())
    }

    /// Tests the entries in the bucket of `hash` against the text around `position`.
    #[inline(always)]
    fn look_up(
        &mut self,
        index: &Index,
        hash: u32,
        position: usize,
        comparisons: &mut Vec<(usize, u32)>,
    ) -> ControlFlow<()> {
        let mut rest = index.entries_of(hash);
        self.spend(ENTRY_COST * rest.len() as i64)?;
        while let Some(at) = index.first_possible_match(rest, hash, self.text, position) {
            self.queue_comparisons(index, &rest[at], hash, position, comparisons)?;
            rest = &rest[at + 1..];
        }
        ControlFlow::Continue(())
    }

    /// Queues the key of `entry`, or those members of its collision group that may be at this
    /// place.
    fn queue_comparisons(
        &mut self,
        index: &Index,
        entry: &Entry,
        hash: u32,
        position: usize,
        comparisons: &mut Vec<(usize, u32)>,
    ) -> ControlFlow<()> {
        let start = position.wrapping_sub(entry.offset.into());
        match entry.target() {
            _ if !self.starts.contains(&start) => {}
            Target::Key(key) => comparisons.push((start, key)),
            Target::CollisionGroup { len } => {
                if hash == entry.check
                    && let Some(found) = self.text.get(start..start + len)
                {
                    self.spend(COMPARE_COST + len as i64 / 4)?;
                    comparisons.extend(
                        index.group_members(self.keys, entry, found).map(|key| (start, key)),
                    );
                }
            }
        }
        ControlFlow::Continue(())
    }

    fn run_comparisons(&mut self, comparisons: &mut Vec<(usize, u32)>) -> ControlFlow<()> {
        for key_bytes in comparisons.iter().map(|&(_, key)| self.keys.get(key)) {
            prefetch(key_bytes, 0);
            prefetch(key_bytes, key_bytes.len() - 1);
        }
        for (start, key) in comparisons.drain(..) {
            let key_bytes = self.keys.get(key);
            let Some(found) = self.text.get(start..start + key_bytes.len()) else { continue };
            let (equal, compared) = compare(key_bytes, found);
            if equal {
                self.hits.push(Hit::new(start, key_bytes.len(), key));
            }
            self.spend(COMPARE_COST + (compared / BYTES_COMPARED_PER_CYCLE) as i64)?;
        }
        if self.hits.overflowed() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

/// Whether two slices of the same length are equal, and about how many bytes were compared.
#[inline]
fn compare(left: &[u8], right: &[u8]) -> (bool, usize) {
    const STEP: usize = 512;
    match left.chunks(STEP).zip(right.chunks(STEP)).position(|(left, right)| left != right) {
        Some(step) => (false, step * STEP),
        None => (true, left.len()),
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
