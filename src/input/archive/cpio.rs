//! Reads a cpio archive, such as an initramfs or the payload of an rpm package.
//!
//! Each entry is a header, a name that ends in a NUL, and the content. An entry called `TRAILER!!!`
//! ends the archive. The variants differ in how the header stores its numbers, and in their padding:
//!
//! | Variant | Signature | Numbers | The name and the content are padded to |
//! | --- | --- | --- | --- |
//! | newc, crc | `070701`, `070702` | Hexadecimal text | 4 bytes |
//! | odc | `070707` | Octal text | Nothing |
//! | old binary | The number 0o70707 | 16 bits, in either byte order | 2 bytes |

use std::io::{self, Read};

use memchr::memmem;

use super::errors::corrupt;
use super::lookahead::Lookahead;
use super::readers::SizedReader;
use super::unpacker::{HEAD_BYTES, Unpacker};
use crate::halt::Halt;
use crate::input::location::Location;
use crate::summary::Skip;

const TRAILER: &[u8] = b"TRAILER!!!";
const MAX_NAME_BYTES: u64 = 64 << 10;

// The kinds of entry, which are the bits of the mode above its lowest 12.
const FIFO: u64 = 0o01;
const CHARACTER_DEVICE: u64 = 0o02;
const DIRECTORY: u64 = 0o04;
const BLOCK_DEVICE: u64 = 0o06;
const FILE: u64 = 0o10;
const SOCKET: u64 = 0o14;

struct Header {
    len: usize,
    alignment: u64,
    kind: u64,
    links: u64,
    /// This includes the NUL.
    name_len: u64,
    size: u64,
    /// The crc variant states the sum of a file's bytes.
    sum: Option<u64>,
}

impl Header {
    /// Parses the header that `bytes` start with.
    #[inline]
    fn parse(bytes: &[u8]) -> Option<Self> {
        let header = match bytes {
            [b'0', b'7', b'0', b'7', b'0', b'1' | b'2', ..] => Self::newc(bytes.first_chunk()?),
            [b'0', b'7', b'0', b'7', b'0', b'7', ..] => Self::odc(bytes.first_chunk()?),
            [0xC7, 0x71, ..] => Self::binary(bytes.first_chunk()?, u16::from_le_bytes),
            [0x71, 0xC7, ..] => Self::binary(bytes.first_chunk()?, u16::from_be_bytes),
            _ => None,
        }?;
        let name = &bytes[header.len..bytes.len().min(HEAD_BYTES)];
        // The signatures are weak, so the name must end where the header says, as far as it is seen.
        let has_name = (2..=MAX_NAME_BYTES).contains(&header.name_len)
            && name.first() != Some(&0)
            && name.get(header.name_len as usize - 1).is_none_or(|&last| last == 0);
        has_name.then_some(header)
    }

    fn newc(bytes: &[u8; 110]) -> Option<Self> {
        let field = |index: usize| parse_number(&bytes[6 + 8 * index..][..8], 16);
        Some(Self {
            len: bytes.len(),
            alignment: 4,
            kind: field(1)? >> 12,
            links: field(4)?,
            size: field(6)?,
            name_len: field(11)?,
            sum: field(12).filter(|_| bytes[5] == b'2'),
        })
    }

    fn odc(bytes: &[u8; 76]) -> Option<Self> {
        Some(Self {
            len: bytes.len(),
            alignment: 1,
            kind: parse_number(&bytes[18..24], 8)? >> 12,
            links: parse_number(&bytes[36..42], 8)?,
            name_len: parse_number(&bytes[59..65], 8)?,
            size: parse_number(&bytes[65..76], 8)?,
            sum: None,
        })
    }

    fn binary(bytes: &[u8; 26], from_bytes: fn([u8; 2]) -> u16) -> Option<Self> {
        let field = |index: usize| u64::from(from_bytes([bytes[2 * index], bytes[2 * index + 1]]));
        Some(Self {
            len: bytes.len(),
            alignment: 2,
            kind: field(3) >> 12,
            links: field(6),
            name_len: field(10),
            size: field(11) << 16 | field(12),
            sum: None,
        })
    }

