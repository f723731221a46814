//! Picking the patterns and their labels out of the rows of a table.

use std::borrow::Cow;

use super::columns::{Columns, join_labels};
use super::format::ListFormat;
use super::item::{Item, Note};
use super::row::{HEAD_ROWS, Row, is_same_header};
use super::spaces::trim;
use crate::error::{Error, Result};

/// Turns cells into items, and keeps track of the rows that deserve a note.
pub(super) struct Picker<'a> {
    pub(super) columns: &'a Columns,
    format: &'a ListFormat,
    take: &'a mut dyn FnMut(Item<'_>) -> Result<()>,
    /// The line of the first row that lacks the pattern column, and how many rows lack it.
    rows_without_column: Option<(usize, usize)>,
    /// The line of the first row that has more cells than the header.
    first_overlong: Option<usize>,
    /// The line of a header that has full rows above it.
    doubtful_header: Option<usize>,
}

impl<'a> Picker<'a> {
    pub(super) fn new(
        columns: &'a Columns,
        format: &'a ListFormat,
        take: &'a mut dyn FnMut(Item<'_>) -> Result<()>,
    ) -> Self {
        Self {
            columns,
            format,
            take,
            rows_without_column: None,
            first_overlong: None,
            doubtful_header: None,
        }
    }

    /// Makes an item of each line in `cell`, since people keep several patterns in one cell.
    pub(super) fn add_cell(&mut self, cell: &[u8], label: &[u8], line: usize) -> Result<()> {
        for part in cell.split(|byte| matches!(byte, b'\n' | b'\r')) {
            let pattern = self.format.spaces.apply(part);
            if !pattern.is_empty() {
                (self.take)(Item { pattern, label: trim(label), line, is_ascii: false })?;
            }
        }
        Ok(())
    }

    pub(super) fn note_missing_column(&mut self, line: usize) {
        self.rows_without_column.get_or_insert((line, 0)).1 += 1;
    }

    /// The error for a table that lacks the pattern column or the label column.
    pub(super) fn column_not_found<T: AsRef<[u8]>>(&self, headings: &[T]) -> Error {
        self.columns.not_found(headings, self.format.is_secret)
    }

    pub(super) fn notes(&self) -> impl Iterator<Item = Note> {
        let missing = self.rows_without_column.map(|(line, count)| {
            (line, format!("left out rows that do not have the column, {count} in all"))
        });
        let advice = "this row has more cells than the header; quote cells that hold the delimiter";
        let doubt = "this row was taken for the header, and the rows above it were left out; \
                     check --list-column";
        let lines = [(self.first_overlong, advice), (self.doubtful_header, doubt)];
        let others = lines.into_iter().filter_map(|(line, note)| Some((line?, note.into())));
        missing.into_iter().chain(others)
    }

    /// Finds the header among `rows`, and adds the cells of the pattern column. No row may be
    /// empty.
    pub(super) fn add_rows<'t>(
        &mut self,
        mut rows: impl Iterator<Item = Result<Row<'t>>>,
    ) -> Result<()> {
        let head = rows.by_ref().take(HEAD_ROWS).collect::<Result<Vec<_>>>()?;
        let Some(widest) = head.iter().rev().max_by_key(|row| row.filled_cells()) else {
            return Ok(());
        };
        // If the columns are given by number, this is the first row that has enough cells.
        let header = self.columns.find_header(&head);
        let header = header.ok_or_else(|| self.column_not_found(&widest.cells))?;
        let (headings, columns) = (head[header].cells.clone(), self.columns);
        let find_columns = |headings: &[Cow<'_, [u8]>]| {
            (columns.find_patterns(headings), columns.find_labels(headings))
        };
        let (mut patterns, mut labels) = find_columns(&headings);
        let has_header = columns.are_named_in(&head[header]);
        // In a table of one column, a repeated header cannot be told from a pattern.
        let may_repeat = has_header && head[header].filled_cells() > 1;
        // A name that is meant for another table, such as `url`, may be a value in this table.
        let is_full =
            |row: &Row<'_>| row.filled_cells() >= headings.len() && !row.cells[0].starts_with(b"#");
        if may_repeat && columns.patterns.len() > 1 && head[..header].iter().any(is_full) {
            self.doubtful_header = Some(head[header].line);
        }
        for row in
            head.into_iter().skip(if has_header { header + 1 } else { 0 }).map(Ok).chain(rows)
        {
            let Row { line, cells } = row?;
            // Concatenated exports repeat the header, perhaps with the columns in another order.
            if may_repeat && is_same_header(&cells, &headings) {
                (patterns, labels) = find_columns(&cells);
                continue;
            }
            if has_header && cells.iter().skip(headings.len()).any(|cell| !cell.is_empty()) {
                self.first_overlong.get_or_insert(line);
            }
            let label =
                join_labels(labels.iter().filter_map(|&at| Some(Cow::from(&**cells.get(at)?))));
            if patterns.first().is_none_or(|&first| first >= cells.len()) {
                self.note_missing_column(line);
            }
            for cell in patterns.iter().filter_map(|&at| cells.get(at)) {
                self.add_cell(cell, &label, line)?;
            }
        }
        Ok(())
    }
}
