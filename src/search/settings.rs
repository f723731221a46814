//! What a search is asked for.

use super::excerpt::EXCERPT_MARGIN;
use super::line_span::LINE_RADIUS;
use std::ffi::OsString;

use crate::blocks::Layout;
use crate::decode::Encoding;
use crate::input::PreprocessorSettings;
use crate::input::archive::Limits;
use crate::key::KeyBuilder;
use crate::matcher::{Matcher, Order};
use crate::record::Topic;

/// A block of this size stays in a core's own cache, together with its case-folded copy.
const DEFAULT_BUFFER_SIZE: usize = 256 << 10;

/// What a [`Search`](crate::Search) reports.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Mode {
    /// Each finding, with its line.
    #[default]
    Findings,
    /// The number of selected lines, for each file that has any.
    LineCounts,
    /// The files that have a finding.
    FilesWithFindings,
    /// The files that have no finding.
    FilesWithoutFindings,
    /// Only the number of findings, which is in the summary.
    Total,
    /// How often each pattern was found, and in how many files.
    Tally,
    /// The patterns that were found nowhere.
    Missing,
}

impl Mode {
    /// What the report of such a search is about.
    pub fn topic(self) -> Topic {
        match self {
            Self::Findings => Topic::Matches,
            Self::LineCounts | Self::FilesWithFindings | Self::FilesWithoutFindings => Topic::Files,
            Self::Total => Topic::Total,
            Self::Tally => Topic::Tally,
            Self::Missing => Topic::Missing,
        }
    }

    pub(super) fn counts_patterns(self) -> bool {
        matches!(self, Self::Tally | Self::Missing)
    }

    /// The name that is hashed into the settings of a shard report.
    fn stable_name(self) -> &'static str {
        match self {
            Self::Findings => "findings",
            Self::LineCounts => "line counts",
            Self::FilesWithFindings => "files with findings",
            Self::FilesWithoutFindings => "files without findings",
            Self::Total => "total",
            Self::Tally => "tally",
            Self::Missing => "missing",
        }
    }
}

/// The methods of [`Search`](crate::Search) that set these fields say what they mean.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub(crate) mode: Mode,
    pub(crate) invert: bool,
    pub(crate) max_lines: Option<u64>,
    /// How many lines to show before and after each selected line.
    pub(crate) context: Option<(usize, usize)>,
    /// `None` holds whole lines in memory, however long they are.
    pub(crate) max_columns: Option<usize>,
    pub(crate) skip_binary: bool,
    pub(crate) binary_as_text: bool,
    pub(crate) exact_totals: bool,
    pub(crate) stop_at_first: bool,
    pub(crate) buffer_size: usize,
    pub(crate) encoding: Encoding,
    pub(crate) opens_archives: bool,
    pub(crate) matches_names: bool,
    pub(crate) archive_limits: Limits,
    pub(crate) preprocessor: PreprocessorSettings,
    /// Mask the patterns in all paths and text.
    pub(crate) redact: bool,
    /// A finding is dropped if its line holds one of these.
    pub(crate) allow: Vec<Vec<u8>>,
    pub(crate) git: GitSettings,
    pub(crate) threads: usize,
}

/// What is searched of git repositories.
#[derive(Clone, Debug, Default)]
pub(crate) struct GitSettings {
    pub(crate) history: bool,
    pub(crate) staged: bool,
    pub(crate) ranges: Vec<OsString>,
    /// The lines that a pre-receive hook was given.
    pub(crate) pushed: Option<Vec<u8>>,
}

impl GitSettings {
    pub(crate) fn has_commits(&self) -> bool {
        !self.ranges.is_empty() || self.pushed.is_some()
    }

    /// Whether the files on disk are searched.
    pub(crate) fn reads_files(&self) -> bool {
        !self.staged && !self.has_commits()
    }

    pub(super) fn is_set(&self) -> bool {
        self.history || !self.reads_files()
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            mode: Mode::Findings,
            invert: false,
            max_lines: None,
            context: None,
            max_columns: Some(1000),
            skip_binary: false,
            binary_as_text: false,
            exact_totals: true,
            stop_at_first: false,
            buffer_size: DEFAULT_BUFFER_SIZE,
            encoding: Encoding::AUTO,
            opens_archives: false,
            matches_names: false,
            archive_limits: Limits::default(),
            preprocessor: PreprocessorSettings::default(),
            redact: false,
            allow: Vec::new(),
            git: GitSettings::default(),
            threads: 0,
        }
    }
}

