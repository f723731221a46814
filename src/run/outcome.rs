//! How a run ended.

use std::fmt;

use super::coverage::{Coverage, Readers};
use super::options::{Options, advise};
use crate::error::Result;
use crate::key::Key;
use crate::record::{SummaryRecord, Topic, Total, Totals};
use crate::report::Report;
use crate::state::{Changes, ScanState};
use crate::summary::Summary;

/// What a command has to say once its findings are in the report.
pub(super) struct Results {
    pub(super) topic: Topic,
    pub(super) record: SummaryRecord,
    pub(super) has_findings: bool,
    pub(super) changes: Option<Changes>,
    pub(super) state: Option<ScanState>,
    /// This is set if the report is a shard report.
    pub(super) walk_hash: Option<Key>,
    pub(super) readers: Readers,
}

impl Results {
    pub(super) fn new(topic: Topic, summary: Summary, totals: Totals, has_findings: bool) -> Self {
        let record = SummaryRecord::new(summary, totals);
        Self {
            topic,
            record,
            has_findings,
            changes: None,
            state: None,
            walk_hash: None,
            readers: Readers::default(),
        }
    }

    /// Ends the report with what the run did not see, the reason if it was cancelled, and the summary.
    pub(super) fn finish(self, options: &Options, report: &mut Report<'_>) -> Result<Outcome> {
        let Self { topic, mut record, has_findings, changes, mut state, walk_hash, readers } = self;
        if !record.summary.stopped {
            // The files of a backup do not make up for an empty card.
            let files = record.totals.get(Total::CheckedFiles).unwrap_or(record.summary.files);
            let summary = Summary { files, ..record.summary.clone() };
            let coverage = Coverage::of(&summary, options.shard.is_some(), readers);
            if options.is_strict {
                for error in coverage.errors() {
                    record.summary.errors += 1;
                    state.iter().for_each(ScanState::refuse_baseline_update);
                    let _ = report.error(&error);
                }
            } else if !has_findings && !options.hides_coverage_notes {
                coverage
                    .notes()
                    .for_each(|(kind, note)| advise(state.as_ref(), kind, &note, report));
            } else if let Some(state) = &state {
                coverage.notes().for_each(|(kind, _)| state.keep_advice(kind));
            }
            let incomplete = coverage.incomplete_inputs().filter(|_| !options.is_strict);
            for (kind, note) in incomplete.chain(coverage.unused_preprocessor()) {
                advise(state.as_ref(), kind, &note, report);
            }
            state
                .as_mut()
                .and_then(ScanState::prepare_baseline)
                .iter()
                .for_each(|note| report.note(note));
            walk_hash.into_iter().for_each(|walk_hash| report.end_shard(walk_hash));
        }
        let reason = options.handle.reason();
        if let Some(reason) = &reason {
            record.summary.stopped = true;
            record.summary.errors += 1;
            // The report remembers a failed write, and `finish` returns it.
            let _ = report.error(reason);
        }
        if let Some(changes) = changes {
            // The findings in files that a stopped run never reached are not resolved.
            let resolved = if record.summary.stopped { 0 } else { changes.resolved };
            record.totals.set_changes(Changes { resolved, ..changes });
        }
        let was_delivered = report.finish(record.clone())?;
        Ok(Outcome {
            topic,
            record,
            has_findings,
            was_cancelled: reason.is_some(),
            was_delivered,
            state,
        })
    }
}

/// How a [`Run`](crate::Run) ended. It displays as the line that `--stats` prints.
///
/// A run is clean only if it [has no findings](Self::has_findings) and its
/// [summary is complete](Summary::is_complete).
#[must_use = "a state or an updated baseline is written only by `save`"]
pub struct Outcome {
    topic: Topic,
    record: SummaryRecord,
    has_findings: bool,
    was_cancelled: bool,
    was_delivered: bool,
    state: Option<ScanState>,
}

impl Outcome {
    /// What the report was about. A merge learns this from its shards.
    pub fn topic(&self) -> Topic {
        self.topic
    }

    /// What the run read, passed over and failed on.
    pub fn summary(&self) -> &Summary {
        &self.record.summary
    }

    /// The totals of this kind of run, such as the findings that were new.
    pub fn totals(&self) -> &Totals {
        &self.record.totals
    }

    /// Whether the run had anything to report. In [`Mode::Missing`](crate::Mode::Missing) that is a
    /// pattern that was not found, and for `savings` it is any saving at all.
    pub fn has_findings(&self) -> bool {
        self.has_findings
    }

    /// Whether the run ended early, for any reason.
    pub fn was_stopped(&self) -> bool {
        self.record.summary.stopped
    }

    /// Whether the run was [cancelled](crate::RunHandle::cancel). The reason counts as one of its errors.
    pub fn was_cancelled(&self) -> bool {
        self.was_cancelled
    }

    /// Whether the whole report reached its reader. This is false if the writer was a pipe that was
    /// closed early, or if the function that took the records broke off.
    pub fn was_delivered(&self) -> bool {
        self.was_delivered
    }

    /// Writes the baseline if it is being updated, saves the state, and releases the state's lock.
    ///
    /// Call this only once the report is safely stored. A crash can then repeat a finding, but not
    /// lose one. A run that was stopped, or whose report was not delivered, saves nothing.
    ///
    /// # Errors
    ///
    /// A file could not be written, or the baseline was to be updated although some input could not
    /// be read. The error names the state or the baseline, and is not redacted: see
    /// [`Patterns::mask_error`](crate::Patterns::mask_error).
    pub fn save(&mut self) -> Result<()> {
        let is_whole = self.was_delivered && !self.was_stopped();
        let Some(state) = &mut self.state else { return Ok(()) };
        let saved = if is_whole { state.save() } else { Ok(()) };
        state.close();
        saved
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.record.fmt(f)
    }
}

impl fmt::Debug for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Outcome")
            .field("summary", self.summary())
            .field("totals", self.totals())
            .field("has_findings", &self.has_findings)
            .finish_non_exhaustive()
    }
}