    /// The number of bytes that follow `len` bytes as padding.
    fn padding(&self, len: u64) -> u64 {
        len.wrapping_neg() % self.alignment
    }
}

fn parse_number(field: &[u8], radix: u32) -> Option<u64> {
    u64::from_str_radix(str::from_utf8(field).ok()?, radix).ok()
}

/// Whether `head` starts with a header and a plausible name.
#[inline]
pub(super) fn starts_archive(head: &[u8]) -> bool {
    Header::parse(head).is_some_and(|header| {
        let head = &head[..head.len().min(HEAD_BYTES)];
        let name = head[header.len..].iter().take(header.name_len as usize - 1);
        // The signature of the binary variant is two bytes, which other data can start with.
        let is_whole = head.len() >= header.len + header.name_len as usize;
        (head[0] == b'0' || is_whole) && !name.into_iter().any(u8::is_ascii_control)
    })
}

/// Passes each member of the archive that comes next in `input` to `unpacker`. After a damaged
/// header, the bytes up to the next valid header are yielded unchanged.
pub(super) fn unpack(
    unpacker: &mut dyn Unpacker,
    archive: &Location,
    input: &mut Lookahead<'_>,
) -> Result<(), Halt> {
    loop {
        let next = input.peek(HEAD_BYTES);
        let Some(header) = Header::parse(next) else {
            match next.len() {
                0 => return unpacker.report_unterminated(input),
                1..110 => unpacker.report_truncated(archive, input, "cpio archive")?,
                _ => unpacker.report(corrupt("cpio").at(archive))?,
            }
            unpacker.raw_bytes(archive, input, &find_next_header)?;
            if input.peek(1).is_empty() {
                return Ok(());
            }
            continue;
        };
        input.consume(header.len);
        let padded = header.name_len + header.padding(header.len as u64 + header.name_len);
        let Some(name) = input.take_bytes(padded as usize) else {
            return unpacker.report_truncated(archive, input, "cpio archive");
        };
        let name = &name[..memchr::memchr(0, &name).unwrap_or(name.len())];
        if name == TRAILER && header.size == 0 {
            return Ok(());
        }
        if !unpack_member(unpacker, &archive.member(name), &header, input)? {
            return Ok(());
        }
        if !input.skip(header.padding(header.size)) {
            return unpacker.report_truncated(archive, input, "cpio archive");
        }
    }
}

/// Returns false if the input ends inside the member, in which case an error has been reported.
fn unpack_member(
    unpacker: &mut dyn Unpacker,
    location: &Location,
    header: &Header,
    input: &mut Lookahead<'_>,
) -> Result<bool, Halt> {
    let reason = match (header.kind, header.size) {
        // Of the hard links to one file, newc gives only the last any content.
        (FILE, 0) if header.links > 1 => Skip::Symlink,
        (FIFO | CHARACTER_DEVICE | BLOCK_DEVICE | SOCKET, 0) => Skip::SpecialFile,
        // This includes a symbolic link, whose content is its target.
        (kind, remaining) => {
            let mut content = SumReader { reader: SizedReader { input, remaining }, sum: 0 };
            let is_whole = match kind {
                DIRECTORY => unpacker.directory(location, &mut content)?,
                _ => unpacker.member(location, &mut content)?,
            };
            if is_whole
                && kind == FILE
                && header.sum.is_some_and(|sum| sum != u64::from(content.sum))
            {
                unpacker.report(corrupt("cpio").at(location))?;
            }
            return Ok(is_whole);
        }
    };
    unpacker.skip(location, reason).map(|()| true)
}

/// A `FindEnd` that finds the next text header after the damaged header at position 0.
fn find_next_header(bytes: &[u8], position: u64) -> Option<usize> {
    memmem::find_iter(bytes, b"07070")
        .find(|&at| position + at as u64 > 0 && starts_archive(&bytes[at..]))
}

/// Adds up the bytes that are read through it.
struct SumReader<R> {
    reader: R,
    sum: u32,
}

impl<R: Read> Read for SumReader<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(out)?;
        self.sum = out[..count].iter().fold(self.sum, |sum, &byte| sum.wrapping_add(byte.into()));
        Ok(count)
    }
}
