//! Recognizing binary data, UTF-16 and UTF-32 from the first bytes of an input.
//!
//! A *unit* is a 16-bit code unit of UTF-16. Its high byte selects a block of 256 characters, and
//! is 0 for ASCII. *8-bit text* is text in UTF-8 or in a code page.

use super::charset::Charset;
use super::mixed;
use super::utf8::is_utf8;

/// At most this many bytes are examined for signs of UTF-16.
const SAMPLE_BYTES: usize = 8 << 10;
/// A few UTF-16 characters may look like ASCII by chance, but not this many bytes of them.
const MIN_ASCII_BYTES: usize = 32;
/// A shorter UTF-16 line without a line end might only be short strings with NULs between them.
const MIN_UTF16_LINE_BYTES: usize = 10;
/// Fewer characters of UTF-32 might only be a few small numbers.
const MIN_UTF32_CHARACTERS: usize = 3;
/// The same for text without a line end, if NULs fill the rest of the sample. Many binary files start
/// with some numbers and then NULs, and have their data after the sample.
const MIN_PADDED_UTF32_CHARACTERS: usize = 32;

/// An input is binary if there is a NUL among this many bytes at its start.
pub(crate) const BINARY_TEST_BYTES: usize = 8 << 10;

/// `start` is the beginning of an input: at least [`BINARY_TEST_BYTES`], or all of it.
pub(crate) fn is_binary(start: &[u8]) -> bool {
    memchr::memchr(0, &start[..start.len().min(BINARY_TEST_BYTES)]).is_some()
}

/// The charset that a UTF-16 or UTF-32 byte-order mark announces.
#[inline]
pub(super) fn charset_from_bom(head: &[u8]) -> Option<Charset> {
    match head {
        [0xFF, 0xFE, 0, 0, ..] => Some(Charset::Utf32 { big_endian: false }),
        [0, 0, 0xFE, 0xFF, ..] => Some(Charset::Utf32 { big_endian: true }),
        [0xFF, 0xFE, rest @ ..] | [0xFE, 0xFF, rest @ ..] if is_clearly_ascii(rest) => None,
        [0xFF, 0xFE, ..] => Some(Charset::Utf16 { big_endian: false }),
        [0xFE, 0xFF, ..] => Some(Charset::Utf16 { big_endian: true }),
        _ => None,
    }
}

/// Whether the bytes after a UTF-16 byte-order mark are really ASCII, so that the mark is wrong.
fn is_clearly_ascii(head: &[u8]) -> bool {
    let sample = &head[..head.len().min(SAMPLE_BYTES)];
    sample.len() >= MIN_ASCII_BYTES
        && sample.iter().all(|&byte| is_ascii_text(byte))
        && sample.iter().any(|byte| b" \n".contains(byte))
}

fn is_ascii_text(byte: u8) -> bool {
    matches!(byte, b' '..=b'~' | b'\t' | b'\n' | b'\r')
}

/// A control character that no text holds. Bell, backspace, form feed and escape do occur in logs.
fn is_binary_control(byte: u8) -> bool {
    matches!(byte, 0..=6 | 0x0E..=0x19)
}

/// Detects UTF-32 that has no byte-order mark. Nearly all other data is rejected after four bytes.
#[inline]
pub(super) fn utf32_without_bom(head: &[u8], has_nul: bool) -> Option<Charset> {
    let (units, _) = head[..head.len().min(SAMPLE_BYTES)].as_chunks::<4>();
    let big_endian = [false, true].into_iter().find(|&order| has_nul && is_utf32(units, order))?;
    Some(Charset::Utf32 { big_endian })
}

fn is_utf32(units: &[[u8; 4]], big_endian: bool) -> bool {
    let number = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
    let is_text = |&unit: &u32| match unit {
        ..0x80 => !is_binary_control(unit as u8),
        // Unicode has characters only in its first four planes and in plane 14.
        _ => matches!(unit, ..0xD800 | 0xE000..0x4_0000 | 0xE_0000..0xE_1000),
    };
    let text = || units.iter().copied().map(number).take_while(is_text);
    let len = text().count();
    let may_go_on = size_of_val(units) == SAMPLE_BYTES;
    // NULs that run to the end are a terminator or padding. Text without any ASCII is more likely a
    // table of numbers.
    len >= MIN_UTF32_CHARACTERS
        && (!may_go_on || len >= MIN_PADDED_UTF32_CHARACTERS || text().any(|unit| unit == 0x0A))
        && units[len..].iter().all(|unit| *unit == [0; 4])
        && text().any(|unit| unit < 0x80)
}

