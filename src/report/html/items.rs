//! One finding in the page's list.

use maud::{Markup, html};

use super::copies::{marked, passage, paths, similar_group, similar_pair};
use super::escape::{displayed, displayed_path};
use crate::dupes::{DuplicateGroup, Overlap};
use crate::human::{self, counted, percent};
use crate::input::Location;
use crate::record::{MatchRecord, PatternRecord, Record, lossy};

pub(super) fn item(record: &Record<'_>) -> Markup {
    html! {
        @match record {
            Record::Match(found) => (occurrence(found)),
            Record::Name(_) | Record::Digest(_) => @if let Some((location, kind, pattern)) = record.as_indicator() {
                span.path { (displayed_path(location.as_path())) } " "
                span.tag { (kind) ": " (displayed(&pattern.title())) }
                (origin(location))
            },
            Record::Line(line) => {
                span.path { (displayed_path(line.location.as_path())) ":" (line.line) } " "
                pre { (displayed(lossy(&line.text).trim_start())) }
            }
            Record::File(file) => {
                span.path { (displayed_path(file.location.as_path())) } " "
                @if let Some(lines) = file.lines { span.tag { (counted(lines, "line")) } }
                (origin(&file.location))
            }
            Record::Tally(tally) => (pattern(&tally.pattern, html! {
                span.tag { (counted(tally.findings, "finding")) " in " (counted(tally.files, "file")) } " "
            })),
            Record::Missing(missing) => (pattern(missing, html! {})),
            Record::DuplicateFiles(group) | Record::DuplicateDirectories(group) => (copies(group)),
            Record::Overlap(pair) => (overlap(pair)),
            Record::Unique(file) => {
                b { (human::size(file.size)) } " " span.path { (displayed_path(&file.path)) }
                @if let Some(link) = &file.link { " " span.quiet { "the same stored file as " (displayed_path(link)) } }
            }
            Record::Passage(copied) => (passage(copied)),
            Record::Similar(group) => (similar_group(group)),
            Record::Pair(pair) => (similar_pair(pair)),
            Record::Directory(directory) => {
                b { (human::size(directory.saved())) } " " span.path { (displayed_path(&directory.path)) } " "
                span.quiet {
                    (percent(directory.saved(), directory.bytes)) " of its size: "
                    (human::size(directory.saved_by_files)) " by files, "
                    (human::size(directory.saved_by_chunks)) " by chunks"
                }
            }
            Record::Context(_) | Record::MatchingLine(_) | Record::Error(_) | Record::Summary(_) => {}
        }
    }
}

fn origin(location: &Location) -> Markup {
    html! {
        @if let Some(origin) = location.git() { " " span.quiet { "in " (displayed(&origin.to_string())) } }
    }
}

fn occurrence(found: &MatchRecord<'_>) -> Markup {
    let (text, matched, start) = found.lossy_line();
    let matched = matched.as_deref().filter(|matched| !matched.is_empty());
    let start = start.or_else(|| text.find(matched?));
    html! {
        span.path { (displayed_path(found.location.as_path())) ":" (found.line) } " "
        span.tag { (displayed(&found.pattern.title())) }
        (origin(&found.location))
        pre {
            @if let Some((start, matched)) = start.zip(matched) {
                (displayed(text[..start].trim_start()))
                mark { (displayed(matched)) }
                (displayed(&text[start + matched.len()..]))
            } @else {
                (displayed(text.trim_start()))
            }
        }
    }
}

fn pattern(pattern: &PatternRecord<'_>, counts: Markup) -> Markup {
    html! {
        code { (displayed(&pattern.title())) } " "
        (counts)
        span.quiet { (displayed(&pattern.source.to_string())) }
    }
}

fn copies(group: &DuplicateGroup) -> Markup {
    html! {
        b { (human::size(group.reclaimable)) } " to reclaim: "
        (human::count(group.copies.len() as u64)) " identical " (group.noun()) " of " (human::size(group.size))
        (paths(group.copies.iter().map(|copy| marked(copy.path.display(), copy.is_new))))
    }
}

fn overlap(overlap: &Overlap) -> Markup {
    html! {
        b { (human::size(overlap.reclaimable)) } " to reclaim: " (overlap.description())
        div.beside {
            @for directory in &overlap.directories {
                div {
                    b.path { (displayed(&marked(directory.path.join("").display(), directory.is_new))) }
                    span.quiet { (directory.description()) }
                    (paths(directory.only.iter().map(|path| path.display().to_string())))
                }
            }
        }
        @if overlap.is_partial { div.quiet { (Overlap::PARTIAL) } }
    }
}
