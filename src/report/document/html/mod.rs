//! One self-contained page. Totals and charts cover every finding; the list is capped, visibly.
//!
//! `maud` escapes all text. The page's policy forbids every request, and its one script only filters.

mod charts;
mod items;

use indicatif::{HumanBytes, HumanCount};
use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::{Document, Topic, omission};
use crate::report::records::{Failure, Parsed, Totals};
use crate::report::text::{counted, percent};
use charts::{Shares, Unit};

const MAX_ITEMS: usize = 2000;
const MAX_ERRORS: usize = 100;
const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

pub(crate) struct Html {
    topic: Topic,
    /// The markup of the findings that are listed.
    items: Vec<Markup>,
    findings: usize,
    by_pattern: Shares,
    by_directory: Shares,
    /// `savings` gives each directory with all that is in it.
    nested: Vec<(String, u64)>,
    errors: Vec<Failure>,
}

impl Html {
    /// How many passages are listed, and how much of each: its first places, and their first lines.
    pub(crate) const MAX_PASSAGES: usize = 200;
    pub(crate) const PLACES_SHOWN: usize = 3;
    pub(crate) const LINES_SHOWN: usize = 30;

    pub(crate) fn new(topic: Topic) -> Self {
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

    fn most_items(&self) -> usize {
        if self.topic == Topic::Passages { Self::MAX_PASSAGES } else { MAX_ITEMS }
    }

    /// Adds `record` to the charts.
    fn count(&mut self, record: &Parsed) {
        match record {
            Parsed::Match(found) => {
                self.by_pattern.add(found.name(), 1);
                self.by_directory.add_in_parent(&found.path, 1);
            }
            Parsed::Line(line) => self.by_directory.add_in_parent(&line.path, 1),
            Parsed::File { path, lines, .. } => {
                self.by_directory.add_in_parent(path, lines.unwrap_or(1))
            }
            Parsed::Tally(it) => self.by_pattern.add(it.name(), it.findings),
            Parsed::Files(group) => group
                .paths
                .iter()
                .skip(1)
                .for_each(|path| self.by_directory.add_in_parent(path, group.size)),
            Parsed::Dirs(group) => {
                group.paths.iter().skip(1).for_each(|path| self.by_directory.add(path, group.size))
            }
            Parsed::Passage(passage) => {
                let copies = passage.places.iter().skip(usize::from(passage.places.len() > 1));
                let share = passage.redundant_lines.div_ceil(copies.len().max(1) as u64);
                copies.for_each(|place| self.by_directory.add_in_parent(&place.path, share));
            }
            Parsed::Directory(it) => self.nested.push((it.path.clone(), it.saved())),
            _ => {}
        }
    }

    fn page(&mut self, totals: &Totals) -> Markup {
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
                    (self.trouble(totals))
                    (self.totals(totals))
                    (self.charts())
                    (self.list(totals))
                    script { (PreEscaped(include_str!("filter.js"))) }
                }
            }
        }
    }

    fn trouble(&self, totals: &Totals) -> Markup {
        let unlisted = totals.get("errors").unwrap_or(0).saturating_sub(self.errors.len() as u64);
        html! {
            @if !totals.complete {
                section.trouble role="alert" {
                    strong { "This run is incomplete, so there may be more than it shows." }
                    ul {
                        @for failure in &self.errors { li { (items::shown(&failure.to_string())) } }
                        @if unlisted > 0 { li { "and " (counted(unlisted, "more error")) } }
                    }
                }
            }
        }
    }

    fn totals(&self, totals: &Totals) -> Markup {
        let count = |name| totals.get(name).map(|count| HumanCount(count).to_string());
        let size = |name| totals.get(name).map(|bytes| HumanBytes(bytes).to_string());
        let saved = |from, to| {
            Some(HumanBytes(totals.get(from)?.checked_sub(totals.get(to)?)?).to_string())
        };
        let of_lines = |name| Some(percent(totals.get(name)?, totals.get("lines")?));
        let cards = [
            ("findings", count("findings").filter(|_| self.topic != Topic::Savings)),
            ("new", count("new")),
            ("resolved", count("resolved")),
            ("patterns missing", count("missing")),
            ("redundant files", count("redundant_files")),
            ("in redundant files", size("redundant_bytes")),
            ("reclaimable on disk", size("reclaimable_bytes")),
            ("of lines are in some copy", of_lines("covered_lines")),
            ("of lines are redundant", of_lines("redundant_lines")),
            ("saved by identical files", saved("bytes", "unique_file_bytes")),
            ("more saved by chunks", saved("unique_file_bytes", "unique_chunk_bytes")),
            ("left to store", size("unique_chunk_bytes")),
            ("patterns", count("patterns")),
            ("files", count("files")),
            ("scanned", size("bytes")),
        ];
        let skipped = totals
            .skipped
            .iter()
            .map(|(reason, &count)| format!("{} {}", reason.replace('_', " "), HumanCount(count)));
        html! {
            section.totals {
                @for (label, value) in cards {
                    @if let Some(value) = value { div { b { (value) } " " (label) } }
                }
            }
            @if !totals.skipped.is_empty() { p.quiet { "Skipped: " (skipped.collect::<Vec<_>>().join(", ")) "." } }
        }
    }

    fn charts(&self) -> Markup {
        let directories = self.by_directory.rolled_up();
        html! {
            @match self.topic {
                Topic::Dupes | Topic::Savings => (charts::treemap("Duplicated bytes by directory", &directories, Unit::Bytes)),
                Topic::Passages => (charts::treemap("Redundant lines by directory", &directories, Unit::Count)),
                _ => section.charts {
                    (charts::bars("Findings by pattern", &self.by_pattern))
                    (charts::bars("Findings by directory", &directories))
                },
            }
        }
    }

    fn list(&self, totals: &Totals) -> Markup {
        // `--top` shortens the list before it gets here.
        let is_audit = matches!(self.topic, Topic::Dupes | Topic::Passages);
        let all = totals.get("findings").filter(|_| is_audit).unwrap_or(self.findings as u64);
        html! {
            @if !self.items.is_empty() {
                div.controls {
                    h2 { @if self.topic == Topic::Savings { "Directories" } @else { "Findings" } }
                    input #filter type="search" placeholder="Filter by path or text" aria-label="Filter";
                    span #shown.quiet aria-live="polite" {}
                }
                @if all > self.items.len() as u64 {
                    p.capped {
                        "Only the first " (HumanCount(self.items.len() as u64)) " of " (HumanCount(all))
                        " are listed, and the filter sees only those. Use --format csv or --json for all."
                    }
                }
                ol #findings { @for item in &self.items { li { (item) } } }
            } @else if totals.complete && self.topic != Topic::Total {
                p { "Nothing to report." }
            }
        }
    }
}

impl Document for Html {
    fn omission(&self) -> Option<String> {
        let omitted = self.findings - self.items.len();
        (omitted > 0 && self.topic != Topic::Savings)
            .then(|| omission("page", self.items.len(), omitted))
    }

    fn add(&mut self, record: Parsed, out: &mut Vec<u8>) {
        self.count(&record);
        match record {
            Parsed::Summary(totals) => {
                out.extend_from_slice((self.page(&totals).0 + "\n").as_bytes())
            }
            Parsed::Error(failure) => {
                self.errors.extend((self.errors.len() < MAX_ERRORS).then_some(failure))
            }
            Parsed::Other => {}
            finding => {
                self.findings += 1;
                if self.items.len() < self.most_items() {
                    self.items.push(items::item(&finding));
                }
            }
        }
    }
}
