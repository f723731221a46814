//! The settings of a search, as the library offers them.

use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use super::execute::{Query, SearchContext};
use super::history::stored_bytes;
use super::settings::{Mode, Settings};
use crate::decode::Encoding;
use crate::error::{Error, Result};
use crate::input::Location;
use crate::input::archive::{DEFAULT_ARCHIVE_DEPTH, MAX_ARCHIVE_DEPTH};
use crate::matcher::{Match, Matcher};
use crate::patterns::{Catalog, Patterns};
use crate::pipeline::{Event, RunHandle};
use crate::record::{KeepRecords, MatchRecord, Record};
use crate::summary::Summary;
use crate::walk::Walk;

/// One occurrence of one pattern in a file. In a redacted search, its paths and text are masked.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The file, starting with its root. For a member of an archive it reads `a.tgz!dir/file`.
    pub path: Arc<Path>,
    /// The same as `path`, with the file and the members told apart.
    pub location: Arc<Location>,
    /// The line that it begins on, counting from 1.
    pub line: u64,
    /// Where in that line it begins, in bytes, counting from 1.
    pub column: u64,
    /// The pattern, and its place in the file.
    pub found: Match,
    /// The decoded text that matched. It is empty for a needle, whose match is a whole file.
    pub matched: Vec<u8>,
    /// The line, without its line ending. A line over [`Search::max_columns`] is cut to an excerpt
    /// around the occurrence.
    pub text: Vec<u8>,
}

impl Finding {
    /// Shares the paths of `previous` if that is in the same input.
    fn new(record: MatchRecord<'_>, previous: &mut Option<(Arc<Path>, Arc<Location>)>) -> Self {
        previous.take_if(|(_, location)| **location != *record.location);
        let (path, location) = previous.get_or_insert_with(|| {
            (record.location.as_path().into(), record.location.into_owned().into())
        });
        let index = record.pattern.index.expect("a search gives each pattern's index");
        Self {
            path: path.clone(),
            location: location.clone(),
            line: record.line,
            column: record.column,
            found: Match::new(index, record.offset, record.length),
            matched: record.matched.unwrap_or_default().into_owned(),
            text: record.text.into_owned(),
        }
    }
}

/// Searches many files on many threads.
///
/// [`Search::run`] passes each finding to a function. To write a report, use a state or a baseline,
/// watch the progress or cancel, give the search to a [`Run`](crate::Run).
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
    pub(crate) query: Query<'a>,
}

impl<'a> Search<'a> {
    /// The default of [`Self::max_archive_depth`].
    pub const DEFAULT_ARCHIVE_DEPTH: usize = DEFAULT_ARCHIVE_DEPTH;
    /// The most that [`Self::max_archive_depth`] can be.
    pub const MAX_ARCHIVE_DEPTH: usize = MAX_ARCHIVE_DEPTH;

    /// A search of every file, with a thread for each core. A bare matcher has no labels and is
    /// never redacted; for those, use [`Self::with_patterns`].
    pub fn new(matcher: &'a Matcher) -> Self {
        let (catalog, settings) = (Catalog::of_arguments(), Settings::default());
        Self { query: Query { matcher, catalog, patterns: None, settings } }
    }

    /// A search whose reports give each pattern's source and label, and that is redacted if
    /// `patterns` are. The lists that the patterns came from are searched only if they are roots.
    pub fn with_patterns(patterns: &'a Patterns) -> Self {
        let settings = Settings { redact: patterns.is_redacted(), ..Settings::default() };
        let (matcher, catalog) = (patterns.matcher(), patterns.catalog());
        Self { query: Query { matcher, catalog, patterns: Some(patterns), settings } }
    }

    /// Uses this many workers; 0 means one for each core. The results do not depend on it.
    pub fn threads(mut self, threads: usize) -> Self {
        self.query.settings.threads = threads;
        self
    }

    /// Leaves out files that have a NUL in their first 8 KiB.
    pub fn skip_binary(mut self, yes: bool) -> Self {
        self.query.settings.skip_binary = yes;
        self
    }

