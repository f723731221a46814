//! Finding the columns that the user named among a table's headings.

use std::num::NonZeroUsize;
use std::str::FromStr;

use bstr::ByteSlice;
use unicode_normalization::UnicodeNormalization;

use super::code_page::possible_decodings;
use super::row::Row;
use super::spaces::trim;
use crate::error::{Error, Result};

/// A title that equals a column's name may stand at most this many rows above the header.
const MAX_TITLE_ROWS: usize = 5;
/// The error for a missing column lists at most this many headings.
const MAX_HEADINGS_IN_ERROR: usize = 20;

/// A column of a CSV or JSON table, chosen by name or by number.
///
/// It parses from either: a whole number is the column's number, and other text is its name.
///
/// ```
/// use rollscan::Column;
///
/// assert_eq!("2".parse::<Column>()?, Column::number(2));
/// assert_eq!("sha256".parse::<Column>()?, Column::name("sha256"));
/// # Ok::<(), rollscan::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column(Selector);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Selector {
    /// Counting from 1.
    Number(usize),
    Name(String),
}

impl FromStr for Column {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let column = match text.trim() {
            "0" => Self::number(0),
            text => text
                .parse::<NonZeroUsize>()
                .map_or_else(|_| Self::name(text), |number| Self::number(number.get())),
        };
        column.check().map(|()| column)
    }
}

impl Column {
    /// The column with this heading, or the JSON field with this name. If no heading is exactly
    /// `name`, letter case and spacing are ignored. An empty name fails the
    /// [build](crate::PatternsBuilder::build).
    pub fn name(name: impl Into<String>) -> Self {
        Self(Selector::Name(name.into()))
    }

    /// The column with this number, counting from 1. The number 0 fails the
    /// [build](crate::PatternsBuilder::build).
    pub fn number(number: usize) -> Self {
        Self(Selector::Number(number))
    }

    /// Refuses the number 0 and the empty name.
    pub(super) fn check(&self) -> Result<()> {
        let is_valid = match &self.0 {
            Selector::Number(number) => *number > 0,
            Selector::Name(name) => !name.is_empty(),
        };
        let advice = "give a column's name, or its number counting from 1";
        if is_valid { Ok(()) } else { Err(Error::invalid(advice)) }
    }

    pub(super) fn is_named(&self) -> bool {
        matches!(self.0, Selector::Name(_))
    }

    /// The index of this column in `headings`. An exact name wins over a similar name.
    pub(super) fn find<T: AsRef<[u8]>>(&self, headings: &[T]) -> Option<usize> {
        let name = match &self.0 {
            Selector::Number(number) => {
                return number.checked_sub(1).filter(|&at| at < headings.len());
            }
            Selector::Name(name) => name,
        };
        let mut headings = headings.iter().map(T::as_ref);
        headings.clone().position(|heading| heading == name.as_bytes()).or_else(|| {
            let name = normalize_heading(name.as_bytes());
            headings.position(|heading| {
                // Decoding a cell in every code page is slow, and a long cell cannot be the name.
                heading.len() <= 8 * name.len() + 64
                    && possible_decodings(heading)
                        .iter()
                        .any(|text| normalize_heading(text) == name)
            })
        })
    }

    /// The index that [`Self::find`] gives and, for a name, that of each later equal heading.
    pub(super) fn find_all<T: AsRef<[u8]>>(&self, headings: &[T]) -> Vec<usize> {
        let Some(first) = self.find(headings) else { return Vec::new() };
        let name = |at: usize| trim(headings[at].as_ref());
        let end = if self.is_named() { headings.len() } else { first + 1 };
        (first..end).filter(|&at| name(at) == name(first)).collect()
    }
}

/// Makes `# File_name` equal to `file name`. A leading `#` is how some lists comment out the
/// header.
fn normalize_heading(heading: &[u8]) -> String {
    let heading = trim(heading).to_str_lossy().to_uppercase();
    let words = heading.trim_start_matches('#').split(|c: char| c.is_whitespace() || c == '_');
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ").nfc().collect()
}

/// The column that holds the patterns, and the column that holds their labels.
#[derive(Clone, Debug)]
pub(crate) struct Columns {
    pub(crate) pattern: Column,
    pub(crate) label: Option<Column>,
}

impl Columns {
    /// Whether either column is given by name, so that the table must have a header.
    pub(super) fn are_named(&self) -> bool {
        self.all().any(Column::is_named)
    }

    fn all(&self) -> impl Iterator<Item = &Column> {
        std::iter::once(&self.pattern).chain(&self.label)
    }

    /// The index of the header: the first of `rows` that has the columns, unless that row is a
    /// one-cell title and a fuller row just below has the columns too.
    pub(super) fn find_header(&self, rows: &[Row<'_>]) -> Option<usize> {
        let mut candidates = rows
            .iter()
            .enumerate()
            .filter(|(_, row)| self.all().all(|column| column.find(&row.cells).is_some()));
        let (first, row) = candidates.next()?;
        let is_title = |above: &[Row<'_>]| above.iter().all(|row| row.filled_cells() < 2);
        match candidates.find(|(_, row)| row.filled_cells() > 1) {
            Some((later, _))
                if row.filled_cells() < 2
                    && later - first <= MAX_TITLE_ROWS
                    && is_title(&rows[..later]) =>
            {
                Some(later)
            }
            _ => Some(first),
        }
    }

    /// The error for a table that lacks one of the columns. Unless the table `is_secret`, the
    /// message lists `headings`, which are the best guess at its header.
    pub(super) fn not_found<T: AsRef<[u8]>>(&self, headings: &[T], is_secret: bool) -> Error {
        let (flag, column) = match &self.label {
            Some(label) if self.pattern.find(headings).is_some() => ("--list-label", label),
            _ => ("--list-column", &self.pattern),
        };
        let column = match &column.0 {
            Selector::Number(number) => number.to_string(),
            Selector::Name(name) => format!("{name:?}"),
        };
        let quoted = |heading: &T| format!("\"{:.40}\"", heading.as_ref().to_str_lossy());
        let known: Vec<String> = headings.iter().take(MAX_HEADINGS_IN_ERROR).map(quoted).collect();
        let known = if is_secret || known.is_empty() {
            String::new()
        } else {
            format!(", which has {}", known.join(", "))
        };
        Error::invalid(format!("there is no column {column} in the table{known}; check {flag}"))
    }
}
