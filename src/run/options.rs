//! The options of a run, and the steps that all commands take with them.

use crate::error::{Error, Result};
use crate::key::Key;
use crate::pipeline::RunHandle;
use crate::record::Topic;
use crate::report::shard::Header;
use crate::report::{Extras, Format, Report};
use crate::search::Query;
use crate::state::{ScanState, StateOptions};
use crate::sys::FileId;
use crate::walk::{Shard, Walk};

#[derive(Debug, Default)]
pub(super) struct Options {
    pub(super) handle: RunHandle,
    pub(super) state: StateOptions,
    pub(super) shard: Option<Shard>,
    pub(super) id: Option<String>,
    pub(super) is_strict: bool,
    pub(super) hides_coverage_notes: bool,
}

/// A run whose state and baseline have been read.
pub(super) struct Started {
    /// The walk, less the files of the state and the baseline.
    pub(super) walk: Walk,
    pub(super) state: Option<ScanState>,
}

impl Options {
    pub(super) fn has_state_or_baseline(&self) -> bool {
        self.state.state.is_some() || self.state.baseline.is_some()
    }

    /// Reads the state and the baseline, and passes on the notes of `walk` and of the `query`'s patterns.
    pub(super) fn start(
        &mut self,
        topic: Topic,
        walk: &Walk,
        query: Option<&Query<'_>>,
        report: &mut Report<'_>,
    ) -> Result<Started> {
        let options = std::mem::take(&mut self.state);
        refuse(
            options.update_baseline && (options.baseline.is_none() || self.shard.is_some()),
            "only a whole run with a baseline can update one; name a baseline, and give no shard",
        )?;
        refuse(
            options.allow_empty && options.state.is_none(),
            "--allow-empty accepts a change since the last run, so it needs --state; add that, or leave it out",
        )?;
        // A baseline is committed, so a list of a repository's files names it. That is no error.
        let baseline = options.baseline.iter().flat_map(FileId::of_path);
        let walk = baseline.fold(walk.clone(), Walk::own_input);
        let walk = options.file_ids().into_iter().fold(walk, Walk::own_output);
        let mask_path =
            |path: &[u8]| query.map_or_else(|| path.into(), |query| query.mask_path(path));
        let mask = |note: &str| query.map_or_else(|| note.into(), |query| query.mask_note(note));
        let loaded =
            ScanState::load(options, topic.stored_name(), &walk, self.shard.is_some(), &mask_path);
        let state = loaded.as_ref().ok().and_then(Option::as_ref).map(|(state, _)| state);
        let of_patterns = query
            .and_then(|query| query.patterns)
            .into_iter()
            .flat_map(|patterns| patterns.notes());
        for note in of_patterns.map(String::from).chain(walk.notes().map(mask)) {
            advise(state, &kind_of(&note), &note, report);
        }
        let (state, damage) = loaded?.unzip();
        damage.flatten().iter().for_each(|note| report.note(&mask(note)));
        Ok(Started { walk, state })
    }

    /// Starts a shard report if the run is a shard and writes JSON Lines, and returns whether it
    /// did. `settings` hashes everything but the baseline that the shards of a run must share.
    pub(super) fn begin_shard_report(
        &self,
        report: &mut Report<'_>,
        (topic, extras): (Topic, Extras),
        state: Option<&ScanState>,
        settings: impl FnOnce() -> Key,
    ) -> bool {
        let shard = self.shard.filter(|_| report.format() == Some(Format::JsonLines));
        let Some(shard) = shard else { return false };
        let settings = settings() ^ state.map_or(0, ScanState::settings_key);
        let header = Header::new(shard, topic, settings, extras);
        report.begin_shard(Header { run: self.id.clone(), ..header });
        true
    }
}

/// Fails with `message` if a combination of options makes no sense.
pub(super) fn refuse(is_refused: bool, message: &str) -> Result<()> {
    if is_refused { Err(Error::invalid(message)) } else { Ok(()) }
}

/// Passes on a note that gives advice, unless the state's last run had advice of the same `kind`. So
/// the advice arrives in one mail, and not in one each night.
pub(super) fn advise(state: Option<&ScanState>, kind: &str, note: &str, report: &mut Report<'_>) {
    if state.is_none_or(|state| state.is_new_advice(kind)) {
        report.note(note);
    }
}

/// The kind of a note about a list is its wording, without the place in front and without numbers.
fn kind_of(note: &str) -> String {
    let wording = note.rsplit_once(": ").map_or(note, |(_, wording)| wording);
    wording.replace(|character: char| character.is_ascii_digit(), "")
}
