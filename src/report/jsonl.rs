//! JSON Lines: each record's serde form, on a line of its own.

use serde::Serialize;

use super::formatter::Formatter;
use super::plain_match;
use super::sink::Sink;
use crate::record::{Encode, Record, RecordBuffer};

pub(super) struct JsonLines;

impl Encode for JsonLines {
    fn encode(&self, record: Record<'_>, buffer: &mut RecordBuffer) {
        let out = &mut buffer.bytes;
        if !matches!(&record, Record::Match(found) if plain_match::append_line(out, found)) {
            line(out, &record);
        }
    }
}

impl Formatter for JsonLines {
    fn write(&mut self, record: Record<'_>, out: &mut Sink<'_>) {
        line(&mut out.pending, &record);
    }

    fn encoder(&self) -> Box<dyn Encode> {
        Box::new(Self)
    }
}

pub(super) fn line(out: &mut Vec<u8>, record: &impl Serialize) {
    value(out, record);
    out.push(b'\n');
}

/// Appends `value` as JSON that is safe to print on a terminal.
pub(super) fn value(out: &mut Vec<u8>, value: &impl Serialize) {
    let start = out.len();
    serde_json::to_writer(&mut *out, value).expect("reports hold only what JSON can express");
    // These bytes are DEL, and the first byte of a C1 control character.
    if memchr::memchr2(0x7F, 0xC2, &out[start..]).is_some() {
        escape_remaining_controls(out, start);
    }
}

/// JSON lets DEL and the C1 controls stand unescaped, but a terminal may obey them.
fn escape_remaining_controls(out: &mut Vec<u8>, start: usize) {
    let json = out.split_off(start);
    for character in String::from_utf8_lossy(&json).chars() {
        if character.is_control() {
            out.extend_from_slice(format!("\\u{:04x}", u32::from(character)).as_bytes());
        } else {
            out.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
        }
    }
}
