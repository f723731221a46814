//! The members of a zip archive, from front to back.
//!
//! Zip libraries start from the directory at the end. Going by each member's own header needs no
//! seeking, so a nested zip is never written out; it reads a zip that is cut off, and members that
//! the directory hides; and no stored byte can be unpacked twice.

use std::io::{self, Read};
use std::path::Path;

use memchr::memmem;

use super::codec::{Codec, Unpacked};
use super::lookahead::{Exactly, Lookahead, SIGHT, Until};
use super::{Format, Unpacker, corrupt, inside};
use crate::error::{Error, Result};
use crate::source::Halt;

const MEMBER: &[u8] = b"PK\x03\x04";
const DESCRIPTOR: &[u8] = b"PK\x07\x08";
const DIRECTORY_ENTRY: &[u8] = b"PK\x01\x02";
const ZIP64_END: &[u8] = b"PK\x06\x06";
const ZIP64_LOCATOR: &[u8] = b"PK\x06\x07";
const END: &[u8] = b"PK\x05\x06";

const MEMBER_BYTES: usize = 30;
const DIRECTORY_ENTRY_BYTES: usize = 46;
const ZIP64_LOCATOR_BYTES: u64 = 20;
pub(super) const END_BYTES: usize = 22;

const IS_ENCRYPTED: u64 = 1;
const HAS_LZMA_END_MARK: u64 = 1 << 1;
const HAS_DESCRIPTOR: u64 = 1 << 3;
const STORED: u64 = 0;
/// A size field with all bits set; the size itself is then elsewhere.
const FULL: u64 = u32::MAX as u64;

/// A little-endian field. What lies beyond `bytes` reads as zeros.
fn field(bytes: &[u8], at: usize, len: usize) -> u64 {
    bytes.iter().skip(at).take(len).rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// The first header in `bytes` that is too sound to be chance.
pub(super) fn find_member(bytes: &[u8]) -> Option<usize> {
    memmem::find_iter(bytes, MEMBER).find(|&at| is_sound_member(&bytes[at..]))
}

/// The length, with its comment, of the last record of a zip, if `bytes` start with one.
#[inline]
pub(super) fn end_len(bytes: &[u8]) -> Option<usize> {
    (bytes.starts_with(END) && bytes.len() >= END_BYTES)
        .then(|| END_BYTES + field(bytes, 20, 2) as usize)
}

fn is_sound_member(header: &[u8]) -> bool {
    let name_len = field(header, 26, 2) as usize;
    header.starts_with(MEMBER)
        && (10..=63).contains(&field(header, 4, 1))
        && matches!(field(header, 8, 2), 0 | 8 | 9 | 12 | 14 | 93 | 95 | 98 | 99)
        && (1..=SIGHT - MEMBER_BYTES).contains(&name_len)
        && header
            .get(MEMBER_BYTES..MEMBER_BYTES + name_len)
            .is_some_and(|name| !name.iter().any(u8::is_ascii_control))
}

/// The next record after bytes that are none.
fn find_record(bytes: &[u8], passed: u64) -> Option<usize> {
    memmem::find_iter(bytes, b"PK").find(|&at| {
        let record = &bytes[at..];
        passed + at as u64 > 0
            && (is_sound_member(record)
                || record.starts_with(DIRECTORY_ENTRY)
                || record.starts_with(END))
    })
}

/// The descriptor that states how many bytes came before it.
fn find_descriptor(bytes: &[u8], passed: u64) -> Option<usize> {
    memmem::find_iter(bytes, DESCRIPTOR)
        .find(|&at| field(bytes, at + 8, 4) == (passed + at as u64) & FULL)
}

struct Member {
    name: Vec<u8>,
    flags: u64,
    method: u64,
    checksum: u64,
    /// `None` if only the descriptor after the data has it.
    packed_size: Option<u64>,
    size: u64,
}

impl Member {
    fn read(input: &mut Lookahead<'_>) -> Option<Self> {
        let header = input.take_bytes(MEMBER_BYTES)?;
        let name = input.take_bytes(field(&header, 26, 2) as usize)?;
        let extras = input.take_bytes(field(&header, 28, 2) as usize)?;
        let (flags, mut packed_size, mut size) =
            (field(&header, 6, 2), field(&header, 18, 4), field(&header, 22, 4));
        let mut at = 0;
        while at + 4 <= extras.len() {
            let (id, len) = (field(&extras, at, 2), field(&extras, at + 2, 2) as usize);
            if id == 1 && packed_size.max(size) == FULL {
                // Both should be there, but some writers give only those that overflow.
                let mut wide = (at + 4..at + 4 + len).step_by(8).map(|at| field(&extras, at, 8));
                for narrow in [&mut size, &mut packed_size] {
                    if len >= 16 || *narrow == FULL {
                        *narrow = wide.next().unwrap_or(*narrow);
                    }
                }
            }
            at += 4 + len;
        }
        let is_deferred = flags & HAS_DESCRIPTOR != 0 && [0, FULL].contains(&packed_size);
        let (method, checksum) = (field(&header, 8, 2), field(&header, 14, 4));
        Some(Self {
            name,
            flags,
            method,
            checksum,
            packed_size: (!is_deferred).then_some(packed_size),
            size,
        })
    }

    /// `None` if the member is stored as it is.
    fn codec(&self, input: &mut Lookahead<'_>) -> Result<Option<Codec>> {
        if self.flags & IS_ENCRYPTED != 0 {
            return Err(Error::archive(
                "the member is encrypted; unpack it with its password, and search the result",
            ));
        }
        match self.method {
            _ if self.packed_size == Some(0) => return Ok(None),
            STORED => return Ok(None),
            8 => Codec::new(Format::Zip),
            12 => Codec::new(Format::Bzip2),
            93 => Codec::new(Format::Zstd),
            95 => Codec::new(Format::Xz),
            14 => {
                let header = input.take_bytes(9).ok_or_else(|| corrupt("zip"))?;
                Codec::lzma(&header[4..], (self.flags & HAS_LZMA_END_MARK == 0).then_some(self.size))
            }
            method => Err(Error::archive(format!(
                "the member is compressed by method {method}, which is not supported; unpack it with another tool"
            ))),
        }
        .map(Some)
    }
}

/// Passes over the descriptor of data that began at `start`, and returns its checksum.
fn read_descriptor(input: &mut Lookahead<'_>, start: u64) -> Option<u64> {
    let packed_size = input.offset() - start;
    let bytes = input.peek(32);
    let at = if bytes.starts_with(DESCRIPTOR) { DESCRIPTOR.len() } else { 0 };
    let after_narrow = bytes.get(at + 12..)?;
    if field(bytes, at + 4, 4) != packed_size & FULL {
        return None;
    }
    let is_wide = field(bytes, at + 4, 8) == packed_size
        && !after_narrow.starts_with(MEMBER)
        && !after_narrow.starts_with(DIRECTORY_ENTRY);
    let checksum = field(bytes, at, 4);
    input.skip(at as u64 + if is_wide { 20 } else { 12 });
    Some(checksum)
}

struct Summed<R>(R, crc32fast::Hasher);

impl<R: Read> Read for Summed<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.read(out).inspect(|&count| self.1.update(&out[..count]))
    }
}

