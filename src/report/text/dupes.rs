//! Groups of identical files and overlapping directories as text, and the bare paths that `fdupes` prints.

use super::style::{Color, Style, append_caveats, append_line, prints_totals};
use crate::dupes::{DuplicateGroup, Overlap, OverlapHint};
use crate::human::{self, counted, percent};
use crate::record::{Record, SummaryRecord, Total};
use crate::report::formatter::Formatter;
use crate::report::sink::Sink;
use crate::sys;

/// An overlap names this many of the files that only one of its directories has.
const MAX_ONLY_LISTED: usize = 10;

pub(in crate::report) struct Fdupes(pub(in crate::report) Style);

impl Formatter for Fdupes {
    fn write(&mut self, record: Record<'_>, out: &mut Sink<'_>) {
        let paths = match &record {
            Record::DuplicateFiles(group) => group.copies.iter().map(|copy| &copy.path).collect(),
            // A group of one, so that a script which keeps the first of each group deletes nothing.
            Record::Unique(file) => vec![&file.path],
            _ => return,
        };
        let out = &mut out.pending;
        for path in paths {
            // A script may delete what it reads here, so one name must not look like two.
            let has_newline = sys::path_bytes(path).contains(&b'\n');
            Style { escape: self.0.escape || has_newline, ..self.0 }.path(out, path);
            out.push(b'\n');
        }
        out.push(b'\n');
    }
}

pub(in crate::report) struct DupesText {
    style: Style,
    groups_listed: usize,
}

impl Formatter for DupesText {
    fn write(&mut self, record: Record<'_>, out: &mut Sink<'_>) {
        match record {
            Record::DuplicateFiles(group) | Record::DuplicateDirectories(group) => {
                self.group(&mut out.pending, &group);
                self.groups_listed += 1;
            }
            Record::Overlap(overlap) => {
                self.overlap(&mut out.pending, &overlap);
                self.groups_listed += 1;
            }
            Record::Summary(record) if prints_totals(&record, self.groups_listed) => {
                totals(&mut out.pending, &record);
                append_caveats(&mut out.pending, &record, self.groups_listed);
                record.overlap_hint.iter().for_each(|hint| self.hint(&mut out.pending, hint));
            }
            _ => {}
        }
    }
}

impl DupesText {
    pub(in crate::report) fn new(style: Style) -> Self {
        Self { style, groups_listed: 0 }
    }

    fn group(&self, out: &mut Vec<u8>, group: &DuplicateGroup) {
        self.style.colored(out, Color::Number, human::size(group.reclaimable).as_bytes());
        let (count, size) = (human::count(group.copies.len() as u64), human::size(group.size));
        append_line(out, format!(" to reclaim: {count} identical {} of {size}", group.noun()));
        for copy in &group.copies {
            let links = copy.links.iter().map(|link| ("    = ", link, ""));
            for (indent, path, note) in
                [("  ", &copy.path, if copy.is_new { " (new)" } else { "" })]
                    .into_iter()
                    .chain(links)
            {
                out.extend_from_slice(indent.as_bytes());
                self.style
                    .path(out, &if group.is_directory { path.join("") } else { path.clone() });
                append_line(out, note);
            }
        }
        out.push(b'\n');
    }

    fn overlap(&self, out: &mut Vec<u8>, overlap: &Overlap) {
        self.style.colored(out, Color::Number, human::size(overlap.reclaimable).as_bytes());
        append_line(out, format!(" to reclaim: {}", overlap.description()));
        for directory in &overlap.directories {
            out.extend_from_slice(b"  ");
            self.style.path(out, &directory.path.join(""));
            let note = if directory.is_new { " (new)" } else { "" };
            append_line(out, format!("{note}: {}", directory.description()));
            for path in directory.only.iter().take(MAX_ONLY_LISTED) {
                out.extend_from_slice(b"    + ");
                self.style.path(out, path);
                out.push(b'\n');
            }
            if let unlisted @ 1.. = directory.only.len().saturating_sub(MAX_ONLY_LISTED) {
                append_line(
                    out,
                    format!("    and {} more; --json lists all", human::count(unlisted as u64)),
                );
            }
        }
        if overlap.is_partial {
            append_line(out, format!("  {}", Overlap::PARTIAL));
        }
        out.push(b'\n');
    }

    fn hint(&self, out: &mut Vec<u8>, OverlapHint { directories, groups, percent }: &OverlapHint) {
        out.extend_from_slice(format!("{} groups lie in both ", human::count(*groups)).as_bytes());
        self.style.path(out, &directories[0].join(""));
        out.extend_from_slice(b" and ");
        self.style.path(out, &directories[1].join(""));
        append_line(out, format!("; --overlap {percent} reports such directories as one finding."));
    }
}

fn totals(out: &mut Vec<u8>, SummaryRecord { summary, totals, .. }: &SummaryRecord) {
    let scanned = format!("{} ({})", counted(summary.files, "file"), human::size(summary.bytes));
    if summary.findings == 0 {
        append_line(out, format!("No duplicates in {scanned}."));
    } else {
        append_line(out, format!("{} in {scanned}.", counted(summary.findings, "group")));
        let files = counted(totals.or_zero(Total::RedundantFiles), "file");
        let bytes = totals.or_zero(Total::RedundantBytes);
        let (size, share) = (human::size(bytes), percent(bytes, summary.bytes));
        let redundant = format!("{files}, {size}, {share} of all bytes");
        append_line(out, format!("Redundant: {redundant} (every copy but the first)."));
        let reclaimable = human::size(totals.or_zero(Total::ReclaimableBytes));
        append_line(out, format!("Reclaimable: {reclaimable} (the disk blocks of those copies)."));
    }
    if let empty @ 1.. = totals.or_zero(Total::EmptyFiles) {
        append_line(out, format!("Empty: {}, not compared.", counted(empty, "file")));
    }
}
