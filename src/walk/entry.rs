//! A file that the walk found, and how a worker opens it.

use std::fs::{File, Metadata};
use std::io;
use std::ops::RangeInclusive;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rustix::fs::{AtFlags, FileType, Mode, OFlags, Stat};

use crate::error::Error;
use crate::halt::Halt;
use crate::summary::Skip;
use crate::sys;

/// How standard input is named in reports.
pub(crate) const STDIN_NAME: &str = "(standard input)";

/// Without `NONBLOCK`, opening a FIFO would wait for a writer, where no stop could reach it.
const READ: OFlags =
    OFlags::RDONLY.union(OFlags::CLOEXEC).union(OFlags::NONBLOCK).union(OFlags::NOCTTY);

/// For a directory that is only opened from, which is quicker where the system can be told so.
#[cfg(target_os = "linux")]
const PASS_THROUGH: OFlags = OFlags::PATH;
#[cfg(not(target_os = "linux"))]
const PASS_THROUGH: OFlags = OFlags::RDONLY;

/// A file's identity, whatever path leads to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct FileId {
    pub(crate) device: u64,
    pub(crate) inode: u64,
}

impl FileId {
    pub(crate) fn of(metadata: &Metadata) -> Self {
        Self { device: metadata.dev(), inode: metadata.ino() }
    }
}

/// A file's state at one moment.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stamp {
    pub(crate) id: FileId,
    pub(crate) size: u64,
    /// The bytes that it takes on disk.
    pub(crate) allocated: u64,
    /// mtime and ctime, in nanoseconds.
    pub(crate) times: [i64; 2],
    pub(crate) is_regular: bool,
    pub(crate) has_hard_links: bool,
}

impl Stamp {
    pub(crate) fn of(file: impl AsFd) -> io::Result<Self> {
        Ok(rustix::fs::fstat(file)?.into())
    }

    /// Blocks are not compared: a file system may allocate them long after the write.
    pub(crate) fn is_unchanged(&self, later: &Self) -> bool {
        (self.id, self.size, self.times) == (later.id, later.size, later.times)
    }
}

impl From<Stat> for Stamp {
    #[allow(clippy::unnecessary_cast, reason = "the types differ between systems")]
    fn from(stat: Stat) -> Self {
        let time = |seconds: i64, rest: i64| seconds.wrapping_mul(1_000_000_000).wrapping_add(rest);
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    /// Met in a directory. The path below the root starts at this byte.
    Walked {
        below_root: u32,
    },
    Named,
    Stdin,
}

/// A file to read.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    /// As reports show it.
    pub(crate) path: PathBuf,
    pub(crate) origin: Origin,
}

impl Entry {
    /// For a root, its own path.
    pub(crate) fn below_root(&self) -> &Path {
        let start =
            if let Origin::Walked { below_root } = self.origin { below_root as usize } else { 0 };
        sys::path_from_bytes(&sys::path_bytes(&self.path)[start..])
    }

    pub(crate) fn is_stdin(&self) -> bool {
        self.origin == Origin::Stdin
    }

    pub(crate) fn error(&self, action: &str, cause: io::Error) -> Error {
        Error::io(action, cause).at(&self.path)
    }
}

/// The rules that need a file's metadata. Workers apply them, since they have it anyway.
#[derive(Clone, Debug)]
pub(super) struct Admission {
    pub(super) sizes: RangeInclusive<u64>,
    /// What the run reads for itself, such as lists. These are scanned only when named.
    pub(super) own_inputs: Vec<FileId>,
    /// What the run writes. Scanning these might never end, so naming one is an error, unless it is
    /// an input as well.
    pub(super) own_outputs: Vec<FileId>,
}

