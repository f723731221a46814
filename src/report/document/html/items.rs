//! One finding in the page's list.

use indicatif::{HumanBytes, HumanCount};
use maud::{Markup, html};

use super::Html;
use crate::report::records::{Copies, Found, Parsed, Passage, Place};
use crate::report::text::{counted, escaped, percent};

const MAX_PATHS: usize = 20;
const MAX_CHARACTERS: usize = 1200;

/// Users' text, with its control characters made visible, and cut if it is very long.
pub(super) fn shown(text: &str) -> String {
    match text.char_indices().nth(MAX_CHARACTERS) {
        Some((end, _)) => escaped(&text.as_bytes()[..end]) + "[...]",
        None => escaped(text.as_bytes()),
    }
}

pub(super) fn item(record: &Parsed) -> Markup {
    html! {
        @match record {
            Parsed::Match(found) | Parsed::Line(found) => (line(found)),
            Parsed::File { path, lines, .. } => {
                span.path { (shown(path)) } " "
                @if let Some(lines) = lines { span.tag { (counted(*lines, "line")) } }
            }
            Parsed::Tally(it) | Parsed::Missing(it) => {
                code { (shown(it.name())) } " "
                @if it.findings > 0 { span.tag { (counted(it.findings, "finding")) " in " (counted(it.files, "file")) } " " }
                span.quiet { (shown(&it.source)) }
            }
            Parsed::Files(group) => (copies(group, "files")),
            Parsed::Dirs(group) => (copies(group, "directories")),
            Parsed::Passage(it) => (passage(it)),
            Parsed::Directory(it) => {
                @let saved = it.saved();
                b { (HumanBytes(saved)) } " " span.path { (shown(&it.path)) } " "
                span.quiet {
                    (percent(saved, it.bytes)) " of its size: " (HumanBytes(it.saved_by_files)) " by files, "
                    (HumanBytes(it.saved_by_chunks)) " by chunks"
                }
            }
            Parsed::Error(_) | Parsed::Summary(_) | Parsed::Other => {}
        }
    }
}

fn line(found: &Found) -> Markup {
    let matched = found.matched.as_deref().filter(|matched| !matched.is_empty());
    let start = found.text_before().map(str::len).or_else(|| found.text.find(matched?));
    html! {
        span.path { (shown(&found.path)) ":" (found.line) } " "
        @if !found.name().is_empty() { span.tag { (shown(found.name())) } }
        pre {
            @if let Some((start, matched)) = start.zip(matched) {
                (shown(found.text[..start].trim_start())) mark { (shown(matched)) } (shown(&found.text[start + matched.len()..]))
            } @else {
                (shown(found.text.trim_start()))
            }
        }
    }
}

fn copies(group: &Copies, kind: &str) -> Markup {
    html! {
        b { (HumanBytes(group.reclaimable)) } " to reclaim: "
        (HumanCount(group.paths.len() as u64)) " identical " (kind) " of " (HumanBytes(group.size))
        (paths(group.paths.iter().cloned()))
    }
}

fn passage(passage: &Passage) -> Markup {
    let (beside, rest) = passage.places.split_at(passage.places.len().min(Html::PLACES_SHOWN));
    let name = |place: &Place| format!("{}:{}-{}", place.path, place.first_line, place.last_line);
    html! {
        b { (counted(passage.redundant_lines, "redundant line")) } ": "
        (counted(passage.tokens, "token")) " in " (counted(passage.places.len() as u64, "place"))
        div.beside {
            @for place in beside {
                div {
                    span.path { (shown(&name(place))) }
                    pre {
                        @for line in &place.text { (shown(line)) "\n" }
                        @if (place.text.len() as u64) <= place.last_line.saturating_sub(place.first_line) { "[...]" }
                    }
                }
            }
        }
        (paths(rest.iter().map(name)))
    }
}

fn paths(paths: impl ExactSizeIterator<Item = String>) -> Markup {
    let unlisted = paths.len().saturating_sub(MAX_PATHS);
    html! {
        @for path in paths.take(MAX_PATHS) { div.path { (shown(&path)) } }
        @if unlisted > 0 { div.quiet { "and " (HumanCount(unlisted as u64)) " more" } }
    }
}
