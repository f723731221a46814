//! Turns the sets of equal files and equal directories into the report.
//!
//! Each redundant file counts in exactly one finding: the overlap that has taken it, or else the
//! outermost copied directory that holds its primary path, or else its own group of files.

use std::collections::hash_map::{Entry, HashMap};

use super::contents::Contents;
use super::overlaps::Overlaps;
use super::report::{DupesReport, Duplicate, DuplicateGroup};
use super::trees::{Trees, stored_files};
use crate::audit::{FileIndex, Inventory};

/// Builds the report, except for its overlaps, its order and its summary.
pub(super) fn build_report(
    contents: &Contents<'_>,
    trees: &Trees,
    overlaps: &Overlaps,
) -> DupesReport {
    let inventory = contents.inventory;
    let mut report = DupesReport::empty();
    let is_redundant = add_files(&mut report, contents, trees, overlaps);
    add_directories(&mut report, inventory, trees, overlaps, &is_redundant);
    let is_empty = |&file: &FileIndex| inventory.size(file) == 0 && !contents.is_left_out(file);
    report.empty_files = inventory.indices().filter(is_empty).count() as u64;
    report
}

/// Adds the totals, and a group for each set of equal files that has a copy outside the copied
/// directories and the overlaps. Returns whether each file is redundant.
fn add_files(
    report: &mut DupesReport,
    contents: &Contents<'_>,
    trees: &Trees,
    overlaps: &Overlaps,
) -> Vec<bool> {
    let inventory = contents.inventory;
    let is_listed =
        |file: FileIndex| !trees.is_in_copy(inventory[file].directory) && !overlaps.is_taken(file);
    let mut links: HashMap<FileIndex, Vec<FileIndex>> = HashMap::new();
    for file in inventory.indices().filter(|&file| !inventory.is_primary(file)) {
        links.entry(inventory[file].primary).or_default().push(file);
    }
    let duplicate = |file| Duplicate {
        is_new: false,
        path: inventory.path(file),
        links: links.get(&file).into_iter().flatten().map(|&link| inventory.path(link)).collect(),
    };

    let mut is_redundant = vec![false; inventory.len()];
    contents.for_each_set(|digest, set| {
        let (size, copies) = (inventory.size(set[0]), &set[1..]);
        copies.iter().for_each(|&copy| is_redundant[copy as usize] = true);
        report.redundant_files += copies.len() as u64;
        report.redundant_bytes += size * copies.len() as u64;
        report.reclaimable_bytes += allocated(inventory, copies.iter().copied());
        let listed = copies.iter().copied().filter(|&copy| is_listed(copy));
        if listed.clone().next().is_some() {
            let mut copies: Vec<_> =
                [set[0]].into_iter().chain(listed.clone()).map(duplicate).collect();
            copies.shrink_to_fit();
            let reclaimable = allocated(inventory, listed);
            report.groups.push(DuplicateGroup {
                is_directory: false,
                digest,
                size,
                copies,
                reclaimable,
            });
        }
    });
    is_redundant
}

/// Adds a group for each set of directories that holds two copies or more.
fn add_directories(
    report: &mut DupesReport,
    inventory: &Inventory,
    trees: &Trees,
    overlaps: &Overlaps,
    is_redundant: &[bool],
) {
    for (digest, set) in &trees.sets {
        let files = |index: &u32| inventory.directories[*index as usize].files.clone();
        let is_listed = |copy: &&u32| !files(copy).any(|file| overlaps.is_taken(file));
        let set: Vec<u32> =
            set[..1].iter().chain(set[1..].iter().filter(is_listed)).copied().collect();
        let copies = directory_copies(inventory, &set);
        if copies.len() > 1 {
            let redundant =
                set[1..].iter().flat_map(files).filter(|&file| is_redundant[file as usize]);
            report.groups.push(DuplicateGroup {
                is_directory: true,
                digest: *digest,
                size: files(&set[0]).map(|file| inventory.size(file)).sum(),
                copies,
                reclaimable: allocated(inventory, redundant),
            });
        }
    }
}

fn allocated(inventory: &Inventory, files: impl Iterator<Item = FileIndex>) -> u64 {
    files.map(|file| inventory[file].metadata.allocated).sum()
}

/// The copies among a `set` of equal directories. A directory that holds only hard links to the
/// files of another directory is listed as a link, not as a further copy.
fn directory_copies(inventory: &Inventory, set: &[u32]) -> Vec<Duplicate> {
    let mut copies: Vec<Duplicate> = Vec::new();
    let mut by_files: HashMap<Vec<FileIndex>, usize> = HashMap::new();
    for &index in set {
        let path = inventory.directories[index as usize].path().into();
        match by_files.entry(stored_files(inventory, index).collect()) {
            Entry::Occupied(copy) => copies[*copy.get()].links.push(path),
            Entry::Vacant(slot) => {
                slot.insert(copies.len());
                copies.push(Duplicate { path, links: Vec::new(), is_new: false });
            }
        }
    }
    copies
}
