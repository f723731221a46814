//! Finding patterns inside base64.
//!
//! Base64 writes each group of three bytes as four characters, so the characters of a pattern
//! depend on where in a group it starts. A pattern therefore has three keys. Each key holds the
//! characters that the pattern alone decides. For `token`, with `?` for an unknown byte:
//!
//! ```text
//! bytes      base64        key
//! token?     dG9rZW..      dG9rZW
//! ?token     ..Rva2Vu      Rva2Vu
//! ??token?   ...0b2tlb..   0b2tlb
//! ```
//!
//! The character on either side of a key may take some of its bits from the pattern. The
//! confirmation step tests those bits.

use base64::Engine;
use base64::prelude::BASE64_STANDARD_NO_PAD;

use super::form::Form;
use super::unwrapped::{ESCAPE_BYTES, MAX_INDENT, UnwrappedView, unescape};
use super::view::View;
use crate::key::KeyBuilder;
use crate::matcher::boundary::BoundaryTest;
use crate::matcher::hits::{Hit, Hits};
use crate::matcher::keys::Keys;

/// The bits that a pattern decides in a character which also encodes a neighbouring byte.
#[derive(Clone, Copy, Debug, Default)]
struct SharedBits {
    mask: u8,
    bits: u8,
}

impl SharedBits {
    fn new(character: Option<&u8>, mask: u8) -> Self {
        Self { mask, bits: character.and_then(|&c| sextet(c)).unwrap_or(0) & mask }
    }

    fn matches(self, character: Option<&u8>) -> bool {
        self.mask == 0
            || character.and_then(|&c| sextet(c)).is_some_and(|bits| bits & self.mask == self.bits)
    }
}

/// The six bits that `character` stands for, in the standard or the URL-safe alphabet.
fn sextet(character: u8) -> Option<u8> {
    match character {
        b'A'..=b'Z' => Some(character - b'A'),
        b'a'..=b'z' => Some(character - b'a' + 26),
        b'0'..=b'9' => Some(character - b'0' + 52),
        b'+' | b'-' => Some(62),
        b'/' | b'_' => Some(63),
        _ => None,
    }
}

/// Where `hit` really ends. If its last character is escaped, the hit holds only the backslash.
fn end_after_escape(text: &[u8], hit: Hit) -> usize {
    hit.end() + unescape(&text[hit.end() - 1..]).map_or(0, |_| ESCAPE_BYTES - 1)
}

/// The form whose keys are the base64 of the patterns.
#[derive(Debug, Default)]
pub(in crate::matcher) struct Base64Form {
    /// For each key, the bits in the character before it and in the character after it.
    shared_bits: Vec<[SharedBits; 2]>,
    max_key_len: usize,
}

impl Base64Form {
    /// Adds the keys of one spelling to `keys`, which must hold only the keys of this form.
    pub(in crate::matcher) fn add_keys(&mut self, spelling: &[u8], pattern: u32, keys: &mut Keys) {
        let padded = [&[0, 0], spelling].concat();
        for (lead, first, lead_mask) in [(0, 0, 0), (1, 2, 0x0F), (2, 3, 0x03)] {
            let encoded = BASE64_STANDARD_NO_PAD.encode(&padded[2 - lead..]).into_bytes();
            let bits = 8 * (lead + spelling.len());
            let Some(key) = encoded.get(first..bits / 6).filter(|key| !key.is_empty()) else {
                continue;
            };
            keys.push(key, pattern);
            self.max_key_len = self.max_key_len.max(key.len());
            self.shared_bits.push([
                SharedBits::new(encoded[..first].last(), lead_mask),
                SharedBits::new(encoded.get(bits / 6), !(0x3F >> (bits % 6)) & 0x3F),
            ]);
        }
    }

    /// Tests the characters on both sides of `hit`. A character beyond a line break may lie outside
    /// `text`, so a line break passes the test.
    fn shared_bits_match(&self, text: &[u8], hit: Hit) -> bool {
        let (before, after) = (&text[..hit.start], &text[end_after_escape(text, hit)..]);
        let [lead, trail] = self.shared_bits[hit.pattern as usize];
        // JSON may write `\/`, and JSON inside JSON `\\\/`.
        let escapes = before.iter().rev().take(7).take_while(|&&byte| byte == b'\\').count();
        let before = &before[..before.len() - escapes];
        let escaped = before.last_chunk::<ESCAPE_BYTES>().and_then(|last| unescape(last));
        (lead.matches(escaped.as_ref().or(before.last()))
            || matches!(before, [.., b'\n' | b'\r' | b' ' | b'\t'] | [.., b'\\', b'n' | b'r']))
            && (trail.matches(after.first()) || matches!(after, [b'\n' | b'\r' | b'\\', ..]))
    }

    /// Extends `hit` over the characters on both sides that hold bits of the pattern.
    fn widen(&self, text: &[u8], hit: Hit) -> Hit {
        let [lead, trail] = self.shared_bits[hit.pattern as usize];
        let start =
            hit.start - usize::from(lead.mask > 0 && lead.matches(text[..hit.start].last()));
        let end = end_after_escape(text, hit);
        let end = end + usize::from(trail.mask > 0 && trail.matches(text.get(end)));
        Hit::new(start, end - start, hit.pattern)
    }
}

impl Form for Base64Form {
    fn new_view(&self) -> Box<dyn View> {
        Box::new(UnwrappedView::default())
    }

    /// Allows about as many bytes of line breaks, indentation and escapes as the key has
    /// characters.
    fn max_match_len(&self, key_len: usize) -> usize {
        key_len + key_len.min(1 << 29) + 4 * MAX_INDENT
    }

    fn confirm(&self, text: &[u8], boundary: Option<&BoundaryTest>, hits: &mut Hits, first: usize) {
        // Whether a longer hit is seen whole would depend on where the input was cut.
        let max_len = self.max_match_len(self.max_key_len);
        hits.retain_from(first, |hit| {
            hit.len as usize <= max_len && self.shared_bits_match(text, hit)
        });
        if boundary.is_none() {
            hits.list[first..].iter_mut().for_each(|hit| *hit = self.widen(text, *hit));
        }
    }

    fn add_to_fingerprint(&self, fingerprint: &mut KeyBuilder) {
        fingerprint.number(2).number(0);
    }
}
