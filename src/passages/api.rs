//! Finding passages, as the library offers it.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::quotes::QuoteLimits;
use crate::audit::{AuditContext, AuditOptions};
use crate::decode::Encoding;
use crate::error::{Error, Result};
use crate::pipeline::RunHandle;
use crate::summary::Summary;
use crate::walk::Walk;

/// Where a [`Passage`] stands.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The file, starting with its root.
    pub path: Arc<Path>,
    /// The line of the first token, counting from 1.
    pub first_line: u64,
    /// The line of the last token.
    pub last_line: u64,
    /// Whether this is a region that holds the passage over and over, such as a table of zeros.
    pub repeats: bool,
}

/// A run of tokens, and all its copies.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Passage {
    /// A hash of the tokens: the same wherever they stand, however they are laid out, in every run.
    pub id: [u8; 16],
    /// Its length.
    pub tokens: u64,
    /// Two or more, or one that [repeats](Place::repeats). The first counts as the original.
    pub places: Vec<Place>,
    /// The lines of its later copies that no passage before it in the report has counted.
    pub redundant_lines: u64,
    /// A few of its lines, if [asked for](Passages::excerpts).
    pub excerpt: Vec<String>,
    /// The opening lines of each of its first places, if [asked for](Passages::quotes).
    pub(crate) quotes: Vec<Vec<String>>,
}

/// What [`Passages`] found. The totals leave out the files that were compared against.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PassagesReport {
    /// The one with most redundant lines first.
    pub passages: Vec<Passage>,
    /// The lines of all files, less the blank ones at the start and end of each.
    pub lines: u64,
    /// The lines in any place, each once.
    pub covered_lines: u64,
    /// The lines in any copy but a passage's first, each once.
    pub redundant_lines: u64,
    /// What was read, passed over and unreadable.
    pub summary: Summary,
    /// A directory that holds most of the redundant lines, and how many.
    pub(crate) hotspot: Option<(PathBuf, u64)>,
}

/// Finds text and code that was copied between or within files. It only reads.
///
/// A token is a word, or one other character that is not white space. Binary files are skipped.
///
/// ```
/// use std::ops::ControlFlow;
/// use rollscan::{Passages, Walk};
///
/// let folder = tempfile::tempdir()?;
/// std::fs::write(folder.path().join("a"), "first\nthe same five words here\n")?;
/// std::fs::write(folder.path().join("b"), "the same five\nwords here, wrapped\n")?;
///
/// let report = Passages::new().min_tokens(5).run(&Walk::new([folder.path()]), |error| {
///     eprintln!("{error}");
///     ControlFlow::Continue(())
/// })?;
/// let copy = &report.passages[0].places[1];
/// assert_eq!((copy.first_line, copy.last_line), (1, 2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Passages {
    pub(super) common: AuditOptions,
    pub(super) min_tokens: usize,
    pub(super) min_lines: usize,
    pub(super) ignore_case: bool,
    pub(super) encoding: Encoding,
    pub(super) boilerplate: Vec<PathBuf>,
    pub(super) excerpts: usize,
    pub(super) quotes: QuoteLimits,
}

impl Default for Passages {
    fn default() -> Self {
        Self::new()
    }
}

impl Passages {
    /// The default for [`min_tokens`](Self::min_tokens).
    pub const DEFAULT_MIN_TOKENS: usize = 100;

    /// An audit for passages of 100 tokens or more, with a thread for each core.
    pub fn new() -> Self {
        Self {
            common: AuditOptions::default(),
            min_tokens: Self::DEFAULT_MIN_TOKENS,
            min_lines: 1,
            ignore_case: false,
            encoding: Encoding::AUTO,
            boilerplate: Vec::new(),
            excerpts: 0,
            quotes: QuoteLimits::default(),
        }
    }

    /// Uses this many workers; 0 means one for each core. The results do not depend on it.
    pub fn threads(mut self, threads: usize) -> Self {
        self.common.threads = threads;
        self
    }

    /// The fewest tokens in a passage.
    pub fn min_tokens(mut self, tokens: usize) -> Self {
        self.min_tokens = tokens;
        self
    }

    /// The fewest lines that a place must touch.
    pub fn min_lines(mut self, lines: usize) -> Self {
        self.min_lines = lines;
        self
    }

    /// Takes words that differ only in case as equal.
    pub fn ignore_case(mut self, yes: bool) -> Self {
        self.ignore_case = yes;
        self
    }

    /// How files are decoded.
    pub fn encoding(mut self, encoding: Encoding) -> Self {
        self.encoding = encoding;
        self
    }

    /// Keeps only passages shared with `path`, whose copy counts as the original. Each call adds a path.
    pub fn against(mut self, path: impl Into<PathBuf>) -> Self {
        self.common.against.push(path.into());
        self
    }

    /// Sets aside the text in `file`, such as a licence header. Each call adds a file.
    pub fn boilerplate(mut self, file: impl Into<PathBuf>) -> Self {
        self.boilerplate.push(file.into());
        self
    }

    /// Gives the first `count` passages an [excerpt](Passage::excerpt), by reading their files again.
    pub fn excerpts(mut self, count: usize) -> Self {
        self.excerpts = count;
        self
    }

    /// Quotes up to `lines` lines from each of the first `places` places of the first `passages`
    /// passages of the report. A place in a stream, or in a file that has changed, gets no lines.
    pub(crate) fn quotes(mut self, passages: usize, places: usize, lines: usize) -> Self {
        self.quotes = QuoteLimits { passages, places, lines };
        self
    }

    /// Audits the files of `walk`. `on_error` is as in [`Dupes::run`](crate::Dupes::run).
    ///
    /// # Errors
    ///
    /// The audit could not start: the minimum is 0 tokens, the boilerplate is unreadable or has no
    /// words, a glob is malformed, a path to compare against is missing, or no thread could be made.
    pub fn run(
        &self,
        walk: &Walk,
        mut on_error: impl FnMut(Error) -> ControlFlow<()>,
    ) -> Result<PassagesReport> {
        Ok(self.run_in(walk, AuditContext::new(&RunHandle::new(), &mut on_error))?.report)
    }
}
