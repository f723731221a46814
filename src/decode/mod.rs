//! Reading text as UTF-8, however it was saved.
//!
//! [`Encoding`] is what the user asked for, and [`Charset`] what one input turns out to need.

mod charset;
mod decoder;
mod guess;
mod guesser;
mod mixed;
mod sniff;
mod trace;

use std::borrow::Cow;
use std::io::Read;
use std::str::FromStr;

use crate::error::Error;
pub(crate) use charset::Charset;
pub(crate) use decoder::Decoder;
pub(crate) use guess::{Guess, utf8_lead};
pub(crate) use guesser::Judge;
pub(crate) use sniff::{BINARY_TEST_BYTES, is_binary};
pub(crate) use trace::Trace;

pub(crate) const UTF8_MARK: &[u8] = b"\xEF\xBB\xBF";

/// How files are decoded before they are read as text.
///
/// It parses from `auto`, `bytes`, `utf-32le`, `utf-32be`, or any label of the WHATWG Encoding
/// Standard. A byte-order mark overrides a label.
///
/// ```
/// let encoding: rollscan::Encoding = "shift_jis".parse()?;
/// assert_ne!(encoding, rollscan::Encoding::AUTO);
/// # Ok::<(), rollscan::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Encoding(Choice);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Choice {
    #[default]
    Auto,
    Bytes,
    Named(Charset),
}

impl Encoding {
    /// Decodes UTF-16 and UTF-32, and guesses the code page of text that is not UTF-8.
    pub const AUTO: Self = Self(Choice::Auto);
    /// Decodes nothing.
    pub const BYTES: Self = Self(Choice::Bytes);

    pub(crate) fn is_named(self) -> bool {
        matches!(self.0, Choice::Named(_))
    }

    /// How to decode an input that starts with `head`, which is at least 8 KiB of it, or all.
    /// `is_binary` is the verdict on `head` as stored.
    #[inline]
    pub(crate) fn charset(self, head: &[u8], is_binary: bool) -> Charset {
        match self.0 {
            Choice::Bytes => Charset::Stored,
            Choice::Named(_) if head.starts_with(UTF8_MARK) => Charset::Stored,
            Choice::Named(charset) => sniff::marked(head).unwrap_or(charset),
            Choice::Auto => sniff::marked(head)
                .or_else(|| sniff::unmarked(head, is_binary))
                .unwrap_or(if is_binary { Charset::Stored } else { Charset::Guessed }),
        }
    }

    /// A whole input as text, without its byte-order mark. For a stream, see [`Decoder::new`].
    ///
    /// UTF-8 and binary data are borrowed, so the result need not be valid UTF-8.
    pub(crate) fn decode(self, stored: &[u8]) -> Cow<'_, [u8]> {
        let is_unchanged = match self.charset(stored, is_binary(stored)) {
            Charset::Stored => true,
            Charset::Guessed => is_utf8(stored),
            _ => false,
        };
        if is_unchanged {
            let unmarked = stored.strip_prefix(UTF8_MARK).filter(|_| self != Self::BYTES);
            return Cow::Borrowed(unmarked.unwrap_or(stored));
        }
        let mut text = Vec::new();
        Decoder::new(stored, self).read_to_end(&mut text).expect("reading a slice cannot fail");
        Cow::Owned(text)
    }
}

/// The same answer as `str::from_utf8`, with vector instructions.
pub(crate) fn is_utf8(bytes: &[u8]) -> bool {
    encoding_rs::Encoding::utf8_valid_up_to(bytes) == bytes.len()
}

impl FromStr for Encoding {
    type Err = Error;

    fn from_str(label: &str) -> Result<Self, Error> {
        let label = label.trim().to_ascii_lowercase();
        let choice = match &*label.replace(['-', '_'], "") {
            "auto" => Some(Choice::Auto),
            "bytes" | "none" => Some(Choice::Bytes),
            "utf32" | "utf32le" => Some(Choice::Named(Charset::Utf32 { big_endian: false })),
            "utf32be" => Some(Choice::Named(Charset::Utf32 { big_endian: true })),
            squeezed => [&label, &label.replace('_', "-"), standard_label(squeezed)]
                .into_iter()
                .find_map(|label| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()))
                .map(|encoding| Choice::Named(Charset::of(encoding))),
        };
        choice.map(Self).ok_or_else(|| {
            Error::invalid(
                "unknown encoding; use auto, bytes, or a label such as utf-16le, windows-1252 or shift_jis",
            )
        })
    }
}

/// The standard lacks some names that `iconv` and Python have taught people.
fn standard_label(squeezed: &str) -> &str {
    match squeezed {
        "utf16" | "utf16le" => "utf-16le",
        "utf16be" => "utf-16be",
        "utf8sig" => "utf-8",
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "macroman" => "macintosh",
        other => other,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_whole_input_and_a_stream_decode_alike() {
        let long = "añb 😀\n".repeat(30_000);
        let wide = |order: fn(u16) -> [u8; 2]| long.encode_utf16().flat_map(order).collect();
        let cases: [(&str, Vec<u8>, &[u8]); 8] = [
            ("auto", b"\xEF\xBB\xBFkey".into(), b"key"),
            ("auto", b"\xFF\xFEk\0e\0y\0".into(), b"key"),
            ("auto", wide(u16::to_le_bytes), long.as_bytes()),
            ("auto", wide(u16::to_be_bytes), long.as_bytes()),
            ("auto", b"un caf\xE9 noir, caf\xC3\xA9".into(), "un café noir, café".as_bytes()),
            ("auto", b"\0\0caf\xE9".into(), b"\0\0caf\xE9"),
            ("bytes", b"\xFF\xFEk\0".into(), b"\xFF\xFEk\0"),
            ("CP932", b"\x93\xFA\x96{a".into(), "日本a".as_bytes()),
        ];
        for (label, stored, text) in cases {
            let (encoding, mut streamed) = (label.parse::<Encoding>().unwrap(), Vec::new());
            Decoder::new(&stored[..], encoding).read_to_end(&mut streamed).unwrap();
            assert!(encoding.decode(&stored) == text && streamed == text, "{:?}", &stored[..4]);
        }
    }
}
