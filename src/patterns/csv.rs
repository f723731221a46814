//! Splitting comma-, semicolon-, tab- and bar-separated text into rows.
//!
//! Most CSV parsers let an unclosed quote swallow the rows after it. Here those rows would be
//! patterns that are silently never searched for, so this parser returns an error instead. It also
//! allows spaces around a quoted cell.

use std::borrow::Cow;
use std::cmp::Reverse;

use bstr::ByteSlice;

use super::columns::Columns;
use super::row::{HEAD_ROWS, Row, count_line_ends};
use crate::decode::UTF8_BOM;
use crate::error::{Error, Result};

/// If several delimiters fit equally well, the earliest wins, because the later characters are more
/// likely to occur inside a cell.
const DELIMITERS: [u8; 4] = *b"\t;,|";
/// The delimiter for a table of one column.
const NO_DELIMITER: u8 = b'\n';

/// Iterates over the rows of a table, and skips empty rows.
pub(super) struct Rows<'a> {
    rest: &'a [u8],
    delimiter: u8,
    comments: bool,
    line: usize,
}

/// Splits `text` into rows. The delimiter is detected, and one that yields `columns` is preferred.
pub(super) fn rows<'a>(text: &'a [u8], columns: &Columns, comments: bool) -> Rows<'a> {
    // Excel names the delimiter in a first line such as `sep=;`.
    if let [b's', b'e', b'p', b'=', delimiter, rest @ ..] = text
        && matches!(rest, [b'\r' | b'\n', ..])
    {
        return Rows::new(rest, *delimiter, comments);
    }
    let delimiter = header_delimiter(text, columns, comments)
        .or_else(|| consistent_delimiter(text, comments))
        .or_else(|| common_delimiter(text, comments));
    Rows::new(text, delimiter.unwrap_or(NO_DELIMITER), comments)
}

/// Whether the lines of `text` are rows, and not patterns that happen to hold a delimiter.
pub(super) fn looks_like_rows(text: &[u8], comments: bool) -> bool {
    // A single row, empty columns or `|` as the delimiter are weak evidence. In those cases the
    // first cell of nearly every row must also be one word, and not prose or code.
    let has_plain_rows = |delimiter| {
        let head = Rows::new(text, delimiter, comments).head();
        let is_plain = |row: &&Row<'_>| {
            let mut cells = row.cells.iter().filter(|cell| !cell.trim_ascii().is_empty());
            let is_word =
                |cell: &Cow<'_, [u8]>| cell.trim_ascii().find_byteset(b" ()[]{}<>&").is_none();
            row.cells.len() > 1
                && cells.next().is_some_and(is_word)
                && (delimiter == b'|' || !cells.any(|cell| cell.starts_with(b" ")))
        };
        let plain = head.iter().filter(is_plain).count();
        plain > 0 && 10 * plain >= 9 * head.len()
    };
    consistent_delimiter(text, comments).is_some_and(|delimiter| delimiter != b'|')
        || DELIMITERS.into_iter().any(has_plain_rows)
}

/// Inserts a line end before each byte-order mark in the middle of a cell. `cat` leaves one there
/// when the earlier of two tables has no final line end.
pub(super) fn split_at_boms(text: &[u8]) -> Cow<'_, [u8]> {
    let is_edge = |byte: &u8| DELIMITERS.contains(byte) || matches!(byte, b'\n' | b'\r');
    let (mut split, mut copied) = (Vec::new(), 0);
    for at in text.find_iter(UTF8_BOM) {
        let before = text[..at].strip_suffix(b"\"").unwrap_or(&text[..at]);
        let after = &text[at + UTF8_BOM.len()..];
        let after = after.strip_prefix(b"\"").unwrap_or(after);
        // A byte-order mark at the edge of a cell was pasted in with the text, and is trimmed
        // later.
        if !before.last().is_none_or(is_edge) && !after.first().is_none_or(is_edge) {
            split.extend_from_slice(&text[copied..at]);
            split.push(b'\n');
            copied = at;
        }
    }
    if copied == 0 { text.into() } else { [&split, &text[copied..]].concat().into() }
}

/// The delimiter that gives the fullest header with the named columns in it.
fn header_delimiter(text: &[u8], columns: &Columns, comments: bool) -> Option<u8> {
    let fit = |delimiter| {
        let head = Rows::new(text, delimiter, comments).head();
        let header = &head[columns.find_header(&head)?];
        let width = header.cells.len();
        Some((
            Reverse((header.filled_cells(), width)),
            if width > 1 { delimiter } else { NO_DELIMITER },
        ))
    };
    let fits = DELIMITERS.into_iter().filter(|_| columns.are_named()).filter_map(fit);
    fits.min_by_key(|&(fit, _)| fit).map(|(_, delimiter)| delimiter)
}

