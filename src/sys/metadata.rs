//! A file's identity, size and times.

use std::fs::{File, Metadata};
use std::io;
use std::os::fd::BorrowedFd;
use std::os::unix::fs::MetadataExt as _;
use std::path::Path;

use rustix::fs::{AtFlags, CWD, FileType, Stat};
use walkdir::os::unix::MetadataExt as _;

use super::path::path_bytes;

/// A file's identity. Two paths give the same `FileId` if they lead to the same file, also through
/// symbolic or hard links.
///
/// The system may give the identity of a deleted file to a new one, so do not store a `FileId`.
///
/// ```
/// use rollscan::FileId;
///
/// assert_eq!(FileId::of_path("Cargo.toml")?, FileId::of_path("src/../Cargo.toml")?);
/// assert_ne!(FileId::of_path("Cargo.toml")?, FileId::of_path("README.md")?);
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId {
    /// The number of the file system.
    pub(crate) device: u64,
    /// The number of the file within its file system.
    pub(crate) inode: u64,
}

impl FileId {
    /// The identity of the file or directory at `path`. Symbolic links are followed.
    pub fn of_path(path: impl AsRef<Path>) -> io::Result<Self> {
        Ok(Self::from_metadata(&path.as_ref().metadata()?))
    }

    /// The identity of an open file.
    pub fn of_file(file: &File) -> io::Result<Self> {
        Ok(Self::from_metadata(&file.metadata()?))
    }

    /// The identity of the directory at `path`, or `None` if `path` is another kind of file.
    pub(crate) fn of_directory(path: &Path) -> io::Result<Option<Self>> {
        let metadata = path.metadata()?;
        Ok(metadata.is_dir().then(|| Self::from_metadata(&metadata)))
    }

    /// The identity in metadata that walkdir has looked up.
    pub(crate) fn of_listed(metadata: &walkdir::Metadata) -> Self {
        Self { device: metadata.dev(), inode: metadata.ino() }
    }

    fn from_metadata(metadata: &Metadata) -> Self {
        Self { device: metadata.dev(), inode: metadata.ino() }
    }
}

/// A file's metadata at one moment.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FileMetadata {
    pub(crate) id: FileId,
    pub(crate) size: u64,
    /// The number of bytes that the file takes on disk.
    pub(crate) allocated: u64,
    /// The mtime and the ctime, in nanoseconds since 1970.
    pub(crate) times: [i64; 2],
    pub(crate) is_regular: bool,
    pub(crate) has_hard_links: bool,
}

impl FileMetadata {
    /// Stands for what has no content to read.
    pub(crate) const NONE: Self = Self {
        id: FileId { device: 0, inode: 0 },
        size: 0,
        allocated: 0,
        times: [0; 2],
        is_regular: false,
        has_hard_links: false,
    };

    pub(crate) fn of_file(file: &File) -> io::Result<Self> {
        Ok(Self::from_stat(rustix::fs::fstat(file)?))
    }

    pub(crate) fn of_stdin() -> io::Result<Self> {
        Ok(Self::from_stat(rustix::fs::fstat(io::stdin())?))
    }

    /// Follows symbolic links, and does not open the file.
    pub(crate) fn of_path(path: &Path) -> io::Result<Self> {
        Self::in_directory(CWD, path_bytes(path))
    }

    pub(super) fn in_directory(directory: BorrowedFd<'_>, name: &[u8]) -> io::Result<Self> {
        Ok(Self::from_stat(rustix::fs::statat(directory, name, AtFlags::empty())?))
    }

    /// Whether the file takes so much less space than its size that it is worth looking for holes.
    pub(crate) fn may_have_holes(&self) -> bool {
        const MIN_HOLE_BYTES: u64 = 32 << 10;
        self.size.saturating_sub(self.allocated) >= MIN_HOLE_BYTES
    }

    /// Whether `later` describes the same file with the same size and times. The allocated bytes
    /// are not compared, because a file system may allocate them long after the write.
    pub(crate) fn is_unchanged(&self, later: &Self) -> bool {
        (self.id, self.size, self.times) == (later.id, later.size, later.times)
    }

    #[allow(clippy::unnecessary_cast, reason = "the types differ between systems")]
    fn from_stat(stat: Stat) -> Self {
        let time = |seconds: i64, nanoseconds: i64| {
            seconds.wrapping_mul(1_000_000_000).wrapping_add(nanoseconds)
        };
        Self {
            id: FileId { device: stat.st_dev as u64, inode: stat.st_ino as u64 },
            size: stat.st_size as u64,
            allocated: (stat.st_blocks as u64).saturating_mul(512),
            times: [
                time(stat.st_mtime as i64, stat.st_mtime_nsec as i64),
                time(stat.st_ctime as i64, stat.st_ctime_nsec as i64),
            ],
            is_regular: FileType::from_raw_mode(stat.st_mode).is_file(),
            has_hard_links: stat.st_nlink > 1,
        }
    }
}
