//! Reading a list that is a table: [`csv`] or [`json`] parses it, and a [`Picker`] takes the
//! column.

use super::columns::Columns;
use super::double_byte::Characters;
use super::format::ListFormat;
use super::item::{Item, Note};
use super::picker::Picker;
use super::spaces::DOS_EOF;
use super::{csv, json, json_text};
use crate::decode::{Encoding, UTF8_BOM};
use crate::error::Result;

/// Calls `take` for each item in order. `text` is the whole table.
pub(super) fn read(
    text: &[u8],
    columns: &Columns,
    format: &ListFormat,
    take: &mut dyn FnMut(Item<'_>) -> Result<()>,
) -> Result<Vec<Note>> {
    let text = text.strip_prefix(UTF8_BOM).unwrap_or(text);
    let text = text.strip_suffix(&[DOS_EOF]).unwrap_or(text);
    let mut picker = Picker::new(columns, format, take);
    let mut notes = Vec::new();
    if json_text::is_start(text) {
        notes.extend(json::read(text, &mut picker)?);
    } else {
        json_text::check_no_preamble(text)?;
        let is_bytes = format.encoding == Encoding::BYTES;
        let characters = if is_bytes { Characters::default() } else { Characters::of(text) };
        picker.add_rows(csv::rows(
            &csv::split_at_boms(text),
            columns,
            format.comments,
            characters,
        ))?;
    }
    notes.extend(picker.notes());
    Ok(notes)
}
