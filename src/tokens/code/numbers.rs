//! Finding the end of a number, such as `0x1F`, `1.5e-3f` or `1_000`.

use super::ends::{byte_at, is_word_byte, run};

/// The end of the number whose first digit or dot is before `at`.
#[inline(always)]
pub(super) fn end(text: &[u8], at: usize, has_quotes: bool) -> usize {
    let end = run(text, at, is_word_byte);
    match byte_at(text, end) {
        b'.' | b'+' | b'-' | b'\'' => long_number(text, at - 1, end, has_quotes),
        _ => end,
    }
}

#[inline(never)]
fn long_number(text: &[u8], start: usize, mut end: usize, has_quotes: bool) -> usize {
    let is_hex = matches!(text[start..], [b'0', b'x' | b'X', ..]);
    let exponent = if is_hex { b'p' } else { b'e' };
    // The `0` of `pair.0.1` is a field, and takes no fraction.
    let is_field = text[..start].ends_with(b".") && !text[..start].ends_with(b"..");
    let mut takes_dot = text[start] != b'.' && !is_field;
    loop {
        let (next, after_next) = (byte_at(text, end + 1), byte_at(text, end + 2));
        let goes_on = match byte_at(text, end) {
            b'.' if std::mem::take(&mut takes_dot) => match next.to_ascii_lowercase() {
                b'0'..=b'9' => true,
                b'a'..=b'f' | b'p' if is_hex => {
                    let digits = run(text, end + 1, |byte| byte.is_ascii_hexdigit());
                    byte_at(text, digits).eq_ignore_ascii_case(&b'p')
                }
                b'e' => matches!(after_next, b'0'..=b'9' | b'+' | b'-'),
                b'f' => !is_word_byte(after_next) && after_next != b'(',
                _ => next != b'.' && next.is_ascii() && !is_word_byte(next),
            },
            b'+' | b'-' => {
                text[end - 1].eq_ignore_ascii_case(&exponent)
                    && (is_hex || !text[end - 2].is_ascii_alphabetic())
                    && next.is_ascii_digit()
            }
            b'\'' => has_quotes && next.is_ascii_alphanumeric(),
            _ => false,
        };
        if !goes_on {
            return end;
        }
        end = run(text, end + 1, is_word_byte);
    }
}
