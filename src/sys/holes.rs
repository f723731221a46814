//! Finding the holes of a sparse file. A hole reads as NULs and takes no space on disk.
//!
//! Both functions move the position of the file. If the system cannot tell, the file has no holes.

use std::fs::File;

use rustix::fs::{SeekFrom, seek};
use rustix::io::Errno;

/// The offset of the first byte at or after `offset` that is not in a hole. If the file ends in the
/// hole, that is its `size`.
pub(crate) fn next_data(file: &File, offset: u64, size: u64) -> u64 {
    match seek(file, SeekFrom::Data(offset)) {
        Ok(data) => data.min(size).max(offset),
        Err(Errno::NXIO) => size.max(offset),
        Err(_) => offset,
    }
}

/// The offset of the first hole after the data at `offset`, or else the file's `size`.
pub(crate) fn next_hole(file: &File, offset: u64, size: u64) -> u64 {
    seek(file, SeekFrom::Hole(offset)).ok().filter(|&hole| hole > offset).unwrap_or(size).min(size)
}
