//! The line around a hit, for the filters that look at it.

use memchr::{memchr, memrchr};

use crate::decode::UTF8_BOM;
use crate::key::{Key, key};
use crate::matcher::Hit;

/// How much of a long line counts, on each side of a hit. A block's margins must be this wide.
pub(super) const LINE_RADIUS: usize = 4096;
/// How much of the line, on each side of a hit, goes into its hint.
const HINT_RADIUS: usize = 40;

/// What stands before and after `hit` on its line, up to `radius` bytes on each side.
fn sides<'a>(text: &'a [u8], hit: &Hit, radius: usize) -> [&'a [u8]; 2] {
    let before = &text[hit.start.saturating_sub(radius)..hit.start];
    let after = &text[hit.end()..text.len().min(hit.end() + radius)];
    [
        &before[memrchr(b'\n', before).map_or(0, |newline| newline + 1)..],
        &after[..memchr(b'\n', after).unwrap_or(after.len())],
    ]
}

/// The line of `hit`, without the white space at its ends. It comes in two parts, of which the second
/// is empty unless the hit is so long that it is left out from between them.
pub(super) fn line_of<'a>(text: &'a [u8], hit: &Hit) -> [&'a [u8]; 2] {
    let [before, mut after] = sides(text, hit, LINE_RADIUS);
    // What follows a hit that ends its line is another line.
    if text[..hit.end()].ends_with(b"\n") {
        after = &[];
    }
    if hit.len as usize > LINE_RADIUS {
        return [before.trim_ascii_start(), after.trim_ascii_end()];
    }
    let line = &text[hit.start - before.len()..hit.end() + after.len()];
    // A log that was truncated under its writer has NULs in front of its first line.
    let line = &line[line.iter().take_while(|&&byte| byte == 0).count()..];
    [line.strip_prefix(UTF8_BOM).unwrap_or(line).trim_ascii(), &[]]
}

/// A short hash of the text beside `hit`, and whether that text is all of the line.
pub(super) fn short_hint(text: &[u8], hit: &Hit) -> (u32, bool) {
    let sides = sides(text, hit, HINT_RADIUS);
    let is_whole = sides.iter().all(|side| side.len() < HINT_RADIUS);
    (key(&sides.map(<[u8]>::trim_ascii)) as u32, is_whole)
}

/// A hash of what is left of the line once `hit` is masked.
pub(super) fn masked_line_key(text: &[u8], hit: &Hit) -> Key {
    let [before, after] = sides(text, hit, LINE_RADIUS);
    key(&[before.trim_ascii_start(), &hit.len.to_le_bytes(), after.trim_ascii_end()])
}
