//! Which passages have a place that the last run, or the baseline, did not.

use super::{Passage, PassagesReport};
use crate::state::{Changes, ScanState};

/// Records every passage, and leaves in `report` those that are to be shown.
pub(crate) fn keep_new(report: &mut PassagesReport, memory: &ScanState) -> Changes {
    let judge = |passage: &Passage| {
        let paths: Vec<_> = passage.places.iter().map(|place| &*place.path).collect();
        memory.judge_group(&passage.id, &format!("{} tokens", passage.tokens), &paths, true)
    };
    let verdicts: Vec<_> = report.passages.iter().map(judge).collect();
    let changes = memory.keep_shown(&mut report.passages, &verdicts);
    report.summary.findings = report.passages.len() as u64;
    changes
}
