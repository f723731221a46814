//! Patterns in, occurrences out, on bytes in memory. `docs/design.md` explains the algorithm.

mod base64;
mod boundary;
mod builder;
mod fold;
mod hits;
mod kernel;
mod pass;
mod pattern_set_builder;
mod patterns;
mod quarries;
mod rolls;
mod sieve;
mod strings;
mod wide;
mod words;
mod zeroed;

use std::fmt;
use std::ops::{ControlFlow, Range};
use std::sync::Arc;

pub(crate) use boundary::BOUNDARY_BYTES;
pub use boundary::Boundary;
use boundary::BoundaryTest;
pub use builder::{Engine, MatcherBuilder};
use hits::Hits;
pub(crate) use hits::{Hit, Longest};
use pass::{Pass, PassState};
pub(crate) use pattern_set_builder::PatternSetBuilder;
use patterns::Positions;
pub(crate) use patterns::{MAX_PATTERN_BYTES, MAX_PATTERNS};
use strings::Strings;

use crate::error::Result;

/// Occurrences are gathered and sorted for this many start positions at a time.
const CHUNK: usize = 64 << 10;
/// A chunk with more occurrences than this is split.
const MAX_HITS: usize = 2 * CHUNK;

/// Finds every occurrence of many literal patterns. Build it once; threads can share it.
///
/// Occurrences come in order of offset, then length, then index. Overlapping ones all count, so no
/// pattern hides another.
///
/// ```
/// let matcher = rollscan::Matcher::new(["abc", "bcd", "ab"])?;
/// let found: Vec<_> = matcher.find_all("abcd").iter().map(|m| (m.offset, m.index)).collect();
/// assert_eq!(found, [(0, 2), (0, 0), (1, 1)]);
/// # Ok::<(), rollscan::Error>(())
/// ```
pub struct Matcher {
    patterns: Arc<Strings>,
    positions: Positions,
    passes: Vec<Pass>,
    boundary: BoundaryTest,
    longest: bool,
    engine: Engine,
    reach: usize,
    /// In order.
    needles: Vec<u32>,
    has_foreign_text: bool,
    /// Some pattern has several keys, which may find the same occurrence.
    has_spellings: bool,
}

/// The memory that one thread searches with. It belongs to one matcher.
#[derive(Debug, Default)]
pub(crate) struct Scratch {
    passes: Vec<PassState>,
    hits: Hits,
}

/// How the occurrences of one chunk must be arranged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    /// That of reports.
    Sorted,
    /// They will only be counted.
    Any,
}

