//! The sources and settings of a set of patterns, and the order in which they are loaded.

use std::fmt;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use super::columns::{Column, Columns};
use super::format::{ListFormat, ListKind};
use super::loaded::Patterns;
use super::loader::Loader;
use super::redact::Redactor;
use super::spaces::Spaces;
use crate::decode::Encoding;
use crate::error::{Error, Result};
use crate::matcher::{self, Matcher, MatcherBuilder};
use crate::threads;
use crate::walk::stdin_used_twice;

/// Says where [`Patterns`] come from, and how they are read and matched.
///
/// Nothing is read before [`build`](Self::build). Whatever the order of the calls, the patterns are
/// numbered in this order: texts, lists, feeds, needles, and then hashes. The path `-` means standard input.
///
/// ```no_run
/// use rollscan::{Column, Matcher, Patterns};
///
/// let patterns = Patterns::builder()
///     .list("leaked.csv")
///     .column(Column::name("token"))
///     .label(Column::name("owner"))
///     .except("revoked.txt")
///     .matcher(Matcher::builder().also_base64(true))
///     .redact(true)
///     .build()?;
/// patterns.notes().for_each(|note| eprintln!("{note}"));
/// # Ok::<(), rollscan::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct PatternsBuilder {
    texts: Vec<Vec<u8>>,
    lists: Vec<PathBuf>,
    feeds: Vec<PathBuf>,
    needles: Vec<PathBuf>,
    hashes: Vec<PathBuf>,
    except: Vec<PathBuf>,
    columns: Vec<Column>,
    labels: Vec<Column>,
    comments: bool,
    spaces: Spaces,
    list_encoding: Encoding,
    normalize: bool,
    max_pattern_size: usize,
    max_patterns: usize,
    redact: bool,
    threads: usize,
    matcher: MatcherBuilder,
    /// When redacting, the matcher for the patterns that the first load could read, or `None` if it
    /// read none. Errors are masked with this matcher, because a pipe cannot be read again.
    known_patterns: OnceLock<Option<Arc<Matcher>>>,
}

impl Patterns {
    /// Starts with no sources and the default settings.
    pub fn builder() -> PatternsBuilder {
        PatternsBuilder::default()
    }
}

impl Default for PatternsBuilder {
    fn default() -> Self {
        Self {
            texts: Vec::new(),
            lists: Vec::new(),
            feeds: Vec::new(),
            needles: Vec::new(),
            hashes: Vec::new(),
            except: Vec::new(),
            columns: Vec::new(),
            labels: Vec::new(),
            comments: false,
            spaces: Spaces::default(),
            list_encoding: Encoding::AUTO,
            normalize: true,
            max_pattern_size: Self::DEFAULT_MAX_PATTERN_SIZE,
            max_patterns: Self::DEFAULT_MAX_PATTERNS,
            redact: false,
            threads: 0,
            matcher: MatcherBuilder::default(),
            known_patterns: OnceLock::new(),
        }
    }
}

impl PatternsBuilder {
    /// The default of [`max_pattern_size`](Self::max_pattern_size): 512 MiB.
    pub const DEFAULT_MAX_PATTERN_SIZE: usize = 512 << 20;
    /// The upper bound of [`max_pattern_size`](Self::max_pattern_size): 1 GiB.
    pub const MAX_PATTERN_SIZE: usize = matcher::MAX_PATTERN_BYTES;
    /// The default of [`max_patterns`](Self::max_patterns): 100 million.
    pub const DEFAULT_MAX_PATTERNS: usize = 100_000_000;
    /// The upper bound of [`max_patterns`](Self::max_patterns): 2<sup>28</sup>.
    pub const MAX_PATTERNS: usize = matcher::MAX_PATTERNS;

    /// Adds one pattern, exactly as given.
    pub fn text(self, pattern: impl AsRef<[u8]>) -> Self {
        self.change(|this| this.texts.push(pattern.as_ref().into()))
    }

    /// Adds a list: a file with one pattern on each line, or a table if a
    /// [`column`](Self::column) is given.
    pub fn list(self, path: impl Into<PathBuf>) -> Self {
        self.change(|this| this.lists.push(path.into()))
    }

    /// Adds a list of indicators as it is published: plain lines, a hosts file, adblock rules, a checksum
    /// list, a STIX 2 bundle, or a table with one of the [columns](Self::column).
    ///
    /// Comments are dropped, and defanged indicators such as `bad[.]example` are restored. A digest is
    /// searched for as text in either letter case, and also as one of the [`hashes`](Self::hashes). A
    /// [note](Patterns::notes) counts the entries that cannot be searched for, such as address ranges.
    pub fn feed(self, path: impl Into<PathBuf>) -> Self {
        self.change(|this| this.feeds.push(path.into()))
    }

