//! The flags of `search` that say how patterns, archives and git repositories are read, and within what limits.

use std::ffi::OsString;
use std::io::Read;
use std::path::PathBuf;

use clap::Args;
use clap::builder::RangedU64ValueParser;
use rollscan::{Column, Encoding, Error, PatternsBuilder, Search, Spaces};

use crate::cli::size;
use crate::sys;

#[derive(Debug, Args)]
#[command(next_help_heading = "Patterns")]
pub(super) struct PatternArgs {
    /// Look for TEXT, exactly as given
    #[arg(
        short = 'e',
        long = "pattern",
        alias = "regexp",
        value_name = "TEXT",
        allow_hyphen_values = true
    )]
    pub(super) texts: Vec<OsString>,
    /// Look for each line of LIST (- is standard input)
    #[arg(short = 'f', long = "file", value_name = "LIST")]
    pub(super) lists: Vec<PathBuf>,
    /// Look for the indicators in LIST: defanged lines, a hosts file, adblock rules, checksums or STIX
    #[arg(long = "feed", value_name = "LIST")]
    pub(super) feeds: Vec<PathBuf>,
    /// Look for the whole content of a file, or of each file in a directory
    #[arg(long = "needle", value_name = "PATH")]
    pub(super) needles: Vec<PathBuf>,
    /// Report the files whose MD5, SHA-1 or SHA-256 is in LIST
    #[arg(long, value_name = "LIST")]
    pub(super) hashes: Vec<PathBuf>,
    /// Do not look for the lines of LIST
    #[arg(long, value_name = "LIST")]
    pub(super) except: Vec<PathBuf>,
    /// Skip the lines of a list that start with #
    #[arg(long)]
    comments: bool,
    /// Trim spaces at the ends of a list's lines without a note
    #[arg(long, overrides_with = "verbatim")]
    trim: bool,
    /// Keep those spaces
    #[arg(long)]
    verbatim: bool,
    /// Read lists as tables (CSV, JSON, JSON Lines), and take the patterns from this column (repeatable)
    #[arg(long, value_name = "NAME|N")]
    list_column: Vec<Column>,
    /// Name each pattern from this column (repeatable)
    #[arg(long, value_name = "NAME|N", requires = "list_column")]
    list_label: Vec<Column>,
    /// How lists are decoded, with the values of --encoding [default: auto]
    #[arg(long, value_name = "LABEL")]
    pub(super) list_encoding: Vec<Encoding>,
    /// The patterns are secrets: show none, nor any text that matches one
    #[arg(long)]
    redact: bool,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Git")]
#[group(multiple = false)]
pub(super) struct GitArgs {
    /// Also search the whole history of each git repository
    #[arg(long)]
    history: bool,
    /// Search only what these commits add, such as origin/main..HEAD; - reads a pre-receive hook's input
    #[arg(long, value_name = "RANGE")]
    commits: Vec<OsString>,
    /// Search only what the index adds to HEAD
    #[arg(long)]
    staged: bool,
}

impl GitArgs {
    pub(super) fn reads_stdin(&self) -> bool {
        self.commits.iter().any(|range| range == "-")
    }

    pub(super) fn apply<'a>(&self, search: Search<'a>) -> Result<Search<'a>, Error> {
        let ranges = self.commits.iter().filter(|range| *range != "-");
        let search = ranges.fold(search.history(self.history).staged(self.staged), Search::commits);
        if !self.reads_stdin() {
            return Ok(search);
        }
        let mut lines = Vec::new();
        let read = std::io::stdin().read_to_end(&mut lines);
        read.map(|_| search.pushed(lines)).map_err(|cause| Error::io("read standard input", cause))
    }
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Limits")]
pub(super) struct LimitArgs {
    /// Open at most N levels of archives and compression
    #[arg(long, value_name = "N", default_value_t = Search::DEFAULT_ARCHIVE_DEPTH, value_parser = up_to(Search::MAX_ARCHIVE_DEPTH))]
    pub(super) max_archive_depth: usize,
    /// Give up on a file that unpacks to more [default: 16G, or 200 times its size; 512M for a git delta]
    #[arg(long, value_name = "SIZE", value_parser = size::parse)]
    pub(super) max_unpacked_size: Option<u64>,
    /// Refuse a longer pattern or needle
    #[arg(long, value_name = "SIZE", default_value = "512M", value_parser = size::parse_in_memory)]
    max_pattern_size: usize,
    /// Refuse more than N patterns
    #[arg(long, value_name = "N", default_value_t = PatternsBuilder::DEFAULT_MAX_PATTERNS, value_parser = up_to(PatternsBuilder::MAX_PATTERNS))]
    max_patterns: usize,
}

fn up_to(max: usize) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=max as u64)
}

impl PatternArgs {
    pub(super) fn builder(&self, texts: &[OsString], limits: &LimitArgs) -> PatternsBuilder {
        let spaces = match (self.verbatim, self.trim) {
            (true, _) => Spaces::Keep,
            (_, true) => Spaces::Trim,
            _ => Spaces::TrimWithNote,
        };
        let mut builder = PatternsBuilder::default()
            .spaces(spaces)
            .comments(self.comments)
            .list_encoding(self.list_encoding.first().copied().unwrap_or_default())
            .max_pattern_size(limits.max_pattern_size)
            .max_patterns(limits.max_patterns)
            .redact(self.redact);
        builder = texts.iter().map(sys::path_bytes).fold(builder, PatternsBuilder::text);
        builder = self.lists.iter().fold(builder, PatternsBuilder::list);
        builder = self.feeds.iter().fold(builder, PatternsBuilder::feed);
        builder = self.needles.iter().fold(builder, PatternsBuilder::needle);
        builder = self.hashes.iter().fold(builder, PatternsBuilder::hashes);
        builder = self.except.iter().fold(builder, PatternsBuilder::except);
        builder = self.list_column.iter().cloned().fold(builder, PatternsBuilder::column);
        self.list_label.iter().cloned().fold(builder, PatternsBuilder::label)
    }
}
