//! The files that have no copy, as text.

use super::style::{Color, Style, append_caveats, append_line, prints_totals};
use crate::dupes::UniqueFile;
use crate::human::{self, counted};
use crate::record::{Record, SummaryRecord, Total};
use crate::report::formatter::Formatter;
use crate::report::sink::Sink;

/// The width of the longest size, such as `1023.99 KiB`.
const SIZE_WIDTH: usize = 11;

pub(in crate::report) struct UniqueText {
    style: Style,
    files_listed: usize,
}

impl Formatter for UniqueText {
    fn write(&mut self, record: Record<'_>, out: &mut Sink<'_>) {
        match record {
            Record::Unique(file) => {
                self.file(&mut out.pending, &file);
                self.files_listed += 1;
            }
            Record::Summary(record) if prints_totals(&record, self.files_listed) => {
                out.pending.extend((self.files_listed > 0).then_some(b'\n'));
                append_line(&mut out.pending, totals(&record));
                append_caveats(&mut out.pending, &record, self.files_listed);
            }
            _ => {}
        }
    }
}

impl UniqueText {
    pub(in crate::report) fn new(style: Style) -> Self {
        Self { style, files_listed: 0 }
    }

    fn file(&self, out: &mut Vec<u8>, file: &UniqueFile) {
        let size = format!("{:>SIZE_WIDTH$}  ", human::size(file.size));
        self.style.colored(out, Color::Number, size.as_bytes());
        self.style.path(out, &file.path);
        if let Some(link) = &file.link {
            out.extend_from_slice(b" (the same stored file as ");
            self.style.path(out, link);
            out.push(b')');
        }
        out.push(b'\n');
    }
}

fn totals(record: &SummaryRecord) -> String {
    let total = |total| record.totals.or_zero(total);
    let checked = counted(total(Total::CheckedFiles), "file");
    match total(Total::UniqueFiles) {
        0 if total(Total::CheckedFiles) == 0 => "There was no file to check.".into(),
        // What was skipped or unreadable may well have no copy.
        0 if record.skipped_text().is_some() || !record.summary.is_complete() => {
            format!("Checked {checked}, and each has a copy. Other paths were not checked.")
        }
        0 => format!("Checked {checked}, and each has a copy."),
        unique => {
            let (count, size) = (human::count(unique), human::size(total(Total::UniqueBytes)));
            format!("Checked {checked}, and found no copy of {count} ({size}).")
        }
    }
}
