//! The public builder for `similar`.

use std::ops::ControlFlow;
use std::path::PathBuf;

use super::find::find_similar;
use super::options::Options;
use super::report::SimilarReport;
use crate::audit::{AuditContext, AuditOptions, Audited};
use crate::decode::Encoding;
use crate::error::{Error, Result};
use crate::pipeline::RunHandle;
use crate::quotes::QuoteLimits;
use crate::tokens::TokenOptions;
use crate::walk::Walk;

const MAX_SET_BYTES: usize = 400 << 20;

/// Finds text files that are nearly the same. It never changes a file.
///
/// A *shingle* is a run of tokens, which are those of [`Passages`](crate::Passages). The *score* of two
/// files is the Jaccard index of their sets of shingles: the number that both have, divided by the
/// number that either has. Binary files are skipped.
///
/// ```
/// use std::ops::ControlFlow;
/// use rollscan::{Similar, Walk};
///
/// let folder = tempfile::tempdir()?;
/// std::fs::write(folder.path().join("a"), "one two three four")?;
/// std::fs::write(folder.path().join("b"), "one two three four five")?;
///
/// let similar = Similar::new().shingle(2).min_score(0.7);
/// let report = similar.run(&Walk::new([folder.path()]), |error| {
///     eprintln!("{error}");
///     ControlFlow::Continue(())
/// })?;
/// assert_eq!(report.groups[0].copies[0].score, 0.75);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Similar {
    options: Options,
}

impl Default for Similar {
    fn default() -> Self {
        Self::new()
    }
}

impl Similar {
    /// The default for [`min_score`](Self::min_score).
    pub const DEFAULT_MIN_SCORE: f64 = 0.8;

    /// An audit for groups of files with a score of 0.8 or more, with a thread for each core.
    pub fn new() -> Self {
        let options = Options {
            common: AuditOptions::default(),
            tokens: TokenOptions::default(),
            min_score: Self::DEFAULT_MIN_SCORE,
            shingle: None,
            renamed: false,
            pairs: false,
            quotes: QuoteLimits::default(),
            max_set_bytes: MAX_SET_BYTES,
        };
        Self { options }
    }

    /// Uses this many workers; 0 means one for each core. The results do not depend on it.
    pub fn threads(mut self, threads: usize) -> Self {
        self.options.common.threads = threads;
        self
    }

    /// Sets the lowest score to report. It must be above 0, and at most 1.
    pub fn min_score(mut self, score: f64) -> Self {
        self.options.min_score = score;
        self
    }

    /// Sets the number of tokens in a shingle. The default is 5, or 10 with
    /// [`renamed`](Self::renamed). A file that has fewer tokens is one shingle.
    pub fn shingle(mut self, tokens: usize) -> Self {
        self.options.shingle = Some(tokens);
        self
    }

    /// Lists every pair of files that reaches the score, instead of groups.
    pub fn pairs(mut self, yes: bool) -> Self {
        self.options.pairs = yes;
        self
    }

    /// Reads each file as the language that its name or `#!` line gives, and skips comments and
    /// imports. Files of no known language are read as plain text.
    pub fn code(mut self, yes: bool) -> Self {
        self.options.tokens.code = yes;
        self
    }

    /// Counts all names as one token, and all literals as another. It implies [`code`](Self::code).
    pub fn renamed(mut self, yes: bool) -> Self {
        self.options.renamed = yes;
        self
    }

    /// Treats words that differ only in case as equal.
    pub fn ignore_case(mut self, yes: bool) -> Self {
        self.options.tokens.ignore_case = yes;
        self
    }

    /// Sets how files are decoded. The default is [`Encoding::AUTO`].
    pub fn encoding(mut self, encoding: Encoding) -> Self {
        self.options.tokens.encoding = encoding;
        self
    }

    /// Reports only files that are like a file under `path`, which then counts as the original. Each
    /// call adds a path.
    pub fn against(mut self, path: impl Into<PathBuf>) -> Self {
        self.options.common.against.push(path.into());
        self
    }

    /// Ignores the text in `file`, such as a licence header, wherever it occurs. Each call adds a
    /// file.
    pub fn boilerplate(mut self, file: impl Into<PathBuf>) -> Self {
        self.options.tokens.boilerplate.push(file.into());
        self
    }

    /// Quotes some files of the first findings.
    #[cfg(feature = "html")]
    pub(crate) fn quotes(mut self, limits: QuoteLimits) -> Self {
        self.options.quotes = limits;
        self
    }

    /// Audits the files of `walk`. `on_error` is as in [`Dupes::run`](crate::Dupes::run).
    ///
    /// # Errors
    ///
    /// The audit could not start: the score is out of range, a shingle has 0 tokens, the boilerplate is
    /// unreadable or has no words, a glob is malformed, a path to compare against is missing, or no
    /// thread could be made.
    pub fn run(
        &self,
        walk: &Walk,
        mut on_error: impl FnMut(Error) -> ControlFlow<()>,
    ) -> Result<SimilarReport> {
        Ok(self.run_in(walk, AuditContext::new(&RunHandle::new(), &mut on_error))?.report)
    }

    /// Like [`Self::run`], with the handle and the state of `context`.
    pub(crate) fn run_in(
        &self,
        walk: &Walk,
        context: AuditContext<'_>,
    ) -> Result<Audited<SimilarReport>> {
        find_similar(&self.options, walk, context)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_report_is_the_same_when_a_cluster_does_not_fit_in_memory() {
        for seed in 0..24 {
            let (mut random, folder) =
                (fastrand::Rng::with_seed(seed), tempfile::tempdir().unwrap());
            let sides = ["a", "b"].map(|side| folder.path().join(side));
            sides.iter().for_each(|side| std::fs::create_dir(side).unwrap());
            for name in 0..40 {
                let first = random.usize(..25);
                let text: String = (first..first + 30).map(|word| format!("w{word} ")).collect();
                std::fs::write(random.choice(&sides).unwrap().join(name.to_string()), text)
                    .unwrap();
            }
            let mut similar = Similar::new().threads(2).min_score(0.7).pairs(seed % 2 == 0);
            if seed % 3 == 0 {
                similar = similar.against(&sides[1]);
            }
            let walk = Walk::new([folder.path()]);
            let expected = similar.run(&walk, |error| panic!("{error}")).unwrap();
            assert!(expected.redundant_files > 0);
            similar.options.max_set_bytes = random.usize(1..4000);
            assert_eq!(similar.run(&walk, |error| panic!("{error}")).unwrap(), expected, "{seed}");
        }
    }
}
