//! What deduplication would save, as text.

use super::style::{Style, append_caveats, append_line, prints_totals};
use crate::human::{self, counted, percent};
use crate::record::{Record, SummaryRecord, Total};
use crate::report::formatter::Formatter;
use crate::report::sink::Sink;
use crate::savings::DirectorySavings;

/// How many directories are listed, unless the user asks for another number.
const DEFAULT_TOP: usize = 10;

/// The totals come first, so the directories are kept until the summary arrives.
pub(in crate::report) struct SavingsText {
    style: Style,
    top: usize,
    directories: Vec<DirectorySavings>,
}

impl Formatter for SavingsText {
    fn write(&mut self, record: Record<'_>, out: &mut Sink<'_>) {
        match record {
            Record::Directory(directory) if self.directories.len() < self.top => {
                self.directories.push(directory)
            }
            Record::Summary(record) if prints_totals(&record, self.directories.len()) => {
                totals(&mut out.pending, &record);
                self.table(&mut out.pending);
                chunks(&mut out.pending, &record);
                append_caveats(&mut out.pending, &record, self.directories.len());
            }
            _ => {}
        }
    }
}

impl SavingsText {
    pub(in crate::report) fn new(style: Style, top: Option<usize>) -> Self {
        Self { style, top: top.unwrap_or(DEFAULT_TOP), directories: Vec::new() }
    }

    fn table(&self, out: &mut Vec<u8>) {
        if !self.directories.is_empty() {
            append_line(out, "\n      Saved   Of its size  Directory (with all that is in it)");
        }
        for directory in &self.directories {
            let saved = directory.saved();
            let (size, share) = (human::size(saved), percent(saved, directory.bytes));
            out.extend_from_slice(format!("{size:>11}  {share:>12}  ").as_bytes());
            self.style.path(out, &directory.path);
            out.push(b'\n');
        }
    }
}

fn totals(out: &mut Vec<u8>, SummaryRecord { summary, totals, .. }: &SummaryRecord) {
    let (all, files) = (summary.bytes, counted(summary.files, "file"));
    let in_files = totals.or_zero(Total::UniqueFileBytes);
    let in_chunks = totals.or_zero(Total::UniqueChunkBytes);
    append_line(out, format!("{:<22}{:>11}  in {files}", "Total", human::size(all)));
    for (label, bytes) in [
        ("Identical files save", all - in_files),
        ("Chunks save a further", in_files - in_chunks),
        ("Left to store", in_chunks),
    ] {
        let (size, share) = (human::size(bytes), percent(bytes, all));
        append_line(out, format!("{label:<22}{size:>11}  {share:>5} of the total"));
    }
}

fn chunks(out: &mut Vec<u8>, SummaryRecord { summary, totals, .. }: &SummaryRecord) {
    let [target, min, max] = [Total::ChunkSize, Total::MinChunkSize, Total::MaxChunkSize]
        .map(|total| human::size(totals.or_zero(total)));
    append_line(
        out,
        format!("\nChunker: FastCDC, aiming for {target}, from {min} to {max}. No compression."),
    );
    let mean = human::size(summary.bytes.checked_div(totals.or_zero(Total::Chunks)).unwrap_or(0));
    let [chunks, unique] =
        [Total::Chunks, Total::UniqueChunks].map(|total| human::count(totals.or_zero(total)));
    append_line(out, format!("Chunks: {chunks}, of {mean} on average; {unique} unique."));
}