    /// Reports the lines of binary files as it does those of text files.
    pub fn binary_as_text(mut self, yes: bool) -> Self {
        self.query.settings.binary_as_text = yes;
        self
    }

    /// Sets how files are decoded. The default is [`Encoding::AUTO`]. Offsets and lengths count
    /// bytes as they are stored, and columns count decoded bytes.
    pub fn encoding(mut self, encoding: Encoding) -> Self {
        self.query.settings.encoding = encoding;
        self
    }

    /// Looks inside gzip, zstd, xz, lzma, bzip2, tar, ar, cpio, rpm and zip, and reads the text of Word,
    /// Excel, PowerPoint and OpenDocument files. A member's path reads `a.tgz!dir/file`.
    pub fn archives(mut self, yes: bool) -> Self {
        self.query.settings.opens_archives = yes;
        self
    }

    /// Searches the output of `command FILE` in place of each regular file on disk. The file is also the
    /// command's standard input, and no shell is involved. A command that fails is an error for that
    /// file. An empty `command` turns this off.
    pub fn preprocessor(mut self, command: impl AsRef<std::ffi::OsStr>) -> Self {
        self.query.settings.preprocessor.command = Some(command.as_ref().into());
        self
    }

    /// Runs the [preprocessor](Self::preprocessor) only on the files that match `glob`, such as `*.pdf`.
    /// Each call adds a glob, and one that starts with `!` leaves files out.
    pub fn preprocessor_glob(mut self, glob: impl Into<String>) -> Self {
        self.query.settings.preprocessor.globs.push(glob.into());
        self
    }

    /// Also matches the patterns against the names of files, directories, links and the members of
    /// archives. Each pattern in a name is a [`Record::Name`].
    pub fn names(mut self, yes: bool) -> Self {
        self.query.settings.matches_names = yes;
        self
    }

    /// Opens at most this many levels of archives and compression: 32 by default, and 128 at most.
    pub fn max_archive_depth(mut self, levels: usize) -> Self {
        self.query.settings.archive_limits.depth = levels;
        self
    }

    /// Gives up on a file that unpacks to more bytes than this. The default is 16 GiB or 200 times
    /// the file's size, whichever is more. It also limits a git object that must be held in memory,
    /// such as the result of a delta. The default for that is 512 MiB.
    pub fn max_unpacked_size(mut self, bytes: u64) -> Self {
        self.query.settings.archive_limits.unpacked_bytes = Some(bytes);
        self
    }

    /// Drops the findings on lines that hold `text`, such as `rollscan:allow`. Each call adds a text.
    /// On a long line, the text must be within 4 KiB of the finding.
    pub fn allow(mut self, text: impl AsRef<[u8]>) -> Self {
        self.query.settings.allow.push(text.as_ref().trim_ascii().into());
        self
    }

    /// Also searches the history of each git repository that the walk meets: every version of every file,
    /// and all messages, reachable or not. For a root inside a work tree, it searches the history of the
    /// paths below that root. An occurrence is reported at the commit that added it, which
    /// [`Location::git`] gives.
    #[cfg(feature = "git")]
    pub fn history(mut self, yes: bool) -> Self {
        self.query.settings.git.history = yes;
        self
    }

    /// Searches no files, but only what the commits of `range` add, and their messages. The range is
    /// spelt as for git, such as `origin/main..HEAD`, and each call adds one. The roots choose the
    /// repository and the paths in it. This runs `git` to list the commits.
    #[cfg(feature = "git")]
    pub fn commits(mut self, range: impl AsRef<std::ffi::OsStr>) -> Self {
        self.query.settings.git.ranges.push(range.as_ref().into());
        self
    }

    /// Does what [`Self::commits`] does, for a push. `lines` are the `old new ref` lines that git gives
    /// a pre-receive hook.
    #[cfg(feature = "git")]
    pub fn pushed(mut self, lines: impl AsRef<[u8]>) -> Self {
        self.query
            .settings
            .git
            .pushed
            .get_or_insert_default()
            .extend([lines.as_ref(), b"\n"].concat());
        self
    }