    /// Adds the whole content of a file as one pattern. A directory adds each file under it.
    pub fn needle(self, path: impl Into<PathBuf>) -> Self {
        self.change(|this| this.needles.push(path.into()))
    }

    /// Adds a list of the MD5, SHA-1 or SHA-256 digests of whole files: bare, or as `sha256sum` writes
    /// them. A [`Search`](crate::Search) reports each file that has one as a
    /// [`Record::Digest`](crate::Record::Digest). They are not searched for as text.
    pub fn hashes(self, path: impl Into<PathBuf>) -> Self {
        self.change(|this| this.hashes.push(path.into()))
    }

    /// Leaves out the patterns in this list, whichever source gave them. If a
    /// [`column`](Self::column) is given, the list may be a table with that column or plain lines.
    pub fn except(self, path: impl Into<PathBuf>) -> Self {
        self.change(|this| this.except.push(path.into()))
    }

    /// Reads every [`list`](Self::list) as a table (CSV, JSON or JSON Lines), and takes the patterns from
    /// this column. The same applies to each [`feed`](Self::feed) and list of [`hashes`](Self::hashes)
    /// that is a table. If several columns are given, each table uses those that it has, and must have one.
    pub fn column(self, column: Column) -> Self {
        self.change(|this| this.columns.push(column))
    }

    /// Takes each pattern's [label](Patterns::label) from this column. It needs a
    /// [`column`](Self::column). If several are given, each table must have one,
    /// and the cells of those that it has are joined with commas.
    pub fn label(self, column: Column) -> Self {
        self.change(|this| this.labels.push(column))
    }

    /// Skips the lines of a list that start with `#`. Off by default.
    pub fn comments(self, yes: bool) -> Self {
        self.change(|this| this.comments = yes)
    }

    /// Sets what happens to white space around the patterns of a list.
    pub fn spaces(self, spaces: Spaces) -> Self {
        self.change(|this| this.spaces = spaces)
    }

    /// Sets how lists are decoded. The default is [`Encoding::AUTO`].
    pub fn list_encoding(self, encoding: Encoding) -> Self {
        self.change(|this| this.list_encoding = encoding)
    }

    /// Treats patterns as text: each is found in both Unicode normal forms, and the code page of a
    /// list that is not UTF-8 is guessed. On by default; turn it off for a search with
    /// [`Encoding::BYTES`]. This setting takes the place of [`MatcherBuilder::normalize`].
    pub fn normalize(self, yes: bool) -> Self {
        self.change(|this| this.normalize = yes)
    }

    /// Refuses a pattern or a needle of more than `bytes`. A value above
    /// [`MAX_PATTERN_SIZE`](Self::MAX_PATTERN_SIZE) counts as that bound.
    pub fn max_pattern_size(self, bytes: usize) -> Self {
        self.change(|this| this.max_pattern_size = bytes.min(Self::MAX_PATTERN_SIZE))
    }

    /// Refuses more than `count` distinct patterns. A value above
    /// [`MAX_PATTERNS`](Self::MAX_PATTERNS) counts as that bound.
    pub fn max_patterns(self, count: usize) -> Self {
        self.change(|this| this.max_patterns = count.min(Self::MAX_PATTERNS))
    }

    /// Treats the patterns as secrets. No name, label, source, note or error then shows a pattern.
    /// Off by default.
    pub fn redact(self, yes: bool) -> Self {
        self.change(|this| this.redact = yes)
    }

    /// Loads the lists and builds the matcher on this many threads. The default, 0, means one for each core.
    pub fn threads(self, threads: usize) -> Self {
        self.change(|this| this.threads = threads)
    }

    /// Sets how the patterns match: letter case, boundaries, other forms and the engine.
    pub fn matcher(self, matcher: MatcherBuilder) -> Self {
        self.change(|this| this.matcher = matcher)
    }

    /// Reads each source once, and builds the matcher.
    ///
    /// # Errors
    ///
    /// The settings contradict each other, a source cannot be read or parsed, a limit is exceeded,
    /// or there is no pattern. With [`redact`](Self::redact), the error is already masked.
    pub fn build(&self) -> Result<Patterns> {
        self.check_settings()
            .and_then(|()| threads::in_temporary_pool(self.threads, || self.load_and_build())?)
            .map_err(|error| self.mask_error(error))
    }

