//! What all JSON Lines reports share: the record writer, errors, and the summary.

use std::collections::BTreeMap;
use std::path::Path;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::Serialize;

use crate::error::Error;
use crate::summary::Summary;
use crate::sys;

const VERSION: u32 = 1;

/// One line, written field by field. Names must need no escaping.
#[must_use = "a record must be ended"]
pub(crate) struct Record<'out>(&'out mut Vec<u8>);

impl<'out> Record<'out> {
    pub(crate) fn new(out: &'out mut Vec<u8>, kind: &str) -> Self {
        out.extend_from_slice(b"{\"type\":\"");
        out.extend_from_slice(kind.as_bytes());
        out.push(b'"');
        Self(out)
    }

    pub(crate) fn field(self, name: &str, value: impl Serialize) -> Self {
        self.0.extend_from_slice(b",\"");
        self.0.extend_from_slice(name.as_bytes());
        self.0.extend_from_slice(b"\":");
        self::value(self.0, &value);
        self
    }

    pub(crate) fn optional(self, name: &str, value: Option<impl Serialize>) -> Self {
        match value {
            Some(value) => self.field(name, value),
            None => self,
        }
    }

    /// Text in which bytes that are not UTF-8 become U+FFFD.
    pub(crate) fn lossy(self, name: &str, text: &[u8]) -> Self {
        self.field(name, String::from_utf8_lossy(text))
    }

    /// Text which, if it is not UTF-8, is given exactly in `NAME_base64` as well.
    pub(crate) fn exact(self, name: &str, text: &[u8]) -> Self {
        match str::from_utf8(text) {
            Ok(text) => self.field(name, text),
            Err(_) => self
                .lossy(name, text)
                .field(&format!("{name}_base64"), BASE64_STANDARD.encode(text)),
        }
    }

    pub(crate) fn path(self, path: &Path) -> Self {
        self.exact("path", sys::path_bytes(&path))
    }

    /// If one of them is not UTF-8, all are given exactly in `paths_base64` as well.
    pub(crate) fn paths<'a>(self, paths: impl Iterator<Item = &'a Path> + Clone) -> Self {
        let exact = |path: &Path| BASE64_STANDARD.encode(sys::path_bytes(&path));
        let is_lossy = paths.clone().any(|path| path.to_str().is_none());
        self.field("paths", paths.clone().map(Path::to_string_lossy).collect::<Vec<_>>())
            .optional("paths_base64", is_lossy.then(|| paths.map(exact).collect::<Vec<_>>()))
    }

    /// A list of objects, each with the fields that `fill` gives it: at least one.
    pub(crate) fn objects<T>(
        self,
        name: &str,
        items: impl IntoIterator<Item = T>,
        fill: impl Fn(Record<'_>, T) -> Record<'_>,
    ) -> Self {
        let out = self.0;
        out.extend_from_slice(format!(",\"{name}\":[").as_bytes());
        for item in items {
            // Each field opens with a comma, so the first one's becomes the brace.
            let first_comma = out.len();
            fill(Record(out), item).0.extend_from_slice(b"},");
            out[first_comma] = b'{';
        }
        out.pop_if(|last| *last == b',');
        out.push(b']');
        Self(out)
    }

    pub(crate) fn end(self) {
        self.0.extend_from_slice(b"}\n");
    }
}

pub(super) fn value(out: &mut Vec<u8>, value: &impl Serialize) {
    let start = out.len();
    serde_json::to_writer(&mut *out, value).expect("reports hold only what JSON can express");
    // DEL, or the first byte of a C1 control. Without an early exit, the loop is vectorized.
    if out[start..].iter().fold(false, |found, &byte| found | matches!(byte, 0x7F | 0xC2)) {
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

pub(crate) fn error(out: &mut Vec<u8>, error: &Error) {
    let record = Record::new(out, "error");
    let record = match error.path() {
        Some(path) => record.path(path),
        None => record.field("path", ()),
    };
    record.field("message", error.message()).end();
}

/// `totals` are the command's own.
pub(crate) fn summary(out: &mut Vec<u8>, summary: &Summary, totals: &[(&str, u64)]) {
    let record = Record::new(out, "summary")
        .field("version", VERSION)
        .field("files", summary.files)
        .field("bytes", summary.bytes)
        .field("findings", summary.findings)
        .field("skipped", summary.skipped().collect::<BTreeMap<_, _>>())
        .field("errors", summary.errors)
        .field("complete", summary.is_complete());
    totals.iter().fold(record, |record, (name, total)| record.field(name, total)).end();
}
