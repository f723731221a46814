//! The files and directories of a walk, held compactly.

use std::ffi::OsStr;
use std::ops::{Index, Range};
use std::path::{Path, PathBuf};

use crate::key::{Key, key};
use crate::sys;
use crate::walk::{Entry, Origin, Stamp};

/// A file's place in walk order.
pub(crate) type FileIndex = u32;

/// One name of a file.
#[derive(Debug)]
pub(crate) struct Listed {
    pub(crate) stamp: Stamp,
    /// `None` for a root.
    pub(crate) directory: Option<u32>,
    /// Of all the names of this file, the one that stands for it.
    pub(crate) first_name: FileIndex,
    pub(crate) is_reference: bool,
    pub(super) origin: Origin,
    pub(super) name_end: usize,
}

impl Listed {
    /// Whether it can be read only once, and has no size.
    pub(crate) fn is_stream(&self) -> bool {
        !self.stamp.is_regular || self.origin == Origin::Stdin
    }
}

#[derive(Debug)]
pub(crate) struct Directory {
    pub(super) prefix: PathBuf,
    pub(crate) parent: Option<u32>,
    /// The files in it, at any depth.
    pub(crate) files: Range<FileIndex>,
    /// Something in it, at any depth, was skipped or unreadable.
    pub(crate) is_partial: bool,
    pub(crate) is_reference: bool,
}

impl Directory {
    pub(crate) fn path(&self) -> &Path {
        if self.prefix.as_os_str().is_empty() { Path::new(".") } else { &self.prefix }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Inventory {
    pub(super) files: Vec<Listed>,
    /// In walk order, so each comes before those in it.
    pub(crate) directories: Vec<Directory>,
    /// Each file's name in its directory, end to end.
    pub(super) names: Vec<u8>,
}

impl Index<FileIndex> for Inventory {
    type Output = Listed;

    fn index(&self, file: FileIndex) -> &Listed {
        &self.files[file as usize]
    }
}

impl Inventory {
    pub(crate) fn len(&self) -> usize {
        self.files.len()
    }

    pub(crate) fn indices(&self) -> Range<FileIndex> {
        0..self.files.len() as FileIndex
    }

    /// Each file once, however many names it has: references first, then in walk order.
    pub(crate) fn distinct(&self) -> Vec<FileIndex> {
        let mut files: Vec<_> = self.indices().filter(|&file| self.is_first_name(file)).collect();
        files.sort_by_key(|&file| self.rank(file));
        files
    }

    /// Of two copies, the one with the lower rank counts as the original.
    pub(crate) fn rank(&self, file: FileIndex) -> (bool, FileIndex) {
        (!self[file].is_reference, file)
    }

    pub(crate) fn is_first_name(&self, file: FileIndex) -> bool {
        self[file].first_name == file
    }

    pub(crate) fn size(&self, file: FileIndex) -> u64 {
        self[file].stamp.size
    }

    pub(crate) fn name(&self, file: FileIndex) -> &OsStr {
        let start = file.checked_sub(1).map_or(0, |previous| self[previous].name_end);
        sys::path_from_bytes(&self.names[start..self[file].name_end]).as_os_str()
    }

    pub(crate) fn path(&self, file: FileIndex) -> PathBuf {
        let name = self.name(file);
        let Some(directory) = self[file].directory else { return name.into() };
        let prefix = &self.directories[directory as usize].prefix;
        let mut path = PathBuf::with_capacity(prefix.as_os_str().len() + 1 + name.len());
        path.push(prefix);
        path.push(name);
        path
    }

    /// A hash of the names and sizes of all files, wherever the tree is mounted.
    pub(crate) fn hash(&self) -> Key {
        let hash = |file| {
            key(&[sys::path_bytes(&self.entry(file).below_root()), &self.size(file).to_le_bytes()])
        };
        self.indices().map(hash).fold(0, Key::wrapping_add)
    }

    pub(crate) fn entry(&self, file: FileIndex) -> Entry {
        Entry { path: self.path(file), origin: self[file].origin }
    }
}
