//! Knowing an archive by its content.

use super::{tar, zip};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
    Tar,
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
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Some(Self::Zstd),
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..]
                if rest.starts_with(b"1AY&SY") || rest.starts_with(b"\x17rE8P\x90") =>
            {
                Some(Self::Bzip2)
            }
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Some(Self::Zip),
            _ => None,
        }
    }

    /// Whether `head` starts an archive of another format: 7z, RAR, cabinet, LZ4, lzip or `compress`.
    #[inline]
    pub(crate) fn is_unsupported(head: &[u8]) -> bool {
        let marks: [&[u8]; 6] = [
            b"7z\xBC\xAF\x27\x1C",
            b"Rar!\x1A\x07",
            b"MSCF\0\0\0\0",
            b"\x04\x22\x4D\x18",
            b"LZIP\x01",
            b"\x1F\x9D\x90",
        ];
        marks.iter().any(|mark| head.starts_with(mark))
    }

    /// Whether a file that ends in `tail` is a zip, whatever it starts with.
    #[inline]
    pub(crate) fn ends_a_zip(tail: &[u8]) -> bool {
        tail.last_chunk::<{ zip::END_BYTES }>().is_some_and(|end| end.starts_with(zip::END))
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
            Self::Tar => "tar",
            Self::Zip => "zip",
        }
    }
}
