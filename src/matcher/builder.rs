//! Builds a [`Matcher`] from patterns and settings.

use std::sync::Arc;

use super::boundary::{Boundary, BoundaryTest};
use super::compiled::Matcher;
use super::engine::Engine;
use super::forms::{FormOptions, Forms};
use super::pass::Pass;
use super::passes::Passes;
use super::pattern_set_builder::PatternSetBuilder;
use super::pool::Pool;
use super::strings::Strings;
use crate::error::{Error, Result};

impl Matcher {
    /// A matcher with the default settings. Fails as [`MatcherBuilder::build`] does.
    pub fn new(patterns: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Result<Self> {
        Self::builder().build(patterns)
    }

    /// Starts a matcher with other settings than the default ones.
    pub fn builder() -> MatcherBuilder {
        MatcherBuilder::default()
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
    forms: FormOptions,
    ignore_case: bool,
    normalize: bool,
    boundary: Boundary,
    word_chars: String,
    longest: bool,
    engine: Engine,
}

impl MatcherBuilder {
    /// Matches by Unicode simple case folding. A pattern that is not UTF-8 folds only `A` to `Z`.
    pub fn ignore_case(mut self, yes: bool) -> Self {
        self.ignore_case = yes;
        self
    }

    /// Finds each pattern in its composed and its decomposed form (NFC and NFD), and counts the two
    /// as one pattern. With a word boundary, a word may then also start after a symbol or
    /// punctuation mark of Shift JIS, GB18030 or Big5.
    pub fn normalize(mut self, yes: bool) -> Self {
        self.normalize = yes;
        self
    }

    /// Also finds each pattern that is UTF-8 as UTF-16, in either byte order and at any offset.
    pub fn also_utf16(mut self, yes: bool) -> Self {
        self.forms.utf16 = yes;
        self
    }

    /// Also finds each pattern inside base64, in the standard or the URL-safe alphabet and across
    /// line breaks. Inside base64, letter case always matters and boundaries do not apply.
    pub fn also_base64(mut self, yes: bool) -> Self {
        self.forms.base64 = yes;
        self
    }

    /// Also finds each pattern inside hexadecimal, with digits in either case and across line breaks.
    /// Boundaries do not apply there.
    pub fn also_hex(mut self, yes: bool) -> Self {
        self.forms.hex = yes;
        self
    }

    /// Also finds each pattern with any of its characters escaped: by percent-encoding (with `+` for a
    /// space), by the backslash escapes of JSON and C, as character references of XML and HTML, or as
    /// quoted-printable. For a word boundary, an escape counts as the character that it stands for.
    ///
    /// ```
    /// let matcher = rollscan::Matcher::builder().also_escapes(true).build(["k9/Qz+w7"])?;
    /// let found = matcher.find_all("app:k9%2FQz%2Bw7@db");
    /// assert_eq!((found[0].offset, found[0].length), (4, 12));
    /// # Ok::<(), rollscan::Error>(())
    /// ```
    pub fn also_escapes(mut self, yes: bool) -> Self {
        self.forms.escapes = yes;
        self
    }

    /// Sets what must stand beside an occurrence. An occurrence that fails this test never hides
    /// another one, even with [`Self::longest`].
    pub fn boundary(mut self, boundary: Boundary) -> Self {
        self.boundary = boundary;
        self
    }

    /// Counts `characters` as word characters too, such as `.-` for host names.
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

    /// A matcher for these literal patterns. A repeated pattern counts once, under its first index.
    ///
    /// # Errors
    ///
    /// There is no pattern, a pattern is empty or over 1 GiB, or this processor cannot run the
    /// engine.
    pub fn build(&self, patterns: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Result<Matcher> {
        let mut set = PatternSetBuilder::new(self.normalize);
        for (index, pattern) in patterns.into_iter().enumerate() {
            set.add(pattern.as_ref(), index)?;
        }
        self.build_from_set(set)
    }

    /// Like [`Self::build`], for patterns that the caller has collected. The `normalize` setting of
    /// `set` is the one that counts.
    pub(crate) fn build_from_set(&self, mut set: PatternSetBuilder) -> Result<Matcher> {
        if !set.exceeds(0) {
            return Err(Error::invalid("there are no patterns; give at least one"));
        }
        let kernel = self.engine.kernel().ok_or_else(|| {
            Error::invalid(format!(
                "this processor cannot run the {:?} engine; use auto",
                self.engine
            ))
        })?;
        let boundary = BoundaryTest::new(self.boundary, &self.word_chars, set.normalize);
        let (patterns, positions, mut spellings, digests) = set.finish();
        if self.ignore_case && self.forms.utf16 && spellings.has_non_ascii_text {
            spellings.add_full_upper_case(&patterns);
        }
        let patterns = Arc::new(patterns);
        let mut texts = patterns.clone();
        if spellings.text_count as usize != patterns.len() {
            let mut first = Strings::default();
            (0..spellings.text_count).for_each(|id| first.push(patterns.get(id)));
            texts = Arc::new(first);
        }
        let passes = Passes::new(&texts, &spellings, self.ignore_case, |spec| {
            Pass::new(spec, self.boundary, self.engine, kernel)
        });
        Ok(Matcher {
            forms: Forms::new(self.forms, self.ignore_case, (&texts, &spellings), &passes, kernel),
            engine: if self.engine == Engine::Plain {
                Engine::Plain
            } else {
                Engine::of_kernel(kernel)
            },
            boundary,
            longest: self.longest,
            may_repeat_hits: !spellings.others.is_empty() || self.forms != FormOptions::default(),
            has_non_ascii_text: spellings.has_non_ascii_text,
            needles: spellings.needles,
            digests,
            patterns,
            positions,
            passes,
            scratch_pool: Pool::new(),
        })
    }
}
