//! The findings of `passages` and `similar` in the page's list: an original, and how its copies differ.

use std::fmt::Display;

use maud::{Markup, html};

use super::comparison::{Column, Comparison};
use super::escape::{displayed, displayed_path};
use crate::human::{self, counted};
use crate::passages::{Passage, PassageKind};
use crate::quotes::Quote;
use crate::similar::{SimilarGroup, SimilarPair};

/// How many places of a passage are quoted, to find among them the copies that differ.
pub(super) const PLACES_QUOTED: usize = 6;
/// How many copies in one finding get a table of their differences.
pub(super) const MAX_TABLES: usize = 2;
/// If no copy of a passage differs, this many places are shown side by side, with this many lines.
const MAX_COLUMNS: usize = 3;
const MAX_COLUMN_LINES: usize = 30;
const MAX_COLUMN_BYTES: usize = 400;
const MAX_PATHS: usize = 20;

pub(super) fn passage(passage: &Passage) -> Markup {
    let places = &passage.places;
    let title = |index: usize| {
        let place = &places[index];
        let name =
            format_args!("{}:{}-{}", place.path.display(), place.first_line, place.last_line);
        marked(name, place.is_new)
    };
    let compare = |copy| {
        let comparison =
            comparison(&passage.quotes, copy, title, |index| places[index].first_line)?;
        // A passage may start and end within a line. In an exact one, the rest of those lines is no news.
        comparison
            .differs(usize::from(passage.kind == PassageKind::Exact))
            .then_some((copy, comparison))
    };
    let tables: Vec<_> =
        (1..places.len().min(PLACES_QUOTED)).filter_map(compare).take(MAX_TABLES).collect();
    let columns = if tables.is_empty() { places.len().min(MAX_COLUMNS) } else { 0 };
    let unshown: Vec<_> = (columns.max(1)..places.len())
        .filter(|&index| tables.iter().all(|table| table.0 != index))
        .collect();
    html! {
        b { (counted(passage.redundant_lines, "redundant line")) } ": "
        (counted(passage.tokens, "token")) " in " (counted(places.len() as u64, "place"))
        @match passage.kind {
            PassageKind::Exact => {}
            PassageKind::Renamed => { " " span.tag { "renamed" } }
            PassageKind::Edited => { " " span.tag { "edited" } }
        }
        @for (_, comparison) in &tables { (comparison.table()) }
        @if columns > 0 {
            div.beside {
                @for index in 0..columns {
                    div { span.path { (displayed(&title(index))) } (opening_lines(quote_of(&passage.quotes, index))) }
                }
            }
        }
        (paths(unshown.into_iter().map(title)))
    }
}

fn opening_lines(quote: Option<&Quote>) -> Markup {
    let mut lines = quote.map_or("", |quote| &quote.text).lines();
    html! {
        pre {
            @for line in lines.by_ref().take(MAX_COLUMN_LINES) {
                (displayed(line[..line.floor_char_boundary(MAX_COLUMN_BYTES)].trim_end())) "\n"
            }
            @if lines.next().is_some() || quote.is_none_or(|quote| quote.is_cut) { "[...]" }
        }
    }
}

pub(super) fn similar_group(group: &SimilarGroup) -> Markup {
    let title = |place: usize| match place.checked_sub(1).map(|copy| &group.copies[copy]) {
        Some(copy) => marked(
            format_args!("{} {}", human::score(copy.score), copy.path.display()),
            copy.is_new,
        ),
        None => group.original.display().to_string(),
    };
    html! {
        b { (human::size(group.redundant_bytes)) } " in " (counted(group.copies.len() as u64, "file"))
        " like " span.path { (displayed_path(&group.original)) }
        (files(&group.quotes, group.copies.len(), title))
    }
}

pub(super) fn similar_pair(pair: &SimilarPair) -> Markup {
    let title = |place: usize| marked(pair.paths[place].display(), pair.is_new[place]);
    html! {
        b { (human::score(pair.score)) } " for a file like " span.path { (displayed(&title(0))) }
        (files(&pair.quotes, 1, title))
    }
}

/// A table for each of the `copies` that is quoted and differs, and then the titles of the others.
fn files(quotes: &[Quote], copies: usize, title: impl Fn(usize) -> String + Copy) -> Markup {
    let (mut tables, mut others) = (Vec::new(), Vec::new());
    for copy in 1..=copies {
        match comparison(quotes, copy, title, |_| 1) {
            Some(comparison) if comparison.differs(0) || comparison.is_cut() => {
                tables.push(comparison.table())
            }
            Some(_) => others.push(title(copy) + " (the same text)"),
            None => others.push(title(copy)),
        }
    }
    html! { @for table in tables { (table) } (paths(others.into_iter())) }
}

/// Compares the place `copy` with the original. `None` unless both are quoted.
fn comparison(
    quotes: &[Quote],
    copy: usize,
    title: impl Fn(usize) -> String,
    first_line: impl Fn(usize) -> u64,
) -> Option<Comparison<'_>> {
    let quotes = [quote_of(quotes, 0)?, quote_of(quotes, copy)?];
    let column = |quote @ &Quote { place, .. }| Column {
        title: title(place),
        quote,
        first_line: first_line(place),
    };
    Some(Comparison::new(quotes.map(column)))
}

fn quote_of(quotes: &[Quote], place: usize) -> Option<&Quote> {
    quotes.iter().find(|quote| quote.place == place)
}

pub(super) fn marked(name: impl Display, is_new: bool) -> String {
    format!("{name}{}", if is_new { " (new)" } else { "" })
}

pub(super) fn paths(paths: impl ExactSizeIterator<Item = String>) -> Markup {
    let unlisted = paths.len().saturating_sub(MAX_PATHS);
    html! {
        @for path in paths.take(MAX_PATHS) { div.path { (displayed(&path)) } }
        @if unlisted > 0 { div.quiet { "and " (human::count(unlisted as u64)) " more" } }
    }
}
