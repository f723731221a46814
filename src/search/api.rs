//! Searching, as the library offers it.

use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use super::{Input, Occurrence, Report, SearchJob, Settings};
use crate::decode::Encoding;
use crate::error::{Error, Result};
use crate::matcher::{Match, Matcher};
use crate::pipeline::{self, Control, Event, RunHandle};
use crate::summary::Summary;
use crate::walk::Walk;

/// One occurrence of one pattern in a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The file, starting with its root.
    pub path: Arc<Path>,
    /// The line that it begins on, counting from 1.
    pub line: u64,
    /// Where in that line it begins, in bytes, counting from 1.
    pub column: u64,
    /// The pattern, and its place in the file.
    pub found: Match,
}

/// Searches many files on many threads.
///
/// ```
/// use std::ops::ControlFlow;
/// use rollscan::{Matcher, Search, Walk};
///
/// let matcher = Matcher::new(["RollingHash", "ChainedTable"])?;
/// let summary = Search::new(&matcher).run(&Walk::new(["src/hash"]), |result| {
///     match result {
///         Ok(finding) => println!("{}:{}", finding.path.display(), finding.line),
///         Err(error) => eprintln!("{error}"),
///     }
///     ControlFlow::Continue(())
/// })?;
/// assert!(summary.findings > 0 && summary.is_complete());
/// # Ok::<(), rollscan::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Search<'a> {
    matcher: &'a Matcher,
    settings: Settings,
    threads: usize,
}

impl<'a> Search<'a> {
    /// A search of every file, with a thread for each core.
    pub fn new(matcher: &'a Matcher) -> Self {
        // No line is shown, so none need be kept.
        Self {
            matcher,
            settings: Settings { max_columns: Some(0), ..Settings::default() },
            threads: 0,
        }
    }

    /// Uses this many workers; 0 means one for each core. The results do not depend on it.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// Leaves out files that have a NUL in their first 8 KiB.
    pub fn skip_binary(mut self, yes: bool) -> Self {
        self.settings.skip_binary = yes;
        self
    }

    /// Sets how files are decoded. The default is [`Encoding::AUTO`]. Offsets and lengths count
    /// bytes as they are stored, and columns count decoded bytes.
    pub fn encoding(mut self, encoding: Encoding) -> Self {
        self.settings.encoding = encoding;
        self
    }

    /// Looks inside gzip, zstd, xz, bzip2, tar and zip. A member's path reads `a.tgz!dir/file`.
    pub fn archives(mut self, yes: bool) -> Self {
        self.settings.opens_archives = yes;
        self
    }

    /// Opens at most this many levels of archives and compression: 32 by default, and 128 at most.
    pub fn max_archive_depth(mut self, levels: usize) -> Self {
        self.settings.archive_limits.depth = levels;
        self
    }

    /// Gives up on a file that unpacks to more bytes than this. The default is 16 GiB or 200 times
    /// the file's size, whichever is more.
    pub fn max_unpacked_size(mut self, bytes: u64) -> Self {
        self.settings.archive_limits.unpacked_bytes = Some(bytes);
        self
    }

    /// Searches the files of `walk`. On the calling thread and in walk order, `take` gets each
    /// finding, and an error for each file that could not be read; the search goes on until it breaks.
    ///
    /// # Errors
    ///
    /// The search could not start: a glob is malformed, or no thread could be made.
    pub fn run(
        &self,
        walk: &Walk,
        mut take: impl FnMut(Result<Finding, Error>) -> ControlFlow<()>,
    ) -> Result<Summary> {
        let report = Findings(self.matcher);
        let job = SearchJob::new(self.matcher, walk, &self.settings, &report, None);
        pipeline::run(
            &job,
            walk.entries()?,
            &Control::new(self.threads, &RunHandle::new())?,
            |event| match event {
                Event::Results(findings) => findings.into_iter().map(Ok).try_for_each(&mut take),
                Event::Error(error) => take(Err(error)),
            },
        )
    }
}

struct Findings<'a>(&'a Matcher);

impl Report for Findings<'_> {
    type Buffer = Vec<Finding>;

    fn occurrence(&self, parcel: &mut Vec<Finding>, input: &Input<'_>, found: &Occurrence<'_>) {
        let same_file =
            parcel.last().filter(|last| last.path.as_os_str() == input.path.as_os_str());
        parcel.push(Finding {
            path: same_file.map_or_else(|| input.path.into(), |last| last.path.clone()),
            line: found.line,
            column: found.column,
            found: Match::new(self.0.position(found.pattern), found.offset, found.length),
        });
    }
}
