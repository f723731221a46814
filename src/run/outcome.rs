//! How a run ended.

use std::fmt;

use crate::error::Result;
use crate::pipeline::RunHandle;
use crate::record::{SummaryRecord, Topic, Totals};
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
}

impl Results {
    pub(super) fn new(topic: Topic, summary: Summary, totals: Totals, has_findings: bool) -> Self {
        let record = SummaryRecord::new(summary, totals);
        Self { topic, record, has_findings, changes: None, state: None }
    }

    /// Ends the report with the summary, after the reason if the run was cancelled.
    pub(super) fn finish(self, handle: &RunHandle, report: &mut Report<'_>) -> Result<Outcome> {
        let Self { topic, mut record, has_findings, changes, state } = self;
        let reason = handle.reason();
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

    /// Whether the run was [cancelled](RunHandle::cancel). The reason counts as one of its errors.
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
