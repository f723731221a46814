//! Hashing and comparing the bytes of files.

use std::ops::Range;

use blake3::hazmat::{self, HasherExt, Mode};

use crate::audit::{FileIndex, Inventory, Reader};
use crate::halt::Halt;

pub(super) type Digest = [u8; 32];

/// A larger file is hashed in parts, on several workers. BLAKE3's tree needs a power of two.
const PART_BYTES: u64 = 16 << 20;
/// Small enough to be hashed while it is still in cache.
const BUFFER_BYTES: usize = 128 << 10;

pub(super) struct Buffer(pub(super) Vec<u8>);

impl Default for Buffer {
    fn default() -> Self {
        Self(vec![0; BUFFER_BYTES])
    }
}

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
    let mut reading = reader.open_part(inventory, file, part)?;
    let mut is_empty = true;
    while let count @ 1.. = reading.fill(buffer)? {
        hasher.update(&buffer[..count]);
        is_empty = false;
    }
    reading.close()?;
    // An empty subtree has no hash. Only a file system that misstates sizes gives one.
    let is_root = inventory.size(file) <= PART_BYTES;
    Ok(match (is_root, is_empty) {
        (true, _) => hasher.finalize().into(),
        (false, false) => hasher.finalize_non_root(),
        (false, true) => Digest::default(),
    })
}

/// The BLAKE3 hash of a file, from those of all its parts.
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

/// Whether two files hold the same bytes. A failure comes with the file at fault.
pub(super) fn are_equal(
    reader: &mut Reader<'_>,
    Buffer(buffer): &mut Buffer,
    inventory: &Inventory,
    [left, right]: [FileIndex; 2],
) -> Result<bool, (FileIndex, Halt)> {
    let blame = |file| move |halt| (file, halt);
    let mut left_reading = reader.open(inventory, left).map_err(blame(left))?;
    let mut right_reading = reader.open(inventory, right).map_err(blame(right))?;
    let (left_bytes, right_bytes) = buffer.split_at_mut(BUFFER_BYTES / 2);
    let are_equal = loop {
        let left_count = left_reading.fill(left_bytes).map_err(blame(left))?;
        let right_count = right_reading.fill(right_bytes).map_err(blame(right))?;
        let are_equal = left_bytes[..left_count] == right_bytes[..right_count];
        if !are_equal || left_count == 0 {
            break are_equal;
        }
    };
    left_reading.close().map_err(blame(left))?;
    right_reading.close().map_err(blame(right))?;
    Ok(are_equal)
}
