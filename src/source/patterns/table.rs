//! Reading one column of a table. [`csv`] and [`json`] find the rows.

use std::borrow::Cow;
use std::num::NonZeroUsize;
use std::str::FromStr;

use bstr::ByteSlice;
use unicode_normalization::UnicodeNormalization;

use super::list::{self, Item, ListFormat, Note, Spaces};
use super::{csv, json, legacy};
use crate::error::{Error, Result};
use crate::source::decode::UTF8_MARK;

/// The header is looked for in this many rows.
pub(super) const HEAD_ROWS: usize = 100;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Column {
    /// Counting from 0.
    Index(usize),
    Name(String),
}

impl FromStr for Column {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.trim() {
            "" | "0" => Err("give a column's name, or its number counting from 1"),
            text => Ok(text
                .parse::<NonZeroUsize>()
                .map_or_else(|_| Self::Name(text.into()), |number| Self::Index(number.get() - 1))),
        }
    }
}

impl Column {
    /// Where this column is among `headings`. An exact name wins over a like one.
    pub(super) fn find<T: AsRef<[u8]>>(&self, headings: &[T]) -> Option<usize> {
        let name = match self {
            Self::Index(index) => return (*index < headings.len()).then_some(*index),
            Self::Name(name) => name,
        };
        let mut headings = headings.iter().map(T::as_ref);
        headings.clone().position(|heading| heading == name.as_bytes()).or_else(|| {
            let name = loosely(name.as_bytes());
            headings.position(|heading| {
                heading.len() <= 8 * name.len() + 64
                    && legacy::readings(heading).iter().any(|reading| loosely(reading) == name)
            })
        })
    }

    /// The same, with each later heading that repeats the name.
    pub(super) fn find_all<T: AsRef<[u8]>>(&self, headings: &[T]) -> Vec<usize> {
        let Some(first) = self.find(headings) else { return Vec::new() };
        let name = |at: usize| list::trim(headings[at].as_ref());
        let end = if matches!(self, Self::Name(_)) { headings.len() } else { first + 1 };
        (first..end).filter(|&at| name(at) == name(first)).collect()
    }
}

/// A heading without its letter case, its spacing, or the `#` that makes a header a comment.
fn loosely(heading: &[u8]) -> String {
    let heading = list::trim(heading).to_str_lossy().to_uppercase();
    let words = heading.trim_start_matches('#').split(|c: char| c.is_whitespace() || c == '_');
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ").nfc().collect()
}

#[derive(Clone, Debug)]
pub(crate) struct Columns {
    pub(crate) pattern: Column,
    pub(crate) label: Option<Column>,
}

impl Columns {
    /// Whether the table must have a header.
    pub(super) fn are_named(&self) -> bool {
        self.all().any(|column| matches!(column, Column::Name(_)))
    }

    fn all(&self) -> impl Iterator<Item = &Column> {
        std::iter::once(&self.pattern).chain(&self.label)
    }

    /// Which of `rows` is the header. A title above it may hold a column's name too.
    pub(super) fn header(&self, rows: &[Row<'_>]) -> Option<usize> {
        let mut fitting = rows
            .iter()
            .enumerate()
            .filter(|(_, row)| self.all().all(|column| column.find(&row.cells).is_some()));
        let (first, row) = fitting.next()?;
        let is_title = |above: &[Row<'_>]| above.iter().all(|row| row.filled() < 2);
        match fitting.find(|(_, row)| row.filled() > 1) {
            Some((later, _))
                if row.filled() < 2 && later - first <= 5 && is_title(&rows[..later]) =>
            {
                Some(later)
            }
            _ => Some(first),
        }
    }

    /// `headings` are the likeliest that the table has.
    pub(super) fn not_found<T: AsRef<[u8]>>(&self, headings: &[T], format: &ListFormat) -> Error {
        let (flag, column) = match &self.label {
            Some(label) if self.pattern.find(headings).is_some() => ("--list-label", label),
            _ => ("--list-column", &self.pattern),
        };
        let column = match column {
            Column::Index(index) => (index + 1).to_string(),
            Column::Name(name) => format!("{name:?}"),
        };
        let quoted = |heading: &T| format!("\"{:.40}\"", heading.as_ref().to_str_lossy());
        let known: Vec<String> = headings.iter().take(20).map(quoted).collect();
        let known = if format.is_secret || known.is_empty() {
            String::new()
        } else {
            format!(", which has {}", known.join(", "))
        };
        Error::invalid(format!("there is no column {column} in the table{known}; check {flag}"))
    }
}

#[derive(Clone, Debug)]
pub(super) struct Row<'a> {
    pub(super) line: usize,
    pub(super) cells: Vec<Cow<'a, [u8]>>,
}

impl Row<'_> {
    pub(super) fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.trim_ascii().is_empty()).count()
    }
}

