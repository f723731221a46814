//! Copied passages as text.

use std::collections::HashMap;

use super::style::{Color, Style, append_caveats, append_line, prints_totals};
use crate::human::{counted, escape_for_terminal, percent};
use crate::passages::{Passage, Place};
use crate::record::{Record, SummaryRecord, Total};
use crate::report::formatter::Formatter;
use crate::report::sink::Sink;

/// How many places of a passage are listed.
const MAX_PLACES: usize = 10;
/// How many other passages in the same files are listed under it.
const MAX_OTHERS: usize = 5;
/// A place that starts within this many lines is near the top of its file.
const HEADER_LINES: u64 = 20;

/// Passages in the same files are printed together, so all are kept until the summary arrives.
pub(in crate::report) struct PassagesText {
    style: Style,
    is_full: bool,
    passages: Vec<Passage>,
}

impl Formatter for PassagesText {
    fn write(&mut self, record: Record<'_>, out: &mut Sink<'_>) {
        match record {
            Record::Passage(passage) => self.passages.push(passage),
            Record::Summary(record) if prints_totals(&record, self.passages.len()) => {
                // With a state or a baseline, what is shortened here would never be reported again.
                self.is_full |= record.totals.has_changes();
                for group in self.groups() {
                    self.in_detail(&mut out.pending, group[0]);
                    in_brief(&mut out.pending, &group[1..]);
                    out.pending.push(b'\n');
                    if out.write_if_full().is_break() {
                        return;
                    }
                }
                self.totals(&mut out.pending, &record);
                append_caveats(&mut out.pending, &record, self.passages.len());
                record.advice.iter().for_each(|advice| append_line(&mut out.pending, advice));
            }
            _ => {}
        }
    }
}

impl PassagesText {
    pub(in crate::report) fn new(style: Style, is_full: bool) -> Self {
        Self { style, is_full, passages: Vec::new() }
    }

    /// The passages in order, except that one which is in exactly the same files as an earlier one
    /// joins that one's group.
    fn groups(&self) -> Vec<Vec<&Passage>> {
        if self.is_full {
            return self.passages.iter().map(|passage| vec![passage]).collect();
        }
        let (mut groups, mut by_files) = (Vec::<Vec<_>>::new(), HashMap::new());
        for passage in &self.passages {
            let files: Vec<_> = passage.places.iter().map(|place| place.path.as_os_str()).collect();
            let next = groups.len();
            match *by_files.entry(files).or_insert(next) {
                group if group < next && passage.places.len() <= MAX_PLACES => {
                    groups[group].push(passage)
                }
                _ => groups.push(vec![passage]),
            }
        }
        groups
    }

    fn in_detail(&self, out: &mut Vec<u8>, passage: &Passage) {
        self.style.colored(out, Color::Number, redundant_lines(passage).as_bytes());
        let (tokens, places) = (counted(passage.tokens, "token"), &passage.places);
        let advice =
            if is_header(passage) { " (a header? --boilerplate sets it aside)" } else { "" };
        append_line(
            out,
            format!(
                ": {tokens} in {}{}{advice}",
                counted(places.len() as u64, "place"),
                passage.remarks()
            ),
        );
        let (listed, hidden) =
            places.split_at(if self.is_full { places.len() } else { places.len().min(MAX_PLACES) });
        for place in listed {
            out.extend_from_slice(b"  ");
            self.style.path(out, &place.path);
            append_line(out, format!(":{}", line_range(place)));
        }
        if !hidden.is_empty() {
            let more = counted(hidden.len() as u64, "more place");
            append_line(out, format!("  and {more} (--full lists them)"));
        }
        for line in &passage.excerpt {
            self.style.colored(out, Color::Separator, b"    | ");
            // An excerpt is only for people to read, so it is escaped even in a pipe.
            append_line(out, escape_for_terminal(line.as_bytes()));
        }
    }

    fn totals(
        &self,
        out: &mut Vec<u8>,
        SummaryRecord { summary, totals, hotspot, .. }: &SummaryRecord,
    ) {
        let (all, redundant) =
            (totals.or_zero(Total::Lines), totals.or_zero(Total::RedundantLines));
        let scanned = format!("{} ({})", counted(summary.files, "file"), counted(all, "line"));
        if summary.findings == 0 {
            append_line(out, format!("No copied passages in {scanned}."));
        } else {
            append_line(out, format!("{} in {scanned}.", counted(summary.findings, "passage")));
            for (label, lines, meaning) in [
                ("Covered", totals.or_zero(Total::CoveredLines), "in any copy, the first included"),
                ("Redundant", redundant, "in every copy but the first"),
            ] {
                let (count, share) = (counted(lines, "line"), percent(lines, all));
                append_line(out, format!("{label}: {count}, {share} of all lines ({meaning})."));
            }
        }
        if let Some((directory, lines)) = hotspot {
            let share = percent(*lines, redundant);
            out.extend_from_slice(format!("Of the redundant lines, {share} are under ").as_bytes());
            self.style.path(out, &directory.join(""));
            out.push(b'\n');
        }
    }
}

/// One line for each of the other passages of a group.
fn in_brief(out: &mut Vec<u8>, others: &[&Passage]) {
    let (listed, hidden) = others.split_at(others.len().min(MAX_OTHERS));
    for other in listed {
        let places: Vec<_> = other.places.iter().map(line_range).collect();
        append_line(
            out,
            format!(
                "  also at {}: {}{}",
                places.join(", "),
                redundant_lines(other),
                other.remarks()
            ),
        );
    }
    if !hidden.is_empty() {
        let lines =
            counted(hidden.iter().map(|other| other.redundant_lines).sum(), "redundant line");
        let more = counted(hidden.len() as u64, "more passage");
        append_line(out, format!("  also {more}: {lines} (--full lists them)"));
    }
}

/// Says "12 more redundant lines" if earlier passages have already counted some of the copied lines.
fn redundant_lines(passage: &Passage) -> String {
    let copied: u64 =
        passage.places[1..].iter().map(|place| place.last_line - place.first_line).sum();
    let noun = if passage.redundant_lines + passage.uncounted_lines < copied {
        "more redundant line"
    } else {
        "redundant line"
    };
    counted(passage.redundant_lines, noun)
}

fn line_range(place: &Place) -> String {
    let note = if place.repeats { " (repeats itself)" } else { "" };
    let new = if place.is_new { " (new)" } else { "" };
    format!("{}-{}{note}{new}", place.first_line, place.last_line)
}

/// Whether the passage is in many places, and mostly near the top of a file, as a licence is.
fn is_header(passage: &Passage) -> bool {
    let at_top = passage.places.iter().filter(|place| place.first_line <= HEADER_LINES).count();
    at_top > MAX_PLACES && 4 * at_top > 3 * passage.places.len()
}
