//! Patterns in, occurrences out, on bytes in memory. `docs/design.md` explains the algorithm.

mod base64;
mod boundary;
mod builder;
mod fold;
mod hits;
mod kernel;
mod matches;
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
pub use matches::Match;
use pass::{Pass, PassState};
pub(crate) use pattern_set_builder::PatternSetBuilder;
use patterns::Positions;
pub(crate) use patterns::{MAX_PATTERN_BYTES, MAX_PATTERNS};
use strings::{Strings, add_ids_to_key};

use crate::error::Result;
use crate::key::{Key, KeyBuilder};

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

    /// A hash of everything that decides which pattern ids are found where. It is the same on every
    /// engine and in every run.
    ///
    /// [Positions](Self::position) are left out, so a blank line added to a list changes nothing.
    pub(crate) fn fingerprint(&self) -> Key {
        let mut key = KeyBuilder::default();
        self.patterns.add_to_key(&mut key);
        add_ids_to_key(&self.needles, &mut key);
        self.boundary.add_to_key(&mut key);
        key.flag(self.longest);
        for pass in &self.passes {
            pass.add_to_key(&self.patterns, &mut key);
        }
        key.finish()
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

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    const PATTERNS: [&str; 2] = ["token", "clé"];

    fn fingerprint(builder: MatcherBuilder) -> Key {
        builder.build(PATTERNS).unwrap().fingerprint()
    }

    /// States and shard reports store keys that are made from this value.
    #[test]
    fn the_fingerprint_is_pinned_and_ignores_the_engine() {
        let builder = Matcher::builder().ignore_case(true).also_utf16(true).also_base64(true);
        for engine in [Engine::Auto, Engine::Portable, Engine::Plain] {
            let builder = builder.clone().boundary(Boundary::Word).engine(engine);
            assert_eq!(fingerprint(builder), 17_760_241_719_860_826_549, "{engine:?}");
        }
    }

    #[test]
    fn whatever_changes_the_results_changes_the_fingerprint() {
        let new = Matcher::builder;
        let settings = [
            new(),
            new().ignore_case(true),
            new().normalize(true),
            new().also_utf16(true),
            new().also_base64(true),
            new().longest(true),
            new().boundary(Boundary::Word),
            new().boundary(Boundary::Word).word_chars("-"),
            new().boundary(Boundary::WordEnds),
            new().boundary(Boundary::Line),
        ];
        let mut all = settings.map(fingerprint).to_vec();
        for patterns in [["ab", "c"], ["a", "bc"], ["c", "ab"]] {
            all.push(Matcher::new(patterns).unwrap().fingerprint());
        }
        // The same bytes to look for, as a needle and as an alias of either pattern.
        for variant in 0..3 {
            let mut patterns = PatternSetBuilder::new(false);
            patterns.add("é".as_bytes(), 0).unwrap();
            patterns.add("ü".as_bytes(), 1).unwrap();
            match variant {
                0 => patterns.add_needle(b"\xE9", 2).unwrap(),
                1 => patterns.add_alias("é".as_bytes(), b"\xE9"),
                _ => patterns.add_alias("ü".as_bytes(), b"\xE9"),
            }
            all.push(new().build_draft(patterns).unwrap().fingerprint());
        }
        assert_eq!(all.iter().collect::<HashSet<_>>().len(), all.len());
    }
}
