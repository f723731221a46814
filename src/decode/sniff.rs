//! Knowing wide text by its first bytes.

use super::charset::Charset;
use super::mixed;
use super::utf8::is_utf8;

/// How much of an input without a mark is looked at.
const SAMPLE_BYTES: usize = 8 << 10;
/// A few wide characters may look like ASCII by chance, but not this many bytes of them.
const ENOUGH_NARROW_BYTES: usize = 32;
/// Short strings with NULs between them would pass for fewer wide characters than fill this.
const ENOUGH_WIDE_BYTES: usize = 10;

/// An input is binary if this many bytes at its start hold a NUL.
pub(crate) const BINARY_TEST_BYTES: usize = 8 << 10;

/// `start` is the beginning of an input: at least 8 KiB of it, or all.
pub(crate) fn is_binary(start: &[u8]) -> bool {
    memchr::memchr(0, &start[..start.len().min(BINARY_TEST_BYTES)]).is_some()
}

/// What a byte-order mark announces, unless it is UTF-8.
#[inline]
pub(super) fn charset_from_bom(head: &[u8]) -> Option<Charset> {
    match head {
        [0xFF, 0xFE, 0, 0, ..] => Some(Charset::Utf32 { big_endian: false }),
        [0, 0, 0xFE, 0xFF, ..] => Some(Charset::Utf32 { big_endian: true }),
        [0xFF, 0xFE, rest @ ..] | [0xFE, 0xFF, rest @ ..] if is_plainly_narrow(rest) => None,
        [0xFF, 0xFE, ..] => Some(Charset::Utf16 { big_endian: false }),
        [0xFE, 0xFF, ..] => Some(Charset::Utf16 { big_endian: true }),
        _ => None,
    }
}

/// Whether a mark has been put in front of ASCII.
fn is_plainly_narrow(head: &[u8]) -> bool {
    let sample = &head[..head.len().min(SAMPLE_BYTES)];
    sample.len() >= ENOUGH_NARROW_BYTES
        && sample.iter().all(|&byte| is_narrow(byte))
        && sample.iter().any(|byte| b" \n".contains(byte))
}

fn is_narrow(byte: u8) -> bool {
    matches!(byte, b' '..=b'~' | b'\t' | b'\n' | b'\r')
}

/// One that no text holds. Logs hold bells, backspaces, form feeds and escapes.
fn is_odd_control(byte: u8) -> bool {
    matches!(byte, 0..=6 | 0x0E..=0x19)
}

/// UTF-16 that is plainly so, alone or after narrow lines. Other text is refused by its first two
/// bytes, and most binary data by its first few.
#[inline]
pub(super) fn utf16_without_bom(head: &[u8], has_nul: bool) -> Option<Charset> {
    if !has_nul && !head.iter().take(2).any(|&byte| is_alphabet_page(byte)) {
        return None;
    }
    let sample = &head[..head.len().min(SAMPLE_BYTES)];
    let narrow = narrow_lead(sample);
    // Wide characters hold the byte of a line end too: by chance, or as the page of Gurmukhi.
    if narrow.is_some_and(|lead| {
        matches!(lead, [_, second, .., b'\n'] if *second != b'\n') && is_utf8(lead)
    }) {
        return Some(Charset::Mixed);
    }
    let (little, big) = (evidence(sample, false), evidence(sample, true));
    let wide = little.or(big).map(|_| Charset::Utf16 { big_endian: big > little });
    wide.or(narrow.map(|_| Charset::Mixed))
}

/// The narrow text that `sample` starts with, if a line that is plainly UTF-16 follows it.
fn narrow_lead(sample: &[u8]) -> Option<&[u8]> {
    let text = &sample[..sample.iter().position(|&byte| is_odd_control(byte) || byte == 0x7F)?];
    if !text.contains(&b'\n') {
        return None;
    }
    let line = mixed::wide_line(sample)?;
    let lead = text.get(..line.start).filter(|lead| !lead.is_empty())?;
    let line = Some(&sample[line])
        .filter(|line| line.len() >= ENOUGH_WIDE_BYTES || line.ends_with(b"\n\0"))?;
    evidence(line, false).map(|_| lead)
}

/// The high bytes of Greek, Cyrillic, Hebrew and Arabic, which are controls in narrow text.
fn is_alphabet_page(high: u8) -> bool {
    (3..=6).contains(&high)
}

/// How many units of `sample` narrow text would not have. `None` if it is not text in this order.
fn evidence(sample: &[u8], big_endian: bool) -> Option<usize> {
    let (units, _) = sample.as_chunks::<2>();
    let (mut telling, mut blanks, mut narrow_pairs, mut awaits_low) = (0, 0, 0, false);
    let mut len = units.len();
    for (index, &[first, second]) in units.iter().enumerate() {
        // A terminator, or padding.
        if [first, second] == [0, 0]
            && telling + blanks > 0
            && units[index..].iter().all(|unit| *unit == [0, 0])
        {
            len = index;
            break;
        }
        let (high, low) = if big_endian { (first, second) } else { (second, first) };
        // Surrogates come in pairs.
        if std::mem::replace(&mut awaits_low, matches!(high, 0xD8..=0xDB))
            != matches!(high, 0xDC..=0xDF)
        {
            return None;
        }
        match (high, low) {
            (0, b'\t' | b'\n' | b'\r' | b' ') => blanks += 1,
            (0, _) if is_odd_control(low) => return None,
            (0xFF, 0xFE..) => return None,
            (0, _) => telling += 1,
            _ if is_alphabet_page(high) => telling += 1,
            _ => narrow_pairs += usize::from(is_narrow(high) && is_narrow(low)),
        }
    }
    telling += blanks;
    // Padding gives narrow text a NUL after its last character, so it takes one more.
    let by_chance = usize::from(units.len() - len > 1);
    let is_alphabetic = telling >= 2 + by_chance && 2 * telling > len;
    // Chinese and Japanese show only by their line ends, but so would narrow text with a NUL.
    let is_ideographic = blanks > by_chance && 10 * narrow_pairs < 9 * (len - telling);
    (is_alphabetic || is_ideographic).then_some(telling)
}
