//! What a run remembers for the next run: the state directory and the baseline.
//!
//! - A [`State`] is a directory with an SQLite database, which every run updates. It has one
//!   [record](record::SubjectRecord) for each *subject*: a file in a search, or a group of copies in
//!   an audit. It knows each occurrence by a hash of its line, and caches what was read. It holds no
//!   path, pattern or scanned text.
//! - A [`baseline`] is a text file of accepted findings, which changes only on request. It knows
//!   findings by their count, so reformatting a line does not make a finding new.
//!
//! With both, the baseline is applied first, and the state remembers only what the baseline does not
//! accept. So a finding whose line is deleted from the baseline gets reported.
//!
//! A run uses both through one [`ScanState`]. It loads the earlier records, records what it finds
//! with [`files`], `history` or [`groups`], and saves the new records once the report is written. [`moves`]
//! decides which occurrences of a search are known, and [`roots`] notices a mount that has gone.

mod baseline;
mod changes;
mod copied_text;
#[cfg(feature = "state")]
mod database;
#[cfg_attr(not(feature = "state"), path = "no_directory.rs")]
mod directory;
mod families;
mod files;
mod groups;
#[cfg(feature = "git")]
mod history;
mod identity;
mod moves;
mod occurrence;
mod options;
mod record;
mod roots;
mod scan_state;

pub(crate) use changes::Changes;
pub(crate) use copied_text::{CopiedText, EarlierPassage, EarlierText, TextCounts};
#[cfg(feature = "state")]
pub use directory::State;
pub(crate) use families::{Family, FileStatus, finding_status, record_families};
pub(crate) use files::FileRecorder;
pub(crate) use groups::{
    GroupStatus, compare_groups, compare_passages, mark_new_copies, record_group, record_passage,
    retain_shown,
};
#[cfg(feature = "git")]
pub(crate) use history::{HistoryRecorder, Version};
pub(crate) use moves::{FileKeys, SeenFile, compare_files};
pub(crate) use occurrence::{Hidden, OccurrenceKey, Seen, Visibility, finding_id};
pub(crate) use options::StateOptions;
pub(crate) use record::{StoredBlock, SubjectRecord};
pub(crate) use roots::watch_roots;
pub(crate) use scan_state::ScanState;
