//! The boundary test in a text that has escapes. In `a\nkey` the neighbour of `key` is a line break,
//! and not the letter `n`.

use std::ops::Range;

use super::escape::{Escape, PLUS, QUOTED_PRINTABLE};
use crate::matcher::boundary::{BOUNDARY_BYTES, BoundaryTest};
use crate::matcher::hits::Hit;

/// Tests the boundary of `hit`. For words, an escape counts as the character that it stands for.
pub(super) fn holds(boundary: &BoundaryTest, text: &[u8], escapes: &[Escape], hit: Hit) -> bool {
    if !boundary.is_about_words() {
        return boundary.holds(text, hit.start, hit.end());
    }
    let (before, found, after) = (0..hit.start, hit.start..hit.end(), hit.end()..text.len());
    let mut buffers = [[0; BOUNDARY_BYTES]; 4];
    let [a, b, c, d] = &mut buffers;
    // Mail never escapes a letter or a digit, so `key=41` is the word `key` with a value.
    let is_value = |escape: Escape| escape.kinds == QUOTED_PRINTABLE && escape.value().is_ascii();
    let is_assigned = !after.is_empty() && Escape::at(text, after.start).is_some_and(is_value);
    boundary.holds_between(
        last_bytes(text, escapes, before, a),
        [first_bytes(text, escapes, found.clone(), b), last_bytes(text, escapes, found, c)],
        if is_assigned { &text[after] } else { first_bytes(text, escapes, after, d) },
    )
}

/// Whether the tests for words decode `escape`. A soft line break and `+` end a word as they are.
fn is_character(escape: &Escape) -> bool {
    escape.kinds != PLUS && !escape.value().is_empty()
}

/// Some bytes that start with the first character of `text[range]`, decoded.
fn first_bytes<'a>(
    text: &[u8],
    escapes: &[Escape],
    mut range: Range<usize>,
    buffer: &'a mut [u8; BOUNDARY_BYTES],
) -> &'a [u8] {
    let (mut len, mut rest) = (0, &escapes[escapes.partition_point(|e| e.start < range.start)..]);
    while len < 4 && !range.is_empty() {
        let escape = rest.first().filter(|escape| escape.start == range.start);
        rest = &rest[usize::from(escape.is_some())..];
        let escape = escape.filter(|escape| is_character(escape) && escape.end() <= range.end);
        let bytes = escape.map_or(&text[range.start..=range.start], Escape::value);
        buffer[len..len + bytes.len()].copy_from_slice(bytes);
        (len, range.start) = (len + bytes.len(), escape.map_or(range.start + 1, Escape::end));
    }
    &buffer[..len]
}

/// Some bytes that end with the last character of `text[range]`, decoded.
fn last_bytes<'a>(
    text: &'a [u8],
    escapes: &[Escape],
    mut range: Range<usize>,
    buffer: &'a mut [u8; BOUNDARY_BYTES],
) -> &'a [u8] {
    let (whole, mut is_decoded) = (&text[range.clone()], false);
    let mut start = BOUNDARY_BYTES;
    let mut rest = &escapes[..escapes.partition_point(|escape| escape.end() <= range.end)];
    while BOUNDARY_BYTES - start < 4 && !range.is_empty() {
        let escape = rest.last().filter(|escape| escape.end() == range.end);
        rest = &rest[..rest.len() - usize::from(escape.is_some())];
        let escape = escape.filter(|escape| is_character(escape) && escape.start >= range.start);
        let bytes = escape.map_or(&text[range.end - 1..range.end], Escape::value);
        buffer[start - bytes.len()..start].copy_from_slice(bytes);
        (start, range.end) = (start - bytes.len(), escape.map_or(range.end - 1, |e| e.start));
        is_decoded |= escape.is_some();
    }
    // The test for the signs of a code page reads further back.
    if is_decoded { &buffer[start..] } else { whole }
}
