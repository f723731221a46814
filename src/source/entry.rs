//! A file that the walk found, and how a worker opens it.

use std::ffi::OsStr;
use std::fs::{File, Metadata};
use std::io;
use std::ops::RangeInclusive;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rustix::fs::{Mode, OFlags};

use crate::error::Error;
use crate::summary::Skip;

/// How standard input is named in reports.
pub(crate) const STDIN_NAME: &str = "(standard input)";

/// Without `NONBLOCK`, opening a FIFO would wait for a writer, where no stop could reach it.
const READ: OFlags =
    OFlags::RDONLY.union(OFlags::CLOEXEC).union(OFlags::NONBLOCK).union(OFlags::NOCTTY);

/// Why the work on one file ended early.
#[derive(Debug)]
pub(crate) enum Halt {
    Skipped(Skip),
    Failed(Error),
    /// The whole run is ending.
    Stopped,
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<Skip> for Halt {
    fn from(reason: Skip) -> Self {
        Self::Skipped(reason)
    }
}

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
    /// What the run writes. Scanning these might never end.
    pub(super) own_outputs: Vec<FileId>,
}

impl Admission {
    fn check(&self, entry: &Entry, metadata: &Metadata) -> Result<(), Skip> {
        let walked = matches!(entry.origin, Origin::Walked { .. });
        let id = FileId::of(metadata);
        if !metadata.is_file() {
            if walked { Err(Skip::SpecialFile) } else { Ok(()) }
        } else if self.own_outputs.contains(&id) || (walked && self.own_inputs.contains(&id)) {
            Err(Skip::OwnFile)
        } else if !entry.is_stdin() && !self.sizes.contains(&metadata.len()) {
            Err(Skip::Size)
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
    pub(crate) fn open(&mut self, entry: &Entry) -> Result<(File, Metadata), Halt> {
        let file = match entry.origin {
            Origin::Walked { .. } => self.open_walked(&entry.path),
            Origin::Named => open(&entry.path),
            Origin::Stdin => io::stdin().as_fd().try_clone_to_owned().map(File::from),
        };
        let file = file.map_err(|cause| match self.stat(entry) {
            // What would have been left out need not be readable.
            Err(Halt::Skipped(reason)) => Halt::Skipped(reason),
            _ => entry.error("open", cause).into(),
        })?;
        let metadata = file.metadata().map_err(|cause| entry.error("read", cause))?;
        self.admission.check(entry, &metadata)?;
        Ok((file, metadata))
    }

    /// The metadata of `entry`, unless the walk's rules leave it out.
    pub(crate) fn stat(&self, entry: &Entry) -> Result<Metadata, Halt> {
        let path = if entry.is_stdin() { Path::new("/dev/stdin") } else { &entry.path };
        let metadata = path.metadata().map_err(|cause| entry.error("open", cause))?;
        self.admission.check(entry, &metadata)?;
        Ok(metadata)
    }

    fn open_walked(&mut self, path: &Path) -> io::Result<File> {
        let bytes = path.as_os_str().as_bytes();
        let Some(slash) = memchr::memrchr(b'/', bytes) else {
            return open(path);
        };
        let (parent, name) = bytes.split_at(slash + 1);
        let (_, directory) = match &mut self.directory {
            Some(open) if open.0 == parent => open,
            stale => {
                let flags = OFlags::RDONLY | OFlags::CLOEXEC | OFlags::DIRECTORY;
                let directory = rustix::fs::open(OsStr::from_bytes(parent), flags, Mode::empty())?;
                stale.insert((parent.to_vec(), directory))
            }
        };
        Ok(rustix::fs::openat(directory, name, READ, Mode::empty())?.into())
    }
}

fn open(path: &Path) -> io::Result<File> {
    Ok(rustix::fs::open(path, READ, Mode::empty())?.into())
}
