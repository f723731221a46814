//! The files and directories of a walk, stored compactly.
//!
//! A file is stored as its directory and its name, so a long path costs memory only once. Several
//! paths may lead to one stored file, as hard links do. One of them is the *primary*, and audits
//! read only that one.

use std::ffi::OsStr;
use std::ops::{Index, Range};
use std::path::{Path, PathBuf};

use crate::key::{Key, key};
use crate::sys;
use crate::walk::{Entry, FileMetadata, Origin};

/// A file's position in the order of the walk.
pub(crate) type FileIndex = u32;

/// One path to a file.
#[derive(Debug)]
pub(crate) struct ListedFile {
    pub(crate) metadata: FileMetadata,
    /// An index into [`Inventory::directories`]. `None` for a file that is itself a root.
    pub(crate) directory: Option<u32>,
    /// Of all paths to this stored file, the one with the lowest [rank](Inventory::rank), unless
    /// [`Inventory::discount_linked_references`] chose another.
    pub(crate) primary: FileIndex,
    /// Whether the file is under a root to compare against.
    pub(crate) is_reference: bool,
    pub(super) origin: Origin,
    /// Where the file's name ends in [`Inventory::names`]. It starts where the previous name ends.
    pub(super) name_end: usize,
}

impl ListedFile {
    /// Whether this is a pipe, a device or standard input, which can be read only once and has no
    /// known size.
    pub(crate) fn is_stream(&self) -> bool {
        !self.metadata.is_regular || self.origin == Origin::Stdin
    }
}

#[derive(Debug)]
pub(crate) struct Directory {
    /// What goes before the names of its files. Empty for a current directory that is not shown.
    pub(super) prefix: PathBuf,
    pub(crate) parent: Option<u32>,
    /// The files in this directory, at any depth.
    pub(crate) files: Range<FileIndex>,
    /// Whether anything in this directory, at any depth, was skipped or unreadable.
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
    pub(super) files: Vec<ListedFile>,
    /// In the order of the walk, so each directory comes before its subdirectories.
    pub(crate) directories: Vec<Directory>,
    /// The names of all files, without their directories, concatenated.
    pub(super) names: Vec<u8>,
}

impl Index<FileIndex> for Inventory {
    type Output = ListedFile;

    fn index(&self, file: FileIndex) -> &ListedFile {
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

    /// The primary files: the references first, and otherwise in the order of the walk.
    pub(crate) fn distinct(&self) -> Vec<FileIndex> {
        let mut files: Vec<_> = self.indices().filter(|&file| self.is_primary(file)).collect();
        files.sort_by_key(|&file| self.rank(file));
        files
    }

    /// Of two copies, the one with the lower rank counts as the original.
    pub(crate) fn rank(&self, file: FileIndex) -> (bool, FileIndex) {
        (!self[file].is_reference, file)
    }

    /// Moves the primary of each file that has paths both under a reference and elsewhere to the first
    /// path elsewhere. The file then no longer counts as a reference.
    pub(crate) fn discount_linked_references(&mut self) {
        let mut moved = foldhash::HashMap::default();
        for (file, listed) in self.indices().zip(&self.files) {
            if !listed.is_reference && self[listed.primary].is_reference {
                moved.entry(listed.primary).or_insert(file);
            }
        }
        for listed in &mut self.files {
            listed.primary = moved.get(&listed.primary).copied().unwrap_or(listed.primary);
        }
    }

    pub(crate) fn is_primary(&self, file: FileIndex) -> bool {
        self[file].primary == file
    }

    pub(crate) fn size(&self, file: FileIndex) -> u64 {
        self[file].metadata.size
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

    /// A hash of the paths and sizes of all files. It does not depend on where the tree is mounted.
    pub(crate) fn hash(&self) -> Key {
        let hash = |file| {
            key(&[sys::path_bytes(&self.entry(file).below_root()), &self.size(file).to_le_bytes()])
        };
        self.indices().map(hash).fold(0, Key::wrapping_add)
    }

    pub(crate) fn entry(&self, file: FileIndex) -> Entry {
        Entry::new(self.path(file), self[file].origin)
    }
}
