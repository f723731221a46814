//! The header in front of each member of a zip archive.

use std::ops::RangeInclusive;

use super::records::{FULL, Field, MEMBER, read_descriptor};
use crate::error::{Error, Result};
use crate::input::archive::codec::Codec;
use crate::input::archive::lookahead::{Lookahead, SIGHT};
use crate::input::archive::{Format, corrupt};

const HEADER_BYTES: usize = 30;
const VERSION: Field = Field { at: 4, len: 1 };
const FLAGS: Field = Field { at: 6, len: 2 };
const METHOD: Field = Field { at: 8, len: 2 };
const CHECKSUM: Field = Field { at: 14, len: 4 };
const PACKED_SIZE: Field = Field { at: 18, len: 4 };
const SIZE: Field = Field { at: 22, len: 4 };
const NAME_LEN: Field = Field { at: 26, len: 2 };
const EXTRAS_LEN: Field = Field { at: 28, len: 2 };

const EXTRA_ID: Field = Field { at: 0, len: 2 };
const EXTRA_LEN: Field = Field { at: 2, len: 2 };
const ZIP64_ID: u64 = 1;
const WIDE_SIZE_BYTES: usize = 8;

/// Those of the specification, 1.0 to 6.3.
const VERSIONS: RangeInclusive<u64> = 10..=63;

const IS_ENCRYPTED: u64 = 1;
const HAS_LZMA_END_MARK: u64 = 1 << 1;
const HAS_DESCRIPTOR: u64 = 1 << 3;

const STORED: u64 = 0;
const DEFLATE: u64 = 8;
const DEFLATE64: u64 = 9;
const BZIP2: u64 = 12;
const LZMA: u64 = 14;
const ZSTD: u64 = 93;
const XZ: u64 = 95;
const PPMD: u64 = 98;
const AES: u64 = 99;

/// LZMA data opens with a version and a length, and then its properties.
const LZMA_PREFIX_BYTES: usize = 4;
const LZMA_PROPERTIES_BYTES: usize = 5;

pub(super) struct Member {
    pub(super) name: Vec<u8>,
    /// The offset of its data in the input.
    pub(super) start: u64,
    /// `None` if only the descriptor after the data has it.
    pub(super) packed_size: Option<u64>,
    size: u64,
    flags: u64,
    method: u64,
    checksum: u64,
}

impl Member {
    /// Whether `bytes` start with a header that is too sound to be chance.
    pub(super) fn is_sound(bytes: &[u8]) -> bool {
        let methods = [STORED, DEFLATE, DEFLATE64, BZIP2, LZMA, ZSTD, XZ, PPMD, AES];
        let name_len = NAME_LEN.of(bytes) as usize;
        bytes.starts_with(MEMBER)
            && VERSIONS.contains(&VERSION.of(bytes))
            && methods.contains(&METHOD.of(bytes))
            && (1..=SIGHT - HEADER_BYTES).contains(&name_len)
            && bytes
                .get(HEADER_BYTES..HEADER_BYTES + name_len)
                .is_some_and(|name| !name.iter().any(u8::is_ascii_control))
    }

    /// `None` if the input ends first.
    pub(super) fn read(input: &mut Lookahead<'_>) -> Option<Self> {
        let header = input.take_bytes(HEADER_BYTES)?;
        let name = input.take_bytes(NAME_LEN.of(&header) as usize)?;
        let extras = input.take_bytes(EXTRAS_LEN.of(&header) as usize)?;
        let [size, packed_size] = widened([SIZE.of(&header), PACKED_SIZE.of(&header)], &extras);
        let flags = FLAGS.of(&header);
        let is_deferred = flags & HAS_DESCRIPTOR != 0 && [0, FULL].contains(&packed_size);
        Some(Self {
            name,
            start: input.offset(),
            packed_size: (!is_deferred).then_some(packed_size),
            size,
            flags,
            method: METHOD.of(&header),
            checksum: CHECKSUM.of(&header),
        })
    }

    /// The offset in the input at which its data ends, if the header tells.
    pub(super) fn end(&self) -> Option<u64> {
        self.packed_size.map(|size| self.start.saturating_add(size))
    }

    /// `None` if the member is stored as it is.
    pub(super) fn codec(&self, input: &mut Lookahead<'_>) -> Result<Option<Codec>> {
        if self.flags & IS_ENCRYPTED != 0 {
            return Err(Error::archive(
                "the member is encrypted; unpack it with its password, and search the result",
            ));
        }
        let codec = match self.method {
            _ if self.packed_size == Some(0) => return Ok(None),
            STORED => return Ok(None),
            DEFLATE => Codec::new(Format::Zip),
            BZIP2 => Codec::new(Format::Bzip2),
            ZSTD => Codec::new(Format::Zstd),
            XZ => Codec::new(Format::Xz),
            LZMA => self.lzma(input),
            method => Err(Error::archive(format!(
                "the member is compressed by method {method}, which is not supported; unpack it with another tool"
            ))),
        };
        codec.map(Some)
    }

    fn lzma(&self, input: &mut Lookahead<'_>) -> Result<Codec> {
        let header = input.take_bytes(LZMA_PREFIX_BYTES + LZMA_PROPERTIES_BYTES);
        let header = header.ok_or_else(|| corrupt("zip"))?;
        let size = (self.flags & HAS_LZMA_END_MARK == 0).then_some(self.size);
        Codec::lzma(&header[LZMA_PREFIX_BYTES..], size)
    }

    /// To be called at the end of the data, since it passes over the descriptor if there is one.
    pub(super) fn stated_checksum(&self, input: &mut Lookahead<'_>) -> Option<u64> {
        match self.flags & HAS_DESCRIPTOR {
            0 => Some(self.checksum),
            _ => read_descriptor(input, self.start),
        }
    }
}

/// The unpacked and the packed size, from the Zip64 field among `extras` if the header's overflow.
fn widened(mut sizes: [u64; 2], mut extras: &[u8]) -> [u64; 2] {
    while let Some(data) = extras.get(EXTRA_LEN.end()..) {
        let len = EXTRA_LEN.of(extras) as usize;
        if EXTRA_ID.of(extras) == ZIP64_ID && sizes.contains(&FULL) {
            let mut wide = (0..len)
                .step_by(WIDE_SIZE_BYTES)
                .map(|at| Field { at, len: WIDE_SIZE_BYTES }.of(data));
            // Both should be there, but some writers give only those that overflow.
            let has_both = len >= 2 * WIDE_SIZE_BYTES;
            for size in sizes.iter_mut().filter(|size| has_both || **size == FULL) {
                *size = wide.next().unwrap_or(*size);
            }
        }
        extras = data.get(len..).unwrap_or_default();
    }
    sizes
}
