//! The data descriptor, which follows the data of a member and gives its checksum and sizes.
//!
//! A writer that cannot seek back to the local header adds a descriptor. The descriptor's signature
//! is optional, and its two sizes take 4 bytes each, or 8 in Zip64.

use memchr::memmem;

use super::layout::{DESCRIPTOR, DIRECTORY_ENTRY, Field, LOCAL_HEADER, MAX_SIZE_32};
use crate::input::archive::lookahead::Lookahead;

// These offsets count from the end of the signature.
const CHECKSUM: Field = Field { at: 0, len: 4 };
const PACKED_SIZE_32: Field = Field { at: 4, len: 4 };
const PACKED_SIZE_64: Field = Field { at: 4, len: 8 };
const SIZE_32: Field = Field { at: 8, len: 4 };
const SIZE_64: Field = Field { at: 12, len: 8 };

/// A `FindEnd` that finds the end of a member of unknown size. That is the first descriptor whose
/// packed size equals the number of bytes before it.
pub(super) fn find_descriptor(bytes: &[u8], position: u64) -> Option<usize> {
    memmem::find_iter(bytes, b"PK").find_map(|at| {
        let record = &bytes[at..];
        if let Some(fields) = record.strip_prefix(DESCRIPTOR) {
            return (PACKED_SIZE_32.of(fields) == (position + at as u64) & MAX_SIZE_32)
                .then_some(at);
        }
        if !record.starts_with(LOCAL_HEADER) && !record.starts_with(DIRECTORY_ENTRY) {
            return None;
        }
        // A descriptor without a signature is known by the record after it, and by two equal sizes.
        [[PACKED_SIZE_64, SIZE_64], [PACKED_SIZE_32, SIZE_32]].into_iter().find_map(|sizes| {
            let start = at.checked_sub(sizes[1].end())?;
            sizes
                .iter()
                .all(|size| size.of(&bytes[start..]) == position + start as u64)
                .then_some(start)
        })
    })
}

/// Consumes the descriptor of the data that began at `data_start`, and returns its checksum. If no
/// descriptor with the right size comes next, this consumes nothing and returns `None`.
pub(super) fn read_descriptor(input: &mut Lookahead<'_>, data_start: u64) -> Option<u64> {
    let packed_size = input.offset() - data_start;
    let [len_32, len_64] = [SIZE_32.end(), SIZE_64.end()];
    let bytes = input.peek(DESCRIPTOR.len() + len_64);
    let signature_len = if bytes.starts_with(DESCRIPTOR) { DESCRIPTOR.len() } else { 0 };
    let fields = &bytes[signature_len..];
    let after_32 = fields.get(len_32..)?;
    if PACKED_SIZE_32.of(fields) != packed_size & MAX_SIZE_32 {
        return None;
    }
    // The descriptor does not state its width, so look whether a record follows the short form.
    let is_zip64 = PACKED_SIZE_64.of(fields) == packed_size
        && !after_32.starts_with(LOCAL_HEADER)
        && !after_32.starts_with(DIRECTORY_ENTRY);
    let checksum = CHECKSUM.of(fields);
    input.skip((signature_len + if is_zip64 { len_64 } else { len_32 }) as u64);
    Some(checksum)
}