/// Turns cells into items.
pub(super) struct Picker<'a> {
    pub(super) columns: &'a Columns,
    pub(super) format: &'a ListFormat,
    take: &'a mut dyn FnMut(Item<'_>) -> Result<()>,
    /// The first line and the number of the rows that lack the column.
    lacking: Option<(usize, usize)>,
    first_overlong: Option<usize>,
}

impl Picker<'_> {
    /// Each line of a cell is a pattern, since people keep several in one.
    pub(super) fn cell(&mut self, cell: &[u8], label: &[u8], line: usize) -> Result<()> {
        for part in cell.split(|byte| matches!(byte, b'\n' | b'\r')) {
            let pattern = if self.format.spaces == Spaces::Keep { part } else { list::trim(part) };
            if !pattern.is_empty() {
                (self.take)(Item { pattern, label: list::trim(label), line, is_ascii: false })?;
            }
        }
        Ok(())
    }

    pub(super) fn note_lacking(&mut self, line: usize) {
        self.lacking.get_or_insert((line, 0)).1 += 1;
    }

    /// Takes the column from rows that have their cells by position. None may be empty.
    pub(super) fn rows<'t>(
        &mut self,
        mut rows: impl Iterator<Item = Result<Row<'t>>>,
    ) -> Result<()> {
        let head = rows.by_ref().take(HEAD_ROWS).collect::<Result<Vec<_>>>()?;
        let Some(widest) = head.iter().rev().max_by_key(|row| row.filled()) else { return Ok(()) };
        let model = self.columns.header(&head);
        let model = model.ok_or_else(|| self.columns.not_found(&widest.cells, self.format))?;
        let headings = head[model].cells.clone();
        let columns = self.columns;
        let places = |headings: &[Cow<'_, [u8]>]| {
            let label = columns.label.as_ref().and_then(|label| label.find(headings));
            (columns.pattern.find_all(headings), label)
        };
        let (mut patterns, mut label) = places(&headings);
        let has_header = self.columns.are_named();
        for row in head.into_iter().skip(if has_header { model } else { 0 }).map(Ok).chain(rows) {
            let Row { line, cells } = row?;
            // It comes again where exports were joined, perhaps in another order.
            if has_header
                && cells.len() == headings.len()
                && headings.iter().all(|heading| cells.contains(heading))
            {
                (patterns, label) = places(&cells);
                continue;
            }
            if has_header && cells.iter().skip(headings.len()).any(|cell| !cell.is_empty()) {
                self.first_overlong.get_or_insert(line);
            }
            let label = label.and_then(|label| cells.get(label)).map_or(&b""[..], |cell| cell);
            if patterns.first().is_none_or(|&first| first >= cells.len()) {
                self.note_lacking(line);
            }
            for cell in patterns.iter().filter_map(|&at| cells.get(at)) {
                self.cell(cell, label, line)?;
            }
        }
        Ok(())
    }
}

pub(super) fn read(
    text: &[u8],
    columns: &Columns,
    format: &ListFormat,
    take: &mut dyn FnMut(Item<'_>) -> Result<()>,
) -> Result<Vec<Note>> {
    let text = text.strip_prefix(UTF8_MARK).unwrap_or(text);
    let text = text.strip_suffix(&[list::DOS_END]).unwrap_or(text);
    let mut picker = Picker { columns, format, take, lacking: None, first_overlong: None };
    let mut notes = Vec::new();
    if json::opens(text) {
        notes.extend(json::read(text, &mut picker)?);
    } else {
        json::check_no_preamble(text)?;
        picker.rows(csv::rows(&csv::part_joined(text), columns, format.comments))?;
    }
    notes.extend(picker.lacking.map(|(line, count)| {
        (line, format!("left out rows that do not have the column, {count} in all"))
    }));
    notes.extend(picker.first_overlong.map(|line| {
        (
            line,
            "this row has more cells than the header; quote cells that hold the delimiter".into(),
        )
    }));
    Ok(notes)
}

/// The line ends in `text`, where LF, CRLF and CR are one each.
pub(super) fn count_line_ends(text: &[u8]) -> usize {
    memchr::memchr2_iter(b'\n', b'\r', text).filter(|&at| !text[at..].starts_with(b"\r\n")).count()
}
