//! The encoding that the user asks for, and the decision on how to decode each input.

use std::str::FromStr;

use super::charset::Charset;
use super::sniff::{self, BINARY_TEST_BYTES, is_binary};
use super::utf8::{UTF8_BOM, unguessed_lines_len, utf8_lines_len};
use crate::error::Error;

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

/// What a reader does with one input. [`Encoding::plan`] chooses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Decoding {
    /// Use the stored bytes. The input is binary, or the user asked for bytes or for UTF-8.
    AsStored,
    /// Use the stored bytes. The input is text that may be in a code page, but guessing the code
    /// page could not find anything more.
    AsStoredText,
    /// Use the stored bytes while they are UTF-8. From the first block that is not, decode with
    /// [`Charset::Guessed`].
    GuessWhenNotUtf8,
    /// Decode the whole input.
    Decode(Charset),
}

impl Encoding {
    /// Decodes UTF-16 and UTF-32, and guesses the code page of text that is not UTF-8.
    pub const AUTO: Self = Self(Choice::Auto);
    /// Decodes nothing.
    pub const BYTES: Self = Self(Choice::Bytes);

    /// Whether the user gave the label of an encoding, and not `auto` or `bytes`.
    pub(crate) fn is_named(self) -> bool {
        matches!(self.0, Choice::Named(_))
    }

    /// A name for this setting that never changes, for use in hashes: `auto`, `bytes`, `utf-16le`,
    /// `shift_jis` and so on. It parses back to the same value.
    pub(crate) fn label(self) -> &'static str {
        match self.0 {
            Choice::Auto => "auto",
            Choice::Bytes => "bytes",
            Choice::Named(charset) => charset.label(),
        }
    }

    /// Decides how to decode an input.
    ///
    /// - `head` is the start of the input: at least 8 KiB, or all of it.
    /// - `is_binary` is the result of [`is_binary`] for `head`.
    /// - `has_non_ascii_patterns` tells whether some pattern is non-ASCII text. ASCII is the same in
    ///   every code page, so without such a pattern a guess would only cost time.
    /// - `can_restart` tells whether the caller can still switch to a decoder at a later block.
    ///
    /// The first row that applies decides:
    ///
    /// | Setting | Input | Result |
    /// | --- | --- | --- |
    /// | `bytes` | any | `AsStored` |
    /// | `auto` or a label | has a UTF-16 or UTF-32 byte-order mark | `Decode` from that charset |
    /// | a label | has a UTF-8 byte-order mark, or the label is `utf-8` | `AsStored` |
    /// | a label | any | `Decode` from the named charset |
    /// | `auto` | is clearly UTF-32, or UTF-16 wholly or in some lines | `Decode` from that charset |
    /// | `auto` | is binary | `AsStored` |
    /// | `auto` | is text, without `has_non_ascii_patterns` | `AsStoredText` |
    /// | `auto` | is text, with `can_restart` | `GuessWhenNotUtf8` |
    /// | `auto` | is text | `Decode` from [`Charset::Guessed`] |
    ///
    /// UTF-16 and UTF-32 look binary as stored, so after `Decode` the caller should test the
    /// decoded text with [`is_binary`] again.
    #[inline]
    pub(crate) fn plan(
        self,
        head: &[u8],
        is_binary: bool,
        has_non_ascii_patterns: bool,
        can_restart: bool,
    ) -> Decoding {
        match self.charset(head, is_binary) {
            Charset::Stored => Decoding::AsStored,
            Charset::Guessed if !has_non_ascii_patterns => Decoding::AsStoredText,
            Charset::Guessed if can_restart => Decoding::GuessWhenNotUtf8,
            charset => Decoding::Decode(charset),
        }
    }

    /// The [plan](Self::plan) for a reader that does not want a code page guessed. Returns the
    /// charset to decode from, or `None` if the stored bytes are to be used.
    pub(crate) fn known_charset(self, head: &[u8]) -> Option<Charset> {
        match self.plan(head, is_binary(head), false, false) {
            Decoding::Decode(charset) => Some(charset),
            _ => None,
        }
    }

    /// Whether the [plan](Self::plan) is certain, although `head` is shorter than 8 KiB and more of
    /// the input is to come.
    pub(crate) fn is_decided_by(self, head: &[u8]) -> bool {
        let is_decided = match head {
            // A UTF-16 mark is ignored if only ASCII follows it.
            [0xFF, 0xFE, rest @ ..] | [0xFE, 0xFF, rest @ ..] => rest.contains(&0),
            _ => self.is_named() || sniff::charset_from_bom(head).is_some(),
        };
        is_decided && head.contains(&b'\n')
    }

    /// The length of the lines at the start of an input that are UTF-8 text and need no decoding.
    pub(crate) fn leading_text_len(self, head: &[u8]) -> usize {
        let head = &head[..head.len().min(BINARY_TEST_BYTES)];
        let nul = memchr::memchr(0, head);
        match self.charset(head, nul.is_some()) {
            Charset::Guessed => unguessed_lines_len(head),
            Charset::Stored | Charset::Mixed => utf8_lines_len(&head[..nul.unwrap_or(head.len())]),
            _ => 0,
        }
    }

    /// The part of the [plan](Self::plan) that depends only on the setting and the input.
    #[inline]
    pub(crate) fn charset(self, head: &[u8], is_binary: bool) -> Charset {
        match self.0 {
            Choice::Bytes => Charset::Stored,
            Choice::Named(_) if head.starts_with(UTF8_BOM) => Charset::Stored,
            Choice::Named(charset) => sniff::charset_from_bom(head).unwrap_or(charset),
            Choice::Auto => sniff::charset_from_bom(head)
                .or_else(|| sniff::utf32_without_bom(head, is_binary))
                .or_else(|| sniff::utf16_without_bom(head, is_binary))
                .unwrap_or(if is_binary { Charset::Stored } else { Charset::Guessed }),
        }
    }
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
            compact => [&label, &label.replace('_', "-"), standard_label(compact)]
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