impl Matcher {
    /// A matcher with the default settings. Fails as [`MatcherBuilder::build`] does.
    pub fn new(patterns: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Result<Self> {
        Self::builder().build(patterns)
    }

    /// Chooses other settings.
    pub fn builder() -> MatcherBuilder {
        MatcherBuilder::default()
    }

    /// The engine in use; never [`Engine::Auto`].
    pub fn engine(&self) -> Engine {
        self.engine
    }

    /// The number of distinct patterns.
    pub fn pattern_count(&self) -> usize {
        self.patterns.len()
    }

    pub(crate) fn pattern(&self, id: u32) -> &[u8] {
        self.patterns.get(id)
    }

    /// The number that the pattern was added with.
    pub(crate) fn position(&self, id: u32) -> usize {
        self.positions.get(id)
    }

    /// The patterns that are the content of files.
    pub(crate) fn needles(&self) -> &[u32] {
        &self.needles
    }

    pub(crate) fn is_needle(&self, id: u32) -> bool {
        self.needles.binary_search(&id).is_ok()
    }

    /// Whether some pattern is text beyond ASCII, which a code page would spell differently.
    pub(crate) fn has_foreign_text(&self) -> bool {
        self.has_foreign_text
    }

    /// Equal for matchers that find the same, on any engine.
    pub(crate) fn fingerprint(&self) -> [u8; 32] {
        let mut hasher = blake3::Hasher::new();
        let folds: Vec<_> = self.passes.iter().map(Pass::fold).collect();
        hasher.update(
            format!("{:?}", (folds, &self.boundary, self.longest, &self.needles)).as_bytes(),
        );
        let spellings =
            self.passes.iter().map(Pass::keys).filter(|keys| !Arc::ptr_eq(keys, &self.patterns));
        spellings.chain([&self.patterns]).for_each(|strings| strings.hash_into(&mut hasher));
        hasher.finalize().into()
    }

    /// The most bytes that one occurrence can cover.
    pub(crate) fn reach(&self) -> usize {
        self.reach
    }

    /// What callers must pass the occurrences of one input through, if anything.
    pub(crate) fn longest(&self) -> Option<Longest> {
        self.longest.then(Longest::default)
    }

    /// Passes on the occurrences that begin in `starts`, a chunk at a time, each with the start of
    /// the next chunk.
    ///
    /// Unless the input ends there, `text` must hold [`BOUNDARY_BYTES`] before `starts`, and that
    /// many plus [`Self::reach`] after.
    pub(crate) fn find_chunks<B>(
        &self,
        text: &[u8],
        starts: Range<usize>,
        order: Order,
        scratch: &mut Scratch,
        take: impl FnMut(&mut Vec<Hit>, usize) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        self.find_bounded(text, starts, Some(&self.boundary), order, scratch, take)
    }

    /// Passes on all of `text` that spells a pattern, whatever stands beside it, in ranges that do
    /// not overlap.
    pub(crate) fn cover(
        &self,
        text: &[u8],
        scratch: &mut Scratch,
        mut take: impl FnMut(Range<usize>),
    ) {
        let mut covered = 0;
        let _ = self.find_bounded::<()>(
            text,
            0..text.len(),
            None,
            Order::Sorted,
            scratch,
            |hits, _| {
                for hit in hits {
                    if hit.end() > covered {
                        take(hit.start.max(covered)..hit.end());
                        covered = hit.end();
                    }
                }
                ControlFlow::Continue(())
            },
        );
    }

    fn find_bounded<B>(
        &self,
        text: &[u8],
        starts: Range<usize>,
        boundary: Option<&BoundaryTest>,
        order: Order,
        scratch: &mut Scratch,
        mut take: impl FnMut(&mut Vec<Hit>, usize) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let Scratch { passes: states, hits } = scratch;
        states.resize_with(self.passes.len(), PassState::default);
        self.passes
            .iter()
            .zip(&mut *states)
            .for_each(|(pass, state)| pass.begin(text, boundary.is_some(), state));
        let (mut start, mut chunk) = (starts.start, CHUNK);
        while start < starts.end {
            let end = starts.end.min(start + chunk);
            hits.list.clear();
            hits.limit = if chunk > 1 { MAX_HITS } else { usize::MAX };
            let passes = self.passes.iter().zip(&mut *states);
            let candidates: Option<usize> = passes
                .map(|(pass, state)| pass.find(text, start..end, boundary, state, hits))
                .sum();
            let Some(candidates) = candidates else {
                chunk = (chunk / 4).max(1);
                continue;
            };
            if candidates < MAX_HITS / 4 {
                chunk = (chunk * 2).min(CHUNK);
            }
            if self.has_spellings {
                hits.drop_twins();
            }
            if order == Order::Sorted {
                hits.list.sort_unstable_by_key(Hit::rank);
            }
            if !hits.list.is_empty() {
                take(&mut hits.list, end)?;
            }
            start = end;
        }
        ControlFlow::Continue(())
    }
}

impl fmt::Debug for Matcher {
    /// Leaves the patterns out: there may be millions, and they may be secrets.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Matcher");
        fields
            .field("patterns", &self.pattern_count())
            .field("engine", &self.engine)
            .finish_non_exhaustive()
    }
}
