//! Building the page from the records of a run.

use std::path::Path;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::charts::{self, Amounts, Unit};
use super::copies::{MAX_TABLES, PLACES_QUOTED};
use super::escape::displayed;
use super::items;
use crate::human::{self, counted, percent};
use crate::quotes::QuoteLimits;
use crate::record::{ErrorRecord, Record, SummaryRecord, Topic, Total};
use crate::report::formatter::{Formatter, omission_note};
use crate::report::sink::Sink;
use crate::summary::Summary;

/// How many findings and errors the page lists. Quoted findings take more room, so fewer are listed.
const MAX_ITEMS: usize = 2000;
const MAX_QUOTED_ITEMS: usize = 200;
const MAX_ERRORS: usize = 100;
/// The content security policy forbids every request.
const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

/// How much text the page needs of a report on `topic` that has at most `listed` findings.
pub(in crate::report) fn quote_limits(topic: Topic, listed: usize) -> QuoteLimits {
    let places = if topic == Topic::Passages { PLACES_QUOTED } else { 1 + MAX_TABLES };
    QuoteLimits { findings: listed.min(MAX_QUOTED_ITEMS), places }
}

pub(in crate::report) struct Html {
    topic: Topic,
    /// The markup of the findings that are listed.
    items: Vec<Markup>,
    /// All findings, listed or not.
    findings: usize,
    by_pattern: Amounts,
    by_directory: Amounts,
    /// The directories of `savings`, whose amounts include their subdirectories.
    nested: Vec<(String, u64)>,
    errors: Vec<ErrorRecord>,
}

impl Html {
    pub(in crate::report) fn new(topic: Topic) -> Self {
        let (by_pattern, by_directory) = Default::default();
        Self {
            topic,
            items: Vec::new(),
            findings: 0,
            by_pattern,
            by_directory,
            nested: Vec::new(),
            errors: Vec::new(),
        }
    }

    fn max_items(&self) -> usize {
        if matches!(self.topic, Topic::Passages | Topic::Similar) {
            MAX_QUOTED_ITEMS
        } else {
            MAX_ITEMS
        }
    }

    /// Adds `record` to the charts.
    fn count(&mut self, record: &Record<'_>) {
        let mut add_file =
            |path: &Path, amount| self.by_directory.add_in_parent(&path.to_string_lossy(), amount);
        match record {
            Record::Match(found) => {
                add_file(found.location.as_path(), 1);
                self.by_pattern.add(&found.pattern.title(), 1);
            }
            Record::Line(line) => add_file(line.location.as_path(), 1),
            Record::File(file) => add_file(file.location.as_path(), file.lines.unwrap_or(1)),
            Record::Tally(tally) => self.by_pattern.add(&tally.pattern.title(), tally.findings),
            Record::DuplicateFiles(group) => {
                group.copies.iter().skip(1).for_each(|copy| add_file(&copy.path, group.size))
            }
            Record::DuplicateDirectories(group) => {
                for copy in group.copies.iter().skip(1) {
                    self.by_directory.add(&copy.path.to_string_lossy(), group.size);
                }
            }
            Record::Overlap(overlap) => self
                .by_directory
                .add(&overlap.directories[1].path.to_string_lossy(), overlap.shared_bytes),
            Record::Unique(file) => add_file(&file.path, file.size),
            Record::Passage(passage) => {
                let copies = passage.places.iter().skip(usize::from(passage.places.len() > 1));
                let share = passage.redundant_lines.div_ceil(copies.len().max(1) as u64);
                copies.for_each(|place| add_file(&place.path, share));
            }
            Record::Similar(group) => group.copies.iter().for_each(|copy| add_file(&copy.path, 1)),
            Record::Pair(pair) => add_file(&pair.paths[1], 1),
            Record::Directory(directory) => {
                self.nested.push((directory.path.to_string_lossy().into(), directory.saved()))
            }
            record => {
                if let Some((location, _, pattern)) = record.as_indicator() {
                    add_file(location.as_path(), 1);
                    self.by_pattern.add(&pattern.title(), 1);
                }
            }
        }
    }

