//! Where in the tree the savings are.

use std::cmp::Reverse;

use super::DirectorySavings;
use crate::audit::Inventory;

/// Bytes held, and saved by each kind of deduplication.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Share {
    pub(super) bytes: u64,
    pub(super) by_files: u64,
    pub(super) by_chunks: u64,
}

impl Share {
    pub(super) fn add(&mut self, other: Self) {
        self.bytes += other.bytes;
        self.by_files += other.by_files;
        self.by_chunks += other.by_chunks;
    }

    fn saved(self) -> u64 {
        self.by_files + self.by_chunks
    }
}

/// The directories that save most, given the share of the files directly in each.
pub(super) fn rank(inventory: &Inventory, mut shares: Vec<Share>) -> Vec<DirectorySavings> {
    let directories = &inventory.directories;
    let mut best_child = vec![0; shares.len()];
    for (index, directory) in directories.iter().enumerate().rev() {
        if let Some(parent) = directory.parent.map(|parent| parent as usize) {
            let share = shares[index];
            shares[parent].add(share);
            best_child[parent] = share.saved().max(best_child[parent]);
        }
    }
    let is_all_saved = |index: usize| shares[index].saved() == shares[index].bytes;
    let mut ranked = Vec::new();
    for (index, (directory, share)) in directories.iter().zip(&shares).enumerate() {
        // Either line would only repeat another.
        let is_inside_copy = directory.parent.is_some_and(|parent| is_all_saved(parent as usize));
        let is_one_childs =
            !is_all_saved(index) && best_child[index] >= share.saved() - share.saved() / 10;
        if share.saved() > 0 && !is_inside_copy && !is_one_childs {
            ranked.push(DirectorySavings {
                path: directory.path().into(),
                bytes: share.bytes,
                saved_by_files: share.by_files,
                saved_by_chunks: share.by_chunks,
            });
        }
    }
    ranked.sort_by_key(|directory| Reverse(directory.saved_by_files + directory.saved_by_chunks));
    ranked
}
