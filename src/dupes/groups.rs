//! From sets of equal files and directories to findings and totals.
//!
//! Each redundant file counts in one finding: the outermost copied directory that holds its first
//! name, or else its own group of files.

use std::cmp::Reverse;
use std::collections::hash_map::{Entry, HashMap};

use super::contents::Contents;
use super::trees::{Trees, stored};
use super::{DupesReport, Duplicate, DuplicateGroup};
use crate::audit::{FileIndex, Inventory};
use crate::summary::Summary;

/// The report, less its summary.
pub(super) fn report(contents: &Contents<'_>, trees: &Trees) -> DupesReport {
    let inventory = contents.inventory;
    let mut report = DupesReport::empty();
    let is_redundant = add_files(&mut report, contents, trees);
    add_directories(&mut report, inventory, trees, &is_redundant);
    let is_empty = |&file: &FileIndex| inventory.size(file) == 0 && !contents.is_left_out(file);
    report.empty_files = inventory.indices().filter(is_empty).count() as u64;
    report.sort();
    report
}

impl DupesReport {
    pub(crate) fn empty() -> Self {
        Self {
            groups: Vec::new(),
            redundant_files: 0,
            redundant_bytes: 0,
            reclaimable_bytes: 0,
            empty_files: 0,
            summary: Summary::default(),
        }
    }

    /// The largest saving first.
    pub(crate) fn sort(&mut self) {
        fn order(group: &DuplicateGroup) -> impl Ord {
            (Reverse((group.reclaimable, group.size)), group.copies[0].path.as_os_str())
        }
        self.groups.sort_unstable_by(|left, right| order(left).cmp(&order(right)));
    }
}

/// Adds the totals, and the groups of files outside copied directories. Tells which files are
/// redundant.
fn add_files(report: &mut DupesReport, contents: &Contents<'_>, trees: &Trees) -> Vec<bool> {
    let inventory = contents.inventory;
    let is_shown = |file: FileIndex| !trees.is_in_copy(inventory[file].directory);
    let mut links: HashMap<FileIndex, Vec<FileIndex>> = HashMap::new();
    for file in inventory.indices().filter(|&file| !inventory.is_first_name(file)) {
        links.entry(inventory[file].first_name).or_default().push(file);
    }
    let duplicate = |file| Duplicate {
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
        let shown = copies.iter().copied().filter(|&copy| is_shown(copy));
        if shown.clone().next().is_some() {
            let mut copies: Vec<_> =
                [set[0]].into_iter().chain(shown.clone()).map(duplicate).collect();
            copies.shrink_to_fit();
            let reclaimable = allocated(inventory, shown);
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
    is_redundant: &[bool],
) {
    for (digest, set) in &trees.sets {
        let files = |index: &u32| inventory.directories[*index as usize].files.clone();
        let copies = directory_copies(inventory, set);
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
    files.map(|file| inventory[file].stamp.allocated).sum()
}

/// A directory that holds only hard links to the files of another is no further copy.
fn directory_copies(inventory: &Inventory, set: &[u32]) -> Vec<Duplicate> {
    let mut copies: Vec<Duplicate> = Vec::new();
    let mut by_files: HashMap<Vec<FileIndex>, usize> = HashMap::new();
    for &index in set {
        let path = inventory.directories[index as usize].path().into();
        match by_files.entry(stored(inventory, index).collect()) {
            Entry::Occupied(copy) => copies[*copy.get()].links.push(path),
            Entry::Vacant(place) => {
                place.insert(copies.len());
                copies.push(Duplicate { path, links: Vec::new() });
            }
        }
    }
    copies
}
