//! What a format must be able to do.

use super::sink::Sink;
use super::text::MarkedText;
use crate::record::{Encode, KeepRecords, Record, RecordBuffer, SummaryRecord, Total};

/// Writes one report in one format. It runs on the thread that started the run.
pub(super) trait Formatter {
    /// Takes the records in order. The summary comes last, and completes the report.
    fn write(&mut self, record: Record<'_>, out: &mut Sink<'_>);

    /// What the workers of a search do with their records. By default they pass them on to `write`.
    fn encoder(&self) -> Box<dyn Encode> {
        Box::new(KeepRecords)
    }

    /// Takes what the encoder put in a buffer, in order.
    fn write_buffer(&mut self, buffer: RecordBuffer, out: &mut Sink<'_>) {
        out.write(&buffer.bytes);
        buffer.records.into_iter().for_each(|record| self.write(record, out));
    }

    /// Takes a record from a shard report. See [`Self::write_shard_text`].
    fn write_shard_record(&mut self, record: Record<'_>, out: &mut Sink<'_>) {
        self.write(record, out);
    }

    /// Takes lines of text that a shard prepared. Only the text format uses them, in place of the
    /// shard's records, which do not say how the lines were to be laid out.
    fn write_shard_text(&mut self, _text: &MarkedText, _out: &mut Sink<'_>) {}

    /// A note for the user if the finished report leaves findings out.
    fn omission(&self) -> Option<String> {
        None
    }
}

/// How many findings `--top` left out of a report that was given `listed` of them.
pub(super) fn unlisted_findings(record: &SummaryRecord, listed: usize) -> usize {
    // Only `dupes`, `passages` and `similar` have these totals, and a record for each finding.
    let redundant = [Total::RedundantBytes, Total::RedundantLines, Total::UniqueFiles];
    let is_audit = redundant.into_iter().any(|total| record.totals.get(total).is_some());
    if is_audit { (record.summary.findings as usize).saturating_sub(listed) } else { 0 }
}

pub(super) fn omission_note(report: &str, listed: usize, omitted: usize) -> String {
    format!(
        "the {report} lists {listed} findings and leaves out {omitted}; --json has no cap, and --all repeats what a state has seen"
    )
}
