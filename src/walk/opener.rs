//! Opening the files that the walk found, on a worker thread.

use std::fs::File;
use std::io;

use super::entry::{Entry, Origin};
use super::file_filter::FileFilter;
use crate::halt::Halt;
use crate::summary::Skip;
use crate::sys::{self, DirectoryCache, FileMetadata};

/// Opens entries for one worker, and applies the walk's [`FileFilter`] to them.
pub(crate) struct Opener<'walk> {
    filter: &'walk FileFilter,
    directories: DirectoryCache,
}

impl<'walk> Opener<'walk> {
    pub(super) fn new(filter: &'walk FileFilter) -> Self {
        Self { filter, directories: DirectoryCache::default() }
    }

    /// Opens `entry`, unless the filter leaves it out.
    pub(crate) fn open(&mut self, entry: &Entry) -> Result<(File, FileMetadata), Halt> {
        let file = self.open_unfiltered(entry).map_err(|cause| match self.metadata(entry) {
            // An unreadable file is no error if the filter would have left it out.
            Err(Halt::Skipped(reason)) => Halt::Skipped(reason),
            _ => entry.error("open", cause).into(),
        })?;
        let metadata = FileMetadata::of_file(&file).map_err(|cause| entry.error("read", cause))?;
        self.filter.check(entry, metadata)?;
        Ok((file, metadata))
    }

    /// Opens `entry` while earlier entries are still waiting to be read.
    ///
    /// `None` tells the caller to call [`Self::open`] when the entry's turn comes. That is the
    /// answer if opening fails, and for any root: a root may be a FIFO, whose writer would notice
    /// the early open.
    pub(crate) fn open_early(
        &mut self,
        entry: &Entry,
    ) -> Option<Result<(File, FileMetadata), Skip>> {
        if entry.is_root() || entry.is_only_name {
            return None;
        }
        match self.open(entry) {
            Ok(opened) => Some(Ok(opened)),
            Err(Halt::Skipped(reason)) => Some(Err(reason)),
            Err(Halt::Failed(_) | Halt::Stopped) => None,
        }
    }

    /// The metadata of `entry`, unless the filter leaves it out. The file is not opened.
    pub(crate) fn metadata(&mut self, entry: &Entry) -> Result<FileMetadata, Halt> {
        let metadata = match entry.origin {
            _ if entry.is_only_name => return Ok(FileMetadata::NONE),
            Origin::Walked { .. } => self.directories.metadata(&entry.path),
            Origin::Named => FileMetadata::of_path(&entry.path),
            Origin::Stdin => FileMetadata::of_stdin(),
        };
        let metadata = metadata.map_err(|cause| entry.error("open", cause))?;
        self.filter.check(entry, metadata)?;
        Ok(metadata)
    }

    /// Opens `entry` without applying the filter, for an entry that has passed it already.
    pub(crate) fn open_unfiltered(&mut self, entry: &Entry) -> io::Result<File> {
        match entry.origin {
            Origin::Walked { .. } => self.directories.open(&entry.path),
            Origin::Named => sys::open_without_waiting(&entry.path),
            Origin::Stdin => sys::duplicate_stdin(),
        }
    }
}
