//! Telling whether a sparse file has anything to unpack, without reading its holes.
//!
//! Unpacking reads every byte of a file. A search of the file as it is can skip the holes.

use std::fs::File;
use std::io::{self, Read, Seek};

use super::archive::ArchiveFormat;
use crate::sys::{self, RangeReader};

const CHUNK_BYTES: u64 = 1 << 20;
/// A chunk is read with this many bytes on each side, so that no header of an archive is cut. The
/// number is odd so that a chunk does not start where a file inside a disk image starts.
const MARGIN_BYTES: u64 = (4 << 10) + 1;

/// Whether `file` has a hole, and holds no archive that unpacking would find.
pub(super) fn is_plain_with_holes(
    mut file: &File,
    size: u64,
    is_stopped: &dyn Fn() -> bool,
) -> io::Result<bool> {
    // A compressing file system also stores a file in fewer bytes than its size.
    let has_hole = sys::next_data(file, 0, size) > 0 || sys::next_hole(file, 0, size) < size;
    let (mut is_plain, mut offset, mut chunk) = (has_hole, 0, Vec::new());
    while is_plain && offset < size {
        let start = sys::next_data(file, offset, size);
        offset = sys::next_hole(file, start, size).min(start + CHUNK_BYTES);
        chunk.clear();
        let range = start.saturating_sub(MARGIN_BYTES)..offset + MARGIN_BYTES;
        // After a read error, unpacking reports the error in its place among the findings.
        let was_read = RangeReader::new(file, range).read_to_end(&mut chunk).is_ok();
        is_plain = was_read && !is_stopped() && !ArchiveFormat::is_in(&chunk);
    }
    file.rewind()?;
    Ok(is_plain)
}
