//! The reports of `passages`.

use std::collections::HashMap;

use super::jsonl::Record;
use super::text::{self, Paint, Style, counted, line, percent};
use crate::passages::{Passage, PassagesReport, Place};

/// How many places of a passage, and how many other passages in the same files, are listed.
const MAX_PLACES: usize = 10;
const MAX_OTHERS: usize = 5;
/// A place that starts within this many lines is near the top of its file.
const HEADER_LINES: u64 = 20;

pub(crate) fn totals(report: &PassagesReport) -> Vec<(&'static str, u64)> {
    vec![
        ("lines", report.lines),
        ("covered_lines", report.covered_lines),
        ("redundant_lines", report.redundant_lines),
    ]
}

/// `quotes` are lines of its first places.
pub(crate) fn record(out: &mut Vec<u8>, passage: &Passage, quotes: &[Vec<String>]) {
    Record::new(out, "passage")
        .field("id", format!("{:032x}", u128::from_be_bytes(passage.id)))
        .field("tokens", passage.tokens)
        .objects("places", passage.places.iter().enumerate(), |record, (index, place)| {
            record
                .path(&place.path)
                .field("first_line", place.first_line)
                .field("last_line", place.last_line)
                .optional("repeats", place.repeats.then_some(true))
                .optional("text", quotes.get(index))
        })
        .field("redundant_lines", passage.redundant_lines)
        .end();
}

/// `passages` in order, but with those that are in just the same files as an earlier one after it.
pub(crate) fn families(passages: &[Passage]) -> Vec<Vec<&Passage>> {
    let (mut families, mut by_files) = (Vec::<Vec<_>>::new(), HashMap::new());
    for passage in passages {
        let files: Vec<_> = passage.places.iter().map(|place| place.path.as_os_str()).collect();
        let next = families.len();
        match *by_files.entry(files).or_insert(next) {
            family if family < next && passage.places.len() <= MAX_PLACES => {
                families[family].push(passage)
            }
            _ => families.push(vec![passage]),
        }
    }
    families
}

/// The first passage of `family`, then a line for each other. Unless `is_full`, long lists are cut.
pub(crate) fn family(out: &mut Vec<u8>, style: Style, family: &[&Passage], is_full: bool) {
    let [first, others @ ..] = family else { return };
    in_detail(out, style, first, is_full);
    in_brief(out, others);
    out.push(b'\n');
}

fn in_detail(out: &mut Vec<u8>, style: Style, passage: &Passage, is_full: bool) {
    style.painted(out, Paint::Number, credit(passage).as_bytes());
    let (tokens, places) = (counted(passage.tokens, "token"), &passage.places);
    let advice = if is_header(passage) { " (a header? --boilerplate sets it aside)" } else { "" };
    line(out, format!(": {tokens} in {}{advice}", counted(places.len() as u64, "place")));
    let (listed, hidden) =
        places.split_at(if is_full { places.len() } else { places.len().min(MAX_PLACES) });
    for place in listed {
        out.extend_from_slice(b"  ");
        style.path(out, &place.path);
        line(out, format!(":{}", lines_of(place)));
    }
    if !hidden.is_empty() {
        let more = counted(hidden.len() as u64, "more place");
        line(out, format!("  and {more} (--full lists them)"));
    }
    for shown in &passage.excerpt {
        style.painted(out, Paint::Separator, b"    | ");
        // An excerpt is for reading, wherever it goes.
        line(out, text::escaped(shown.as_bytes()));
    }
}

fn in_brief(out: &mut Vec<u8>, others: &[&Passage]) {
    let (listed, hidden) = others.split_at(others.len().min(MAX_OTHERS));
    for other in listed {
        let places: Vec<_> = other.places.iter().map(lines_of).collect();
        line(out, format!("  also at {}: {}", places.join(", "), credit(other)));
    }
    if !hidden.is_empty() {
        let lines =
            counted(hidden.iter().map(|other| other.redundant_lines).sum(), "redundant line");
        let more = counted(hidden.len() as u64, "more passage");
        line(out, format!("  also {more}: {lines} (--full lists them)"));
    }
}

/// Says "more" where passages above it have been credited with much of it.
fn credit(passage: &Passage) -> String {
    let copied: u64 =
        passage.places[1..].iter().map(|place| place.last_line - place.first_line).sum();
    let noun =
        if passage.redundant_lines < copied { "more redundant line" } else { "redundant line" };
    counted(passage.redundant_lines, noun)
}

fn lines_of(place: &Place) -> String {
    let note = if place.repeats { " (repeats itself)" } else { "" };
    format!("{}-{}{note}", place.first_line, place.last_line)
}

/// Whether it is in many places, and mostly near the top of a file.
fn is_header(passage: &Passage) -> bool {
    let at_top = passage.places.iter().filter(|place| place.first_line <= HEADER_LINES).count();
    at_top > MAX_PLACES && 4 * at_top > 3 * passage.places.len()
}

pub(crate) fn closing(out: &mut Vec<u8>, style: Style, report: &PassagesReport, shown: usize) {
    let summary = &report.summary;
    let scanned = format!("{} ({})", counted(summary.files, "file"), counted(report.lines, "line"));
    if report.passages.is_empty() {
        line(out, format!("No copied passages in {scanned}."));
    } else {
        line(out, format!("{} in {scanned}.", counted(summary.findings, "passage")));
        for (label, lines, meaning) in [
            ("Covered", report.covered_lines, "in any copy, the first included"),
            ("Redundant", report.redundant_lines, "in every copy but the first"),
        ] {
            let (count, share) = (counted(lines, "line"), percent(lines, report.lines));
            line(out, format!("{label}: {count}, {share} of all lines ({meaning})."));
        }
    }
    if let Some((directory, lines)) = &report.hotspot {
        let share = percent(*lines, report.redundant_lines);
        out.extend_from_slice(format!("Of the redundant lines, {share} are under ").as_bytes());
        style.path(out, &directory.join(""));
        out.push(b'\n');
    }
    text::caveats(out, summary, shown);
}
