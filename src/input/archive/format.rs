//! Recognizes archives and compressed data by their content, never by a file name.

use super::codec::starts_zstd_frame;
use super::document::Dialect;
use super::{ar, cpio, rpm, tar, zip};

/// A kind of archive or compressed data that can be unpacked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ArchiveFormat {
    Gzip,
    Zstd,
    Xz,
    Lzma,
    Bzip2,
    Tar,
    Ar,
    Zip,
    Cpio,
    Rpm,
}

impl ArchiveFormat {
    /// The format of the data that starts with `head`. `head` must hold the first 512 bytes, or all
    /// of the data if that is shorter.
    #[inline]
    pub(crate) fn of(head: &[u8]) -> Option<Self> {
        match head {
            // A tar starts with a member's name, which may look like any signature, so it goes first.
            _ if tar::is_header(head) => Some(Self::Tar),
            [0x1F, 0x8B, 8, ..] => Some(Self::Gzip),
            _ if starts_zstd_frame(head) => Some(Self::Zstd),
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            // The signature of a block or of the end of the stream must follow.
            [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..]
                if rest.starts_with(b"1AY&SY") || rest.starts_with(b"\x17rE8P\x90") =>
            {
                Some(Self::Bzip2)
            }
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Some(Self::Zip),
            _ if ar::starts_archive(head) => Some(Self::Ar),
            _ if cpio::starts_archive(head) => Some(Self::Cpio),
            _ if rpm::starts_package(head) => Some(Self::Rpm),
            _ if is_lzma(head) => Some(Self::Lzma),
            _ => None,
        }
    }

    /// Whether `head` starts a format that cannot be unpacked: 7z, RAR, cabinet, LZ4, lzip, lzop,
    /// `compress`, xar, SquashFS, WIM, an rpm from before version 3, or the cpio without names that
    /// rpm writes for files of 4 GiB or more.
    #[inline]
    pub(crate) fn is_unsupported(head: &[u8]) -> bool {
        let signatures: [&[u8]; 13] = [
            b"7z\xBC\xAF\x27\x1C",
            b"Rar!\x1A\x07",
            b"MSCF\0\0\0\0",
            b"\x04\x22\x4D\x18",
            b"LZIP\x01",
            b"\x1F\x9D\x90",
            b"\x02\x21\x4C\x18",
            b"\x89LZO\0",
            b"\xED\xAB\xEE\xDB",
            b"xar!\0\x1C",
            rpm::NAMELESS_CPIO,
            b"hsqs",
            b"MSWIM\0\0\0",
        ];
        // The signature of SquashFS is all letters and could start a text, so check its version too.
        signatures.iter().any(|signature| head.starts_with(signature))
            && (!head.starts_with(b"hsqs") || head.get(28..30) == Some(&[4, 0]))
            && !rpm::starts_package(head)
    }

    /// Whether a zip ends where `block` ends. This notices a zip that follows other data, as in a
    /// self-extracting program. `is_last` says that `block` is the last of its input.
    #[inline]
    pub(crate) fn ends_a_zip(block: &[u8], is_last: bool, is_binary: bool) -> bool {
        zip::has_end_record(block, is_last, is_binary)
    }

    /// Whether `content` starts with a known format, has a zip inside or is the XML of a document, so
    /// that unpacking would take it apart.
    pub(crate) fn is_in(content: &[u8]) -> bool {
        Self::of(content).is_some()
            || zip::find_local_header(content).is_some()
            || Dialect::of(content).is_some()
    }

    /// The name of the format in messages.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
            Self::Lzma => "lzma",
            Self::Tar => "tar",
            Self::Ar => "ar",
            Self::Zip => "zip",
            Self::Cpio => "cpio",
            Self::Rpm => "rpm",
        }
    }
}

/// Whether `head` starts a `.lzma` file. The format has no signature, so this accepts only headers
/// that real encoders write: valid properties, a window of 2^n or 3 × 2^n bytes, and a size that is
/// either unknown or under 256 GiB. The first byte after the header is always 0.
#[inline]
fn is_lzma(head: &[u8]) -> bool {
    const USUAL_PROPERTIES: u8 = 0x5D;
    const MAX_PROPERTIES: u8 = 224;
    const MIN_WINDOW: u32 = 4 << 10;
    let &[properties @ ..=MAX_PROPERTIES, 0, a, b, c, ref size @ .., 0] =
        head.first_chunk().unwrap_or(&[0xFF; 14])
    else {
        return false;
    };
    let (window, size) = (u32::from_le_bytes([0, a, b, c]), u64::from_le_bytes(*size));
    window >= MIN_WINDOW
        && matches!(window >> window.trailing_zeros(), 1 | 3)
        && (size == u64::MAX
            || ((1..1 << 38).contains(&size)
                && (properties == USUAL_PROPERTIES || looks_compressed(&head[14..]))))
}

/// Tables of small numbers can look like a `.lzma` header, but unlike compressed data they go on with
/// many zeros.
fn looks_compressed(data: &[u8]) -> bool {
    let sample = &data[..data.len().min(32)];
    3 * sample.iter().filter(|&&byte| byte == 0).count() < sample.len()
}
