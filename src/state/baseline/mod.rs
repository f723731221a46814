//! The baseline: a text file of accepted findings, which is meant to be committed.
//!
//! [`file`] is its format. [`paths`] decides which entries belong to which file, whatever the run's
//! roots are. [`accepted`] holds both during a run, and works out the updated file.

mod accepted;
mod file;
mod paths;

pub(super) use accepted::Baseline;
#[cfg(feature = "git")]
pub(super) use accepted::HISTORY_MARK;
pub(super) use file::Accepted;
