//! Reads a tar archive.
//!
//! Each entry is a header of one 512-byte block, followed by its content padded to whole blocks. A
//! block of zeros ends the archive. The `tar` crate parses the headers. Its iterator over entries is
//! not used, because that stops at the first error, and holds a long name of any size in memory.

use std::io::{self, Read};

use bstr::ByteSlice;
use tar::{EntryType, Header};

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
const SIZE: std::ops::Range<usize> = 124..136;
const CHECKSUM: std::ops::Range<usize> = 148..156;
/// The kind of entry that `tar --label` writes.
const VOLUME_LABEL: u8 = b'V';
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
    if !field.iter().all(|byte| matches!(byte, b'0'..=b'7' | b' ' | 0))
        || !field.iter().any(u8::is_ascii_digit)
        || !block.contains(&0)
    {
        return false;
    }
    let Ok(stated) = Header::from_byte_slice(block).cksum() else { return false };
    // The checksum is computed as if its own field held spaces. Old writers added signed bytes.
    let sum = |bytes: &[u8]| bytes.iter().map(|&byte| u32::from(byte)).sum::<u32>();
    let unsigned = sum(block) - sum(field) + sum(b"        ");
    let negative_bytes = || block.iter().filter(|byte| !byte.is_ascii()).count() as u32;
    stated == unsigned || Some(stated) == unsigned.checked_sub(256 * negative_bytes())
}

/// Passes each member of the archive that comes next in `input` to `unpacker`. After a damaged
/// header, the bytes up to the next valid header are yielded unchanged.
pub(super) fn unpack(
    unpacker: &mut dyn Unpacker,
    archive: &Location,
    input: &mut Lookahead<'_>,
) -> Result<(), Halt> {
    let (mut overrides, mut is_after_member) = (Overrides::default(), false);
    loop {
        if std::mem::take(&mut is_after_member) && input.peek(1).is_empty() {
            return unpacker.report_unterminated(input);
        }
        let Some(block) = input.peek(BLOCK_BYTES).first_chunk::<BLOCK_BYTES>().copied() else {
            return unpacker.report_truncated(archive, input, "tar archive");
        };
        if block == [0; BLOCK_BYTES] {
            input.consume(BLOCK_BYTES);
            return Ok(());
        }
        let header = Header::from_byte_slice(&block);
        let size = if block[SIZE] == [0; 12] { Some(0) } else { header.entry_size().ok() };
        let Some(size) = size.filter(|_| is_header(&block)) else {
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
        let Overrides { name, size: pax_size, has_sparse_map } = std::mem::take(&mut overrides);
        is_after_member = true;
        let location = archive.member(&name.unwrap_or_else(|| header.path_bytes().into()));
        let size = pax_size.unwrap_or(size);
        // Some writers give a hard link the size of its target, but no content. Zeros may then be
        // either its content or the end of the archive, which only the bytes after them can tell.
        let zeros = if kind.is_hard_link() { skip_zero_blocks(input, size) } else { 0 };
        if zeros > 0 && input.peek(1).is_empty() {
            return unpacker.skip(&location, Skip::Symlink);
        }
        match kind {
            EntryType::Directory => _ = unpacker.directory(&location, &mut io::empty())?,
            _ if kind.as_byte() == VOLUME_LABEL && size == 0 => {}
            EntryType::Link if zeros >= size || is_header(input.peek(BLOCK_BYTES)) => {
                unpacker.skip(&location, Skip::Symlink)?
            }
            EntryType::Symlink if size == 0 => unpacker.skip(&location, Skip::Symlink)?,
            EntryType::Char | EntryType::Block | EntryType::Fifo => {
                unpacker.skip(&location, Skip::SpecialFile)?
            }
            _ => {
                if kind.is_gnu_sparse() {
                    skip_sparse_map(&block, input);
                }
                let map_len =
                    if has_sparse_map { skip_pax_sparse_map(input, size - zeros) } else { 0 };
                let mut content = SizedReader { input, remaining: size - zeros - map_len };
                unpacker.member(&location, &mut io::repeat(0).take(zeros).chain(&mut content))?;
                if content.remaining > 0 {
                    return Ok(());
                }
                is_after_member = input.skip(padding(size));
            }
        }
    }
}

/// Values from the metadata entries before a member, which replace those in the member's header.
#[derive(Default)]
struct Overrides {
    name: Option<Vec<u8>>,
    size: Option<u64>,
    /// The content starts with the map of a sparse file, as `tar --sparse --format=posix` writes it.
    has_sparse_map: bool,
}

impl Overrides {
    fn add(&mut self, kind: EntryType, data: &[u8]) {
        if kind.is_gnu_longname() {
            self.name = data.split(|&byte| byte == 0).next().map(<[u8]>::to_vec);
        } else if kind.is_pax_local_extensions() {
            self.add_pax(data);
        }
    }

    fn add_pax(&mut self, mut records: &[u8]) {
        while let Some((key, value)) = take_pax_record(&mut records) {
            match key {
                b"path" if self.name.is_none() => self.name = Some(value.into()),
                b"GNU.sparse.name" => self.name = Some(value.into()),
                b"GNU.sparse.major" => self.has_sparse_map = value == b"1",
                b"size" => self.size = parse_decimal(value),
                _ => {}
            }
        }
    }
}

/// Returns the key and the value of the first of `records`, and removes it. A record reads
/// `LENGTH KEY=VALUE` and a line end. Its value may hold line ends too, so only the length is of use.
fn take_pax_record<'a>(records: &mut &'a [u8]) -> Option<(&'a [u8], &'a [u8])> {
    let (digits, _) = records.split_once_str(" ")?;
    let (record, rest) = records.split_at_checked(parse_decimal(digits)?.try_into().ok()?)?;
    *records = rest;
    record.get(digits.len() + 1..)?.strip_suffix(b"\n")?.split_once_str("=")
}

fn parse_decimal(digits: &[u8]) -> Option<u64> {
    digits.to_str().ok()?.parse().ok()
}

/// Consumes blocks of zeros until they cover `size` bytes, and returns their length.
fn skip_zero_blocks(input: &mut Lookahead<'_>, size: u64) -> u64 {
    let mut len = 0;
    while len < size && input.peek(BLOCK_BYTES).starts_with(&[0; BLOCK_BYTES]) {
        input.consume(BLOCK_BYTES);
        len += BLOCK_BYTES as u64;
    }
    len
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

/// Consumes the blocks at the start of a member of `size` bytes that hold its map, and returns their
/// length. The map has a line with the number of parts, and then two lines for each part.
fn skip_pax_sparse_map(input: &mut Lookahead<'_>, size: u64) -> u64 {
    let parts = input.peek(BLOCK_BYTES).lines().next().and_then(parse_decimal);
    let mut lines = parts.map_or(0, |parts| parts.saturating_mul(2).saturating_add(1));
    let mut len = 0;
    while lines > 0
        && size - len >= BLOCK_BYTES as u64
        && let Some(block) = input.peek(BLOCK_BYTES).first_chunk::<BLOCK_BYTES>()
        && block.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'\n' | 0))
    {
        lines = lines.saturating_sub(memchr::memchr_iter(b'\n', block).count() as u64);
        input.consume(BLOCK_BYTES);
        len += BLOCK_BYTES as u64;
    }
    len
}

/// A `FindEnd` that finds the next valid header after the damaged header at position 0.
fn find_next_header(bytes: &[u8], position: u64) -> Option<usize> {
    let first = if position == 0 { BLOCK_BYTES } else { padding(position) as usize };
    (first..bytes.len()).step_by(BLOCK_BYTES).find(|&at| is_header(&bytes[at..]))
}
