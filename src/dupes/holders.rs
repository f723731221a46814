//! An index that tells quickly whether a directory holds the content of a file, at any depth.
//!
//! The files of a directory are a range in the order of the walk. So with a sorted list of the files
//! that have each content, two binary searches find those in any directory.

use std::ops::Range;

use super::contents::{Content, Contents};
use crate::audit::{FileIndex, Inventory};

pub(super) struct Holders<'a> {
    pub(super) inventory: &'a Inventory,
    /// The files that are neither empty nor left out, sorted by content and then by rank.
    sorted: Vec<FileIndex>,
    /// For each file, the part of `sorted` that has its content.
    equal: Vec<Range<u32>>,
    /// For each file, the bytes in all files before it, and last the bytes in all files.
    offsets: Vec<u64>,
}

impl<'a> Holders<'a> {
    pub(super) fn new(contents: &Contents<'a>) -> Self {
        let inventory = contents.inventory;
        // A file that was not read is equal only to its own hard links.
        let content = |file: FileIndex| match contents.of(file) {
            Content::Hashed(digest) => Ok(digest),
            _ => Err(inventory[file].primary),
        };
        let is_compared =
            |&file: &FileIndex| inventory.size(file) > 0 && !contents.is_left_out(file);
        let mut sorted: Vec<_> = inventory.indices().filter(is_compared).collect();
        sorted.sort_by_cached_key(|&file| (content(file), inventory.rank(file)));
        let (mut equal, mut start) = (vec![0..0; inventory.len()], 0);
        for set in sorted.chunk_by(|&left, &right| content(left) == content(right)) {
            let end = start + set.len() as u32;
            set.iter().for_each(|&file| equal[file as usize] = start..end);
            start = end;
        }
        let mut offsets = vec![0u64];
        for file in inventory.indices() {
            offsets.push(offsets[file as usize].wrapping_add(inventory.size(file)));
        }
        Self { inventory, sorted, equal, offsets }
    }

    /// The files in `directory`, at any depth.
    pub(super) fn files(&self, directory: u32) -> Range<FileIndex> {
        self.inventory.directories[directory as usize].files.clone()
    }

    /// The bytes in `directory`. Each name of a file counts.
    pub(super) fn size(&self, directory: u32) -> u64 {
        let Range { start, end } = self.files(directory);
        self.offsets[end as usize].wrapping_sub(self.offsets[start as usize])
    }

    /// The files that have the content of `file`, by rank. An empty or unreadable file has none.
    pub(super) fn all(&self, file: FileIndex) -> &[FileIndex] {
        let Range { start, end } = self.equal[file as usize];
        &self.sorted[start as usize..end as usize]
    }

    /// The files in `directory` that have the content of `file`.
    pub(super) fn within(&self, file: FileIndex, directory: u32) -> &[FileIndex] {
        let (all, directory) = (self.all(file), &self.inventory.directories[directory as usize]);
        let position = |bound| {
            all.partition_point(|&other| {
                self.inventory.rank(other) < (!directory.is_reference, bound)
            })
        };
        &all[position(directory.files.start)..position(directory.files.end)]
    }

    pub(super) fn holds(&self, directory: u32, file: FileIndex) -> bool {
        !self.within(file, directory).is_empty()
    }

    /// The bytes in the files of `directory` that have the content of `file`.
    pub(super) fn bytes_within(&self, file: FileIndex, directory: u32) -> u64 {
        self.inventory.size(file) * self.within(file, directory).len() as u64
    }

    /// The directories that hold `file`, from the innermost to its root.
    pub(super) fn ancestors(&self, file: FileIndex) -> impl Iterator<Item = u32> {
        let parent = |&directory: &u32| self.inventory.directories[directory as usize].parent;
        std::iter::successors(self.inventory[file].directory, parent)
    }
}