impl Admission {
    fn check(&self, entry: &Entry, stamp: Stamp) -> Result<(), Halt> {
        let Stamp { id, is_regular, size, .. } = stamp;
        let walked = matches!(entry.origin, Origin::Walked { .. });
        if !is_regular {
            if walked { Err(Skip::SpecialFile.into()) } else { Ok(()) }
        } else if !walked && self.own_outputs.contains(&id) && !self.own_inputs.contains(&id) {
            let message = "this run writes to this file, so it was not read; write elsewhere, or do not name it";
            Err(Error::invalid(message).at(&entry.path).into())
        } else if self.own_outputs.contains(&id) || (walked && self.own_inputs.contains(&id)) {
            Err(Skip::OwnFile.into())
        } else if !entry.is_stdin() && !self.sizes.contains(&size) {
            Err(Skip::Size.into())
        } else {
            Ok(())
        }
    }
}

/// Opens entries for one worker.
pub(crate) struct Opener<'walk> {
    admission: &'walk Admission,
    /// The last directory used. Opening relative to it saves resolving the whole path each time.
    directory: Option<(Vec<u8>, OwnedFd)>,
}

impl<'walk> Opener<'walk> {
    pub(super) fn new(admission: &'walk Admission) -> Self {
        Self { admission, directory: None }
    }

    /// Opens `entry`, unless the walk's rules leave it out.
    pub(crate) fn open(&mut self, entry: &Entry) -> Result<(File, Stamp), Halt> {
        let file = self.open_admitted(entry).map_err(|cause| match self.stamp(entry) {
            // What would have been left out need not be readable.
            Err(Halt::Skipped(reason)) => Halt::Skipped(reason),
            _ => entry.error("open", cause).into(),
        })?;
        let stamp = Stamp::of(&file).map_err(|cause| entry.error("read", cause))?;
        self.admission.check(entry, stamp)?;
        Ok((file, stamp))
    }

    /// The same, before the entry's turn. `None` if it is to be opened in its turn: it failed, or it
    /// is a root, which may be a FIFO whose writer would notice.
    pub(crate) fn open_early(&mut self, entry: &Entry) -> Option<Result<(File, Stamp), Skip>> {
        let Origin::Walked { .. } = entry.origin else { return None };
        match self.open(entry) {
            Ok(opened) => Some(Ok(opened)),
            Err(Halt::Skipped(reason)) => Some(Err(reason)),
            Err(Halt::Failed(_) | Halt::Stopped) => None,
        }
    }

    /// The stamp of `entry`, unless the walk's rules leave it out.
    pub(crate) fn stamp(&mut self, entry: &Entry) -> Result<Stamp, Halt> {
        let stamp = if entry.is_stdin() {
            Stamp::of(io::stdin())
        } else {
            self.locate(entry).and_then(|(directory, name)| {
                Ok(rustix::fs::statat(directory, name, AtFlags::empty())?.into())
            })
        };
        let stamp = stamp.map_err(|cause| entry.error("open", cause))?;
        self.admission.check(entry, stamp)?;
        Ok(stamp)
    }

    /// Opens an entry that has passed the walk's rules already.
    pub(crate) fn open_admitted(&mut self, entry: &Entry) -> io::Result<File> {
        if entry.is_stdin() {
            return io::stdin().as_fd().try_clone_to_owned().map(File::from);
        }
        let (directory, name) = self.locate(entry)?;
        Ok(rustix::fs::openat(directory, name, READ, Mode::empty())?.into())
    }

    /// A directory, and the path of `entry` from there.
    fn locate<'a>(&'a mut self, entry: &'a Entry) -> io::Result<(BorrowedFd<'a>, &'a [u8])> {
        let bytes = sys::path_bytes(&entry.path);
        let (Origin::Walked { .. }, Some(slash)) = (entry.origin, memchr::memrchr(b'/', bytes))
        else {
            return Ok((rustix::fs::CWD, bytes));
        };
        let (parent, name) = bytes.split_at(slash + 1);
        let open = match self.directory.take() {
            Some(open) if open.0 == parent => open,
            _ => {
                let flags = PASS_THROUGH | OFlags::CLOEXEC | OFlags::DIRECTORY;
                (
                    parent.to_vec(),
                    rustix::fs::open(sys::path_from_bytes(parent), flags, Mode::empty())?,
                )
            }
        };
        let (_, directory) = &*self.directory.insert(open);
        Ok((directory.as_fd(), name))
    }
}