/// Translates names that people know from `iconv` and Python, but that the standard lacks.
/// `compact` is in lower case, without `-` and `_`.
fn standard_label(compact: &str) -> &str {
    match compact {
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
    fn plans_follow_the_documented_table() {
        let utf16 = Decoding::Decode(Charset::Utf16 { big_endian: false });
        let shift_jis = Decoding::Decode(Charset::Legacy(encoding_rs::SHIFT_JIS));
        let cases: [(&str, &[u8], bool, bool, Decoding); 11] = [
            ("bytes", b"\xFF\xFEk\0", true, true, Decoding::AsStored),
            ("auto", b"\xFF\xFEk\0", false, true, utf16),
            ("shift_jis", b"\xFF\xFEk\0", false, true, utf16),
            ("shift_jis", b"\xEF\xBB\xBFkey", true, true, Decoding::AsStored),
            ("utf-8", b"caf\xE9", true, true, Decoding::AsStored),
            ("shift_jis", b"key", false, true, shift_jis),
            ("auto", b"k\0e\0y\0", false, true, utf16),
            ("auto", b"\0\0caf\xE9", true, true, Decoding::AsStored),
            ("auto", b"caf\xE9", false, true, Decoding::AsStoredText),
            ("auto", b"key", true, true, Decoding::GuessWhenNotUtf8),
            ("auto", b"key", true, false, Decoding::Decode(Charset::Guessed)),
        ];
        for (label, head, has_non_ascii_patterns, can_restart, expected) in cases {
            let encoding: Encoding = label.parse().unwrap();
            let plan = encoding.plan(head, is_binary(head), has_non_ascii_patterns, can_restart);
            assert_eq!(plan, expected, "{label} {head:?}");
        }
    }

    #[test]
    fn labels_parse_back_and_ignore_how_the_setting_was_spelled() {
        let label = |text: &str| text.parse::<Encoding>().unwrap().label();
        let labels = "auto bytes utf-8 utf-16le utf-16be utf-32le utf-32be windows-1252 macintosh \
                      gb18030 gbk big5 euc-jp euc-kr shift_jis iso-2022-jp iso-8859-8-i koi8-r";
        labels.split(' ').for_each(|text| assert_eq!(label(text), text));
        assert_eq!(["CP932", "none", "latin1"].map(label), ["shift_jis", "bytes", "windows-1252"]);
    }
}
