//! Recognizing JSON, and splitting it into values that stay unparsed slices of the text.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::row::count_line_ends;
use crate::decode::{Encoding, Guess, is_utf8, utf8_balance};
use crate::error::{Error, Result};

/// A first cell of a CSV table that is also a JSON value is recognized up to this length.
const MAX_FIRST_CELL_BYTES: usize = 8 << 10;

/// Whether `text` starts like JSON, even if that is malformed further on. A title such as `[Hosts]`
/// does not, and neither does a row such as `[[wiki]],a` or `["x"],a`.
pub(super) fn is_start(text: &[u8]) -> bool {
    let text = text.trim_ascii_start();
    if !matches!(text, [b'[' | b'{', ..]) {
        return false;
    }
    if let Ok([b',' | b';' | b'|' | b'\t', rest @ ..]) =
        after_value(&text[..text.len().min(MAX_FIRST_CELL_BYTES)])
        && rest
            .iter()
            .find(|byte| !b" \t".contains(byte))
            .is_some_and(|next| !b"[{\r\n".contains(next))
    {
        return false;
    }
    let opening = text.iter().take_while(|&&byte| byte == b'[' || byte.is_ascii_whitespace());
    let (opening, inside) = text.split_at(opening.count());
    let depth = memchr::memchr_iter(b'[', opening).count();
    let starts_with_value = || {
        after_value(inside).is_ok_and(|rest| matches!(rest.trim_ascii_start(), [b',' | b']', ..]))
    };
    match (depth, inside) {
        (0, _) => matches!(inside[1..].trim_ascii_start(), [b'"' | b'}', ..]),
        (_, [b'{' | b'"' | b']', ..]) | (2.., [] | [b'\'', ..]) => true,
        (2.., _) => starts_with_value(),
        _ => match after_value(text) {
            Ok(rest) => matches!(rest.trim_ascii_start(), [] | [b'[' | b'{', ..]),
            Err(cause) => cause.is_eof() && starts_with_value(),
        },
    }
}

/// What follows the JSON value at the start of `text`.
fn after_value(text: &[u8]) -> serde_json::Result<&[u8]> {
    let mut values =
        serde_json::Deserializer::from_slice(text).into_iter::<serde::de::IgnoredAny>();
    values.next().transpose()?;
    Ok(&text[values.byte_offset()..])
}

/// Skips the comments and the Markdown code fence at the start of `text`.
pub(super) fn without_preamble(text: &[u8]) -> &[u8] {
    let is_preamble = |line: &&[u8]| {
        matches!(
            line.trim_ascii(),
            [] | [b'#', ..] | [b'/', b'/' | b'*', ..] | [b'`', b'`', b'`', ..]
        )
    };
    let lines = text.split_inclusive(|&byte| byte == b'\n');
    &text[lines.take_while(is_preamble).map(<[u8]>::len).sum()..]
}

/// Refuses JSON that follows comments or a Markdown code fence, since it would be misread as CSV.
pub(super) fn check_no_preamble(text: &[u8]) -> Result<()> {
    if !is_start(text) && is_start(without_preamble(text)) {
        return Err(Error::invalid(
            "the JSON has a comment or a code fence before it; remove that",
        ));
    }
    Ok(())
}

/// Returns the text as UTF-8 and, if all of it was in one code page, that code page. Decoding must
/// come before parsing, because in Shift JIS, for one, a character's second byte may be a
/// backslash.
pub(super) fn decode(stored: &[u8]) -> (String, Option<&'static encoding_rs::Encoding>) {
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
pub(super) fn top_values(text: &str) -> Result<Vec<&RawValue>> {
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

pub(super) fn is_nested(value: &RawValue) -> bool {
    is_array(value) || is_object(value)
}

pub(super) fn is_array(value: &RawValue) -> bool {
    value.get().starts_with('[')
}

pub(super) fn is_object(value: &RawValue) -> bool {
    value.get().starts_with('{')
}

/// Finds the lines of values, and counts each line end only once.
pub(super) struct LineCounter<'t> {
    text: &'t str,
    /// The offset in `text` up to which line ends have been counted.
    offset: usize,
    line: usize,
}

impl<'t> LineCounter<'t> {
    pub(super) fn new(text: &'t str) -> Self {
        Self { text, offset: 0, line: 1 }
    }

    /// The line that `value` starts on. Callers ask in the order of the text.
    pub(super) fn line_of(&mut self, value: &RawValue) -> usize {
        let offset = value.get().as_ptr().addr() - self.text.as_ptr().addr();
        if let Some(between) = self.text.as_bytes().get(self.offset..offset) {
            (self.offset, self.line) = (offset, self.line + count_line_ends(between));
        }
        self.line
    }
}

/// An object's names and values, in order.
pub(super) struct Fields<'t>(pub(super) Vec<String>, pub(super) Vec<&'t RawValue>);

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
