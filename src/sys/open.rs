//! Opening the files to scan.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::Path;

use rustix::fs::{CWD, Mode, OFlags};
use walkdir::cursor::Dir;
use walkdir::os::unix::OpenOptionsExt as _;

use super::metadata::FileMetadata;
use super::path::{path_bytes, path_from_bytes};

/// Without `NONBLOCK`, opening a FIFO would wait for a writer, and the wait could not be cancelled.
const READ_FLAGS: OFlags =
    OFlags::RDONLY.union(OFlags::CLOEXEC).union(OFlags::NONBLOCK).union(OFlags::NOCTTY);

/// The access mode for a directory that is never listed. `O_PATH` is faster where it exists.
#[cfg(target_os = "linux")]
const DIRECTORY_ACCESS: OFlags = OFlags::PATH;
#[cfg(not(target_os = "linux"))]
const DIRECTORY_ACCESS: OFlags = OFlags::RDONLY;

/// Opens `path` for reading, and returns at once even if it is a FIFO without a writer. Read
/// anything but a regular file through a [`CancellableReader`](super::pipe::CancellableReader).
pub(crate) fn open_without_waiting(path: &Path) -> io::Result<File> {
    open_in(CWD, path_bytes(path))
}

/// Opens a directory to list it. Unless it `may_be_link`, this fails if a link has taken its place.
pub(crate) fn open_directory(path: &Path, may_be_link: bool) -> io::Result<Dir> {
    let flags = if may_be_link { OFlags::empty() } else { OFlags::NOFOLLOW };
    Dir::open_with(path, walkdir::OpenOptions::new().read(true).custom_flags(flags.bits() as i32))
}

fn open_in(directory: BorrowedFd<'_>, name: &[u8]) -> io::Result<File> {
    Ok(rustix::fs::openat(directory, name, READ_FLAGS, Mode::empty())?.into())
}

/// Keeps the directory of the latest path open. For further files in that directory, the system
/// looks up one name instead of the whole path.
#[derive(Debug, Default)]
pub(crate) struct DirectoryCache {
    /// The directory's path, with its final slash, and its descriptor.
    latest: Option<(Vec<u8>, OwnedFd)>,
}

impl DirectoryCache {
    /// Does what [`open_without_waiting`] does.
    pub(crate) fn open(&mut self, path: &Path) -> io::Result<File> {
        let (directory, name) = self.split(path)?;
        open_in(directory, name)
    }

    /// Does what [`FileMetadata::of_path`] does.
    pub(crate) fn metadata(&mut self, path: &Path) -> io::Result<FileMetadata> {
        let (directory, name) = self.split(path)?;
        FileMetadata::in_directory(directory, name)
    }

    /// Splits `path` into its open directory and its file name.
    fn split<'a>(&'a mut self, path: &'a Path) -> io::Result<(BorrowedFd<'a>, &'a [u8])> {
        let bytes = path_bytes(path);
        let Some(slash) = memchr::memrchr(b'/', bytes) else { return Ok((CWD, bytes)) };
        let (parent, name) = bytes.split_at(slash + 1);
        let latest = match self.latest.take() {
            Some(latest) if latest.0 == parent => latest,
            _ => {
                let flags = DIRECTORY_ACCESS | OFlags::CLOEXEC | OFlags::DIRECTORY;
                (parent.to_vec(), rustix::fs::open(path_from_bytes(parent), flags, Mode::empty())?)
            }
        };
        let (_, directory) = &*self.latest.insert(latest);
        Ok((directory.as_fd(), name))
    }
}
