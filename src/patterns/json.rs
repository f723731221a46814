//! Reading JSON and JSON Lines as a table.
//!
//! Each object is a record, and its field names are the headings. Arrays at the top are rows, as in
//! CSV. Values stay unparsed slices of the text until they are needed, which preserves their line
//! numbers and the exact digits of numbers.

use std::borrow::Cow;

use serde::de::Deserialize;
use serde_json::value::RawValue;

use super::columns::join_labels;
use super::item::Note;
use super::json_text::{Fields, LineCounter, decode, is_array, is_nested, is_object, top_values};
use super::picker::Picker;
use super::row::Row;
use crate::decode::is_utf8;
use crate::error::{Error, Result};

/// JSON that is nested deeper than this is refused.
const MAX_DEPTH: usize = 32;

/// Gives the cells of the pattern column to `picker`. Returns a note if the text mixes UTF-8 with
/// another encoding.
pub(super) fn read(stored: &[u8], picker: &mut Picker<'_>) -> Result<Option<Note>> {
    let (text, code_page) = decode(stored);
    let values = top_values(&text)?;
    let mut reader = Reader {
        lines: LineCounter::new(&text),
        code_page,
        picker,
        headings: Vec::new(),
        lacks_label: None,
    };
    let records = reader.top_records(values)?;
    if !records.is_empty() && (!reader.records(&records, 0)? || reader.lacks_label == Some(true)) {
        return Err(reader.picker.column_not_found(&reader.headings));
    }
    let note = "this is not UTF-8, so its encoding was guessed; --list-encoding sets it";
    Ok((code_page.is_none() && !is_utf8(stored)).then(|| (1, note.into())))
}

struct Reader<'t, 'p, 'a> {
    lines: LineCounter<'t>,
    /// The code page that the text was decoded from. Cells are encoded back into it, so that they get
    /// aliases like the items of any other list in a code page.
    code_page: Option<&'static encoding_rs::Encoding>,
    picker: &'p mut Picker<'a>,
    /// The field names that the error lists if a column is never found.
    headings: Vec<String>,
    /// Whether every record so far has lacked the label. `None` until a label has been looked for.
    lacks_label: Option<bool>,
}

