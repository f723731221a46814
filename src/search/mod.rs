//! `search`: every occurrence of many strings in many files.
//!
//! [`job`] takes a file through [`share`], which searches its blocks on as many workers as are free.
//! [`file`] receives the occurrences in order and, with [`lines`], turns them into calls on a [`Report`].
//! [`members`] does the same for what archives hold, and [`watch`] for a search with a state or a baseline.

mod api;
mod census;
mod excerpt;
mod file;
mod job;
mod lines;
mod settings;
mod share;
mod spares;
mod stored;
mod tally;
mod watch;

use std::ops::Range;
use std::path::Path;

pub use api::{Finding, Search};
pub(crate) use job::SearchJob;
pub(crate) use settings::{DEFAULT_BUFFER_SIZE, Mode, Settings};
pub(crate) use tally::Tallied;
pub(crate) use watch::Watch;

use crate::patterns::Redactor;
use crate::pipeline::ResultBuffer;

/// Turns what a worker finds into a parcel for the collector. In a search that redacts, the paths
/// and the text that it is given are masked already.
pub(crate) trait Report: Sync {
    type Buffer: ResultBuffer;

    /// Comes before the line that holds it.
    fn occurrence(&self, parcel: &mut Self::Buffer, input: &Input<'_>, found: &Occurrence<'_>);

    fn line(&self, _parcel: &mut Self::Buffer, _input: &Input<'_>, _line: &Line<'_>) {}

    /// A file that is listed, with its count of lines if that was asked for.
    fn file(&self, _parcel: &mut Self::Buffer, _input: &Input<'_>, _lines: Option<u64>) {}
}

/// The file being searched.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Input<'a> {
    pub(crate) path: &'a Path,
    pub(crate) is_binary: bool,
}

/// One finding, with its surroundings.
#[derive(Debug)]
pub(crate) struct Occurrence<'a> {
    pub(crate) pattern: u32,
    /// These two count bytes as they are stored.
    pub(crate) offset: u64,
    pub(crate) length: u64,
    /// As decoded.
    pub(crate) bytes: &'a [u8],
    pub(crate) line: u64,
    pub(crate) column: u64,
    /// Whether it is a needle, in a binary file or not in the decoded text, so that no line will show it.
    pub(crate) stands_alone: bool,
    /// It is the first on a line that [starts a group](Line::starts_group).
    pub(crate) starts_group: bool,
    surroundings: excerpt::Surroundings<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// It has a finding.
    Matching,
    /// It has none, and such lines were asked for.
    Inverted,
    Context,
}

/// A line to show.
#[derive(Debug)]
pub(crate) struct Line<'a> {
    pub(crate) role: Role,
    pub(crate) number: u64,
    pub(crate) offset: u64,
    /// Without its LF, and cut to excerpts if it is long.
    pub(crate) text: &'a [u8],
    /// Where the findings are in `text`, in order and apart.
    pub(crate) marks: &'a [Range<usize>],
    /// Context was asked for, and the line before this one was not shown.
    pub(crate) starts_group: bool,
}
