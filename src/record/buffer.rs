//! How records travel from the workers to the thread that writes the report.

use super::kinds::Record;
use super::search::MatchRecord;
use crate::input::Location;
use crate::pipeline::ResultBuffer;

/// Records on their way from a worker to the report: as encoded bytes, or as `Record` values.
#[derive(Debug, Default)]
pub(crate) struct RecordBuffer {
    /// Whole lines of the report, from a format that can write each record on its own.
    pub(crate) bytes: Vec<u8>,
    /// The records for a format that must see all of them on one thread.
    pub(crate) records: Vec<Record<'static>>,
    /// In a sharded search: the index in `bytes` at which each file begins, and the file's position
    /// in the walk.
    pub(crate) file_starts: Vec<(usize, u64)>,
    /// Roughly how much text `records` holds.
    text_bytes: usize,
}

impl RecordBuffer {
    pub(crate) fn is_empty(&self) -> bool {
        self.bytes.is_empty() && self.records.is_empty()
    }
}

impl ResultBuffer for RecordBuffer {
    #[inline]
    fn bytes(&self) -> usize {
        self.bytes.len() + size_of_val(self.records.as_slice()) + self.text_bytes
    }
}

/// The part of a format that runs on the workers. A search knows nothing else of its report.
pub(crate) trait Encode: Sync {
    fn encode(&self, record: Record<'_>, buffer: &mut RecordBuffer);

    /// Whether the format wants a [`Record::Match`] for an occurrence that a printed line shows too.
    /// Leaving those out saves building a record that the format would ignore.
    fn wants_every_match(&self) -> bool {
        true
    }

    /// Whether the format wants [`Record::MatchingLine`].
    fn wants_matching_lines(&self) -> bool {
        false
    }
}

/// Passes records on as they are.
pub(crate) struct KeepRecords;

impl Encode for KeepRecords {
    fn encode(&self, record: Record<'_>, buffer: &mut RecordBuffer) {
        // A member's name is as long as its archive says, so the paths count too.
        let path_bytes = |location: &Location| location.as_path().as_os_str().len();
        buffer.text_bytes += match &record {
            Record::Match(MatchRecord { location, pattern, matched, text, .. }) => {
                let label = pattern.label.as_deref().unwrap_or_default();
                let matched = matched.as_deref().unwrap_or_default();
                path_bytes(location) + pattern.name.len() + label.len() + matched.len() + text.len()
            }
            Record::Line(line) | Record::Context(line) => {
                path_bytes(&line.location) + line.text.len()
            }
            Record::File(file) => path_bytes(&file.location),
            record => record
                .as_indicator()
                .map_or(0, |(location, _, pattern)| path_bytes(location) + pattern.name.len()),
        };
        buffer.records.push(record.into_owned());
    }
}
