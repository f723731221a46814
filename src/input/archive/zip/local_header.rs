//! The local header, which comes before the data of each member of a zip.

use std::ops::RangeInclusive;

use memchr::memmem;

use super::descriptor::read_descriptor;
use super::layout::{Field, LOCAL_HEADER, MAX_SIZE_32};
use crate::error::{Error, Result};
use crate::input::archive::codec::{Codec, Method, starts_zstd_frame};
use crate::input::archive::deflate64::Deflate64;
use crate::input::archive::errors::corrupt;
use crate::input::archive::lookahead::Lookahead;
use crate::input::archive::readers::MAX_DELIMITER_BYTES;

const HEADER_BYTES: usize = 30;
const VERSION: Field = Field { at: 4, len: 1 };
const FLAGS: Field = Field { at: 6, len: 2 };
const METHOD: Field = Field { at: 8, len: 2 };
const CHECKSUM: Field = Field { at: 14, len: 4 };
const PACKED_SIZE: Field = Field { at: 18, len: 4 };
const SIZE: Field = Field { at: 22, len: 4 };
const NAME_LEN: Field = Field { at: 26, len: 2 };
const EXTRAS_LEN: Field = Field { at: 28, len: 2 };

// Each extra field starts with an ID and the length of its data.
const EXTRA_ID: Field = Field { at: 0, len: 2 };
const EXTRA_LEN: Field = Field { at: 2, len: 2 };
const ZIP64_ID: u64 = 1;
const ZIP64_SIZE_BYTES: usize = 8;

/// The versions of the zip specification, 1.0 to 6.3.
const VERSIONS: RangeInclusive<u64> = 10..=63;

// The bits of `FLAGS`.
const IS_ENCRYPTED: u64 = 1;
const HAS_LZMA_END_MARKER: u64 = 1 << 1;
const HAS_DESCRIPTOR: u64 = 1 << 3;

// The values of `METHOD`.
const STORED: u64 = 0;
const DEFLATE: u64 = 8;
const DEFLATE64: u64 = 9;
const BZIP2: u64 = 12;
const LZMA: u64 = 14;
const ZSTD: u64 = 93;
const XZ: u64 = 95;
/// No method with a higher number has been assigned.
const MAX_METHOD: u64 = 99;

/// LZMA data starts with a version and a length, which the properties follow.
const LZMA_PREFIX_BYTES: usize = 4;
const LZMA_PROPERTIES_BYTES: usize = 5;

/// The index of the first local header in `bytes` that passes [`is_local_header`].
pub(crate) fn find_local_header(bytes: &[u8]) -> Option<usize> {
    memmem::find_iter(bytes, LOCAL_HEADER).find(|&at| is_local_header(&bytes[at..]))
}

/// Whether `bytes` start with a local header. The signature alone can occur by chance, so the
/// version, the method and the name must be plausible too.
pub(super) fn is_local_header(bytes: &[u8]) -> bool {
    let name_len = NAME_LEN.of(bytes) as usize;
    bytes.starts_with(LOCAL_HEADER)
        && VERSIONS.contains(&VERSION.of(bytes))
        && METHOD.of(bytes) <= MAX_METHOD
        && (1..=MAX_DELIMITER_BYTES - HEADER_BYTES).contains(&name_len)
        && bytes
            .get(HEADER_BYTES..HEADER_BYTES + name_len)
            .is_some_and(|name| !name.iter().any(u8::is_ascii_control))
}

pub(super) struct LocalHeader {
    pub(super) name: Vec<u8>,
    /// The offset in the input at which the member's data starts.
    pub(super) data_start: u64,
    /// This is `None` if the size is given only by the descriptor after the data.
    pub(super) packed_size: Option<u64>,
    /// The unpacked size that the header claims.
    pub(super) size: u64,
    flags: u64,
    method: u64,
    checksum: u64,
}

impl LocalHeader {
    /// Consumes the header that comes next. Returns `None` if the input ends first.
    pub(super) fn read(input: &mut Lookahead<'_>) -> Option<Self> {
        let header = input.take_bytes(HEADER_BYTES)?;
        let name = input.take_bytes(NAME_LEN.of(&header) as usize)?;
        let extras = input.take_bytes(EXTRAS_LEN.of(&header) as usize)?;
        let [size, packed_size] = zip64_sizes([SIZE.of(&header), PACKED_SIZE.of(&header)], &extras);
        let flags = FLAGS.of(&header);
        let is_in_descriptor =
            flags & HAS_DESCRIPTOR != 0 && [0, MAX_SIZE_32].contains(&packed_size);
        Some(Self {
            name,
            data_start: input.offset(),
            packed_size: (!is_in_descriptor).then_some(packed_size),
            size,
            flags,
            method: METHOD.of(&header),
            checksum: CHECKSUM.of(&header),
        })
    }

