//! Reading JSON and JSON Lines as a table.
//!
//! Values stay unparsed until they are needed, which keeps their line and the exact digits of numbers.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::Column;
use super::list::Note;
use super::table::{Picker, Row, count_line_ends};
use crate::decode::Encoding;
use crate::decode::{Guess, is_utf8, utf8_lead};
use crate::error::{Error, Result};

/// How far below the top records are looked for.
const MAX_DEPTH: usize = 32;

/// Whether `text` starts as a JSON table does, and not as a title in brackets.
pub(super) fn opens(text: &[u8]) -> bool {
    let mut marks = text.iter().filter(|byte| !byte.is_ascii_whitespace());
    match (marks.next(), marks.next()) {
        (Some(b'{'), Some(b'"' | b'}')) | (Some(b'['), Some(b'{' | b'[' | b'"' | b']')) => true,
        (Some(b'['), _) => serde_json::from_slice::<&RawValue>(text).is_ok(),
        _ => false,
    }
}

/// Refuses JSON behind comments or a Markdown fence, which would be taken for CSV.
pub(super) fn check_no_preamble(text: &[u8]) -> Result<()> {
    let is_preamble = |line: &&[u8]| {
        matches!(
            line.trim_ascii(),
            [] | [b'#', ..] | [b'/', b'/' | b'*', ..] | [b'`', b'`', b'`', ..]
        )
    };
    let lines = text.split_inclusive(|&byte| byte == b'\n');
    if opens(&text[lines.take_while(is_preamble).map(<[u8]>::len).sum()..]) {
        return Err(Error::invalid(
            "the JSON has a comment or a code fence before it; remove that",
        ));
    }
    Ok(())
}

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
        return Err(reader.picker.columns.not_found(&reader.headings, reader.picker.format));
    }
    let note = "this is not UTF-8, so its encoding was guessed; --list-encoding sets it";
    Ok((code_page.is_none() && !is_utf8(stored)).then(|| (1, note.into())))
}

/// The text, and the code page that it was in, if any. The second byte of a character may be a
/// backslash, so it must be decoded to be parsed.
fn decode(stored: &[u8]) -> (String, Option<&'static encoding_rs::Encoding>) {
    let code_page =
        (!is_utf8(stored) && utf8_lead(stored) <= 0).then(|| Guess::of([stored]).encoding);
    let text = match code_page {
        Some(code_page) => {
            code_page.decode_without_bom_handling(stored).0.into_owned().into_bytes().into()
        }
        None => Encoding::AUTO.decode(stored),
    };
    // Joined files have a byte-order mark each.
    (String::from_utf8_lossy(&text).replace("\n\u{FEFF}", "\n"), code_page)
}

/// One value for JSON, and one a line for JSON Lines.
fn top_values(text: &str) -> Result<Vec<&RawValue>> {
    let values = serde_json::Deserializer::from_str(text).into_iter::<&RawValue>();
    // The parser's own words may quote the list.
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
    /// What `text` was decoded from. Cells go back to it, to be read in its rivals too.
    code_page: Option<&'static encoding_rs::Encoding>,
    picker: &'p mut Picker<'a>,
    /// An offset in the text, and its line.
    counted: (usize, usize),
    /// The names that an error lists, if a column is never found.
    headings: Vec<String>,
    /// Whether no record so far has had the label. `None` until one was looked for.
    lacks_label: Option<bool>,
}

impl<'t> Reader<'t, '_, '_> {
    /// Returns whether any of `records` had the column.
    fn records(&mut self, records: &[&'t RawValue], depth: usize) -> Result<bool> {
        if depth == 0 && !records.iter().any(|record| is_object(record)) {
            let rows = records.iter().map(|record| self.row(record)).collect::<Result<Vec<_>>>()?;
            return self
                .picker
                .rows(rows.into_iter().filter(|row| row.filled() > 0).map(Ok))
                .map(|()| true);
        }
        let mut any_had_it = false;
        for record in records {
            let line = self.line(record);
            let had_it = self.record(record, depth)?;
            if !had_it && depth == 0 {
                self.picker.note_lacking(line);
            }
            any_had_it |= had_it;
        }
        Ok(any_had_it)
    }

    /// A record without the column may wrap those that have it, as in `{"data": [...]}`.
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
            let had_it =
                self.descend(record, depth, |this, inner| this.records(inner, depth + 1))?;
            // The caller notes those at the top.
            if !had_it && depth > 0 && !found.is_empty() {
                self.picker.note_lacking(line);
            }
            return Ok(had_it);
        }
        let label = self.label(&names, &values)?;
        for (at, value) in values.into_iter().enumerate() {
            if found.binary_search(&at).is_ok() {
                self.cell(value, &label, depth)?;
            } else if matches!(columns.pattern, Column::Name(_)) {
                // A record may hold others, as a tree does its branches.
                self.branch(value, depth)?;
            }
        }
        Ok(true)
    }

    /// The label among a record's fields. It is empty if there is none.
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

    fn branch(&mut self, value: &'t RawValue, depth: usize) -> Result<()> {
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
        self.picker.cell(&text, label, line)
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

    /// The syntax has been checked, which leaves half a surrogate pair as the only fault.
    fn parse<T: Deserialize<'t>>(&mut self, value: &'t RawValue) -> Result<T> {
        serde_json::from_str(value.get()).map_err(|_| {
            let line = self.line(value);
            Error::invalid(format!(
                "the JSON on line {line} has a \\u escape that is no character; correct it"
            ))
        })
    }

    /// Values are asked about in order, so each line end is counted once.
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
