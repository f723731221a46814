//! The reports of `dupes`.

use indicatif::{HumanBytes, HumanCount};

use super::jsonl::Record;
use super::text::{self, Paint, Style, counted, line, percent};
use crate::dupes::{DupesReport, DuplicateGroup};

pub(crate) fn totals(report: &DupesReport) -> Vec<(&'static str, u64)> {
    vec![
        ("redundant_files", report.redundant_files),
        ("redundant_bytes", report.redundant_bytes),
        ("reclaimable_bytes", report.reclaimable_bytes),
        ("empty_files", report.empty_files),
    ]
}

pub(crate) fn record(out: &mut Vec<u8>, group: &DuplicateGroup) {
    let copies = group.copies.iter();
    let record = Record::new(out, if group.is_directory { "dirs" } else { "files" })
        .field("size", group.size)
        .paths(copies.clone().map(|copy| copy.path.as_path()))
        .field("reclaimable", group.reclaimable)
        .field("digest", blake3::Hash::from_bytes(group.digest).to_hex().as_str());
    let mut links = copies
        .enumerate()
        .flat_map(|(index, copy)| copy.links.iter().map(move |link| (index, link)))
        .peekable();
    match links.peek() {
        Some(_) => record
            .objects("links", links, |link, (index, path)| link.path(path).field("copy", index)),
        None => record,
    }
    .end();
}

pub(crate) fn fdupes(out: &mut Vec<u8>, style: Style, group: &DuplicateGroup) {
    for copy in &group.copies {
        // A script deletes what it reads here, so a name must not pass for two.
        let breaks_line = copy.path.as_os_str().as_encoded_bytes().contains(&b'\n');
        Style { escape: style.escape || breaks_line, ..style }.path(out, &copy.path);
        out.push(b'\n');
    }
    out.push(b'\n');
}

/// One group as text.
pub(crate) fn group(out: &mut Vec<u8>, style: Style, group: &DuplicateGroup) {
    style.painted(out, Paint::Number, HumanBytes(group.reclaimable).to_string().as_bytes());
    let (count, size) = (HumanCount(group.copies.len() as u64), HumanBytes(group.size));
    let kind = if group.is_directory { "directories" } else { "files" };
    line(out, format!(" to reclaim: {count} identical {kind} of {size}"));
    for copy in &group.copies {
        let links = copy.links.iter().map(|link| ("    = ", link));
        for (indent, path) in [("  ", &copy.path)].into_iter().chain(links) {
            out.extend_from_slice(indent.as_bytes());
            style.path(out, &if group.is_directory { path.join("") } else { path.clone() });
            out.push(b'\n');
        }
    }
    out.push(b'\n');
}

/// The totals under the `shown` groups.
pub(crate) fn closing(out: &mut Vec<u8>, report: &DupesReport, shown: usize) {
    let summary = &report.summary;
    let scanned = format!("{} ({})", counted(summary.files, "file"), HumanBytes(summary.bytes));
    if report.groups.is_empty() {
        line(out, format!("No duplicates in {scanned}."));
    } else {
        line(out, format!("{} in {scanned}.", counted(summary.findings, "group")));
        let (files, bytes) =
            (counted(report.redundant_files, "file"), HumanBytes(report.redundant_bytes));
        let share = percent(report.redundant_bytes, summary.bytes);
        let redundant = format!("{files}, {bytes}, {share} of all bytes");
        line(out, format!("Redundant: {redundant} (every copy but the first)."));
        let reclaimable = HumanBytes(report.reclaimable_bytes);
        line(out, format!("Reclaimable: {reclaimable} (the disk blocks of those copies)."));
    }
    if report.empty_files > 0 {
        line(out, format!("Empty: {}, not compared.", counted(report.empty_files, "file")));
    }
    text::caveats(out, summary, shown);
}
