//! Patterns in, occurrences out, on bytes in memory. `docs/design.md` explains the algorithm.

mod boundary;
mod builder;
mod fold;
mod hits;
mod kernel;
mod pass;
mod patterns;
mod rolls;
mod sieve;
mod strings;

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
use patterns::Positions;
pub(crate) use patterns::{MAX_PATTERN_BYTES, PatternSet};
use strings::Strings;

use crate::error::Result;

/// Occurrences are gathered and sorted for this many start positions at a time.
const CHUNK: usize = 64 << 10;
/// A chunk with more occurrences than this is split.
const MOST_HITS: usize = 2 * CHUNK;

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
}

/// The memory that one thread searches with. It belongs to one matcher.
#[derive(Debug, Default)]
pub(crate) struct Scratch {
    passes: Vec<PassState>,
    hits: Hits,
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

    /// The most bytes that one occurrence can cover.
    pub(crate) fn reach(&self) -> usize {
        self.reach
    }

    /// What callers must pass the occurrences of one input through, if anything.
    pub(crate) fn longest(&self) -> Option<Longest> {
        self.longest.then(Longest::default)
    }

    /// Passes on the occurrences that begin in `starts`, in order, a chunk at a time, each with the
    /// start of the next chunk.
    ///
    /// Unless the input ends there, `text` must hold [`BOUNDARY_BYTES`] before `starts`, and that
    /// many plus [`Self::reach`] after.
    pub(crate) fn find_chunks<B>(
        &self,
        text: &[u8],
        starts: Range<usize>,
        scratch: &mut Scratch,
        mut take: impl FnMut(&mut Vec<Hit>, usize) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let Scratch { passes: states, hits } = scratch;
        states.resize_with(self.passes.len(), PassState::default);
        self.passes.iter().zip(&mut *states).for_each(|(pass, state)| pass.begin(text, state));
        let (mut start, mut chunk) = (starts.start, CHUNK);
        while start < starts.end {
            let end = starts.end.min(start + chunk);
            hits.list.clear();
            hits.limit = if chunk > 1 { MOST_HITS } else { usize::MAX };
            for (pass, state) in self.passes.iter().zip(&mut *states) {
                pass.find(text, start..end, state, hits);
            }
            if hits.overflowed() {
                chunk = (chunk / 4).max(1);
                continue;
            }
            if hits.list.len() < MOST_HITS / 4 {
                chunk = (chunk * 2).min(CHUNK);
            }
            if !self.boundary.always_holds() {
                hits.list.retain(|hit| self.boundary.holds(text, hit.start, hit.end()));
            }
            if !hits.list.is_empty() {
                hits.list.sort_unstable();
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
