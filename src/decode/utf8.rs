//! Telling UTF-8 from other bytes.

/// The byte-order mark, U+FEFF, in UTF-8.
pub(crate) const UTF8_BOM: &[u8] = b"\xEF\xBB\xBF";

/// Gives the same answer as `str::from_utf8`, but uses vector instructions.
pub(crate) fn is_utf8(bytes: &[u8]) -> bool {
    encoding_rs::Encoding::utf8_valid_up_to(bytes) == bytes.len()
}

/// The length of the whole lines at the start of `bytes` that are valid UTF-8.
pub(super) fn utf8_lines_len(bytes: &[u8]) -> usize {
    let valid = &bytes[..encoding_rs::Encoding::utf8_valid_up_to(bytes)];
    memchr::memrchr(b'\n', valid).map_or(0, |at| at + 1)
}

/// The length of the whole lines at the start of `bytes` that are ASCII.
pub(super) fn ascii_lines_len(bytes: &[u8]) -> usize {
    let ascii = &bytes[..encoding_rs::Encoding::ascii_valid_up_to(bytes)];
    memchr::memrchr(b'\n', ascii).map_or(0, |at| at + 1)
}

/// The length of the whole lines at the start of `arrived` that need not wait for a guess of the code
/// page. If some bytes are not UTF-8, the lines before them may be UTF-8 only by chance, so only those
/// of ASCII count. The last character may be incomplete.
pub(super) fn unguessed_lines_len(arrived: &[u8]) -> usize {
    let rest = &arrived[encoding_rs::Encoding::utf8_valid_up_to(arrived)..];
    let is_invalid = str::from_utf8(rest).is_err_and(|error| error.error_len().is_some());
    if is_invalid { ascii_lines_len(arrived) } else { utf8_lines_len(arrived) }
}

/// The number of valid non-ASCII characters minus the number of invalid sequences. It is positive
/// for text that is mostly UTF-8, and negative for text that is mostly in a code page.
pub(crate) fn utf8_balance(stored: &[u8]) -> isize {
    let balance = |chunk: std::str::Utf8Chunk<'_>| {
        let valid = chunk.valid().bytes().filter(|&byte| byte >= 0xC0).count();
        valid as isize - isize::from(!chunk.invalid().is_empty())
    };
    <[u8]>::utf8_chunks(stored).map(balance).sum()
}
