//! Finding the columns that the user named among a table's headings.

use std::num::NonZeroUsize;
use std::str::FromStr;

use bstr::ByteSlice;
use unicode_normalization::UnicodeNormalization;

use super::spaces::trim;
use super::table::Row;
use super::{ListFormat, legacy};
use crate::error::Error;

/// How far above the header a title may stand that holds a column's name.
const MAX_TITLE_ROWS: usize = 5;
/// In the error for a column that is not there.
const MAX_HEADINGS_NAMED: usize = 20;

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
                // Reading a cell in every code page is slow, and a long one cannot be the name.
                heading.len() <= 8 * name.len() + 64
                    && legacy::readings(heading).iter().any(|reading| loosely(reading) == name)
            })
        })
    }

    /// The same, with each later heading that repeats the name.
    pub(super) fn find_all<T: AsRef<[u8]>>(&self, headings: &[T]) -> Vec<usize> {
        let Some(first) = self.find(headings) else { return Vec::new() };
        let name = |at: usize| trim(headings[at].as_ref());
        let end = if matches!(self, Self::Name(_)) { headings.len() } else { first + 1 };
        (first..end).filter(|&at| name(at) == name(first)).collect()
    }
}

/// A heading without its letter case, its spacing, or the `#` that makes a header a comment.
fn loosely(heading: &[u8]) -> String {
    let heading = trim(heading).to_str_lossy().to_uppercase();
    let words = heading.trim_start_matches('#').split(|c: char| c.is_whitespace() || c == '_');
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ").nfc().collect()
}

/// What `--list-column` and `--list-label` ask for.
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
                if row.filled() < 2
                    && later - first <= MAX_TITLE_ROWS
                    && is_title(&rows[..later]) =>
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
        let known: Vec<String> = headings.iter().take(MAX_HEADINGS_NAMED).map(quoted).collect();
        let known = if format.is_secret || known.is_empty() {
            String::new()
        } else {
            format!(", which has {}", known.join(", "))
        };
        Error::invalid(format!("there is no column {column} in the table{known}; check {flag}"))
    }
}