    /// Masks the patterns in an error when there is no [`Patterns`] to do so, because
    /// [`build`](Self::build) has failed or has not been called. Without [`redact`](Self::redact),
    /// returns `error` unchanged.
    ///
    /// If this builder has not read its sources yet, this call reads as much of them as it can, and
    /// so uses up a list that comes from a pipe. Later calls read nothing.
    pub fn mask_error(&self, error: Error) -> Error {
        if !self.redact {
            return error;
        }
        let known_patterns = self.known_patterns.get_or_init(|| {
            let build =
                || self.matcher.build_from_set(self.load().0.pattern_set).ok().map(Arc::new);
            // If no thread can be started, the error must still be masked.
            threads::in_temporary_pool(self.threads, build).unwrap_or_else(|_| build())
        });
        match known_patterns {
            Some(matcher) => Redactor::new(matcher).error(error),
            None => error,
        }
    }

    /// Applies a change to the settings, which makes the result of an earlier load out of date.
    fn change(mut self, change: impl FnOnce(&mut Self)) -> Self {
        change(&mut self);
        self.known_patterns.take();
        self
    }

    fn load_and_build(&self) -> Result<Patterns> {
        let (Loader { pattern_set, catalog, notes, list_ids, .. }, failure) = self.load();
        // When redacting, a failed load still needs a matcher, to mask the error with.
        let built = match failure {
            Some(error) if !self.redact => return Err(error),
            _ => self.matcher.build_from_set(pattern_set).map(Arc::new),
        };
        if self.redact {
            self.known_patterns.get_or_init(|| built.as_ref().ok().cloned());
        }
        let matcher = match (built, failure) {
            // The lists may have changed since an earlier build, so this build's patterns are masked too.
            (Ok(matcher), Some(error)) => return Err(Redactor::new(&matcher).error(error)),
            (built, failure) => failure.map_or(built, Err)?,
        };
        let mut patterns = Patterns::new(matcher, catalog, notes, list_ids, self.redact);
        patterns.has_read_stdin = self.uses_of_stdin() > 0;
        Ok(patterns)
    }

    fn check_settings(&self) -> Result<()> {
        self.columns.iter().chain(&self.labels).try_for_each(Column::check)?;
        if self.columns.is_empty() && !self.labels.is_empty() {
            return Err(Error::invalid(
                "--list-label needs --list-column; name the column that holds the patterns",
            ));
        }
        if self.uses_of_stdin() > 1 {
            return Err(stdin_used_twice());
        }
        Ok(())
    }

    fn uses_of_stdin(&self) -> usize {
        [&self.lists, &self.feeds, &self.needles, &self.hashes, &self.except]
            .into_iter()
            .flatten()
            .filter(|&path| path == "-")
            .count()
    }

    /// Returns what could be loaded, and the first failure. When redacting, the remaining lists and
    /// needles are read after a failure too, since its message may hold one of their patterns.
    fn load(&self) -> (Loader, Option<Error>) {
        let mut loader = Loader::new(self.list_format(), self.max_patterns, self.normalize);
        let mut failure = loader.add_texts(&self.texts).err();
        let sources = [
            (&self.lists, Some(ListKind::Patterns)),
            (&self.feeds, Some(ListKind::Feed)),
            (&self.needles, None),
            (&self.hashes, Some(ListKind::Checksums)),
        ];
        for (paths, kind) in sources {
            for path in paths {
                if failure.is_none() || self.redact {
                    let added = match kind {
                        Some(kind) => loader.add_list(path, kind),
                        None => loader.add_needles(path),
                    };
                    failure = failure.or(added.err());
                }
            }
        }
        let failure = failure
            .or_else(|| loader.check_not_empty().err())
            .or_else(|| self.except.iter().find_map(|list| loader.remove_list(list).err()));
        (loader, failure)
    }

    fn list_format(&self) -> ListFormat {
        let columns = Columns { patterns: self.columns.clone(), labels: self.labels.clone() };
        ListFormat {
            spaces: self.spaces,
            comments: self.comments,
            encoding: self.list_encoding,
            columns: (!self.columns.is_empty()).then_some(columns),
            max_pattern_bytes: self.max_pattern_size,
            is_secret: self.redact,
        }
    }
}

impl fmt::Debug for PatternsBuilder {
    /// Only counts the sources: a pattern may be a secret, and a path may contain one.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PatternsBuilder")
            .field("texts", &self.texts.len())
            .field("lists", &self.lists.len())
            .field("feeds", &self.feeds.len())
            .field("needles", &self.needles.len())
            .field("hashes", &self.hashes.len())
            .field("except", &self.except.len())
            .field("redact", &self.redact)
            .field("matcher", &self.matcher)
            .finish_non_exhaustive()
    }
}
