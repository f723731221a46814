//! Which findings of a subject are known from earlier runs, and which are left out of the report.

use super::record::{FindingCount, SubjectRecord};
use crate::key::Key;

/// What the state and the baseline say about one subject.
///
/// A finding is *known* if either has it. A known finding is also *hidden*, which means left out
/// of the report, unless the user asked to see known findings.
#[derive(Clone, Copy, Debug)]
pub(crate) struct History<'a> {
    pub(super) state: Option<&'a SubjectRecord>,
    pub(super) baseline: Option<&'a SubjectRecord>,
    pub(super) state_hides: bool,
    pub(super) baseline_hides: bool,
}

impl<'a> History<'a> {
    /// The record that the last run left in the state.
    pub(crate) fn state(&self) -> Option<&'a SubjectRecord> {
        self.state
    }

    /// How many occurrences of the finding `id` are known. Any further occurrences are new.
    pub(crate) fn known(&self, id: Key) -> u64 {
        let records = self.state.into_iter().chain(self.baseline);
        records.map(|record| record.count(id)).max().unwrap_or(0)
    }

    /// The occurrences of the finding `id` that are hidden.
    pub(crate) fn hidden(&self, id: Key) -> Option<&'a FindingCount> {
        let findings = self.hiding_records().filter_map(|record| record.finding(id));
        findings.max_by_key(|finding| finding.count)
    }

    pub(crate) fn hides_any(&self) -> bool {
        self.hiding_records().any(|record| !record.counts.is_empty())
    }

    /// Whether every occurrence of `findings` is hidden.
    pub(crate) fn hides_all(&self, findings: &[FindingCount]) -> bool {
        findings.iter().all(|finding| {
            self.hidden(finding.id).is_some_and(|hidden| hidden.count >= finding.count)
        })
    }

    fn hiding_records(&self) -> impl Iterator<Item = &'a SubjectRecord> + use<'a> {
        let state = self.state.filter(|_| self.state_hides);
        state.into_iter().chain(self.baseline.filter(|_| self.baseline_hides))
    }
}
