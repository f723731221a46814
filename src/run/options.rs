//! The options of a run, and the steps that all commands take with them.

use crate::error::{Error, Result};
use crate::key::Key;
use crate::pipeline::RunHandle;
use crate::record::Topic;
use crate::report::shard::Header;
use crate::report::{Format, Report};
use crate::state::{ScanState, StateOptions};
use crate::sys::FileId;
use crate::walk::{Shard, Walk};

#[derive(Debug, Default)]
pub(super) struct Options {
    pub(super) handle: RunHandle,
    pub(super) state: StateOptions,
    pub(super) shard: Option<Shard>,
    pub(super) id: Option<String>,
}

/// A run whose state and baseline have been read.
pub(super) struct Started {
    /// The walk, less the files of the state and the baseline.
    pub(super) walk: Walk,
    pub(super) state: Option<ScanState>,
    /// What to tell the user if the state was damaged.
    pub(super) note: Option<String>,
}

impl Options {
    pub(super) fn has_state_or_baseline(&self) -> bool {
        self.state.state.is_some() || self.state.baseline.is_some()
    }

    /// Reads the state and the baseline.
    pub(super) fn start(&mut self, topic: Topic, walk: &Walk) -> Result<Started> {
        let options = std::mem::take(&mut self.state);
        refuse(
            options.update_baseline && (options.baseline.is_none() || self.shard.is_some()),
            "only a whole run with a baseline can update one; name a baseline, and give no shard",
        )?;
        // A baseline is committed, so a list of a repository's files names it. That is no error.
        let baseline = options.baseline.iter().flat_map(FileId::of_path);
        let walk = baseline.fold(walk.clone(), Walk::own_input);
        let walk = options.file_ids().into_iter().fold(walk, Walk::own_output);
        let loaded = ScanState::load(options, topic.command(), &walk, self.shard.is_some())?;
        let (state, note) = loaded.unzip();
        Ok(Started { walk, state, note: note.flatten() })
    }

    /// Starts a shard report if the run is a shard and writes JSON Lines, and returns whether it
    /// did. `settings` hashes everything but the baseline that the shards of a run must share.
    pub(super) fn begin_shard_report(
        &self,
        report: &mut Report<'_>,
        (topic, has_context): (Topic, bool),
        state: Option<&ScanState>,
        settings: impl FnOnce() -> Key,
    ) -> bool {
        let shard = self.shard.filter(|_| report.format() == Some(Format::JsonLines));
        let Some(shard) = shard else { return false };
        let settings = settings() ^ state.map_or(0, ScanState::settings_key);
        let header = Header::new(shard, topic, settings, has_context);
        report.begin_shard(Header { run: self.id.clone(), ..header });
        true
    }
}

/// Fails with `message` if a combination of options makes no sense.
pub(super) fn refuse(is_refused: bool, message: &str) -> Result<()> {
    if is_refused { Err(Error::invalid(message)) } else { Ok(()) }
}
