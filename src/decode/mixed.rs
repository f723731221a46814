//! Narrow text with lines of UTF-16 among it, as PowerShell's `>>` leaves a log.

use std::ops::Range;

use super::convert::DecodedText;
use super::guesser::Guesser;

const WIDE_LINE_END: &[u8] = b"\n\0";
const WIDE_MARK: &[u8] = b"\xFF\xFE";
/// More printable ASCII than this before the first NUL is narrow text, and not ideographs.
const CHANCE_ASCII_BYTES: usize = 8;

/// The first wide line, which shows by a NUL.
pub(super) fn wide_line(stored: &[u8]) -> Option<Range<usize>> {
    let unit = memchr::memchr(0, stored)?.saturating_sub(1);
    let line_start = memchr::memrchr(b'\n', &stored[..unit]).map_or(0, |at| at + 1);
    let line_end = memchr::memmem::find(&stored[unit..], WIDE_LINE_END).map(|at| unit + at);
    // The narrow text may lack its last line end.
    let lead = &stored[line_start..unit];
    let start = match memchr::memmem::find(lead, WIDE_MARK) {
        Some(mark) => line_start + mark,
        None if lead.len() > CHANCE_ASCII_BYTES
            && lead.iter().all(|byte| matches!(byte, b' '..=b'~')) =>
        {
            unit
        }
        None => line_start,
    };
    // The line is made of whole units.
    let start = start + (line_end.unwrap_or(unit) - start) % 2;
    Some(start..line_end.map_or(stored.len(), |at| at + WIDE_LINE_END.len()))
}

/// Returns the bytes used: whole lines, where `stored` has any.
pub(super) fn decode(
    stored: &[u8],
    is_last: bool,
    guesser: &mut Guesser<'_>,
    out: &mut DecodedText,
) -> usize {
    // Only the byte after it tells whether a line end is wide.
    let last_end = memchr::memrchr(b'\n', &stored[..stored.len().saturating_sub(1)]);
    // A cut must leave room for a whole character, or nothing might be used.
    let cut = last_end
        .filter(|&at| !is_last && at >= char::MAX_LEN_UTF8)
        .map(|at| at + 1 + usize::from(stored[at + 1] == 0));
    let (stored, mut used) = (&stored[..cut.unwrap_or(stored.len())], 0);
    while let Some(line) = wide_line(&stored[used..]) {
        let rest = &stored[used..];
        guesser.decode(&rest[..line.start], true, out);
        used += line.start + out.utf16(&rest[line.clone()], false, is_last);
        if line.end == rest.len() {
            return used;
        }
    }
    if used < stored.len() {
        used += guesser.decode(&stored[used..], is_last, out);
    }
    used
}
