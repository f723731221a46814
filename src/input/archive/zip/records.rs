//! Recognizes the records of a zip, and finds them among other bytes.

use memchr::memmem;

use super::layout::{DIRECTORY_ENTRY, END, Field, LOCAL_HEADER, ZIP64_END, ZIP64_LOCATOR};
use super::local_header::is_local_header;
use crate::input::archive::lookahead::Lookahead;

const DIRECTORY_ENTRY_BYTES: usize = 46;
const ZIP64_LOCATOR_BYTES: u64 = 20;
/// A Zip64 end record that claims this length or more is taken for other data.
const MAX_ZIP64_END_BYTES: u64 = 2 << 10;
/// The length of the end record without the archive's comment.
pub(super) const END_BYTES: usize = 22;
/// A zip at the end of a text file is noticed only if its comment is no longer than this.
const MAX_COMMENT_BYTES_IN_TEXT: usize = 256;

const ENTRY_NAME_LEN: Field = Field { at: 28, len: 2 };
const ENTRY_EXTRAS_LEN: Field = Field { at: 30, len: 2 };
const ENTRY_COMMENT_LEN: Field = Field { at: 32, len: 2 };
/// The number of bytes in the Zip64 end record after this field.
const ZIP64_END_LEN: Field = Field { at: 4, len: 8 };
const END_COMMENT_LEN: Field = Field { at: 20, len: 2 };

pub(super) enum Record {
    LocalHeader,
    /// An entry of the central directory. It takes `len` bytes, and its comment follows.
    DirectoryEntry {
        len: u64,
        comment_len: u64,
    },
    /// The Zip64 end record or its locator.
    Zip64 {
        len: u64,
    },
    End,
    /// Bytes that are not a record.
    Unknown,
}

impl Record {
    /// Returns the next record without consuming it, or `None` if the input ends first.
    pub(super) fn peek(input: &mut Lookahead<'_>) -> Option<Self> {
        let record = input.peek(DIRECTORY_ENTRY_BYTES);
        Some(match record.get(..LOCAL_HEADER.len())? {
            LOCAL_HEADER => Self::LocalHeader,
            DIRECTORY_ENTRY => {
                let rest = ENTRY_NAME_LEN.of(record) + ENTRY_EXTRAS_LEN.of(record);
                let comment_len = ENTRY_COMMENT_LEN.of(record);
                Self::DirectoryEntry { len: DIRECTORY_ENTRY_BYTES as u64 + rest, comment_len }
            }
            ZIP64_END if ZIP64_END_LEN.of(record) < MAX_ZIP64_END_BYTES => {
                Self::Zip64 { len: ZIP64_END_LEN.end() as u64 + ZIP64_END_LEN.of(record) }
            }
            ZIP64_LOCATOR => Self::Zip64 { len: ZIP64_LOCATOR_BYTES },
            END if record.len() >= END_BYTES => Self::End,
            _ => Self::Unknown,
        })
    }
}

/// A `FindEnd` that finds the next record after the unknown bytes at position 0.
pub(super) fn find_next_record(bytes: &[u8], position: u64) -> Option<usize> {
    memmem::find_iter(bytes, b"PK").find(|&at| {
        let record = &bytes[at..];
        position + at as u64 > 0
            && (is_local_header(record)
                || record.starts_with(DIRECTORY_ENTRY)
                || record.starts_with(END))
    })
}

/// Whether `block` ends inside the end record of a zip or inside that record's comment. In the last
/// block of a file, other bytes may follow the comment.
#[inline]
pub(crate) fn has_end_record(block: &[u8], is_last: bool, is_binary: bool) -> bool {
    // The record holds NULs and a comment does not, so the record must be near the last NUL. In
    // binary data that NUL is found quickly. In text, looking for it would be a second pass over
    // the block, so only a short comment is allowed for.
    let max_comment = if is_binary { usize::from(u16::MAX) } else { MAX_COMMENT_BYTES_IN_TEXT };
    let tail = &block[block.len().saturating_sub(END_BYTES + max_comment)..];
    let Some(nul) = memchr::memrchr(0, &tail[..tail.len().saturating_sub(1)]) else {
        return false;
    };
    (nul.saturating_sub(END_BYTES)..nul)
        .any(|at| end_record_len(&tail[at..]).is_some_and(|len| is_last || at + len >= tail.len()))
}

/// If `bytes` start with an end record, returns its length including the comment.
#[inline]
fn end_record_len(bytes: &[u8]) -> Option<usize> {
    (bytes.starts_with(END) && bytes.len() >= END_BYTES)
        .then(|| END_BYTES + END_COMMENT_LEN.of(bytes) as usize)
}
