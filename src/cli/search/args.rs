//! The flags of `search`.

use std::ffi::OsString;

use clap::{ArgAction, Args, ValueEnum, ValueHint};
use rollscan::{
    Boundary, Encoding, Engine, Error, Format, Matcher, MatcherBuilder, Mode, Patterns, Search,
    TextLayout,
};

use super::inputs::{GitArgs, LimitArgs, PatternArgs};
use crate::cli::output_args::OutputArgs;
use crate::cli::size;
use crate::cli::usage::invalid;
use crate::cli::walk_args::WalkArgs;
use crate::sys;

const USAGE: &str = "\
rollscan search [OPTIONS] -f LIST [PATH]...
       rollscan search [OPTIONS] PATTERN [PATH]...";

const EXAMPLES: &str = "\
Examples:
  rollscan search -f leaked.txt ~/src              every line that holds a listed string
  rollscan search -wf keys.txt --missing src       the keys that nothing uses
  rollscan search -f banned.txt --check            fail a build that holds a banned string
  rollscan search -f leaked.txt --history          every commit that added a listed string
  rollscan search --needle logo.png /backup        every copy of a file, even inside others";

#[derive(Debug, Args)]
#[command(disable_help_flag = true, args_override_self = true, override_usage = USAGE, after_help = EXAMPLES)]
pub(in crate::cli) struct SearchArgs {
    /// Files and directories to search [default: .]; - is standard input
    #[arg(value_name = "PATH")]
    pub(super) arguments: Vec<OsString>,
    /// Print this help
    #[arg(long, action = ArgAction::HelpShort)]
    help: Option<bool>,
    #[command(flatten)]
    pub(super) patterns: PatternArgs,
    #[command(flatten)]
    matching: MatchArgs,
    #[command(flatten)]
    pub(super) walk: WalkArgs,
    #[command(flatten)]
    pub(super) git: GitArgs,
    #[command(flatten)]
    pub(super) report: ReportArgs,
    #[command(flatten)]
    lines: LineArgs,
    #[command(flatten)]
    pub(super) output: OutputArgs,
    #[command(flatten)]
    pub(super) limits: LimitArgs,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum EngineName {
    Auto,
    Avx512,
    Avx2,
    Portable,
    Plain,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Form {
    #[value(alias = "utf-16")]
    Utf16,
    Base64,
    Hex,
    Escapes,
    All,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Matching")]
struct MatchArgs {
    /// Ignore case, in any script
    #[arg(short, long)]
    ignore_case: bool,
    /// Require no word character on either side
    #[arg(short, long = "word-regexp")]
    word: bool,
    /// The same, but only at an end where the pattern has one
    #[arg(long)]
    boundary: bool,
    /// Count these as word characters too
    #[arg(long, value_name = "CHARS", allow_hyphen_values = true)]
    word_chars: Vec<String>,
    /// Require the whole line
    #[arg(short = 'x', long = "line-regexp")]
    whole_line: bool,
    /// Keep only the leftmost-longest findings that do not overlap
    #[arg(long)]
    longest: bool,
    /// Drop the findings on lines that hold TEXT, such as rollscan:allow
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    allow: Vec<OsString>,
    /// How files are decoded: auto, bytes, or a label such as utf-16le or shift_jis
    #[arg(long, value_name = "LABEL")]
    encoding: Vec<Encoding>,
    /// Also find patterns in these forms
    #[arg(long, value_name = "FORMS", value_enum, value_delimiter = ',', ignore_case = true)]
    also: Vec<Form>,
    /// Look inside compressed files, archives, packages and office documents
    #[arg(short = 'z', long, alias = "search-zip")]
    archives: bool,
    /// Search the output of `COMMAND FILE` in place of each file
    #[arg(long, value_name = "COMMAND", value_hint = ValueHint::CommandName)]
    pre: Option<OsString>,
    /// Run that command only on the files that match GLOB
    #[arg(long, value_name = "GLOB")]
    pre_glob: Vec<String>,
    /// Also match the names of files, directories, links and archive members
    #[arg(long)]
    names: bool,
    /// Force an engine
    #[arg(long, value_enum, default_value = "auto", hide_default_value = true)]
    engine: EngineName,
    /// Search a file in blocks of this size [default: 256k]
    #[arg(long, value_name = "SIZE", value_parser = size::parse_in_memory)]
    buffer_size: Option<usize>,
    /// Patterns are always literal.
    #[arg(short = 'F', long, hide = true)]
    fixed_strings: bool,
    /// Directories are always searched.
    #[arg(short, long, hide = true)]
    recursive: bool,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Reports")]
pub(super) struct ReportArgs {
    /// Print only the number of findings
    #[arg(long, group = "by_pattern")]
    total: bool,
    /// Print findings, files and pattern for each pattern found
    #[arg(long, group = "by_pattern")]
    tally: bool,
    /// Print the patterns found nowhere
    #[arg(long, group = "by_pattern")]
    missing: bool,
    /// Print the number of matching lines of each file that has any
    #[arg(short, long, conflicts_with = "by_pattern")]
    count: bool,
    /// Print only the files that have a finding
    #[arg(
        short = 'l',
        long,
        conflicts_with = "by_pattern",
        overrides_with = "files_without_match"
    )]
    files_with_matches: bool,
    /// Print only the files that have none
    #[arg(short = 'L', long, conflicts_with = "by_pattern")]
    files_without_match: bool,
    /// Print nothing, and stop at the first finding
    #[arg(short, long, alias = "silent", conflicts_with = "shard")]
    pub(super) quiet: bool,
    /// Do not name unreadable files on standard error
    #[arg(short = 's', long)]
    pub(super) no_messages: bool,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Lines")]
struct LineArgs {
    /// Print each finding in place of its line; implies --longest
    #[arg(short, long)]
    only_matching: bool,
    /// Select the lines that have no finding
    #[arg(short = 'v', long, conflicts_with = "by_pattern")]
    invert_match: bool,
    /// Leave a file after N selected lines
    #[arg(short, long, value_name = "N", conflicts_with = "missing")]
    max_count: Option<u64>,
    /// Also print N lines after each
    #[arg(short = 'A', long, value_name = "N")]
    after_context: Option<usize>,
    /// Also print N lines before each
    #[arg(short = 'B', long, value_name = "N")]
    before_context: Option<usize>,
    /// Also print N lines around each
    #[arg(short = 'C', long, value_name = "N")]
    context: Option<usize>,
    /// Cut longer lines to excerpts; 0 prints them whole
    #[arg(long, value_name = "BYTES", default_value = "1000", value_parser = size::parse_in_memory)]
    max_columns: usize,
    /// Print the lines of binary files too
    #[arg(short = 'a', long, overrides_with = "no_binary")]
    text: bool,
    /// Print byte offsets
    #[arg(short, long)]
    byte_offset: bool,
    /// Print no paths
    #[arg(short = 'h', long, overrides_with = "with_filename")]
    no_filename: bool,
    #[arg(short = 'H', long, hide = true)]
    with_filename: bool,
    /// Print no line numbers
    #[arg(short = 'N', long, overrides_with = "line_number")]
    no_line_number: bool,
    #[arg(short = 'n', long, hide = true)]
    line_number: bool,
    /// End each path with a NUL
    #[arg(short = 'Z', long)]
    null: bool,
}

impl SearchArgs {
    pub(super) fn encoding(&self) -> Encoding {
        self.matching.encoding.first().copied().unwrap_or_default()
    }

    pub(super) fn matcher(&self) -> MatcherBuilder {
        let matching = &self.matching;
        let boundary = match matching {
            MatchArgs { whole_line: true, .. } => Boundary::Line,
            MatchArgs { word: true, .. } => Boundary::Word,
            MatchArgs { boundary: true, .. } => Boundary::WordEnds,
            _ => Boundary::None,
        };
        let also = |form| matching.also.contains(&form) || matching.also.contains(&Form::All);
        Matcher::builder()
            .ignore_case(matching.ignore_case)
            .also_utf16(also(Form::Utf16))
            .also_base64(also(Form::Base64))
            .also_hex(also(Form::Hex))
            .also_escapes(also(Form::Escapes))
            .boundary(boundary)
            .word_chars(matching.word_chars.concat())
            .longest(matching.longest || self.lines.only_matching)
            .engine(match matching.engine {
                EngineName::Auto => Engine::Auto,
                EngineName::Avx512 => Engine::Avx512,
                EngineName::Avx2 => Engine::Avx2,
                EngineName::Portable => Engine::Portable,
                EngineName::Plain => Engine::Plain,
            })
    }

    /// Refuses the flags with which a state or a baseline would record a finding that was never reported.
    pub(super) fn check_state_flags(&self) -> Result<(), Error> {
        let unattended = &self.output.unattended;
        let refused = [
            ("-v", self.lines.invert_match),
            ("-m", self.lines.max_count.is_some()),
            ("-L", self.report.files_without_match),
            ("--missing", self.report.missing),
            ("-q", self.report.quiet && unattended.state.is_some()),
        ];
        match refused
            .into_iter()
            .find(|&(_, is_given)| is_given && unattended.has_state_or_baseline())
        {
            Some((flag, _)) => Err(invalid(format!(
                "{flag} does not report each finding, so it cannot go with --state or --baseline; leave it out"
            ))),
            None => Ok(()),
        }
    }

    /// Refuses two different values of a flag, where using only the last would leave something unsearched.
    pub(super) fn check_repeats(&self) -> Result<(), Error> {
        fn differ<T: PartialEq>(values: &[T]) -> bool {
            values.windows(2).any(|pair| pair[0] != pair[1])
        }
        let repeats = [
            ("--list-encoding", differ(&self.patterns.list_encoding)),
            ("--encoding", differ(&self.matching.encoding)),
        ];
        match repeats.into_iter().find(|&(_, is_repeated)| is_repeated) {
            Some((flag, _)) => Err(invalid(format!(
                "{flag} takes one value for the whole run; give it once, and search again for the other"
            ))),
            None => Ok(()),
        }
    }

    pub(super) fn mode(&self) -> Mode {
        match self.report {
            ReportArgs { missing: true, .. } => Mode::Missing,
            ReportArgs { files_without_match: true, .. } => Mode::FilesWithoutFindings,
            ReportArgs { quiet: true, .. } | ReportArgs { files_with_matches: true, .. } => {
                Mode::FilesWithFindings
            }
            ReportArgs { count: true, .. } => Mode::LineCounts,
            ReportArgs { tally: true, .. } => Mode::Tally,
            ReportArgs { total: true, .. } => Mode::Total,
            _ => Mode::Findings,
        }
    }

    pub(super) fn search<'a>(&self, patterns: &'a Patterns) -> Search<'a> {
        let Self { lines, output, .. } = self;
        let shows_totals =
            output.format() != Format::Text || output.stats || output.unattended.metrics.is_some();
        let mut search = Search::with_patterns(patterns)
            .threads(output.threads)
            .mode(self.mode())
            .invert(lines.invert_match)
            .max_columns(lines.max_columns)
            .skip_binary(self.walk.no_binary)
            .binary_as_text(lines.text)
            .exact_totals(shows_totals && !self.report.quiet)
            .stop_at_first(self.report.quiet)
            .encoding(self.encoding())
            .archives(self.matching.archives)
            .names(self.matching.names)
            .max_archive_depth(self.limits.max_archive_depth);
        let (before, after) =
            (lines.before_context.or(lines.context), lines.after_context.or(lines.context));
        if before.or(after).is_some() {
            search = search.context(before.unwrap_or(0), after.unwrap_or(0));
        }
        search = self.matching.allow.iter().map(sys::path_bytes).fold(search, Search::allow);
        search = self.matching.pre.iter().fold(search, Search::preprocessor);
        search = self.matching.pre_glob.iter().fold(search, Search::preprocessor_glob);
        search = lines.max_count.into_iter().fold(search, Search::max_count);
        search = self.matching.buffer_size.into_iter().fold(search, Search::buffer_size);
        self.limits.max_unpacked_size.into_iter().fold(search, Search::max_unpacked_size)
    }

    #[allow(clippy::field_reassign_with_default, reason = "a client cannot list the fields")]
    pub(super) fn text_layout(&self) -> TextLayout {
        let mut layout = TextLayout::default();
        layout.paths = !self.lines.no_filename;
        layout.line_numbers = !self.lines.no_line_number;
        layout.offsets = self.lines.byte_offset;
        layout.nul_after_path = self.lines.null;
        layout.only_matching = self.lines.only_matching;
        layout
    }
}
