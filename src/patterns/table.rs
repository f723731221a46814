//! Reading one column of a table. [`csv`] and [`json`] find the rows.

use std::borrow::Cow;

use super::list::{Item, ListFormat, Note};
use super::spaces::{DOS_END, trim};
use super::{Columns, csv, json};
use crate::decode::UTF8_MARK;
use crate::error::Result;

/// The header is looked for in this many rows.
pub(super) const HEAD_ROWS: usize = 100;

/// Passes on each item in order.
pub(super) fn read(
    text: &[u8],
    columns: &Columns,
    format: &ListFormat,
    take: &mut dyn FnMut(Item<'_>) -> Result<()>,
) -> Result<Vec<Note>> {
    let text = text.strip_prefix(UTF8_MARK).unwrap_or(text);
    let text = text.strip_suffix(&[DOS_END]).unwrap_or(text);
    let mut picker = Picker { columns, format, take, lacking: None, first_overlong: None };
    let mut notes = Vec::new();
    if json::opens(text) {
        notes.extend(json::read(text, &mut picker)?);
    } else {
        json::check_no_preamble(text)?;
        picker.rows(csv::rows(&csv::part_joined(text), columns, format.comments))?;
    }
    notes.extend(picker.notes());
    Ok(notes)
}

#[derive(Clone, Debug)]
pub(super) struct Row<'a> {
    pub(super) line: usize,
    pub(super) cells: Vec<Cow<'a, [u8]>>,
}

impl Row<'_> {
    /// How many cells hold more than white space.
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
            let pattern = self.format.spaces.apply(part);
            if !pattern.is_empty() {
                (self.take)(Item { pattern, label: trim(label), line, is_ascii: false })?;
            }
        }
        Ok(())
    }

    pub(super) fn note_lacking(&mut self, line: usize) {
        self.lacking.get_or_insert((line, 0)).1 += 1;
    }

    fn notes(&self) -> impl Iterator<Item = Note> {
        let lacking = self.lacking.map(|(line, count)| {
            (line, format!("left out rows that do not have the column, {count} in all"))
        });
        let advice = "this row has more cells than the header; quote cells that hold the delimiter";
        lacking.into_iter().chain(self.first_overlong.map(|line| (line, advice.into())))
    }

    /// Takes the column from rows that have their cells by position. None may be empty.
    pub(super) fn rows<'t>(
        &mut self,
        mut rows: impl Iterator<Item = Result<Row<'t>>>,
    ) -> Result<()> {
        let head = rows.by_ref().take(HEAD_ROWS).collect::<Result<Vec<_>>>()?;
        let Some(widest) = head.iter().rev().max_by_key(|row| row.filled()) else { return Ok(()) };
        // The header, or for numbered columns the first row that has them.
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

/// The line ends in `text`, where LF, CRLF and CR are one each.
pub(super) fn count_line_ends(text: &[u8]) -> usize {
    memchr::memchr2_iter(b'\n', b'\r', text).filter(|&at| !text[at..].starts_with(b"\r\n")).count()
}
