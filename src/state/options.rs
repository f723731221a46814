//! The settings that say what a run remembers, and where.

use std::path::PathBuf;

use super::directory::State;
use crate::sys::FileId;

/// The state directory and the baseline of a run. By default there is neither.
#[derive(Debug, Default)]
pub(crate) struct StateOptions {
    pub(crate) state: Option<State>,
    pub(crate) baseline: Option<PathBuf>,
    /// Replaces the baseline with the findings of this run, instead of reporting them.
    pub(crate) update_baseline: bool,
    /// Also reports the findings that the state has seen before. Without a state, also reports the
    /// findings in the baseline.
    pub(crate) show_all: bool,
    /// Accepts a root or a mount point that has gone empty.
    pub(crate) allow_empty: bool,
}

impl StateOptions {
    /// The state's own files and the baseline, which the walk must leave out.
    pub(crate) fn file_ids(&self) -> Vec<FileId> {
        let baseline = self.baseline.iter().filter_map(|path| FileId::of_path(path).ok());
        baseline.chain(self.state.iter().flat_map(State::file_ids)).collect()
    }
}