impl Settings {
    /// Whether every finding reaches the report. If not, a state or a baseline would remember
    /// findings that nobody has seen.
    pub(crate) fn reports_every_finding(&self) -> bool {
        !self.invert
            && self.max_lines.is_none()
            && !matches!(self.mode, Mode::FilesWithoutFindings | Mode::Missing)
    }

    /// Whether line ends have to be found at all.
    pub(super) fn needs_lines(&self) -> bool {
        matches!(self.mode, Mode::Findings | Mode::LineCounts)
            || self.invert
            || self.max_lines.is_some()
    }

    /// Which of the hits a search needs, and in what order.
    pub(super) fn order(&self, matcher: &Matcher, is_incremental: bool) -> Order {
        let is_filtered = is_incremental || !self.allow.is_empty();
        let lists_files = self.mode.topic() == Topic::Files;
        match matcher.order() {
            // One hit is enough to select a line or a file.
            Order::Sorted if !is_filtered && lists_files && !self.exact_totals => Order::Longest,
            // If no filter has to see the hits, they need to be neither kept nor sorted.
            Order::Sorted if !is_filtered && self.mode == Mode::Total && !self.needs_lines() => {
                Order::Any
            }
            order => order,
        }
    }

    /// The size of a block, with margins that let it show each of its occurrences, and each line
    /// that is short enough to print whole.
    pub(super) fn layout(&self, matcher: &Matcher, is_incremental: bool) -> Layout {
        let shows_lines = self.mode == Mode::Findings;
        let line =
            self.max_columns.filter(|_| shows_lines).map_or(0, |columns| columns + EXCERPT_MARGIN);
        // A secret may only partly overlap the text that is shown. The block must hold all of the
        // secret, or it would not be recognised and masked.
        let secret = if self.redact && shows_lines { matcher.max_secret_len() } else { 0 };
        let filtered = if is_incremental || !self.allow.is_empty() { LINE_RADIUS } else { 0 };
        let before = matcher.context_len() + line.max(filtered) + secret;
        let after = before + matcher.max_match_len();
        // Margins are read twice, so wide margins need a larger block to stay a small part of it.
        let min_size = match (before + after).saturating_sub(DEFAULT_BUFFER_SIZE / 8) {
            excess @ ..0x20_0000 => 4 * excess,
            excess => excess.max(8 << 20),
        };
        let own = self.buffer_size.max(min_size).max(1);
        Layout { before, own, after, whole_lines: shows_lines && self.max_columns.is_none() }
    }

    /// Adds the settings that decide what is found in a file.
    pub(super) fn hash_reading(&self, key: &mut KeyBuilder) {
        key.flag(self.skip_binary)
            .bytes(self.encoding.label().as_bytes())
            .flag(self.opens_archives)
            .flag(self.matches_names);
        key.number(self.archive_limits.depth as u64).optional(self.archive_limits.unpacked_bytes);
        key.number(self.allow.len() as u64);
        self.allow.iter().for_each(|text| _ = key.bytes(text));
        self.preprocessor.add_to_key(key);
    }

    /// Adds the settings that decide what is reported of the findings.
    pub(super) fn hash_reporting(&self, key: &mut KeyBuilder) {
        key.bytes(self.mode.stable_name().as_bytes()).optional(self.max_lines);
        let (before, after) = self.context.unzip();
        for size in [before, after, self.max_columns] {
            key.optional(size.map(|size| size as u64));
        }
        for flag in
            [self.invert, self.binary_as_text, self.exact_totals, self.stop_at_first, self.redact]
        {
            key.flag(flag);
        }
        let GitSettings { history, staged, ranges, pushed } = &self.git;
        key.flag(*history).flag(*staged).bytes(pushed.as_deref().unwrap_or_default());
        ranges.iter().for_each(|range| _ = key.bytes(range.as_encoded_bytes()));
    }
}
