//! Reads a tar archive.
//!
//! Each entry is a header of one 512-byte block, followed by its content padded to whole blocks. A
//! block of zeros ends the archive. The `tar` crate parses the headers. Its iterator over entries is
//! not used, because that stops at the first error, and holds a long name of any size in memory.

use tar::{EntryType, Header, PaxExtensions};

use super::errors::corrupt;
use super::lookahead::Lookahead;
use super::readers::SizedReader;
use super::unpacker::Unpacker;
use crate::halt::Halt;
use crate::input::location::Location;
use crate::summary::Skip;

const BLOCK_BYTES: usize = 512;
/// A larger long name or set of pax attributes is not held in memory, but is yielded as a member.
const MAX_METADATA_BYTES: u64 = 1 << 20;
const CHECKSUM: std::ops::Range<usize> = 148..156;
/// The offset, in the header of a sparse member, of the flag that says an extension block follows.
const HEADER_IS_EXTENDED: usize = 482;
/// The offset of the same flag in an extension block.
const EXTENSION_IS_EXTENDED: usize = 504;

/// Whether `bytes` start with a header. The test is the checksum, since old variants of tar have no
/// signature.
#[inline]
pub(super) fn is_header(bytes: &[u8]) -> bool {
    let Some(block) = bytes.first_chunk::<BLOCK_BYTES>() else { return false };
    let field = &block[CHECKSUM];
    if !field.contains(&0) || !field.iter().all(|byte| matches!(byte, b'0'..=b'7' | b' ' | 0)) {
        return false;
    }
    let sum = |bytes: &[u8]| bytes.iter().map(|&byte| u32::from(byte)).sum::<u32>();
    // The checksum is computed as if its own field held spaces.
    let expected = sum(block) - sum(field) + sum(b"        ");
    Header::from_byte_slice(block).cksum().is_ok_and(|stated| stated == expected)
}

/// Passes each member of the archive that comes next in `input` to `unpacker`. After a damaged
/// header, the bytes up to the next valid header are yielded unchanged.
pub(super) fn unpack(
    unpacker: &mut dyn Unpacker,
    archive: &Location,
    input: &mut Lookahead<'_>,
) -> Result<(), Halt> {
    let mut overrides = Overrides::default();
    loop {
        let Some(block) = input.peek(BLOCK_BYTES).first_chunk::<BLOCK_BYTES>().copied() else {
            return unpacker.report_truncated(archive, input, "tar archive");
        };
        if block == [0; BLOCK_BYTES] {
            input.consume(BLOCK_BYTES);
            return Ok(());
        }
        let header = Header::from_byte_slice(&block);
        let Some(size) = header.entry_size().ok().filter(|_| is_header(&block)) else {
            unpacker.report(corrupt("tar").at(archive))?;
            unpacker.raw_bytes(archive, input, &find_next_header)?;
            if input.peek(1).is_empty() {
                return Ok(());
            }
            continue;
        };
        input.consume(BLOCK_BYTES);
        let kind = header.entry_type();
        if is_metadata(kind) && size <= MAX_METADATA_BYTES {
            overrides.add(kind, &input.take_bytes(size as usize).unwrap_or_default());
            input.skip(padding(size));
            continue;
        }
        let Overrides { name, size: pax_size } = std::mem::take(&mut overrides);
        let location = archive.member(&name.unwrap_or_else(|| header.path_bytes().into()));
        match kind {
            EntryType::Directory => _ = unpacker.directory(&location, &mut std::io::empty())?,
            EntryType::Link | EntryType::Symlink if size == 0 => {
                unpacker.skip(&location, Skip::Symlink)?
            }
            EntryType::Char | EntryType::Block | EntryType::Fifo => {
                unpacker.skip(&location, Skip::SpecialFile)?
            }
            _ => {
                if kind.is_gnu_sparse() {
                    skip_sparse_map(&block, input);
                }
                let size = pax_size.unwrap_or(size);
                let mut content = SizedReader { input, remaining: size };
                unpacker.member(&location, &mut content)?;
                if content.remaining > 0 {
                    return Ok(());
                }
                input.skip(padding(size));
            }
        }
    }
}

/// Values from the metadata entries before a member, which replace those in the member's header.
#[derive(Default)]
struct Overrides {
    name: Option<Vec<u8>>,
    size: Option<u64>,
}

impl Overrides {
    fn add(&mut self, kind: EntryType, data: &[u8]) {
        if kind.is_gnu_longname() {
            self.name = data.split(|&byte| byte == 0).next().map(<[u8]>::to_vec);
        } else if kind.is_pax_local_extensions() {
            self.add_pax(data);
        }
    }

    fn add_pax(&mut self, records: &[u8]) {
        for record in PaxExtensions::new(records).flatten() {
            match record.key_bytes() {
                b"path" if self.name.is_none() => self.name = Some(record.value_bytes().into()),
                b"GNU.sparse.name" => self.name = Some(record.value_bytes().into()),
                b"size" => self.size = record.value().ok().and_then(|size| size.parse().ok()),
                _ => {}
            }
        }
    }
}

fn is_metadata(kind: EntryType) -> bool {
    use EntryType::*;
    matches!(kind, GNULongName | GNULongLink | XHeader | XGlobalHeader)
}

/// The number of bytes that round `size` up to whole blocks.
fn padding(size: u64) -> u64 {
    size.wrapping_neg() % BLOCK_BYTES as u64
}

/// Consumes the extension blocks in which a sparse member lists where its data belongs.
fn skip_sparse_map(header: &[u8], input: &mut Lookahead<'_>) {
    let mut is_extended = header[HEADER_IS_EXTENDED] != 0;
    while is_extended {
        let block = input.take_bytes(BLOCK_BYTES);
        is_extended = block.is_some_and(|block| block[EXTENSION_IS_EXTENDED] != 0);
    }
}

/// A `FindEnd` that finds the next valid header after the damaged header at position 0.
fn find_next_header(bytes: &[u8], position: u64) -> Option<usize> {
    let first = if position == 0 { BLOCK_BYTES } else { padding(position) as usize };
    (first..bytes.len()).step_by(BLOCK_BYTES).find(|&at| is_header(&bytes[at..]))
}
