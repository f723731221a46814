//! Finding the columns that the user named among a table's headings.

use std::borrow::Cow;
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
    /// The columns with this heading, or the JSON fields with this name. Letter case and spacing
    /// are ignored. An empty name fails the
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

    fn is_named(&self) -> bool {
        matches!(self.0, Selector::Name(_))
    }

    /// Whether this column is the one with `heading`, at the index `at`.
    fn is_at(&self, at: usize, heading: &[u8]) -> bool {
        match &self.0 {
            Selector::Number(number) => *number == at + 1,
            Selector::Name(name) => is_same_name(heading, name.as_bytes()),
        }
    }

    /// The index of this column in `headings`. An exact name wins over a similar name.
    fn find<T: AsRef<[u8]>>(&self, headings: &[T]) -> Option<usize> {
        let mut headings = headings.iter().map(T::as_ref);
        let exact = match &self.0 {
            Selector::Name(name) => headings.clone().position(|heading| heading == name.as_bytes()),
            Selector::Number(_) => None,
        };
        exact.or_else(|| (0..).zip(&mut headings).position(|(at, heading)| self.is_at(at, heading)))
    }
}

fn is_same_name(heading: &[u8], name: &[u8]) -> bool {
    // Each field of each JSON record is compared, so the usual case allocates nothing.
    let is_simple =
        |text: &[u8]| text.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_');
    if is_simple(heading) && is_simple(name) {
        let upper = |text| heading_words(text).flatten().map(u8::to_ascii_uppercase);
        return upper(heading).eq(upper(name))
            && heading_words(heading).map(<[u8]>::len).eq(heading_words(name).map(<[u8]>::len));
    }
    let name = normalize_heading(name);
    // Decoding a cell in every code page is slow, and a long cell cannot be the name.
    heading.len() <= 8 * name.len() + 64
        && possible_decodings(heading).iter().any(|text| normalize_heading(text) == name)
}

fn heading_words(heading: &[u8]) -> impl Iterator<Item = &[u8]> {
    heading.split(|&byte| byte == b'_').filter(|word| !word.is_empty())
}

/// Makes `# File_name` equal to `file name`. A leading `#` is how some lists comment out the
/// header.
fn normalize_heading(heading: &[u8]) -> String {
    let heading = trim(heading).to_str_lossy().to_uppercase();
    let heading = heading.trim_start_matches('#').trim_start().trim_matches('"');
    let words = heading.split(|c: char| c.is_whitespace() || c == '_');
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ").nfc().collect()
}

/// Makes one label of the cells in a row's label columns.
pub(super) fn join_labels<'a>(cells: impl IntoIterator<Item = Cow<'a, [u8]>>) -> Cow<'a, [u8]> {
    let filled = cells.into_iter().filter(|cell| !trim(cell).is_empty());
    filled.reduce(|all, next| [trim(&all), b", ", trim(&next)].concat().into()).unwrap_or_default()
}

/// The columns that hold patterns, and the columns that hold their labels. A table needs one of the
/// first, and one of the second unless there are none.
#[derive(Clone, Debug)]
pub(crate) struct Columns {
    pub(crate) patterns: Vec<Column>,
    pub(crate) labels: Vec<Column>,
}

impl Columns {
    /// Whether any column is given by name, so that a table may have a header.
    pub(super) fn are_named(&self) -> bool {
        self.all().any(Column::is_named)
    }

    pub(super) fn has_pattern_names(&self) -> bool {
        self.patterns.iter().any(Column::is_named)
    }

    pub(super) fn has_numbers(&self) -> bool {
        !self.patterns.iter().all(Column::is_named)
    }

    fn all(&self) -> impl Iterator<Item = &Column> {
        self.patterns.iter().chain(&self.labels)
    }

    /// The indexes of all pattern columns in `headings`, in ascending order.
    pub(super) fn find_patterns<T: AsRef<[u8]>>(&self, headings: &[T]) -> Vec<usize> {
        let is_wanted = |&at: &usize| {
            self.patterns.iter().any(|column| column.is_at(at, headings[at].as_ref()))
        };
        (0..headings.len()).filter(is_wanted).collect()
    }

    /// The indexes of the label columns in `headings`, in the order in which they were given.
    pub(super) fn find_labels<T: AsRef<[u8]>>(&self, headings: &[T]) -> Vec<usize> {
        let mut found = Vec::new();
        for at in self.labels.iter().filter_map(|column| column.find(headings)) {
            if !found.contains(&at) {
                found.push(at);
            }
        }
        found
    }

    /// Whether one of the cells of `row` is the name of a column.
    pub(super) fn are_named_in(&self, row: &Row<'_>) -> bool {
        self.all().any(|column| column.is_named() && column.find(&row.cells).is_some())
    }

    /// The index of the header: the first of `rows` that has the columns, unless that row is a
    /// one-cell title and a fuller row just below has the columns too. If no row names a column, this
    /// is the first row with enough cells for the columns that are given by number.
    pub(super) fn find_header(&self, rows: &[Row<'_>]) -> Option<usize> {
        let has_columns = |row: &Row<'_>| {
            !self.find_patterns(&row.cells).is_empty()
                && (self.labels.is_empty() || !self.find_labels(&row.cells).is_empty())
        };
        let has_names = rows.iter().any(|row| self.are_named_in(row) && has_columns(row));
        let mut candidates = rows
            .iter()
            .enumerate()
            .filter(|(_, row)| has_columns(row) && (!has_names || self.are_named_in(row)));
        let (first, row) = candidates.next()?;
        let is_title = |above: &[Row<'_>]| above.iter().all(|row| row.filled_cells() < 2);
        let is_wide = |below: &[Row<'_>]| {
            2 * below.iter().filter(|row| row.cells.len() > 1).count() >= below.len()
        };
        match candidates.find(|(_, row)| row.filled_cells() > 1) {
            Some((later, _))
                if row.filled_cells() < 2
                    && later - first <= MAX_TITLE_ROWS
                    && is_title(&rows[..later])
                    && is_wide(&rows[later + 1..]) =>
            {
                Some(later)
            }
            _ => Some(first),
        }
    }

    /// The error for a table that lacks the pattern columns or the label columns. Unless the table
    /// `is_secret`, the message lists `headings`, which are the best guess at its header.
    pub(super) fn not_found<T: AsRef<[u8]>>(&self, headings: &[T], is_secret: bool) -> Error {
        let (flag, columns) = if self.labels.is_empty() || self.find_patterns(headings).is_empty() {
            ("--list-column", &self.patterns)
        } else {
            ("--list-label", &self.labels)
        };
        let shown = |column: &Column| match &column.0 {
            Selector::Number(number) => number.to_string(),
            Selector::Name(name) => format!("{name:?}"),
        };
        let column = columns.iter().map(shown).collect::<Vec<_>>().join(" or ");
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
