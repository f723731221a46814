//! Knowing the records of a zip archive, and finding them amid other bytes.

use memchr::memmem;

use super::member::Member;
use crate::input::archive::lookahead::{Lookahead, SIGHT};

pub(super) const MEMBER: &[u8] = b"PK\x03\x04";
const DESCRIPTOR: &[u8] = b"PK\x07\x08";
const DIRECTORY_ENTRY: &[u8] = b"PK\x01\x02";
const ZIP64_END: &[u8] = b"PK\x06\x06";
const ZIP64_LOCATOR: &[u8] = b"PK\x06\x07";
const END: &[u8] = b"PK\x05\x06";

const DIRECTORY_ENTRY_BYTES: usize = 46;
const ZIP64_LOCATOR_BYTES: u64 = 20;
pub(crate) const END_BYTES: usize = 22;

/// A size field with all bits set; the size itself is then elsewhere.
pub(super) const FULL: u64 = u32::MAX as u64;

/// A little-endian number in a record.
#[derive(Clone, Copy)]
pub(super) struct Field {
    pub(super) at: usize,
    pub(super) len: usize,
}

impl Field {
    /// What lies beyond `record` reads as zeros.
    pub(super) fn of(self, record: &[u8]) -> u64 {
        let bytes = record.iter().skip(self.at).take(self.len);
        bytes.rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
    }

    pub(super) fn end(self) -> usize {
        self.at + self.len
    }
}

const ENTRY_NAME_LEN: Field = Field { at: 28, len: 2 };
const ENTRY_EXTRAS_LEN: Field = Field { at: 30, len: 2 };
const ENTRY_COMMENT_LEN: Field = Field { at: 32, len: 2 };
/// It counts the bytes that follow it.
const ZIP64_END_LEN: Field = Field { at: 4, len: 8 };
const END_COMMENT_LEN: Field = Field { at: 20, len: 2 };
// A descriptor's fields, after its mark if it has one. The unpacked size follows, at the same width.
const DESCRIBED_CHECKSUM: Field = Field { at: 0, len: 4 };
const DESCRIBED_SIZE: Field = Field { at: 4, len: 4 };
const DESCRIBED_WIDE_SIZE: Field = Field { at: 4, len: 8 };

pub(super) enum Record {
    Member,
    /// `len` leaves out the comment.
    DirectoryEntry {
        len: u64,
        comment: u64,
    },
    Zip64 {
        len: u64,
    },
    End,
    Unknown,
}

impl Record {
    /// The record that comes next, which is not consumed. `None` if the input ends first.
    pub(super) fn at(input: &mut Lookahead<'_>) -> Option<Self> {
        let record = input.peek(DIRECTORY_ENTRY_BYTES);
        Some(match record.get(..MEMBER.len())? {
            MEMBER => Self::Member,
            DIRECTORY_ENTRY => {
                let rest = ENTRY_NAME_LEN.of(record) + ENTRY_EXTRAS_LEN.of(record);
                let comment = ENTRY_COMMENT_LEN.of(record);
                Self::DirectoryEntry { len: DIRECTORY_ENTRY_BYTES as u64 + rest, comment }
            }
            ZIP64_END if ZIP64_END_LEN.of(record) < SIGHT as u64 => {
                Self::Zip64 { len: ZIP64_END_LEN.end() as u64 + ZIP64_END_LEN.of(record) }
            }
            ZIP64_LOCATOR => Self::Zip64 { len: ZIP64_LOCATOR_BYTES },
            END if record.len() >= END_BYTES => Self::End,
            _ => Self::Unknown,
        })
    }
}

/// The first header in `bytes` that is too sound to be chance.
pub(crate) fn find_member(bytes: &[u8]) -> Option<usize> {
    memmem::find_iter(bytes, MEMBER).find(|&at| Member::is_sound(&bytes[at..]))
}

/// The length, with its comment, of the last record of a zip, if `bytes` start with one.
#[inline]
pub(crate) fn end_len(bytes: &[u8]) -> Option<usize> {
    (bytes.starts_with(END) && bytes.len() >= END_BYTES)
        .then(|| END_BYTES + END_COMMENT_LEN.of(bytes) as usize)
}

/// The next record after bytes that are none.
pub(super) fn find_record(bytes: &[u8], passed: u64) -> Option<usize> {
    memmem::find_iter(bytes, b"PK").find(|&at| {
        let record = &bytes[at..];
        passed + at as u64 > 0
            && (Member::is_sound(record)
                || record.starts_with(DIRECTORY_ENTRY)
                || record.starts_with(END))
    })
}

/// The descriptor that states how many bytes came before it.
pub(super) fn find_descriptor(bytes: &[u8], passed: u64) -> Option<usize> {
    memmem::find_iter(bytes, DESCRIPTOR).find(|&at| {
        DESCRIBED_SIZE.of(&bytes[at + DESCRIPTOR.len()..]) == (passed + at as u64) & FULL
    })
}

/// Passes over the descriptor of data that began at `start`, and returns its checksum.
pub(super) fn read_descriptor(input: &mut Lookahead<'_>, start: u64) -> Option<u64> {
    let packed_size = input.offset() - start;
    let [narrow, wide] = [DESCRIBED_SIZE, DESCRIBED_WIDE_SIZE].map(|size| size.end() + size.len);
    let bytes = input.peek(DESCRIPTOR.len() + wide);
    let mark = if bytes.starts_with(DESCRIPTOR) { DESCRIPTOR.len() } else { 0 };
    let fields = &bytes[mark..];
    let after_narrow = fields.get(narrow..)?;
    if DESCRIBED_SIZE.of(fields) != packed_size & FULL {
        return None;
    }
    // Nothing says which width it has but what follows it.
    let is_wide = DESCRIBED_WIDE_SIZE.of(fields) == packed_size
        && !after_narrow.starts_with(MEMBER)
        && !after_narrow.starts_with(DIRECTORY_ENTRY);
    let checksum = DESCRIBED_CHECKSUM.of(fields);
    input.skip((mark + if is_wide { wide } else { narrow }) as u64);
    Some(checksum)
}
