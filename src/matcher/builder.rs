//! The settings of a matcher.

use std::sync::Arc;

use super::boundary::{Boundary, BoundaryTest};
use super::kernel::Kernel;
use super::pass::Pass;
use super::quarries::Forms;
use super::{Matcher, PatternSetBuilder};
use crate::error::{Error, Result};

/// How a [`Matcher`] does its work. All engines find exactly the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// The fastest that this processor can run.
    #[default]
    Auto,
    /// The default algorithm on AVX-512.
    Avx512,
    /// The default algorithm on AVX2.
    Avx2,
    /// The default algorithm without vector instructions.
    Portable,
    /// Textbook Rabin-Karp, with one full roll for each pattern length.
    Plain,
}

impl Engine {
    /// Whether this processor can run it.
    pub fn is_available(self) -> bool {
        self.kernel().is_some()
    }

    fn kernel(self) -> Option<Kernel> {
        match self {
            Self::Auto => Kernel::avx512().or_else(Kernel::avx2).or(Some(Kernel::PORTABLE)),
            Self::Avx512 => Kernel::avx512(),
            Self::Avx2 => Kernel::avx2(),
            Self::Portable | Self::Plain => Some(Kernel::PORTABLE),
        }
    }
}

/// The settings of a [`Matcher`].
///
/// ```
/// use rollscan::{Boundary, Matcher};
///
/// let matcher = Matcher::builder().ignore_case(true).boundary(Boundary::Word).build(["привет"])?;
/// assert_eq!(matcher.find_all("ПРИВЕТ, приветик").len(), 1);
/// # Ok::<(), rollscan::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct MatcherBuilder {
    forms: Forms,
    normalize: bool,
    boundary: Boundary,
    word_chars: String,
    longest: bool,
    engine: Engine,
}

impl MatcherBuilder {
    /// Matches by Unicode simple case folding. A pattern that is not UTF-8 folds only `A` to `Z`.
    pub fn ignore_case(mut self, yes: bool) -> Self {
        self.forms.ignore_case = yes;
        self
    }

    /// Finds each pattern in its composed and its decomposed form (NFC and NFD), and counts the two
    /// as one pattern. A word may then also start after a sign of Shift JIS, GB18030 or Big5.
    pub fn normalize(mut self, yes: bool) -> Self {
        self.normalize = yes;
        self
    }

    /// Also finds each pattern that is UTF-8 as UTF-16, in either byte order and at any offset.
    pub fn also_utf16(mut self, yes: bool) -> Self {
        self.forms.utf16 = yes;
        self
    }

    /// Also finds each pattern inside base64, in either alphabet and across line breaks.
    /// There it is found only in its own letter case, and boundaries do not apply.
    pub fn also_base64(mut self, yes: bool) -> Self {
        self.forms.base64 = yes;
        self
    }

    /// Sets what must stand beside an occurrence. One that fails the test never hides another.
    pub fn boundary(mut self, boundary: Boundary) -> Self {
        self.boundary = boundary;
        self
    }

    /// Counts these as word characters too, such as `.-` for host names.
    pub fn word_chars(mut self, characters: impl Into<String>) -> Self {
        self.word_chars = characters.into();
        self
    }

    /// Keeps only the leftmost-longest occurrences that do not overlap.
    pub fn longest(mut self, yes: bool) -> Self {
        self.longest = yes;
        self
    }

    /// Forces an engine.
    pub fn engine(mut self, engine: Engine) -> Self {
        self.engine = engine;
        self
    }

    /// A matcher for these literal patterns. A repeat counts once, under its first index.
    ///
    /// # Errors
    ///
    /// There is no pattern, one is empty or over 1 GiB, or this processor cannot run the engine.
    pub fn build(&self, patterns: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Result<Matcher> {
        let mut draft = PatternSetBuilder::new(self.normalize);
        for (index, pattern) in patterns.into_iter().enumerate() {
            draft.add(pattern.as_ref(), index)?;
        }
        self.build_draft(draft)
    }

    pub(crate) fn build_draft(&self, mut draft: PatternSetBuilder) -> Result<Matcher> {
        if !draft.exceeds(0) {
            return Err(Error::invalid("there are no patterns; give at least one"));
        }
        let kernel = self.engine.kernel().ok_or_else(|| {
            Error::invalid(format!(
                "this processor cannot run the {:?} engine; use auto",
                self.engine
            ))
        })?;
        let boundary = BoundaryTest::new(self.boundary, &self.word_chars, draft.normalize);
        let (patterns, positions, spellings) = draft.finish();
        let patterns = Arc::new(patterns);
        let quarries = self.forms.quarries(&patterns, &spellings);
        let passes: Vec<Pass> = quarries
            .into_iter()
            .map(|quarry| Pass::new(quarry, self.boundary, self.engine, kernel))
            .collect();
        Ok(Matcher {
            reach: passes.iter().map(Pass::reach).max().unwrap_or(0),
            engine: if self.engine == Engine::Plain { Engine::Plain } else { kernel.engine() },
            boundary,
            longest: self.longest,
            has_spellings: !spellings.others.is_empty() || self.forms.utf16 || self.forms.base64,
            has_foreign_text: spellings.has_foreign_text,
            needles: spellings.needles,
            patterns,
            positions,
            passes,
        })
    }
}