/// Detects UTF-16 that has no byte-order mark, alone or after lines of 8-bit text.
///
/// This runs for every input, so it must reject quickly: other text is rejected after two bytes,
/// and most binary data after a few more.
#[inline]
pub(super) fn utf16_without_bom(head: &[u8], has_nul: bool) -> Option<Charset> {
    if !has_nul && !head.iter().take(2).any(|&byte| is_alphabet_high_byte(byte)) {
        return None;
    }
    let sample = &head[..head.len().min(SAMPLE_BYTES)];
    let prefix = prefix_before_utf16(sample);
    // The byte of an LF also occurs inside UTF-16 units: by chance, or as the high byte of Gurmukhi
    // letters. So only a prefix of whole UTF-8 lines proves at once that the input is mixed.
    if prefix.is_some_and(|prefix| {
        matches!(prefix, [_, second, .., b'\n'] if *second != b'\n') && is_utf8(prefix)
    }) {
        return Some(Charset::Mixed);
    }
    let (little, big) = (utf16_evidence(sample, false), utf16_evidence(sample, true));
    let utf16 = little.or(big).map(|_| Charset::Utf16 { big_endian: big > little });
    utf16.or(prefix.map(|_| Charset::Mixed))
}

/// The 8-bit text at the start of `sample`, if a line that is clearly UTF-16 follows it.
fn prefix_before_utf16(sample: &[u8]) -> Option<&[u8]> {
    let text =
        &sample[..sample.iter().position(|&byte| is_binary_control(byte) || byte == 0x7F)?];
    if !text.contains(&b'\n') {
        return None;
    }
    let line = mixed::first_utf16_line(sample)?;
    let prefix = text.get(..line.start).filter(|prefix| !prefix.is_empty())?;
    // An empty line proves nothing, so the lines after it count too.
    let line = if sample[line.clone()] == *b"\n\0" { &sample[line.start..] } else { &sample[line] };
    let line =
        Some(line).filter(|line| line.len() >= MIN_UTF16_LINE_BYTES || line.ends_with(b"\n\0"))?;
    utf16_evidence(line, false).map(|_| prefix)
}

/// Whether `high` is the high byte of Greek, Cyrillic, Hebrew or Arabic letters. In 8-bit text,
/// these bytes would be control characters.
fn is_alphabet_high_byte(high: u8) -> bool {
    (3..=6).contains(&high)
}

/// Counts the units of `sample` that 8-bit text would not contain. Returns `None` if `sample` does
/// not look like UTF-16 text in this byte order.
fn utf16_evidence(sample: &[u8], big_endian: bool) -> Option<usize> {
    let (units, _) = sample.as_chunks::<2>();
    let (mut evidence, mut blanks, mut ascii_pairs, mut expects_low_surrogate) = (0, 0, 0, false);
    let mut len = units.len();
    for (index, &[first, second]) in units.iter().enumerate() {
        // NULs that run to the end are a terminator or padding, and not part of the text.
        if [first, second] == [0, 0]
            && evidence + blanks > 0
            && units[index..].iter().all(|unit| *unit == [0, 0])
        {
            len = index;
            break;
        }
        let (high, low) = if big_endian { (first, second) } else { (second, first) };
        // Surrogates come in pairs.
        if std::mem::replace(&mut expects_low_surrogate, matches!(high, 0xD8..=0xDB))
            != matches!(high, 0xDC..=0xDF)
        {
            return None;
        }
        match (high, low) {
            (0, b'\t' | b'\n' | b'\r' | b' ') => blanks += 1,
            (0, _) if is_binary_control(low) => return None,
            (0xFF, 0xFE..) => return None,
            (0, _) => evidence += 1,
            _ if is_alphabet_high_byte(high) => evidence += 1,
            _ => ascii_pairs += usize::from(is_ascii_text(high) && is_ascii_text(low)),
        }
    }
    evidence += blanks;
    // The last character of 8-bit text and the first NUL of its padding look like a UTF-16 unit, so
    // padded text needs one more unit of evidence.
    let by_chance = usize::from(units.len() - len > 1);
    let is_alphabetic = evidence >= 2 + by_chance && 2 * evidence > len;
    // In Chinese and Japanese, only spaces and line ends have a high byte of 0. ASCII with a single
    // NUL in it would look the same, so the other units must not nearly all be pairs of ASCII.
    let is_ideographic = blanks > by_chance && 10 * ascii_pairs < 9 * (len - evidence);
    (is_alphabetic || is_ideographic).then_some(evidence)
}
