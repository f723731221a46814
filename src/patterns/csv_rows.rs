//! Splitting comma-, semicolon-, tab- and bar-separated text into rows.
//!
//! Most CSV parsers let an unclosed quote swallow the rows after it. Here those rows would be
//! patterns that are silently never searched for, so this parser returns an error instead. It also
//! allows spaces around a quoted cell.

use std::borrow::Cow;

use bstr::ByteSlice;

use super::double_byte::Characters;
use super::row::{HEAD_ROWS, Row, count_line_ends, is_same_header};
use crate::decode::UTF8_BOM;
use crate::error::{Error, Result};

/// The delimiter for a table of one column.
pub(super) const NO_DELIMITER: u8 = b'\n';

/// Iterates over the rows of a table, and skips empty rows.
#[derive(Clone)]
pub(super) struct Rows<'a> {
    rest: &'a [u8],
    delimiter: u8,
    comments: bool,
    characters: Characters,
    /// A comment with these cells is the header, and so is not skipped.
    commented_header: Option<Vec<Cow<'a, [u8]>>>,
    line: usize,
}

impl<'a> Rows<'a> {
    /// The rows have one cell each until a delimiter is [set](Self::split_at).
    pub(super) fn new(text: &'a [u8], comments: bool, characters: Characters) -> Self {
        let delimiter = NO_DELIMITER;
        Self { rest: text, delimiter, comments, characters, commented_header: None, line: 1 }
    }

    pub(super) fn split_at(&self, delimiter: u8) -> Self {
        Self { delimiter, ..self.clone() }
    }

    pub(super) fn with_commented_header(self, header: Row<'a>) -> Self {
        Self { commented_header: Some(header.cells), ..self }
    }

    /// The comments that stand above the first row, split as rows are, from the last to the first.
    pub(super) fn leading_comments(&self) -> impl Iterator<Item = Row<'a>> {
        let lines = self.rest.split(|byte| matches!(byte, b'\n' | b'\r'));
        let is_comment = |line: &&[u8]| matches!(line.trim_ascii(), [] | [b'#', ..]);
        let comments: Vec<_> = lines.take_while(|line| self.comments && is_comment(line)).collect();
        comments.into_iter().rev().filter_map(|line| self.split_comment(line)).take(HEAD_ROWS)
    }

    fn split_comment(&self, line: &'a [u8]) -> Option<Row<'a>> {
        let line = line.trim_ascii_start();
        let text = &line[line.iter().take_while(|byte| b"# ".contains(byte)).count()..];
        Self::new(text, false, self.characters).split_at(self.delimiter).next()?.ok()
    }

    pub(super) fn head(self) -> Vec<Row<'a>> {
        self.map_while(Result::ok).take(HEAD_ROWS).collect()
    }

    fn row(&mut self) -> Result<Row<'a>> {
        self.rest = self.rest.strip_prefix(UTF8_BOM).unwrap_or(self.rest);
        let mut row = Row { line: self.line, cells: Vec::new() };
        if self.comments && self.without_spaces(self.rest).starts_with(b"#") {
            let comment = self.take_until(NO_DELIMITER);
            if let Some(header) = &self.commented_header
                && let Some(Row { cells, .. }) = self.split_comment(comment)
                && is_same_header(&cells, header)
            {
                // A repeated header of one cell would be taken for a pattern.
                self.commented_header.take_if(|header| header.len() == 1);
                row.cells = cells;
            }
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
        let end = self.characters.cell_len(delimiter, self.rest);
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
