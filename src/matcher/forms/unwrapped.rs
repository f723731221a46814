//! A copy of a text in which wrapped base64 is one unbroken line.
//!
//! The copy leaves out line breaks (real ones, and `\n` and `\r` as JSON and source code write
//! them), other backslashes, and the indentation after either. It uses the standard base64
//! alphabet.

use super::view::View;
use crate::matcher::hits::Hit;

/// The most bytes of indentation that are dropped after a line break, as YAML needs.
pub(super) const MAX_INDENT: usize = 32;
/// The length of `\u002B`.
pub(super) const ESCAPE_BYTES: usize = 6;

/// If `text` starts with `+` or `/` as some JSON writers escape them (`\u002B`), returns that
/// character.
pub(super) fn unescape(text: &[u8]) -> Option<u8> {
    match text.strip_prefix(b"\\u002")?.first()? {
        b'B' | b'b' => Some(b'+'),
        b'F' | b'f' => Some(b'/'),
        _ => None,
    }
}

/// The view in which base64 keys are searched.
#[derive(Debug, Default)]
pub(super) struct UnwrappedView {
    bytes: Vec<u8>,
    /// For each span of the text that was copied, its start in the text and in the view.
    spans: Vec<(usize, usize)>,
}

impl View for UnwrappedView {
    fn fill(&mut self, text: &[u8]) {
        self.bytes.clear();
        self.spans.clear();
        let mut span_start = 0;
        for at in memchr::memchr3_iter(b'\n', b'\r', b'\\', text) {
            if let Some(character) = unescape(&text[at..]) {
                self.copy_span(text, span_start, at);
                self.spans.push((at, self.bytes.len()));
                self.bytes.push(character);
                span_start = at + ESCAPE_BYTES;
                continue;
            }
            let break_len = match text[at..] {
                // An escaped line break.
                [b'\\', b'n' | b'r', ..] => 2,
                _ => 1,
            };
            self.copy_span(text, span_start, at);
            let indent = text[at + break_len..].iter().take(MAX_INDENT);
            span_start =
                at + break_len + indent.take_while(|byte| matches!(byte, b' ' | b'\t')).count();
        }
        self.copy_span(text, span_start, text.len());
    }

    fn bytes<'a>(&'a self, _: &'a [u8]) -> &'a [u8] {
        &self.bytes
    }

    /// Counts the bytes that were copied from before `original`.
    fn view_offset(&self, original: usize) -> usize {
        let next = self.spans.partition_point(|&(start, _)| start <= original);
        let end = self.spans.get(next).map_or(self.bytes.len(), |&(_, in_view)| in_view);
        self.spans[..next]
            .last()
            .map_or(0, |&(start, in_view)| end.min(in_view + (original - start)))
    }

    fn map_back(&self, hits: &mut [Hit]) {
        for hit in hits {
            let (first, last) = (self.text_offset(hit.start), self.text_offset(hit.end() - 1));
            *hit = Hit::new(first, last + 1 - first, hit.pattern);
        }
    }
}

impl UnwrappedView {
    fn copy_span(&mut self, text: &[u8], start: usize, end: usize) {
        if start < end {
            self.spans.push((start, self.bytes.len()));
            self.bytes.extend(text[start..end].iter().map(|&byte| match byte {
                b'-' => b'+',
                b'_' => b'/',
                other => other,
            }));
        }
    }

    /// Where the byte at `offset` is in the text.
    fn text_offset(&self, offset: usize) -> usize {
        let (start, in_view) =
            self.spans[self.spans.partition_point(|&(_, in_view)| in_view <= offset) - 1];
        start + (offset - in_view)
    }
}