impl<'t> Reader<'t, '_, '_> {
    /// The records among the top-level `values`. A single array holds the records, and so does each of
    /// several arrays of objects or of rows, as when the pages of an export are joined.
    fn top_records(&mut self, values: Vec<&'t RawValue>) -> Result<Vec<&'t RawValue>> {
        let mut records = Vec::new();
        for &value in &values {
            let inner: Vec<&RawValue> = match is_array(value) {
                true => self.parse(value)?,
                false => return Ok(values),
            };
            if values.len() > 1 && !inner.iter().all(|record| is_nested(record)) {
                return Ok(values);
            }
            records.extend(inner);
        }
        Ok(records)
    }

    /// Reads `records`, and returns whether any of them had the pattern column.
    fn records(&mut self, records: &[&'t RawValue], depth: usize) -> Result<bool> {
        if depth == 0 && !records.iter().any(|record| is_object(record)) {
            let rows = records.iter().map(|record| self.row(record)).collect::<Result<Vec<_>>>()?;
            return self
                .picker
                .add_rows(rows.into_iter().filter(|row| row.filled_cells() > 0).map(Ok))
                .map(|()| true);
        }
        let mut any_had_column = false;
        for record in records {
            let line = self.lines.line_of(record);
            let had_column = self.record(record, depth)?;
            if !had_column && depth == 0 {
                self.picker.note_missing_column(line);
            }
            any_had_column |= had_column;
        }
        Ok(any_had_column)
    }

    /// Reads one record, and returns whether it had the pattern column. A record without the column
    /// may wrap records that have it, as in `{"data": [...]}`.
    fn record(&mut self, record: &'t RawValue, depth: usize) -> Result<bool> {
        if !is_object(record) {
            return Ok(is_array(record)
                && self.descend(record, depth, |this, inner| this.records(inner, depth + 1))?);
        }
        let Fields(names, values) = self.parse(record)?;
        let columns = self.picker.columns;
        let wraps_records = |value: &RawValue| {
            is_object(value) || (is_array(value) && value.get()[1..].trim_start().starts_with('{'))
        };
        let found = columns.find_patterns(&names);
        if found.iter().all(|&at| wraps_records(values[at])) {
            if names.len() > self.headings.len() && self.lacks_label.is_none() {
                self.headings = names;
            }
            let line = self.lines.line_of(record);
            let had_column =
                self.descend(record, depth, |this, inner| this.records(inner, depth + 1))?;
            // For a top-level record, the caller adds the note.
            if !had_column && depth > 0 && !found.is_empty() {
                self.picker.note_missing_column(line);
            }
            return Ok(had_column);
        }
        let label = self.label(&names, &values)?;
        for (at, value) in values.into_iter().enumerate() {
            if found.binary_search(&at).is_ok() {
                self.cell(value, &label, depth)?;
            } else if columns.has_pattern_names() {
                // Another field may hold more records, such as the children of a tree node.
                self.nested_records(value, depth)?;
            }
        }
        Ok(true)
    }

    /// The values of a record's label fields, or an empty string if it has no such field.
    fn label(&mut self, names: &[String], values: &[&'t RawValue]) -> Result<Cow<'t, [u8]>> {
        if self.picker.columns.labels.is_empty() {
            return Ok(Cow::default());
        }
        let found = self.picker.columns.find_labels(names);
        if !found.is_empty() {
            self.lacks_label = Some(false);
            let cells = found.into_iter().map(|at| self.text_of(values[at]));
            return Ok(join_labels(cells.collect::<Result<Vec<_>>>()?));
        }
        if self.lacks_label.is_none() {
            (self.lacks_label, self.headings) = (Some(true), names.to_vec());
        }
        Ok(Cow::default())
    }

    fn nested_records(&mut self, value: &'t RawValue, depth: usize) -> Result<()> {
        if is_nested(value) {
            self.check_depth(value, depth)?;
            self.record(value, depth + 1)?;
        }
        Ok(())
    }

    fn check_depth(&mut self, value: &RawValue, depth: usize) -> Result<()> {
        if depth >= MAX_DEPTH {
            let line = self.lines.line_of(value);
            return Err(Error::invalid(format!(
                "the JSON on line {line} is nested too deep for a table; flatten it"
            )));
        }
        Ok(())
    }

    fn cell(&mut self, value: &'t RawValue, label: &[u8], depth: usize) -> Result<()> {
        if is_nested(value) {
            return self.descend(value, depth, |this, inner| {
                inner.iter().try_for_each(|value| this.cell(value, label, depth + 1))
            });
        }
        let (line, text) = (self.lines.line_of(value), self.text_of(value)?);
        self.picker.add_cell(&text, label, line)
    }

    /// Passes the values in an array or an object to `visit`.
    fn descend<T>(
        &mut self,
        outer: &'t RawValue,
        depth: usize,
        visit: impl FnOnce(&mut Self, &[&'t RawValue]) -> Result<T>,
    ) -> Result<T> {
        self.check_depth(outer, depth)?;
        let inner =
            if is_array(outer) { self.parse(outer)? } else { self.parse::<Fields<'t>>(outer)?.1 };
        visit(self, &inner)
    }

    fn row(&mut self, record: &'t RawValue) -> Result<Row<'t>> {
        let line = self.lines.line_of(record);
        let values = if is_array(record) { self.parse(record)? } else { vec![record] };
        let cells =
            values.into_iter().map(|value| self.lines_of(value, 0)).collect::<Result<_>>()?;
        Ok(Row { line, cells })
    }

    /// The text of a cell in a row. Each value in a nested cell gets a line of its own.
    fn lines_of(&mut self, value: &'t RawValue, depth: usize) -> Result<Cow<'t, [u8]>> {
        if !is_nested(value) {
            return self.text_of(value);
        }
        self.descend(value, depth, |this, inner| {
            let lines = inner.iter().map(|value| this.lines_of(value, depth + 1));
            Ok(lines.collect::<Result<Vec<_>>>()?.join(&b'\n').into())
        })
    }

    fn text_of(&mut self, value: &'t RawValue) -> Result<Cow<'t, [u8]>> {
        Ok(match value.get() {
            "null" => Cow::default(),
            text if text.starts_with('"') => {
                let text: String = self.parse(value)?;
                match self.code_page.map(|code_page| code_page.encode(&text)) {
                    Some((stored, _, false)) => stored.into_owned().into(),
                    _ => text.into_bytes().into(),
                }
            }
            text => text.as_bytes().into(),
        })
    }

    /// The syntax has already been checked, so this can only fail on an unpaired surrogate.
    fn parse<T: Deserialize<'t>>(&mut self, value: &'t RawValue) -> Result<T> {
        serde_json::from_str(value.get()).map_err(|_| {
            let line = self.lines.line_of(value);
            Error::invalid(format!(
                "the JSON on line {line} has a \\u escape that is no character; correct it"
            ))
        })
    }
}
