//! Decoding 8-bit text in which some lines are little-endian UTF-16. PowerShell's `>>` produces
//! such files when it appends to a log that another program started.

use std::ops::Range;

use super::convert::DecodedText;
use super::guesser::Guesser;

const UTF16_LINE_END: &[u8] = b"\n\0";
const UTF16_BOM: &[u8] = b"\xFF\xFE";
/// UTF-16 ideographs may look like printable ASCII. A longer run before the first NUL is real
/// ASCII.
const MAX_ASCII_BY_CHANCE: usize = 8;

/// The range of the first UTF-16 line, which is the line that holds the first NUL.
pub(super) fn first_utf16_line(stored: &[u8]) -> Option<Range<usize>> {
    let unit = memchr::memchr(0, stored)?.saturating_sub(1);
    let line_start = memchr::memrchr(b'\n', &stored[..unit]).map_or(0, |at| at + 1);
    let line_end = memchr::memmem::find(&stored[unit..], UTF16_LINE_END).map(|at| unit + at);
    // The UTF-16 may start in the middle of a line, if the 8-bit text had no final line end.
    let prefix = &stored[line_start..unit];
    let start = match memchr::memmem::find(prefix, UTF16_BOM) {
        Some(bom) => line_start + bom,
        None if prefix.len() > MAX_ASCII_BY_CHANCE
            && prefix.iter().all(|byte| matches!(byte, b' '..=b'~')) =>
        {
            unit
        }
        None => line_start,
    };
    // The line must have an even number of bytes.
    let start = start + (line_end.unwrap_or(unit) - start) % 2;
    Some(start..line_end.map_or(stored.len(), |at| at + UTF16_LINE_END.len()))
}

/// Returns the number of bytes used. Unless `is_last`, it stops after the last line end, if any.
pub(super) fn decode(
    stored: &[u8],
    is_last: bool,
    guesser: &mut Guesser<'_>,
    out: &mut DecodedText,
) -> usize {
    // An LF in the last byte is ignored, since only the next byte tells whether it is UTF-16.
    let last_end = memchr::memrchr(b'\n', &stored[..stored.len().saturating_sub(1)]);
    // The part before the cut must hold a whole character, or the decoder might make no progress.
    let cut = last_end
        .filter(|&at| !is_last && at >= char::MAX_LEN_UTF8)
        .map(|at| at + 1 + usize::from(stored[at + 1] == 0));
    let (stored, mut used) = (&stored[..cut.unwrap_or(stored.len())], 0);
    while let Some(line) = first_utf16_line(&stored[used..]) {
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