    /// The offset in the input at which the member's data ends, if the header gives its size.
    pub(super) fn data_end(&self) -> Option<u64> {
        self.packed_size.map(|size| self.data_start.saturating_add(size))
    }

    /// Whether the member is one stream that ends at the same place however it is fed to its codec, and
    /// whose codec needs little memory.
    pub(super) fn can_be_unpacked_ahead(&self) -> bool {
        matches!(self.method, DEFLATE | BZIP2)
    }

    /// Returns the codec for the member's data, which comes next in `input`, or `None` if the data
    /// is not compressed.
    pub(super) fn codec(&self, input: &mut Lookahead<'_>) -> Result<Option<Codec>> {
        if self.flags & IS_ENCRYPTED != 0 {
            return Err(Error::archive(
                "the member is encrypted; unpack it with its password, and search the result",
            ));
        }
        let codec = match self.method {
            _ if self.packed_size == Some(0) => return Ok(None),
            STORED => return Ok(None),
            DEFLATE => Codec::new(Method::Deflate),
            DEFLATE64 => Ok(Codec::Deflate64(Deflate64::new(self.packed_size.is_some()))),
            BZIP2 => Codec::new(Method::Bzip2),
            ZSTD => Codec::new(Method::Zstd),
            XZ => Codec::new(Method::Xz),
            LZMA => self.lzma_codec(input),
            method => Err(Error::archive(format!(
                "the member is compressed by method {method}, which is not supported; unpack it with another tool"
            ))),
        };
        codec.map(Some)
    }

    /// Returns a codec if another zstd frame of the member comes next in `input`.
    pub(super) fn next_frame(&self, input: &mut Lookahead<'_>) -> Result<Option<Codec>> {
        let has_next = self.method == ZSTD
            && self.data_end().is_none_or(|end| input.offset() < end)
            && starts_zstd_frame(input.peek(HEADER_BYTES));
        has_next.then(|| Codec::new(Method::Zstd)).transpose()
    }

    /// Consumes the zip's own LZMA header, and gives a new codec the equivalent `.lzma` header.
    fn lzma_codec(&self, input: &mut Lookahead<'_>) -> Result<Codec> {
        let header = input.take_bytes(LZMA_PREFIX_BYTES + LZMA_PROPERTIES_BYTES);
        let header = header.ok_or_else(|| corrupt("zip"))?;
        // A `.lzma` header gives the largest size for a stream that has an end marker.
        let size = if self.flags & HAS_LZMA_END_MARKER == 0 { self.size } else { u64::MAX };
        let lzma_header = [&header[LZMA_PREFIX_BYTES..], &size.to_le_bytes()].concat();
        let mut codec = Codec::new(Method::Lzma)?;
        codec.step(&lzma_header, &mut [0], "zip").has_ended.map(|_| codec)
    }

    /// Returns the checksum that the archive gives for the member, and consumes the descriptor if
    /// there is one. `input` must be at the end of the member's data.
    pub(super) fn read_stated_checksum(&self, input: &mut Lookahead<'_>) -> Option<u64> {
        match self.flags & HAS_DESCRIPTOR {
            0 => Some(self.checksum),
            _ => read_descriptor(input, self.data_start),
        }
    }
}

/// Takes the unpacked and the packed size from a header, and returns the real ones. Sizes that do not
/// fit in 32 bits are in the Zip64 field among `extras`.
fn zip64_sizes(mut sizes: [u64; 2], mut extras: &[u8]) -> [u64; 2] {
    while let Some(data) = extras.get(EXTRA_LEN.end()..) {
        let len = EXTRA_LEN.of(extras) as usize;
        if EXTRA_ID.of(extras) == ZIP64_ID && sizes.contains(&MAX_SIZE_32) {
            let mut stored = (0..len)
                .step_by(ZIP64_SIZE_BYTES)
                .map(|at| Field { at, len: ZIP64_SIZE_BYTES }.of(data));
            // The field should hold both sizes, but some writers store only a size that overflows.
            let has_both = len >= 2 * ZIP64_SIZE_BYTES;
            for size in sizes.iter_mut().filter(|size| has_both || **size == MAX_SIZE_32) {
                *size = stored.next().unwrap_or(*size);
            }
        }
        extras = data.get(len..).unwrap_or_default();
    }
    sizes
}