/// The first delimiter that splits at least half of the first rows, into any number of cells. This
/// handles a table with uneven rows, or with a single row.
fn common_delimiter(text: &[u8], comments: bool) -> Option<u8> {
    DELIMITERS.into_iter().find(|&delimiter| {
        let head = Rows::new(text, delimiter, comments).head();
        2 * head.iter().filter(|row| row.cells.len() > 1).count() >= head.len().max(1)
    })
}

/// The delimiter that splits most of the first rows into the same number of cells.
fn consistent_delimiter(text: &[u8], comments: bool) -> Option<u8> {
    let consistency = |delimiter| {
        let head = Rows::new(text, delimiter, comments).head();
        let mut widths: Vec<_> =
            head.iter().filter(|row| row.filled_cells() > 1).map(|row| row.cells.len()).collect();
        widths.sort_unstable();
        let agreeing = widths.chunk_by(usize::eq).map(<[usize]>::len).max()?;
        (agreeing > 1 && 2 * agreeing > head.len()).then_some((Reverse(agreeing), delimiter))
    };
    let best = DELIMITERS.into_iter().filter_map(consistency).min_by_key(|&(agreeing, _)| agreeing);
    best.map(|(_, delimiter)| delimiter)
}

impl<'a> Rows<'a> {
    fn new(text: &'a [u8], delimiter: u8, comments: bool) -> Self {
        Self { rest: text, delimiter, comments, line: 1 }
    }

    fn head(self) -> Vec<Row<'a>> {
        self.map_while(Result::ok).take(HEAD_ROWS).collect()
    }

    fn row(&mut self) -> Result<Row<'a>> {
        self.rest = self.rest.strip_prefix(UTF8_BOM).unwrap_or(self.rest);
        let mut row = Row { line: self.line, cells: Vec::new() };
        if self.comments && self.without_spaces(self.rest).starts_with(b"#") {
            self.take_until(NO_DELIMITER);
        } else {
            row.cells.push(self.cell()?);
            while let [next, rest @ ..] = self.rest
                && !matches!(next, b'\n' | b'\r')
            {
                self.rest = rest;
                row.cells.push(self.cell()?);
            }
        }
        self.rest = self.rest.strip_prefix(b"\r\n").or(self.rest.get(1..)).unwrap_or_default();
        self.line += 1;
        Ok(row)
    }

    /// Parses one cell, and stops before the delimiter or line end that follows it.
    fn cell(&mut self) -> Result<Cow<'a, [u8]>> {
        // `="007"` is how exports stop Excel from converting a cell to a number.
        let ([b'"', quoted @ ..] | [b'=', b'"', quoted @ ..]) = self.without_spaces(self.rest)
        else {
            return Ok(self.take_until(self.delimiter).into());
        };
        let end = closing_quote(quoted);
        let inside = &quoted[..end.unwrap_or(quoted.len())];
        let after = end.map(|end| self.without_spaces(&quoted[end + 1..]));
        let ends_cell = |byte: &u8| [self.delimiter, b'\n', b'\r'].contains(byte);
        match (after, count_line_ends(inside)) {
            (Some(after), line_ends) if after.first().is_none_or(ends_cell) => {
                (self.rest, self.line) = (after, self.line + line_ends);
                Ok(if inside.contains(&b'"') {
                    inside.replace("\"\"", "\"").into()
                } else {
                    inside.into()
                })
            }
            // The quotes are part of the text, as in: "so" they say.
            (Some(_), 0) => Ok(self.take_until(self.delimiter).into()),
            _ => {
                self.rest = b"";
                Err(Error::invalid(format!(
                    "a quote on line {} is not closed; close it, or write the cell in quotes with \"\" for each of its own",
                    self.line
                )))
            }
        }
    }

    fn take_until(&mut self, delimiter: u8) -> &'a [u8] {
        let end = memchr::memchr3(delimiter, b'\n', b'\r', self.rest).unwrap_or(self.rest.len());
        let (taken, rest) = self.rest.split_at(end);
        self.rest = rest;
        taken
    }

    fn without_spaces(&self, text: &'a [u8]) -> &'a [u8] {
        let is_space = |&&byte: &&u8| matches!(byte, b' ' | b'\t') && byte != self.delimiter;
        &text[text.iter().take_while(is_space).count()..]
    }
}

/// The index of the first quote that is not doubled.
fn closing_quote(text: &[u8]) -> Option<usize> {
    let mut from = 0;
    loop {
        let at = from + memchr::memchr(b'"', &text[from..])?;
        if text.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        from = at + 2;
    }
}

impl<'a> Iterator for Rows<'a> {
    type Item = Result<Row<'a>>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.rest.is_empty() {
            match self.row() {
                Ok(row) if row.filled_cells() == 0 => {}
                row => return Some(row),
            }
        }
        None
    }
}