    fn page(&mut self, record: &SummaryRecord) -> Markup {
        self.by_directory.add_nested(&self.nested);
        let title = format!("rollscan {}", self.topic.command());
        html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta http-equiv="Content-Security-Policy" content=(POLICY);
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    link rel="icon" href="data:,";
                    title { (title) }
                    style { (PreEscaped(include_str!("page.css"))) }
                }
                body {
                    h1 { (title) }
                    (self.errors(&record.summary))
                    (self.totals(record))
                    (self.charts())
                    (self.list(&record.summary))
                    script { (PreEscaped(include_str!("filter.js"))) }
                }
            }
        }
    }

    fn errors(&self, summary: &Summary) -> Markup {
        let unlisted = summary.errors.saturating_sub(self.errors.len() as u64);
        html! {
            @if !summary.is_complete() {
                section.trouble role="alert" {
                    strong { "This run is incomplete, so there may be more than it shows." }
                    ul {
                        @for error in &self.errors { li { (displayed(&error.to_string())) } }
                        @if unlisted > 0 { li { "and " (counted(unlisted, "more error")) } }
                    }
                }
            }
        }
    }

    fn totals(&self, record: &SummaryRecord) -> Markup {
        let SummaryRecord { summary, totals, .. } = record;
        let count = |total| totals.get(total).map(human::count);
        let size = |total| totals.get(total).map(human::size);
        let saved = |from: Option<u64>, to| Some(human::size(from?.checked_sub(totals.get(to)?)?));
        let of_lines = |total| Some(percent(totals.get(total)?, totals.get(Total::Lines)?));
        let in_files = totals.get(Total::UniqueFileBytes);
        let cards = [
            ("findings", (self.topic != Topic::Savings).then(|| human::count(summary.findings))),
            ("new", count(Total::New)),
            ("resolved", count(Total::Resolved)),
            ("patterns missing", count(Total::Missing)),
            ("redundant files", count(Total::RedundantFiles)),
            ("in redundant files", size(Total::RedundantBytes)),
            ("reclaimable on disk", size(Total::ReclaimableBytes)),
            ("files checked", count(Total::CheckedFiles)),
            ("in files without a copy", size(Total::UniqueBytes)),
            ("of lines are in some copy", of_lines(Total::CoveredLines)),
            ("of lines are redundant", of_lines(Total::RedundantLines)),
            ("saved by identical files", saved(Some(summary.bytes), Total::UniqueFileBytes)),
            ("more saved by chunks", saved(in_files, Total::UniqueChunkBytes)),
            ("left to store", size(Total::UniqueChunkBytes)),
            ("patterns", count(Total::Patterns)),
            ("files", Some(human::count(summary.files))),
            ("scanned", Some(human::size(summary.bytes))),
        ];
        html! {
            section.totals {
                @for (label, value) in cards {
                    @if let Some(value) = value { div { b { (value) } " " (label) } }
                }
            }
            @if let Some(skipped) = record.skipped_text() { p.quiet { "Skipped: " (skipped.replace('_', " ")) "." } }
        }
    }

    fn charts(&self) -> Markup {
        let directories = self.by_directory.rolled_up();
        html! {
            @match self.topic {
                Topic::Dupes | Topic::Savings => (charts::treemap("Duplicated bytes by directory", &directories, Unit::Bytes)),
                Topic::Unique => (charts::treemap("Bytes without a copy, by directory", &directories, Unit::Bytes)),
                Topic::Passages => (charts::treemap("Redundant lines by directory", &directories, Unit::Count)),
                Topic::Similar => (charts::treemap("Copies by directory", &directories, Unit::Count)),
                _ => section.charts {
                    (charts::bars("Findings by pattern", &self.by_pattern))
                    (charts::bars("Findings by directory", &directories))
                },
            }
        }
    }

    fn list(&self, summary: &Summary) -> Markup {
        // `--top` shortens the list before it gets here.
        let is_audit =
            matches!(self.topic, Topic::Dupes | Topic::Unique | Topic::Passages | Topic::Similar);
        let all = if is_audit { summary.findings } else { self.findings as u64 };
        html! {
            @if !self.items.is_empty() {
                div.controls {
                    h2 { @if self.topic == Topic::Savings { "Directories" } @else if self.topic == Topic::Unique { "Files without a copy" } @else { "Findings" } }
                    input #filter type="search" placeholder="Filter by path or text" aria-label="Filter";
                    span #shown.quiet aria-live="polite" {}
                }
                @if all > self.items.len() as u64 {
                    p.capped {
                        "Only the first " (human::count(self.items.len() as u64)) " of " (human::count(all))
                        " are listed, and the filter sees only those. Use --format csv or --json for all."
                    }
                }
                ol #findings { @for item in &self.items { li { (item) } } }
            } @else if summary.is_complete() && self.topic != Topic::Total {
                p { "Nothing to report." }
            }
        }
    }
}

impl Formatter for Html {
    fn write(&mut self, record: Record<'_>, out: &mut Sink<'_>) {
        self.count(&record);
        match record {
            Record::Summary(summary) => {
                out.pending.extend_from_slice((self.page(&summary).0 + "\n").as_bytes())
            }
            Record::Error(error) => {
                self.errors.extend((self.errors.len() < MAX_ERRORS).then_some(error))
            }
            Record::Context(_) => {}
            finding => {
                self.findings += 1;
                if self.items.len() < self.max_items() {
                    self.items.push(items::item(&finding));
                }
            }
        }
    }

    fn omission(&self) -> Option<String> {
        let omitted = self.findings - self.items.len();
        (omitted > 0 && self.topic != Topic::Savings)
            .then(|| omission_note("page", self.items.len(), omitted))
    }
}