    /// Searches no files, but only what the git index adds to `HEAD`. The roots choose the repository
    /// and the paths in it. This runs `git` to list the changes.
    #[cfg(feature = "git")]
    pub fn staged(mut self, yes: bool) -> Self {
        self.query.settings.git.staged = yes;
        self
    }

    /// The bytes that this search of `walk` will count as its [progress](crate::Progress). This is
    /// [`Walk::total_size`], except that it knows of git: it is `None` for commits and staged changes.
    pub fn total_size(&self, walk: &Walk, is_cancelled: impl Fn() -> bool) -> Option<u64> {
        let git = Some(&self.query.settings.git).filter(|git| git.reads_files())?;
        walk.size_with(git.history.then_some(stored_bytes), &is_cancelled)
    }

    /// Chooses what is reported. The default is [`Mode::Findings`].
    pub fn mode(mut self, mode: Mode) -> Self {
        self.query.settings.mode = mode;
        self
    }

    /// Selects the lines that have no finding. The summary then counts those lines as its findings.
    pub fn invert(mut self, yes: bool) -> Self {
        self.query.settings.invert = yes;
        self
    }

    /// Stops searching a file after this many selected lines.
    pub fn max_count(mut self, lines: u64) -> Self {
        self.query.settings.max_lines = Some(lines);
        self
    }

    /// Also reports this many lines before and after each selected line.
    pub fn context(mut self, before: usize, after: usize) -> Self {
        self.query.settings.context = Some((before, after));
        self
    }

    /// Cuts lines of more bytes than this to excerpts. The default is 1000. With 0, lines are
    /// reported whole, and memory grows with the longest line.
    pub fn max_columns(mut self, bytes: usize) -> Self {
        self.query.settings.max_columns = (bytes > 0).then_some(bytes.min(MAX_IN_MEMORY));
        self
    }

    /// Whether a file is read to its end after its part of the report is known, so that the summary
    /// counts all its bytes and findings. The default is true. False speeds up a search that lists files
    /// or counts lines, and the summary may then count fewer findings than there are.
    pub fn exact_totals(mut self, yes: bool) -> Self {
        self.query.settings.exact_totals = yes;
        self
    }

    /// Stops the run soon after something is reported. With [`Mode::FilesWithFindings`], this is the
    /// quickest way to learn whether there is any finding.
    pub fn stop_at_first(mut self, yes: bool) -> Self {
        self.query.settings.stop_at_first = yes;
        self
    }

    /// Searches each file in blocks of about this many bytes. The default is 256 KiB, and the results
    /// do not depend on it.
    pub fn buffer_size(mut self, bytes: usize) -> Self {
        self.query.settings.buffer_size = bytes.min(MAX_IN_MEMORY);
        self
    }

    /// Searches the files of `walk`. On the calling thread and in walk order, `take` gets each
    /// finding, and an error for each file that could not be read; the search goes on until it breaks.
    ///
    /// It gives only the occurrences of patterns in text. For every other kind of result, such as
    /// names, digests, context, listed files and tallies, use [`Report::records`](crate::Report::records).
    ///
    /// # Errors
    ///
    /// The search could not start: a glob is malformed, or no thread could be made.
    pub fn run(
        &self,
        walk: &Walk,
        mut take: impl FnMut(Result<Finding, Error>) -> ControlFlow<()>,
    ) -> Result<Summary> {
        let context = SearchContext {
            handle: &RunHandle::new(),
            state: None,
            shard: None,
            encoder: &KeepRecords,
        };
        let mut previous = None;
        let searched = self.query.execute(walk, context, |event| match event {
            Event::Results(buffer) => {
                buffer.records.into_iter().try_for_each(|record| match record {
                    Record::Match(found) => take(Ok(Finding::new(found, &mut previous))),
                    _ => ControlFlow::Continue(()),
                })
            }
            Event::Error(error) => take(Err(error)),
        });
        searched.map(|searched| searched.summary).map_err(|error| self.query.mask_error(error))
    }
}

/// Larger sizes are taken as this one, so that adding them up cannot overflow.
const MAX_IN_MEMORY: usize = 1 << 30;
