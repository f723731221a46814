//! What all text reports share: their options, colour, escaping and closing lines.

use std::path::Path;

use crate::human::{self, counted, escape_for_terminal};
use crate::record::SummaryRecord;
use crate::sys;

/// What a report in [`Format::Text`](crate::Format::Text) prints.
///
/// ```
/// let mut layout = rollscan::TextLayout::default();
/// layout.line_numbers = false;
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TextLayout {
    /// Start each line of a search with its path. This is on by default.
    pub paths: bool,
    /// Print line numbers. This is on by default.
    pub line_numbers: bool,
    /// Print byte offsets.
    pub offsets: bool,
    /// End each path with a NUL.
    pub nul_after_path: bool,
    /// Print each finding in place of its line.
    pub only_matching: bool,
    /// Print each passage on its own, with all its places.
    pub full_passages: bool,
}

impl Default for TextLayout {
    fn default() -> Self {
        Self {
            paths: true,
            line_numbers: true,
            offsets: false,
            nul_after_path: false,
            only_matching: false,
            full_passages: false,
        }
    }
}

/// What a piece of text is, which decides its colour. The colours are grep's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::report) enum Color {
    Path,
    Number,
    Separator,
    Match,
}

/// How text reaches its reader. The default is plain bytes, for a program.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::report) struct Style {
    pub(in crate::report) color: bool,
    /// Control characters are escaped, because a terminal would obey them.
    pub(in crate::report) escape: bool,
}

impl Style {
    /// Writes text that came from a user's files.
    #[inline]
    pub(super) fn text(self, out: &mut Vec<u8>, text: &[u8]) {
        if self.escape {
            out.extend_from_slice(escape_for_terminal(text).as_bytes())
        } else {
            out.extend_from_slice(text)
        }
    }

    #[inline]
    pub(super) fn colored(self, out: &mut Vec<u8>, color: Color, text: &[u8]) {
        if !self.color {
            return self.text(out, text);
        }
        out.extend_from_slice(match color {
            Color::Path => b"\x1b[35m",
            Color::Number => b"\x1b[32m",
            Color::Separator => b"\x1b[36m",
            Color::Match => b"\x1b[1;31m",
        });
        self.text(out, text);
        out.extend_from_slice(b"\x1b[0m");
    }

    pub(super) fn path(self, out: &mut Vec<u8>, path: &Path) {
        self.colored(out, Color::Path, sys::path_bytes(path));
    }
}

#[inline]
pub(in crate::report) fn append_number(out: &mut Vec<u8>, number: u64) {
    out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

/// Appends a line of the report's own words, which need no escaping.
pub(in crate::report) fn append_line(out: &mut Vec<u8>, words: impl AsRef<str>) {
    out.extend_from_slice(words.as_ref().as_bytes());
    out.push(b'\n');
}

/// Whether an audit that listed `listed` findings prints its totals. A stopped run has no true
/// totals, and a run with a state or a baseline is silent when nothing is new.
pub(super) fn prints_totals(record: &SummaryRecord, listed: usize) -> bool {
    !record.summary.stopped && (listed > 0 || !record.totals.has_changes())
}

/// Says what an audit's list or totals leave out.
pub(super) fn append_caveats(out: &mut Vec<u8>, record: &SummaryRecord, listed: usize) {
    let summary = &record.summary;
    if (listed as u64) < summary.findings {
        let (listed, all) = (human::count(listed as u64), human::count(summary.findings));
        append_line(out, format!("Listed: the top {listed} of {all}. The totals count them all."));
    }
    if let Some(skipped) = record.skipped_text() {
        append_line(out, format!("Skipped: {skipped}."));
    }
    if !summary.is_complete() {
        append_line(out, format!("Incomplete: {}.", counted(summary.errors, "error")));
    }
}
