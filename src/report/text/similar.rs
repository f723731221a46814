//! Groups and pairs of similar files as text.

use std::path::Path;

use super::style::{Color, Style, append_caveats, append_line, prints_totals};
use crate::human::{self, counted, percent};
use crate::record::{Record, SummaryRecord, Total};
use crate::report::formatter::Formatter;
use crate::report::sink::Sink;
use crate::similar::{SimilarGroup, SimilarPair};

pub(in crate::report) struct SimilarText {
    style: Style,
    listed: usize,
    /// What the listed findings are: groups or pairs.
    noun: &'static str,
}

impl Formatter for SimilarText {
    fn write(&mut self, record: Record<'_>, out: &mut Sink<'_>) {
        let out = &mut out.pending;
        match record {
            Record::Similar(group) => self.group(out, &group),
            Record::Pair(pair) => self.pair(out, &pair),
            Record::Summary(record) if prints_totals(&record, self.listed) => {
                out.extend((self.noun == "pair").then_some(b'\n'));
                self.totals(out, &record);
                append_caveats(out, &record, self.listed);
            }
            _ => {}
        }
    }
}

impl SimilarText {
    pub(in crate::report) fn new(style: Style) -> Self {
        Self { style, listed: 0, noun: "finding" }
    }

    fn group(&mut self, out: &mut Vec<u8>, group: &SimilarGroup) {
        (self.listed, self.noun) = (self.listed + 1, "group");
        self.style.colored(out, Color::Number, human::size(group.redundant_bytes).as_bytes());
        let files = counted(group.copies.len() as u64, "file");
        out.extend_from_slice(format!(" in {files} like ").as_bytes());
        self.style.path(out, &group.original);
        for copy in &group.copies {
            out.extend_from_slice(format!("\n  {}  ", human::score(copy.score)).as_bytes());
            self.file(out, &copy.path, copy.is_new);
        }
        out.extend_from_slice(b"\n\n");
    }

    fn pair(&mut self, out: &mut Vec<u8>, pair: &SimilarPair) {
        (self.listed, self.noun) = (self.listed + 1, "pair");
        self.style.colored(out, Color::Number, human::score(pair.score).as_bytes());
        out.extend_from_slice(b"  ");
        self.file(out, &pair.paths[0], pair.is_new[0]);
        self.style.colored(out, Color::Separator, b" ~ ");
        self.file(out, &pair.paths[1], pair.is_new[1]);
        out.push(b'\n');
    }

    fn file(&self, out: &mut Vec<u8>, path: &Path, is_new: bool) {
        self.style.path(out, path);
        out.extend_from_slice(if is_new { b" (new)" } else { b"" });
    }

    fn totals(&self, out: &mut Vec<u8>, SummaryRecord { summary, totals, .. }: &SummaryRecord) {
        let scanned =
            format!("{} ({})", counted(summary.files, "file"), human::size(summary.bytes));
        if summary.findings == 0 {
            append_line(out, format!("No similar files in {scanned}."));
        } else {
            append_line(out, format!("{} in {scanned}.", counted(summary.findings, self.noun)));
            let files = counted(totals.or_zero(Total::RedundantFiles), "file");
            let bytes = totals.or_zero(Total::RedundantBytes);
            let (size, share) = (human::size(bytes), percent(bytes, summary.bytes));
            append_line(out, format!("Copies: {files}, {size}, {share} of all bytes."));
        }
        if let empty @ 1.. = totals.or_zero(Total::EmptyFiles) {
            append_line(
                out,
                format!("Empty: {} without tokens, not compared.", counted(empty, "file")),
            );
        }
    }
}
