//! The ways in which one input can be decoded.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// The labels of the code pages that `encoding_rs` names with capital letters.
const LOWER_CASE_LABELS: [&str; 22] = [
    "big5",
    "euc-jp",
    "euc-kr",
    "gbk",
    "ibm866",
    "iso-2022-jp",
    "iso-8859-2",
    "iso-8859-3",
    "iso-8859-4",
    "iso-8859-5",
    "iso-8859-6",
    "iso-8859-7",
    "iso-8859-8",
    "iso-8859-8-i",
    "iso-8859-10",
    "iso-8859-13",
    "iso-8859-14",
    "iso-8859-15",
    "iso-8859-16",
    "koi8-r",
    "koi8-u",
    "shift_jis",
];

/// What one input is decoded from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Charset {
    /// The bytes are not decoded.
    Stored,
    /// Valid UTF-8 is kept, and the rest is decoded from the code page that fits best.
    Guessed,
    Utf16 {
        big_endian: bool,
    },
    /// Each line is either little-endian UTF-16 or decoded as [`Self::Guessed`].
    Mixed,
    Utf32 {
        big_endian: bool,
    },
    /// A code page that the user named.
    Legacy(&'static Encoding),
}

impl Charset {
    pub(super) fn of(encoding: &'static Encoding) -> Self {
        if encoding == UTF_8 {
            Self::Stored
        } else if encoding == UTF_16LE || encoding == UTF_16BE {
            Self::Utf16 { big_endian: encoding == UTF_16BE }
        } else {
            Self::Legacy(encoding)
        }
    }

    /// The lower-case label of the setting that leads to this charset.
    pub(super) fn label(self) -> &'static str {
        match self {
            Self::Stored => "utf-8",
            Self::Guessed | Self::Mixed => "auto",
            Self::Utf16 { big_endian: false } => "utf-16le",
            Self::Utf16 { big_endian: true } => "utf-16be",
            Self::Utf32 { big_endian: false } => "utf-32le",
            Self::Utf32 { big_endian: true } => "utf-32be",
            Self::Legacy(encoding) => LOWER_CASE_LABELS
                .into_iter()
                .find(|label| label.eq_ignore_ascii_case(encoding.name()))
                .unwrap_or(encoding.name()),
        }
    }
}
