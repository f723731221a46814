//! The result of `savings`.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use crate::summary::Summary;

/// What would be saved in one directory, at any depth. Repeated bytes count in the directory where
/// the walk meets them again, not where it first met them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DirectorySavings {
    /// The path of the directory, starting with its root.
    pub path: PathBuf,
    /// The bytes in its files.
    pub bytes: u64,
    /// The bytes in its files that are identical to an earlier file.
    pub saved_by_files: u64,
    /// The bytes in the chunks of its other files that are identical to an earlier chunk.
    pub saved_by_chunks: u64,
}

/// What [`Savings`](crate::Savings) measured. The size of all files is `summary.bytes`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SavingsReport {
    /// The bytes left when identical files are stored once.
    pub unique_file_bytes: u64,
    /// The bytes left when identical chunks are stored once.
    pub unique_chunk_bytes: u64,
    /// The number of chunks in all files.
    pub chunks: u64,
    /// The number of distinct chunks.
    pub unique_chunks: u64,
    /// The mean size that the chunker aimed for.
    pub chunk_size: u64,
    /// The minimum and maximum size of a chunk. A file's last chunk may be smaller.
    pub chunk_size_limits: RangeInclusive<u64>,
    /// The directories with the largest savings, largest first. One may lie inside another.
    pub directories: Vec<DirectorySavings>,
    /// The totals of the files that were read, skipped or unreadable.
    pub summary: Summary,
}
