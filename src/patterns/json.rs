//! Reading JSON and JSON Lines as a table.
//!
//! Each object is a record, and its field names are the headings. Arrays at the top are rows, as in
//! CSV. Values stay unparsed slices of the text until they are needed, which preserves their line
//! numbers and the exact digits of numbers.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::item::Note;
use super::picker::Picker;
use super::row::{Row, count_line_ends};
use crate::decode::{Encoding, Guess, is_utf8, utf8_balance};
use crate::error::{Error, Result};

/// JSON that is nested deeper than this is refused.
const MAX_DEPTH: usize = 32;

/// Whether `text` starts like a JSON table. A title in brackets, such as `[Hosts]`, does not.
pub(super) fn is_start(text: &[u8]) -> bool {
    let mut tokens = text.iter().filter(|byte| !byte.is_ascii_whitespace());
    match (tokens.next(), tokens.next()) {
        (Some(b'{'), Some(b'"' | b'}')) | (Some(b'['), Some(b'{' | b'[' | b'"' | b']')) => true,
        (Some(b'['), _) => serde_json::from_slice::<&RawValue>(text).is_ok(),
        _ => false,
    }
}

/// Refuses JSON that follows comments or a Markdown code fence, since it would be misread as CSV.
pub(super) fn check_no_preamble(text: &[u8]) -> Result<()> {
    let is_preamble = |line: &&[u8]| {
        matches!(
            line.trim_ascii(),
            [] | [b'#', ..] | [b'/', b'/' | b'*', ..] | [b'`', b'`', b'`', ..]
        )
    };
    let lines = text.split_inclusive(|&byte| byte == b'\n');
    if is_start(&text[lines.take_while(is_preamble).map(<[u8]>::len).sum()..]) {
        return Err(Error::invalid(
            "the JSON has a comment or a code fence before it; remove that",
        ));
    }
    Ok(())
}

/// Gives the cells of the pattern column to `picker`. Returns a note if the text mixes UTF-8 with
/// another encoding.
pub(super) fn read(stored: &[u8], picker: &mut Picker<'_>) -> Result<Option<Note>> {
    let (text, code_page) = decode(stored);
    let values = top_values(&text)?;
    let mut reader = Reader {
        text: &text,
        code_page,
        picker,
        counted: (0, 1),
        headings: Vec::new(),
        lacks_label: None,
    };
    let records = match values[..] {
        [only] if is_array(only) => reader.parse(only)?,
        _ => values,
    };
    if !records.is_empty() && (!reader.records(&records, 0)? || reader.lacks_label == Some(true)) {
        return Err(reader.picker.column_not_found(&reader.headings));
    }
    let note = "this is not UTF-8, so its encoding was guessed; --list-encoding sets it";
    Ok((code_page.is_none() && !is_utf8(stored)).then(|| (1, note.into())))
}

/// Returns the text as UTF-8 and, if all of it was in one code page, that code page. Decoding must
/// come before parsing, because in Shift JIS, for one, a character's second byte may be a
/// backslash.
fn decode(stored: &[u8]) -> (String, Option<&'static encoding_rs::Encoding>) {
    let code_page =
        (!is_utf8(stored) && utf8_balance(stored) <= 0).then(|| Guess::of([stored]).encoding);
    let text = match code_page {
        Some(code_page) => {
            code_page.decode_without_bom_handling(stored).0.into_owned().into_bytes().into()
        }
        None => Encoding::AUTO.decode(stored),
    };
    // Each of several concatenated files may start with a byte-order mark.
    (String::from_utf8_lossy(&text).replace("\n\u{FEFF}", "\n"), code_page)
}

/// The top-level values: one for JSON, and one for each line of JSON Lines.
fn top_values(text: &str) -> Result<Vec<&RawValue>> {
    let values = serde_json::Deserializer::from_str(text).into_iter::<&RawValue>();
    // The parser's own message is not used, because it may quote a secret from the list.
    values.collect::<Result<_, _>>().map_err(|cause| {
        let fault = if cause.is_eof() { "is cut off" } else { "is malformed" };
        let (line, column) = (cause.line(), cause.column());
        Error::invalid(format!(
            "the JSON {fault} at line {line}, column {column}; fetch or export it again"
        ))
    })
}

fn is_nested(value: &RawValue) -> bool {
    is_array(value) || is_object(value)
}

fn is_array(value: &RawValue) -> bool {
    value.get().starts_with('[')
}

fn is_object(value: &RawValue) -> bool {
    value.get().starts_with('{')
}

struct Reader<'t, 'p, 'a> {
    text: &'t str,
    /// The code page that `text` was decoded from. Cells are encoded back into it, so that they get
    /// aliases like the items of any other list in a code page.
    code_page: Option<&'static encoding_rs::Encoding>,
    picker: &'p mut Picker<'a>,
    /// The offset in `text` up to which line ends have been counted, and the line at that offset.
    counted: (usize, usize),
    /// The field names that the error lists if a column is never found.
    headings: Vec<String>,
    /// Whether every record so far has lacked the label. `None` until a label has been looked for.
    lacks_label: Option<bool>,
}

impl<'t> Reader<'t, '_, '_> {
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
            let line = self.line(record);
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
        let found = columns.pattern.find_all(&names);
        if found.iter().all(|&at| wraps_records(values[at])) {
            if names.len() > self.headings.len() && self.lacks_label.is_none() {
                self.headings = names;
            }
            let line = self.line(record);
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
            } else if columns.pattern.is_named() {
                // Another field may hold more records, such as the children of a tree node.
                self.nested_records(value, depth)?;
            }
        }
        Ok(true)
    }

    /// The value of a record's label field, or an empty string if it has no such field.
    fn label(&mut self, names: &[String], values: &[&'t RawValue]) -> Result<Cow<'t, [u8]>> {
        let Some(column) = &self.picker.columns.label else { return Ok(Cow::default()) };
        if let Some(at) = column.find(names) {
            self.lacks_label = Some(false);
            return self.text_of(values[at]);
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
            let line = self.line(value);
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
        let (line, text) = (self.line(value), self.text_of(value)?);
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
        let line = self.line(record);
        let values = if is_array(record) { self.parse(record)? } else { vec![record] };
        let cells = values.into_iter().map(|value| self.text_of(value)).collect::<Result<_>>()?;
        Ok(Row { line, cells })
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
            let line = self.line(value);
            Error::invalid(format!(
                "the JSON on line {line} has a \\u escape that is no character; correct it"
            ))
        })
    }

    /// The line that `value` starts on. Callers ask in the order of the text, so each line end is
    /// counted only once.
    fn line(&mut self, value: &RawValue) -> usize {
        let offset = value.get().as_ptr().addr() - self.text.as_ptr().addr();
        let (from, line) = self.counted;
        if let Some(between) = self.text.as_bytes().get(from..offset) {
            self.counted = (offset, line + count_line_ends(between));
        }
        self.counted.1
    }
}

/// An object's names and values, in order.
struct Fields<'t>(Vec<String>, Vec<&'t RawValue>);

impl<'t> Deserialize<'t> for Fields<'t> {
    fn deserialize<D: Deserializer<'t>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new(), Vec::new()))
    }
}

impl<'t> Visitor<'t> for Fields<'t> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'t>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((name, value)) = map.next_entry()? {
            self.0.push(name);
            self.1.push(value);
        }
        Ok(self)
    }
}
