//! Searching for the patterns of one class: sift, look up, confirm, and fall back if that gets dear.

use std::ops::{ControlFlow, Range};
use std::sync::OnceLock;

use super::index::{self, Entry, Index, Subject};
use super::plan::ClassPlan;
use super::runs;
use crate::matcher::hits::{Hit, Hits};
use crate::matcher::kernel::{Candidates, Filter, Kernel, PIECE, prefetch};
use crate::matcher::rabin_karp::{RabinKarp, RabinKarpState};
use crate::matcher::strings::Strings;

// Work is counted roughly in processor cycles.
const ENTRY_COST: i64 = 3;
const COMPARE_COST: i64 = 16;
const BYTES_COMPARED_PER_CYCLE: usize = 16;
/// What each byte of text earns, and how much more for each length: about half of what a roll costs.
const ALLOWANCE: i64 = 24;
const ALLOWANCE_PER_LENGTH: i64 = 4;
/// Lets a short text have a few dear spots.
const OPENING_CREDIT: i64 = 1 << 14;

const VISITS_AT_ONCE: usize = 32;
const SUSPECTS_AT_ONCE: usize = 256;

#[derive(Debug)]
pub(super) struct Class {
    kernel: Kernel,
    filter: Filter,
    index: Index,
    members: Vec<u32>,
    allowance: i64,
    /// Built only if some text needs it.
    fallback: OnceLock<RabinKarp>,
}

#[derive(Debug, Default)]
pub(super) struct ClassState {
    /// What the text so far has earned, less what it has cost. While in debt, the rolls do the work.
    credit: i64,
    fell_back: bool,
    rabin_karp: RabinKarpState,
}

impl ClassState {
    pub(super) fn reset(&mut self) {
        (self.credit, self.fell_back) = (0, false);
        self.rabin_karp.reset();
    }
}

/// The lists between the steps. Going step by step lets their cache misses overlap.
#[derive(Debug, Default)]
pub(super) struct Workspace {
    candidates: Candidates,
    /// The position and hash of each window that has yet to be looked up.
    visits: Vec<(usize, u32)>,
    /// The start and key of each occurrence that has yet to be compared.
    suspects: Vec<(usize, u32)>,
}

/// One search of one chunk.
struct Search<'a> {
    keys: &'a Strings,
    text: &'a [u8],
    starts: Range<usize>,
    credit: &'a mut i64,
    hits: &'a mut Hits,
}

impl Class {
    pub(super) fn new(keys: &Strings, plan: ClassPlan, kernel: Kernel) -> Self {
        let (filter, index) = index::build(keys, &plan);
        let allowance =
            ALLOWANCE + ALLOWANCE_PER_LENGTH * count_lengths(keys, &plan.members) as i64;
        Self { kernel, filter, index, members: plan.members, allowance, fallback: OnceLock::new() }
    }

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
        // Text that was dear just now will most likely stay so, and gets only a brief try.
        state.credit += self.allowance * starts.len() as i64 / if state.fell_back { 16 } else { 1 };
        let mut search =
            Search { keys, text, starts: starts.clone(), credit: &mut state.credit, hits };
        state.fell_back = self.sift(&mut search, workspace).is_break() && !hits.overflowed();
        if state.fell_back {
            hits.list.truncate(first_new);
            let rabin_karp =
                self.fallback.get_or_init(|| RabinKarp::new(keys, self.members.iter().copied()));
            rabin_karp.find(keys, text, starts, &mut state.rabin_karp, hits);
        }
    }

    fn sift(&self, search: &mut Search<'_>, workspace: &mut Workspace) -> ControlFlow<()> {
        search.spend(0)?;
        let Workspace { candidates, visits, suspects } = workspace;
        visits.clear();
        suspects.clear();
        let end = search.text.len().min(search.starts.end + self.index.max_offset);
        for piece in (search.starts.start..end).step_by(PIECE) {
            self.kernel.sift(
                &self.filter,
                &search.text[piece..],
                PIECE.min(end - piece),
                candidates,
            );
            self.plan_visits(search.text, piece, candidates, visits);
            if visits.len() >= VISITS_AT_ONCE {
                search.look_up(&self.index, visits, suspects)?;
            }
        }
        search.look_up(&self.index, visits, suspects)?;
        search.confirm(suspects)
    }

    fn plan_visits(
        &self,
        text: &[u8],
        piece: usize,
        candidates: &Candidates,
        visits: &mut Vec<(usize, u32)>,
    ) {
        let mut plan = |position: usize, hash: u32| {
            prefetch(&self.index.bounds, self.index.bucket(hash));
            visits.push((position, hash));
        };
        for (&position, &hash) in candidates.positions().iter().zip(candidates.hashes()) {
            let position = piece + position as usize;
            let Some(salt) = self.index.has_runs.then(|| runs::salt(text, position)).flatten()
            else {
                plan(position, hash);
                continue;
            };
            if self.filter.admits(hash ^ runs::ANY_START) {
                plan(position, hash ^ runs::ANY_START);
            }
            if self.filter.admits(hash ^ salt) & (salt != runs::ANY_START) {
                plan(position, hash ^ salt);
            }
        }
    }
}

