//! Finding the directories in which deduplication would save most.

use std::cmp::Reverse;

use super::report::DirectorySavings;
use crate::audit::Inventory;

/// The bytes in some files, and how many of them each kind of deduplication saves.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ByteCounts {
    pub(super) bytes: u64,
    pub(super) saved_by_files: u64,
    pub(super) saved_by_chunks: u64,
}

impl ByteCounts {
    pub(super) fn add(&mut self, other: Self) {
        self.bytes += other.bytes;
        self.saved_by_files += other.saved_by_files;
        self.saved_by_chunks += other.saved_by_chunks;
    }

    fn saved(self) -> u64 {
        self.saved_by_files + self.saved_by_chunks
    }
}

/// The directories with the largest savings, largest first. `by_directory` counts only the files
/// directly in each directory.
pub(super) fn rank(
    inventory: &Inventory,
    mut by_directory: Vec<ByteCounts>,
) -> Vec<DirectorySavings> {
    let directories = &inventory.directories;
    let mut best_child = vec![0; by_directory.len()];
    for (index, directory) in directories.iter().enumerate().rev() {
        if let Some(parent) = directory.parent.map(|parent| parent as usize) {
            let counts = by_directory[index];
            by_directory[parent].add(counts);
            best_child[parent] = counts.saved().max(best_child[parent]);
        }
    }
    let is_all_saved = |index: usize| by_directory[index].saved() == by_directory[index].bytes;
    let mut ranked = Vec::new();
    for (index, (directory, counts)) in directories.iter().zip(&by_directory).enumerate() {
        // Leave out a directory that would repeat another entry: one inside a directory that is
        // saved entirely, or one that has 90% of its savings in a single subdirectory.
        let is_inside_copy = directory.parent.is_some_and(|parent| is_all_saved(parent as usize));
        let is_mostly_one_child =
            !is_all_saved(index) && best_child[index] >= counts.saved() - counts.saved() / 10;
        if counts.saved() > 0 && !is_inside_copy && !is_mostly_one_child {
            ranked.push(DirectorySavings {
                path: directory.path().into(),
                bytes: counts.bytes,
                saved_by_files: counts.saved_by_files,
                saved_by_chunks: counts.saved_by_chunks,
            });
        }
    }
    ranked.sort_by_key(|directory| Reverse(directory.saved_by_files + directory.saved_by_chunks));
    ranked
}
