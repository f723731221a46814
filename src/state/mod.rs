//! What a run remembers for the next run: the state directory and the baseline.
//!
//! Both store one [`SubjectRecord`] for each *subject*, under a hashed key. A subject is a file in
//! a search, and a group of copies in an audit. The record counts the subject's findings. For
//! example, if `a.txt` had a pattern twice and now has it three times, two findings are known and
//! one is new.
//!
//! - A [`State`] is a directory with an SQLite database, which every run updates. It also caches
//!   what was read, so that unchanged files can be skipped. It holds no path, pattern or scanned
//!   text.
//! - A [`baseline`] is a text file of accepted findings, which changes only on request.
//!
//! A run uses both through one [`ScanState`], in four steps:
//!
//! 1. [`ScanState::load`] reads the earlier records into memory.
//! 2. For each subject, the run asks for its [`History`] and then calls [`ScanState::record`].
//! 3. [`ScanState::compare_with_earlier`] counts the findings that are gone.
//! 4. Once the report is written, [`ScanState::save`] stores the new records.

mod baseline;
mod changes;
#[cfg(feature = "state")]
mod database;
#[cfg_attr(not(feature = "state"), path = "no_directory.rs")]
mod directory;
mod groups;
mod history;
mod identity;
mod options;
mod record;
mod scan_state;

pub(crate) use baseline::BaselineCaption;
pub(crate) use changes::Changes;
#[cfg(feature = "state")]
pub use directory::State;
pub(crate) use groups::{GroupStatus, compare_groups, record_group, retain_shown};
pub(crate) use history::History;
pub(crate) use options::StateOptions;
pub(crate) use record::{FindingCount, SubjectRecord};
pub(crate) use scan_state::ScanState;
