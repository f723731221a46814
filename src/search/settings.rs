//! What a search is asked for.

use super::census::HINT_BYTES;
use super::excerpt::EXCERPT_MARGIN;
use crate::blocks::Layout;
use crate::decode::Encoding;
use crate::input::archive::Limits;
use crate::matcher::{BOUNDARY_BYTES, Matcher};

/// With its folded copy, a block of this size stays in a core's own cache.
pub(crate) const DEFAULT_BUFFER_SIZE: usize = 256 << 10;

/// What is reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    /// Each finding and each line.
    Findings,
    /// The number of lines, for each file that has any.
    LineCounts,
    FilesWithFindings,
    FilesWithoutFindings,
    /// Only the summary's count.
    Total,
    /// The counts for each pattern.
    Tally,
}

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub(crate) mode: Mode,
    /// Select the lines that have no finding.
    pub(crate) invert: bool,
    /// Leave a file after this many selected lines.
    pub(crate) max_lines: Option<u64>,
    /// The lines to show before and after each selected one.
    pub(crate) context: Option<(usize, usize)>,
    /// Longer lines are cut. `None` holds whole lines in memory.
    pub(crate) max_columns: Option<usize>,
    pub(crate) skip_binary: bool,
    pub(crate) binary_as_text: bool,
    /// Read on after a file's verdict is known, because the summary will be shown.
    pub(crate) exact_totals: bool,
    /// The first file that is listed ends the run, so it is sent on at once.
    pub(crate) first_suffices: bool,
    pub(crate) buffer_size: usize,
    pub(crate) encoding: Encoding,
    pub(crate) opens_archives: bool,
    pub(crate) archive_limits: Limits,
    /// Mask the patterns in all paths and text.
    pub(crate) redact: bool,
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
            exact_totals: false,
            first_suffices: false,
            buffer_size: DEFAULT_BUFFER_SIZE,
            encoding: Encoding::AUTO,
            opens_archives: false,
            archive_limits: Limits::default(),
            redact: false,
        }
    }
}

impl Settings {
    pub(super) fn needs_lines(&self) -> bool {
        matches!(self.mode, Mode::Findings | Mode::LineCounts)
            || self.invert
            || self.max_lines.is_some()
    }

    /// Margins that let a block show each of its occurrences, and each line short enough to print.
    pub(super) fn layout(&self, matcher: &Matcher) -> Layout {
        let shows_lines = self.mode == Mode::Findings;
        let line =
            self.max_columns.filter(|_| shows_lines).map_or(0, |columns| columns + EXCERPT_MARGIN);
        // To be masked, a secret that only reaches into what is shown must be in view as a whole.
        let secret = if self.redact && shows_lines { matcher.reach() } else { 0 };
        let before = BOUNDARY_BYTES + line.max(HINT_BYTES) + secret;
        let after = before + matcher.reach();
        // Margins are read twice, so they must stay a fraction of the block.
        let least = match (before + after).saturating_sub(DEFAULT_BUFFER_SIZE / 8) {
            excess @ ..0x20_0000 => 4 * excess,
            excess => excess.max(8 << 20),
        };
        let own = self.buffer_size.max(least).max(1);
        Layout { before, own, after, whole_lines: shows_lines && self.max_columns.is_none() }
    }
}
