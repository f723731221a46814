//! The settings that the steps of `passages` read.

use std::path::PathBuf;

use crate::audit::AuditOptions;
use crate::decode::Encoding;

/// Each field is described at the method of [`Passages`](crate::Passages) that sets it.
#[derive(Clone, Debug)]
pub(super) struct Options {
    pub(super) common: AuditOptions,
    pub(super) min_tokens: usize,
    pub(super) min_lines: usize,
    pub(super) ignore_case: bool,
    pub(super) encoding: Encoding,
    pub(super) boilerplate: Vec<PathBuf>,
    pub(super) excerpts: usize,
    pub(super) quotes: QuoteLimits,
}

/// How much to quote. By default, nothing.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct QuoteLimits {
    pub(super) passages: usize,
    /// How many places of each passage.
    pub(super) places: usize,
    /// How many lines of each place.
    pub(super) lines: usize,
}
