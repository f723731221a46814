//! Hashing and comparing the bytes of files.

use std::ops::Range;

use blake3::hazmat::{self, HasherExt, Mode};

use crate::audit::{FileIndex, Inventory, Reader};
use crate::halt::Halt;

pub(super) type Digest = [u8; 32];

/// A larger file is hashed in parts of this size, on several workers. BLAKE3 is a tree hash, so the
/// hashes of the parts can be joined if this size is a power of two.
const PART_BYTES: u64 = 16 << 20;
/// Small enough that the bytes are still in the CPU's cache when they are hashed.
const BUFFER_BYTES: usize = 128 << 10;

/// A worker's read buffer.
pub(super) struct Buffer(pub(super) Vec<u8>);

impl Default for Buffer {
    fn default() -> Self {
        Self(vec![0; BUFFER_BYTES])
    }
}

/// The byte ranges in which a file of `size` bytes is hashed.
pub(super) fn parts(size: u64) -> impl Iterator<Item = Range<u64>> {
    (0..size.div_ceil(PART_BYTES))
        .map(move |part| part * PART_BYTES..size.min((part + 1) * PART_BYTES))
}

/// The hash of one of the [`parts`] of `file`, to be [joined](join) with the others.
pub(super) fn hash_part(
    reader: &mut Reader<'_>,
    Buffer(buffer): &mut Buffer,
    inventory: &Inventory,
    file: FileIndex,
    part: Range<u64>,
) -> Result<Digest, Halt> {
    let mut hasher = blake3::Hasher::new();
    hasher.set_input_offset(part.start);
    let mut opened = reader.open_part(inventory, file, part)?;
    let mut is_empty = true;
    while let count @ 1.. = opened.fill(buffer)? {
        hasher.update(&buffer[..count]);
        is_empty = false;
    }
    opened.close()?;
    // BLAKE3 has no hash for an empty subtree. A part is empty only if the file system misstates
    // the file's size.
    let is_root = inventory.size(file) <= PART_BYTES;
    Ok(match (is_root, is_empty) {
        (true, _) => hasher.finalize().into(),
        (false, false) => hasher.finalize_non_root(),
        (false, true) => Digest::default(),
    })
}

/// Joins the hashes of all parts of a file into the file's BLAKE3 hash.
pub(super) fn join(parts: &[Digest]) -> Digest {
    fn halves(parts: &[Digest]) -> [Digest; 2] {
        let (left, right) = parts.split_at(parts.len().next_power_of_two() / 2);
        [left, right].map(|half| match half {
            [only] => *only,
            _ => {
                let [left, right] = halves(half);
                hazmat::merge_subtrees_non_root(&left, &right, Mode::Hash)
            }
        })
    }
    if let [only] = parts {
        return *only;
    }
    let [left, right] = halves(parts);
    hazmat::merge_subtrees_root(&left, &right, Mode::Hash).into()
}

/// Whether two files hold the same bytes. An error says which of the two files failed.
pub(super) fn are_equal(
    reader: &mut Reader<'_>,
    Buffer(buffer): &mut Buffer,
    inventory: &Inventory,
    [left, right]: [FileIndex; 2],
) -> Result<bool, (FileIndex, Halt)> {
    let with_file = |file| move |halt| (file, halt);
    let mut left_file = reader.open(inventory, left).map_err(with_file(left))?;
    let mut right_file = reader.open(inventory, right).map_err(with_file(right))?;
    let (left_bytes, right_bytes) = buffer.split_at_mut(BUFFER_BYTES / 2);
    let are_equal = loop {
        let left_count = left_file.fill(left_bytes).map_err(with_file(left))?;
        let right_count = right_file.fill(right_bytes).map_err(with_file(right))?;
        let are_equal = left_bytes[..left_count] == right_bytes[..right_count];
        if !are_equal || left_count == 0 {
            break are_equal;
        }
    };
    left_file.close().map_err(with_file(left))?;
    right_file.close().map_err(with_file(right))?;
    Ok(are_equal)
}
