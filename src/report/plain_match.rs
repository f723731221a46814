//! The JSON of a usual match, written without serde.
//!
//! A search may have millions of matches, and serde spends most of its time on each in checking and
//! escaping one byte after another. The result here is the same, which a test checks.

use super::text::append_number;
use crate::record::{MatchRecord, PatternRecord};
use crate::sys;

/// Appends `found` as a line of JSON. Returns false, with `out` as it was, if the record has a rare
/// field or text that is not plain ASCII.
#[inline]
pub(super) fn append_line(out: &mut Vec<u8>, found: &MatchRecord<'_>) -> bool {
    let start = out.len();
    let is_written = append_fields(out, found).is_some();
    if !is_written {
        out.truncate(start);
    }
    is_written
}

#[inline]
fn append_fields(out: &mut Vec<u8>, found: &MatchRecord<'_>) -> Option<()> {
    // Every field is named, so that a new one cannot be forgotten here.
    let MatchRecord {
        location,
        line,
        column,
        offset,
        length,
        pattern: PatternRecord { name, source, label, index: _, is_redacted: _ },
        matched: Some(matched),
        text,
        is_binary: false,
        known_repeats: 0,
        char_columns: None,
        is_standalone: _,
        starts_group: _,
    } = found
    else {
        return None;
    };
    if location.git().is_some() {
        return None;
    }
    append_text(out, br#"{"type":"match","path":""#, sys::path_bytes(location.as_path()))?;
    out.extend_from_slice(br#"","line":"#);
    append_number(out, *line);
    out.extend_from_slice(br#","column":"#);
    append_number(out, *column);
    out.extend_from_slice(br#","offset":"#);
    append_number(out, *offset);
    out.extend_from_slice(br#","length":"#);
    append_number(out, *length);
    append_text(out, br#","pattern":""#, name)?;
    append_text(out, br#"","source":""#, source.name().as_bytes())?;
    source.write_place(|part| out.extend_from_slice(part.as_bytes()));
    if let Some(label) = label {
        append_text(out, br#"","label":""#, label.as_bytes())?;
    }
    append_text(out, br#"","match":""#, matched)?;
    append_text(out, br#"","text":""#, text)?;
    out.extend_from_slice(b"\"}\n");
    Some(())
}

/// Appends `before`, and then `text` as the inside of a JSON string.
#[inline(always)]
fn append_text(out: &mut Vec<u8>, before: &[u8], text: &[u8]) -> Option<()> {
    out.extend_from_slice(before);
    append_escaped(out, text)
}

fn append_escaped(out: &mut Vec<u8>, mut text: &[u8]) -> Option<()> {
    loop {
        let (plain, rest) = text.split_at(plain_len(text));
        if !plain.is_empty() {
            out.extend_from_slice(plain);
        }
        let Some((&byte, rest)) = rest.split_first() else { return Some(()) };
        match byte {
            b'\t' => out.extend_from_slice(b"\\t"),
            b'"' | b'\\' => out.extend_from_slice(&[b'\\', byte]),
            _ => return None,
        }
        text = rest;
    }
}

/// How many bytes at the start of `text` are printable ASCII that needs no escape.
#[inline]
fn plain_len(text: &[u8]) -> usize {
    const ONES: u64 = u64::MAX / 0xFF;
    // Each test sets the top bit of the first byte that fails it, and of no byte before that.
    let first_special = |word: &[u8; 8]| {
        let word = u64::from_le_bytes(*word);
        let below = |word: u64, limit: u8| word.wrapping_sub(ONES * u64::from(limit)) & !word;
        let equals = |byte: u8| below(word ^ (ONES * u64::from(byte)), 1);
        let special = word | below(word, b' ') | equals(b'"') | equals(b'\\') | equals(0x7F);
        (special & (ONES << 7)).trailing_zeros() as usize / 8
    };
    let Some(last) = text.last_chunk() else {
        let is_plain = |byte: &&u8| (b' '..0x7F).contains(*byte) && !b"\"\\".contains(byte);
        return text.iter().take_while(is_plain).count();
    };
    for (index, word) in text.as_chunks().0.iter().enumerate() {
        if let at @ ..8 = first_special(word) {
            return 8 * index + at;
        }
    }
    text.len() - 8 + first_special(last)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::record::Record;
    use crate::report::jsonl;

    #[test]
    fn the_line_is_that_of_serde() {
        let (mut random, mut written) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..20_000 {
            let mut text = || -> String {
                let character = |_| match random.u8(..200) {
                    0 => char::from(random.u8(..)),
                    1..20 => random.choice(['\t', '"', '\\']).unwrap(),
                    _ => char::from(random.u8(b' '..0x7F)),
                };
                [(); 40].map(character)[..random.usize(..40)].iter().collect()
            };
            let mut json = serde_json::json!({
                "type": "match", "path": text(), "line": 1, "column": 20, "offset": 300, "length": 4,
                "pattern": text(), "source": text(), "label": text(), "match": text(), "text": text(),
            });
            let (field, value) = match random.u8(..12) {
                0 => ("label", serde_json::Value::Null),
                1 => ("match", serde_json::Value::Null),
                2 => ("binary", true.into()),
                3 => ("known_repeats", 2.into()),
                4 => ("source", "list.csv:7#2".into()),
                _ => ("source", "-e:1".into()),
            };
            json[field] = value;
            let record: Record<'_> = serde_json::from_value(json).unwrap();
            let Record::Match(found) = &record else { panic!("{record:?}") };
            let (mut expected, mut out) = (b"before".to_vec(), b"before".to_vec());
            if append_line(&mut out, found) {
                jsonl::line(&mut expected, &record);
                written += 1;
            }
            assert_eq!(String::from_utf8(out), String::from_utf8(expected));
        }
        assert!((5_000..15_000).contains(&written), "{written}");
    }
}
