//! Knowing an archive by its content.

use super::{ar, tar, zip};

/// The longest comment that a zip at the end of a text file is noticed with.
const SHORT_COMMENT_BYTES: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Gzip,
    Zstd,
    Xz,
    Lzma,
    Bzip2,
    Tar,
    Ar,
    Zip,
}

impl Format {
    /// The bytes that [`Self::of`] needs, unless the input is shorter.
    pub(super) const HEAD_BYTES: usize = tar::BLOCK;

    #[inline]
    pub(crate) fn of(head: &[u8]) -> Option<Self> {
        match head {
            // First, since a tar starts with a name, which may look like anything.
            _ if tar::is_header(head) => Some(Self::Tar),
            [0x1F, 0x8B, 8, ..] => Some(Self::Gzip),
            // A frame of data, or one to skip.
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Some(Self::Zstd),
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            // Followed by the mark of a block, or that of the end.
            [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..]
                if rest.starts_with(b"1AY&SY") || rest.starts_with(b"\x17rE8P\x90") =>
            {
                Some(Self::Bzip2)
            }
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Some(Self::Zip),
            _ if ar::opens(head) => Some(Self::Ar),
            _ if is_lzma(head) => Some(Self::Lzma),
            _ => None,
        }
    }

    /// Whether `head` starts an archive of another format: 7z, RAR, cabinet, LZ4, lzip, lzop,
    /// `compress`, rpm, xar, SquashFS or WIM.
    #[inline]
    pub(crate) fn is_unsupported(head: &[u8]) -> bool {
        let marks: [&[u8]; 12] = [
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
            b"hsqs",
            b"MSWIM\0\0\0",
        ];
        // Text may start with the mark of SquashFS, which is all letters, so its version must follow.
        marks.iter().any(|mark| head.starts_with(mark))
            && (!head.starts_with(b"hsqs") || head.get(28..30) == Some(&[4, 0]))
    }

    /// Whether `block` ends in the last record of a zip or in its comment, whatever came before.
    #[inline]
    pub(crate) fn ends_a_zip(block: &[u8], is_last: bool, is_binary: bool) -> bool {
        // The record holds NULs and a comment does not, so in binary data the look back is short.
        // In text it would be a second pass, and only a short comment is allowed for.
        let reach =
            zip::END_BYTES + if is_binary { usize::from(u16::MAX) } else { SHORT_COMMENT_BYTES };
        let tail = &block[block.len().saturating_sub(reach)..];
        let Some(nul) = memchr::memrchr(0, &tail[..tail.len().saturating_sub(1)]) else {
            return false;
        };
        (nul.saturating_sub(zip::END_BYTES)..nul).any(|at| {
            zip::end_len(&tail[at..]).is_some_and(|len| is_last || at + len >= tail.len())
        })
    }

    /// Whether unpacking would take `content` apart.
    pub(crate) fn is_in(content: &[u8]) -> bool {
        Self::of(content).is_some() || zip::find_member(content).is_some()
    }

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
        }
    }
}

/// The format has no mark, so the header must be one that its writers make: valid properties, a
/// window of 2^n or 3 × 2^n bytes, and a size that is unknown or under 256 GiB. The data starts with 0.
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
        && (size == u64::MAX || (properties == USUAL_PROPERTIES && (1..1 << 38).contains(&size)))
}
