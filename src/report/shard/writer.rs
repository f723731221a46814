//! Writing the shard report of a search.

use super::{MARKER, Part};
use crate::report::jsonl::Record;
use crate::report::{SearchFormat, SearchJsonl, SearchText};
use crate::search::{Input, Line, Occurrence, Report, Tallied};

/// Each record, and then the same as text.
pub(crate) struct ShardFormat<'a> {
    pub(crate) records: SearchJsonl<'a>,
    pub(crate) text: SearchText<'a>,
}

impl ShardFormat<'_> {
    fn both(&self, out: &mut Vec<u8>, write: impl Fn(&dyn SearchFormat, &mut Vec<u8>)) {
        write(&self.records, out);
        let mut text = Vec::new();
        write(&self.text, &mut text);
        if !text.is_empty() {
            Record::new(out, "shard_text").exact("text", &text).end();
        }
    }
}

impl Report for ShardFormat<'_> {
    type Buffer = Vec<u8>;

    fn occurrence(&self, out: &mut Vec<u8>, input: &Input<'_>, found: &Occurrence<'_>) {
        self.both(out, |format, out| format.occurrence(out, input, found));
    }

    fn line(&self, out: &mut Vec<u8>, input: &Input<'_>, line: &Line<'_>) {
        self.both(out, |format, out| format.line(out, input, line));
    }

    fn file(&self, out: &mut Vec<u8>, input: &Input<'_>, lines: Option<u64>) {
        self.both(out, |format, out| format.file(out, input, lines));
    }
}

impl SearchFormat for ShardFormat<'_> {
    /// The summary has it.
    fn total(&self, _out: &mut Vec<u8>, _findings: u64) {}

    fn tallied(&self, out: &mut Vec<u8>, tallied: &Tallied) {
        Part { pattern: true, at: tallied.pattern.into() }.write(out);
        self.both(out, |format, out| format.tallied(out, tallied));
    }

    fn missing(&self, out: &mut Vec<u8>, pattern: u32) {
        Part { pattern: true, at: pattern.into() }.write(out);
        self.both(out, |format, out| format.missing(out, pattern));
    }
}

/// Drops the markers of the files that have nothing to report. Only the collector can know which.
#[derive(Debug, Default)]
pub(crate) struct MarkerFilter {
    held: Vec<u8>,
}

impl MarkerFilter {
    pub(crate) fn filter(&mut self, lines: &[u8]) -> Vec<u8> {
        let mut kept = Vec::new();
        for line in lines.split_inclusive(|&byte| byte == b'\n') {
            if line.starts_with(MARKER) {
                line.clone_into(&mut self.held);
            } else {
                kept.append(&mut self.held);
                kept.extend_from_slice(line);
            }
        }
        kept
    }

    /// The marker that must come before an error.
    pub(crate) fn release(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.held)
    }
}
