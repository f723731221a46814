//! Finding patterns inside base64.
//!
//! A pattern may start at any of three places in a group of bytes, and has a key for each: the
//! characters that it alone decides. The text is searched without its line breaks.

use base64::Engine;
use base64::prelude::BASE64_STANDARD_NO_PAD;

use super::hits::Hit;
use super::pattern_set_builder::Keys;

/// The most indentation that goes with a line break, as in YAML.
const MAX_INDENT: usize = 32;
/// The length of `\u002B`.
const ESCAPE_BYTES: usize = 6;

/// The bits that a pattern decides in a character that it shares with its neighbour.
#[derive(Clone, Copy, Debug, Default)]
struct Edge {
    mask: u8,
    bits: u8,
}

impl Edge {
    fn new(character: Option<&u8>, mask: u8) -> Self {
        Self { mask, bits: character.and_then(|&c| value(c)).unwrap_or(0) & mask }
    }

    fn fits(self, character: Option<&u8>) -> bool {
        self.mask == 0
            || character.and_then(|&c| value(c)).is_some_and(|bits| bits & self.mask == self.bits)
    }
}

fn value(character: u8) -> Option<u8> {
    match character {
        b'A'..=b'Z' => Some(character - b'A'),
        b'a'..=b'z' => Some(character - b'a' + 26),
        b'0'..=b'9' => Some(character - b'0' + 52),
        b'+' | b'-' => Some(62),
        b'/' | b'_' => Some(63),
        _ => None,
    }
}

/// The character that `text` starts with, if it is written as some JSON writers do: `\u002B`.
fn unescape(text: &[u8]) -> Option<u8> {
    match text.strip_prefix(b"\\u002")?.first()? {
        b'B' | b'b' => Some(b'+'),
        b'F' | b'f' => Some(b'/'),
        _ => None,
    }
}

/// A hit holds only the first byte of an escape that it ends in.
fn whole_end(text: &[u8], hit: Hit) -> usize {
    hit.end() + unescape(&text[hit.end() - 1..]).map_or(0, |_| ESCAPE_BYTES - 1)
}

/// What tells a real occurrence of a base64 key.
#[derive(Debug, Default)]
pub(super) struct Base64 {
    edges: Vec<[Edge; 2]>,
}

impl Base64 {
    pub(super) fn add_keys(&mut self, spelling: &[u8], owner: u32, keys: &mut Keys) {
        let padded = [&[0, 0], spelling].concat();
        for (lead, first, lead_mask) in [(0, 0, 0), (1, 2, 0x0F), (2, 3, 0x03)] {
            let encoded = BASE64_STANDARD_NO_PAD.encode(&padded[2 - lead..]).into_bytes();
            let bits = 8 * (lead + spelling.len());
            let Some(key) = encoded.get(first..bits / 6).filter(|key| !key.is_empty()) else {
                continue;
            };
            keys.push(key, owner);
            self.edges.push([
                Edge::new(encoded[..first].last(), lead_mask),
                Edge::new(encoded.get(bits / 6), !(0x3F >> (bits % 6)) & 0x3F),
            ]);
        }
    }

    /// The most bytes that a key of `len` may cover, with its line breaks.
    pub(super) fn reach(len: usize) -> usize {
        len + len.min(1 << 29) + 4 * MAX_INDENT
    }

    /// `hit` still names its key. A character beyond a line break may be out of sight, and passes.
    pub(super) fn confirms(&self, text: &[u8], hit: Hit) -> bool {
        let (before, after) = (&text[..hit.start], &text[whole_end(text, hit)..]);
        let [lead, tail] = self.edges[hit.pattern as usize];
        // JSON may write `\/`, and JSON inside JSON `\\\/`.
        let escapes = before.iter().rev().take(7).take_while(|&&byte| byte == b'\\').count();
        let before = &before[..before.len() - escapes];
        let escaped = before.last_chunk::<ESCAPE_BYTES>().and_then(|last| unescape(last));
        (lead.fits(escaped.as_ref().or(before.last()))
            || matches!(before, [.., b'\n' | b'\r' | b' ' | b'\t'] | [.., b'\\', b'n' | b'r']))
            && (tail.fits(after.first()) || matches!(after, [b'\n' | b'\r' | b'\\', ..]))
    }

    /// `hit` with the characters that the pattern shares with its neighbours.
    pub(super) fn widen(&self, text: &[u8], hit: Hit) -> Hit {
        let [lead, tail] = self.edges[hit.pattern as usize];
        let start = hit.start - usize::from(lead.mask > 0 && lead.fits(text[..hit.start].last()));
        let end = whole_end(text, hit);
        let end = end + usize::from(tail.mask > 0 && tail.fits(text.get(end)));
        Hit::new(start, end - start, hit.pattern)
    }
}

/// A copy of some text without line breaks, and in the standard alphabet.
#[derive(Debug, Default)]
pub(super) struct Unwrapped {
    bytes: Vec<u8>,
    /// For each stretch that was kept: where it starts in the text, and here.
    stretches: Vec<(usize, usize)>,
}

impl Unwrapped {
    pub(super) fn fill(&mut self, text: &[u8]) {
        self.bytes.clear();
        self.stretches.clear();
        let mut kept_from = 0;
        for at in memchr::memchr3_iter(b'\n', b'\r', b'\\', text) {
            if let Some(character) = unescape(&text[at..]) {
                self.keep(text, kept_from, at);
                self.stretches.push((at, self.bytes.len()));
                self.bytes.push(character);
                kept_from = at + ESCAPE_BYTES;
                continue;
            }
            let break_len = match text[at..] {
                // As JSON and source code write them.
                [b'\\', b'n' | b'r', ..] => 2,
                _ => 1,
            };
            self.keep(text, kept_from, at);
            let indent = text[at + break_len..].iter().take(MAX_INDENT);
            kept_from =
                at + break_len + indent.take_while(|byte| matches!(byte, b' ' | b'\t')).count();
        }
        self.keep(text, kept_from, text.len());
    }

    fn keep(&mut self, text: &[u8], start: usize, end: usize) {
        if start < end {
            self.stretches.push((start, self.bytes.len()));
            self.bytes.extend(text[start..end].iter().map(|&byte| match byte {
                b'-' => b'+',
                b'_' => b'/',
                other => other,
            }));
        }
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// How many bytes were kept before `original`.
    pub(super) fn offset(&self, original: usize) -> usize {
        let next = self.stretches.partition_point(|&(start, _)| start <= original);
        let end = self.stretches.get(next).map_or(self.bytes.len(), |&(_, here)| here);
        self.stretches[..next].last().map_or(0, |&(start, here)| end.min(here + (original - start)))
    }

    /// Where the byte at `offset` is in the text.
    pub(super) fn original_offset(&self, offset: usize) -> usize {
        let (start, here) =
            self.stretches[self.stretches.partition_point(|&(_, here)| here <= offset) - 1];
        start + (offset - here)
    }
}