impl Search<'_> {
    #[inline]
    fn spend(&mut self, cost: i64) -> ControlFlow<()> {
        *self.credit -= cost;
        if *self.credit < -OPENING_CREDIT {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    fn look_up(
        &mut self,
        index: &Index,
        visits: &mut Vec<(usize, u32)>,
        suspects: &mut Vec<(usize, u32)>,
    ) -> ControlFlow<()> {
        for entries in visits.iter().map(|&(_, hash)| index.entries_of(hash)) {
            prefetch(entries, 0);
            prefetch(entries, entries.len().wrapping_sub(1));
        }
        for (position, hash) in visits.drain(..) {
            self.visit(index, hash, position, suspects)?;
            if suspects.len() >= SUSPECTS_AT_ONCE {
                self.confirm(suspects)?;
            }
        }
        ControlFlow::Continue(())
    }

    /// Tries the entries filed under `hash` against the text around `position`.
    #[inline(always)]
    fn visit(
        &mut self,
        index: &Index,
        hash: u32,
        position: usize,
        suspects: &mut Vec<(usize, u32)>,
    ) -> ControlFlow<()> {
        let mut rest = index.entries_of(hash);
        self.spend(ENTRY_COST * rest.len() as i64)?;
        while let Some(at) = index.first_likely(rest, hash, self.text, position) {
            self.suspect(index, &rest[at], hash, position, suspects)?;
            rest = &rest[at + 1..];
        }
        ControlFlow::Continue(())
    }

    fn suspect(
        &mut self,
        index: &Index,
        entry: &Entry,
        hash: u32,
        position: usize,
        suspects: &mut Vec<(usize, u32)>,
    ) -> ControlFlow<()> {
        let start = position.wrapping_sub(entry.offset.into());
        match entry.subject() {
            _ if !self.starts.contains(&start) => {}
            Subject::Key(key) => suspects.push((start, key)),
            Subject::Crowd { len } => {
                if hash == entry.check
                    && let Some(found) = self.text.get(start..start + len)
                {
                    self.spend(COMPARE_COST + len as i64 / 4)?;
                    suspects.extend(
                        index.crowd_members(self.keys, entry, found).map(|key| (start, key)),
                    );
                }
            }
        }
        ControlFlow::Continue(())
    }

    fn confirm(&mut self, suspects: &mut Vec<(usize, u32)>) -> ControlFlow<()> {
        for pattern in suspects.iter().map(|&(_, key)| self.keys.get(key)) {
            prefetch(pattern, 0);
            prefetch(pattern, pattern.len() - 1);
        }
        for (start, key) in suspects.drain(..) {
            let pattern = self.keys.get(key);
            let Some(found) = self.text.get(start..start + pattern.len()) else { continue };
            let (equal, compared) = compare(pattern, found);
            if equal {
                self.hits.push(Hit::new(start, pattern.len(), key));
            }
            self.spend(COMPARE_COST + (compared / BYTES_COMPARED_PER_CYCLE) as i64)?;
        }
        if self.hits.overflowed() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

/// Whether two slices of one length are equal, and about how many bytes it took to tell.
#[inline]
fn compare(left: &[u8], right: &[u8]) -> (bool, usize) {
    const STEP: usize = 512;
    match left.chunks(STEP).zip(right.chunks(STEP)).position(|(left, right)| left != right) {
        Some(step) => (false, step * STEP),
        None => (true, left.len()),
    }
}

fn count_lengths(keys: &Strings, members: &[u32]) -> usize {
    let mut short = [false; 1024];
    let mut long = foldhash::HashSet::default();
    for len in members.iter().map(|&key| keys.get(key).len()) {
        match short.get_mut(len) {
            Some(seen) => *seen = true,
            None => drop(long.insert(len)),
        }
    }
    short.iter().filter(|&&seen| seen).count() + long.len()
}
