//! Writing the records of a shard report.

use super::lines::{Part, ShardLine, Text};
use crate::record::{Encode, Record, RecordBuffer};
use crate::report::formatter::Formatter;
use crate::report::jsonl;
use crate::report::sink::Sink;
use crate::report::text::{MarkedText, SearchLines};

/// Writes each record as JSON, and then as text.
#[derive(Clone, Copy)]
pub(in crate::report) struct ShardWriter {
    text: SearchLines,
    /// The position in the walk of the current file, until its first record is written. A file
    /// that has no record gets no part.
    unwritten_part: Option<u64>,
}

impl ShardWriter {
    pub(in crate::report) fn new(text: SearchLines) -> Self {
        Self { text, unwritten_part: None }
    }

    fn lines(&self, record: &Record<'_>, out: &mut Vec<u8>) {
        if !matches!(record, Record::MatchingLine(_)) {
            jsonl::line(out, record);
        }
        let MarkedText { text, marks } = self.text.marked(record);
        if !text.is_empty() {
            jsonl::line(out, &ShardLine::Text(Text { text: text.into(), marks }));
        }
    }

    fn write_part_once(&mut self, out: &mut Sink<'_>) {
        if let Some(at) = self.unwritten_part.take() {
            jsonl::line(&mut out.pending, &ShardLine::Part(Part { is_pattern: false, at }));
        }
    }
}

impl Encode for ShardWriter {
    fn encode(&self, record: Record<'_>, buffer: &mut RecordBuffer) {
        self.lines(&record, &mut buffer.bytes);
    }

    fn wants_matching_lines(&self) -> bool {
        self.text.wants_matching_lines()
    }
}

impl Formatter for ShardWriter {
    fn write(&mut self, record: Record<'_>, out: &mut Sink<'_>) {
        if let Record::Error(_) = record {
            self.write_part_once(out);
        }
        self.lines(&record, &mut out.pending);
    }

    fn encoder(&self) -> Box<dyn Encode> {
        Box::new(*self)
    }

    fn write_buffer(&mut self, buffer: RecordBuffer, out: &mut Sink<'_>) {
        let next_files = buffer.file_starts.iter().map(|&(index, at)| (index, Some(at)));
        let mut start = 0;
        for (end, next_file) in next_files.chain([(buffer.bytes.len(), None)]) {
            if start < end {
                self.write_part_once(out);
                out.pending.extend_from_slice(&buffer.bytes[start..end]);
            }
            (start, self.unwritten_part) = (end, next_file.or(self.unwritten_part));
        }
    }
}