impl Unpacker<'_> {
    /// Stops before the archive's comment. `found` counts the members of earlier zips in `input` too,
    /// since an update may be appended with a directory that lists them.
    pub(super) fn zip(
        &mut self,
        path: &Path,
        input: &mut Lookahead<'_>,
        depth: usize,
        found: &mut u64,
    ) -> Result<(), Halt> {
        let mut listed = 0;
        loop {
            let record = input.peek(DIRECTORY_ENTRY_BYTES);
            match record.get(..4) {
                Some(MEMBER) => {
                    *found += 1;
                    if !self.zip_member(path, input, depth)? {
                        return Ok(());
                    }
                }
                Some(DIRECTORY_ENTRY) => {
                    listed += 1;
                    let [name, extras, comment] = [28, 30, 32].map(|at| field(record, at, 2));
                    if input.skip(DIRECTORY_ENTRY_BYTES as u64 + name + extras) && comment > 0 {
                        let after_comment = |_: &[u8], passed| Some((comment - passed) as usize);
                        self.stray_bytes(path, input, &after_comment)?;
                    }
                }
                Some(ZIP64_END) if field(record, 4, 8) < SIGHT as u64 => {
                    let len = 12 + field(record, 4, 8);
                    input.skip(len);
                }
                Some(ZIP64_LOCATOR) => drop(input.skip(ZIP64_LOCATOR_BYTES)),
                Some(END) if record.len() >= END_BYTES => {
                    input.consume(END_BYTES);
                    break;
                }
                Some(_) => self.stray_bytes(path, input, &find_record)?,
                None => return self.ended_early(path, input, "zip archive"),
            }
        }
        if listed > *found {
            let message = format!(
                "the zip archive lists {listed} members, but only {found} could be found; fetch it again, or join its parts"
            );
            self.report(Error::archive(message).at(path))?;
        }
        Ok(())
    }

    /// False if the archive ends in this member, which has then been reported.
    fn zip_member(
        &mut self,
        archive: &Path,
        input: &mut Lookahead<'_>,
        depth: usize,
    ) -> Result<bool, Halt> {
        let Some(member) = Member::read(input) else {
            return self.ended_early(archive, input, "zip archive").map(|()| false);
        };
        let (path, start) = (inside(archive, &member.name), input.offset());
        let end = member.packed_size.map(|size| start.saturating_add(size));
        let (budget, codec) = (self.budget, member.codec(input));
        let mut read = |content: &mut dyn Read| {
            let mut content = Summed(content, crc32fast::Hasher::new());
            let is_whole = if member.name.ends_with(b"/") {
                self.directory(&path, &mut content, depth)?
            } else {
                self.member(&path, &mut content, depth)?
            };
            Ok::<_, Halt>(is_whole.then(|| u64::from(content.1.finalize())))
        };
        let checksum = match (codec, member.packed_size) {
            (Ok(None), Some(remaining)) => read(&mut Exactly { input, remaining })?,
            (Ok(None), None) => read(&mut Until::new(input, &find_descriptor))?,
            (Ok(Some(codec)), _) => read(&mut Unpacked::new(
                input,
                budget,
                Format::Zip,
                Ok(codec),
                end.unwrap_or(u64::MAX),
            ))?,
            (Err(error), _) => self.report(error.at(&path)).map(|()| None)?,
        };
        match end {
            Some(end) => drop(input.skip(end.saturating_sub(input.offset()))),
            None if checksum.is_none() => {
                // Without a descriptor to end it, the damage reaches to the next record.
                let read = input.offset() - start;
                let find = |bytes: &[u8], passed| {
                    let stops =
                        [find_descriptor(bytes, read + passed), find_record(bytes, read + passed)];
                    stops.into_iter().flatten().min()
                };
                let _ = io::copy(&mut Until::new(input, &find), &mut io::sink());
            }
            None => {}
        }
        let stated = match member.flags & HAS_DESCRIPTOR {
            0 => Some(member.checksum),
            _ => read_descriptor(input, start),
        };
        let has_ended = input.peek(1).is_empty();
        if checksum.is_some() && checksum != stated && !has_ended {
            self.report(corrupt("zip").at(&path))?;
        }
        Ok(checksum.is_some() || !has_ended)
    }
}
