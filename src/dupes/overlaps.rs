//! `--overlap`: choosing the pairs of directories that take the place of their files' groups.
//!
//! Each directory in turn, parents first, is tried as the *copy* of directories that rank before it,
//! its *originals*. A pair that is chosen *takes* the redundant files of the copy whose content the
//! original has. No file is taken twice, so the subdirectories of a pair have nothing left to report,
//! and N near copies give N - 1 findings.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};

use foldhash::HashSet;

use super::contents::Contents;
use super::holders::Holders;
use super::pairs::{Pair, PairRule};
use super::report::{Overlap, OverlapDirectory};
use super::trees::Trees;
use crate::audit::FileIndex;
use crate::pipeline::Control;

/// Of the earlier files with some content, only this many at each end suggest originals. So the time
/// for one copy does not grow with the number of other copies.
const HOLDERS_AT_EACH_END: usize = 4;

/// A file that a pair has taken.
pub(super) struct Taken {
    pub(super) file: FileIndex,
    /// The primary of the first file with that content in the pair's original.
    pub(super) original: FileIndex,
}

#[derive(Default)]
pub(super) struct Overlaps {
    pub(super) found: Vec<Overlap>,
    /// The files that each of `found` has taken.
    pub(super) taken: Vec<Vec<Taken>>,
    /// By file. It is empty if overlaps were not looked for.
    is_taken: Vec<bool>,
}

impl Overlaps {
    pub(super) fn find(
        contents: &Contents<'_>,
        trees: &Trees,
        percent: f64,
        control: &Control,
    ) -> Self {
        let (inventory, holders) = (contents.inventory, &Holders::new(contents));
        let rule = PairRule::new(holders, percent);
        let finder = Finder { contents, trees, holders, is_redundant: contents.redundant_files() };
        let mut overlaps = Self { is_taken: vec![false; inventory.len()], ..Self::default() };
        let copies =
            (0..inventory.directories.len() as u32).filter(|&copy| !trees.is_in_copy(Some(copy)));
        for copy in copies.take_while(|_| !control.is_stopped()) {
            let originals = finder.possible_originals(copy, &overlaps);
            let mut pairs: Vec<_> =
                originals.into_iter().filter_map(|original| rule.pair([original, copy])).collect();
            pairs.sort_unstable_by_key(|pair| (Reverse(pair.shared[1]), pair.directories[0]));
            for pair in pairs {
                let files = finder.files_to_take(&pair, &overlaps);
                if !files.is_empty() && !rule.has_container(&pair) && !finder.is_nested(&pair) {
                    files.iter().for_each(|taken| overlaps.is_taken[taken.file as usize] = true);
                    overlaps.found.push(finder.describe(&pair, &files));
                    overlaps.taken.push(files);
                }
            }
        }
        overlaps
    }

    pub(super) fn is_taken(&self, file: FileIndex) -> bool {
        self.is_taken.get(file as usize) == Some(&true)
    }
}

struct Finder<'a> {
    contents: &'a Contents<'a>,
    trees: &'a Trees,
    holders: &'a Holders<'a>,
    is_redundant: Vec<bool>,
}

impl Finder<'_> {
    /// The directories that rank before `copy`, and have the content of a file that it has left.
    fn possible_originals(&self, copy: u32, overlaps: &Overlaps) -> HashSet<u32> {
        let (holders, inventory) = (self.holders, self.contents.inventory);
        let files = holders.files(copy);
        // With references, only those are originals.
        let bound = (true, if self.contents.has_reference { 0 } else { files.start });
        let is_left =
            |&file: &FileIndex| self.is_redundant[file as usize] && !overlaps.is_taken(file);
        let mut originals = HashSet::default();
        for file in files.clone().filter(is_left) {
            let all = holders.all(file);
            let earlier = &all[..all.partition_point(|&other| inventory.rank(other) < bound)];
            let (first, rest) = earlier.split_at(earlier.len().min(HOLDERS_AT_EACH_END));
            for &holder in first.iter().chain(rest.iter().rev().take(HOLDERS_AT_EACH_END)) {
                for directory in holders.ancestors(holder) {
                    if holders.files(directory).contains(&file) || !originals.insert(directory) {
                        break;
                    }
                }
            }
        }
        originals.retain(|&original| !self.trees.is_in_copy(Some(original)));
        originals
    }

    /// The files that `pair` would take. There are none if earlier pairs have half of their bytes.
    fn files_to_take(&self, pair: &Pair, overlaps: &Overlaps) -> Vec<Taken> {
        let (holders, inventory) = (self.holders, self.contents.inventory);
        let [original, copy] = pair.directories;
        let is_covered = |file| inventory.size(file) == 0 || holders.holds(original, file);
        let (mut rest, mut files) = (holders.files(copy), Vec::new());
        while let Some(file) = rest.next() {
            // An identical directory inside the copy is taken whole, or else stays in its group.
            let identical =
                holders.ancestors(file).take_while(|&above| self.trees.is_in_copy(Some(above)));
            let unit =
                identical.last().map_or(file..file + 1, |directory| holders.files(directory));
            rest.start = unit.end;
            if unit.clone().all(is_covered) {
                files.extend(unit.filter(|&file| self.is_redundant[file as usize]));
            }
        }
        let (earlier, left): (Vec<_>, Vec<_>) =
            files.into_iter().partition(|&file| overlaps.is_taken(file));
        let bytes =
            |files: &[FileIndex]| files.iter().map(|&file| inventory.size(file)).sum::<u64>();
        if bytes(&left) <= bytes(&earlier) {
            return Vec::new();
        }
        let taken =
            |file| Taken { file, original: inventory[holders.within(file, original)[0]].primary };
        left.into_iter().map(taken).collect()
    }

    /// Whether one directory lies inside the other, as those of nested roots can.
    fn is_nested(&self, pair: &Pair) -> bool {
        let root = |directory| self.holders.ancestors(self.holders.files(directory).start).last();
        if root(pair.directories[0]) == root(pair.directories[1]) {
            return false;
        }
        let [first, second] = pair.directories.map(|directory| {
            let path = self.path(directory);
            path.canonicalize().unwrap_or_else(|_| path.into())
        });
        first.starts_with(&second) || second.starts_with(&first)
    }

    fn describe(&self, pair: &Pair, files: &[Taken]) -> Overlap {
        let (inventory, [original, copy]) = (self.contents.inventory, pair.directories);
        let side = |directory, other| OverlapDirectory {
            path: self.path(directory).into(),
            size: self.holders.size(directory),
            only: self.only_in(directory, other),
            is_new: false,
        };
        let is_partial = |&directory: &u32| {
            inventory.directories[directory as usize].is_partial
                || self.holders.files(directory).any(|file| self.contents.is_left_out(file))
        };
        Overlap {
            directories: [side(original, copy), side(copy, original)],
            shared_bytes: pair.shared[pair.smaller],
            reclaimable: files.iter().map(|taken| inventory[taken.file].metadata.allocated).sum(),
            is_partial: pair.directories.iter().any(is_partial),
        }
    }

    /// The files of `directory` whose content `other` lacks. An empty file is compared by its path.
    fn only_in(&self, directory: u32, other: u32) -> Vec<PathBuf> {
        let inventory = self.contents.inventory;
        let below = |directory, file| {
            let path = inventory.path(file);
            path.strip_prefix(self.path(directory)).unwrap_or(&path).to_path_buf()
        };
        let is_empty = |&file: &FileIndex| inventory.size(file) == 0;
        let empty: HashSet<_> =
            self.holders.files(other).filter(is_empty).map(|file| below(other, file)).collect();
        let is_shared = |file| {
            self.holders.holds(other, file)
                || (is_empty(&file) && empty.contains(&below(directory, file)))
        };
        self.holders
            .files(directory)
            .filter(|&file| !is_shared(file))
            .map(|file| inventory.path(file))
            .collect()
    }

    fn path(&self, directory: u32) -> &Path {
        self.contents.inventory.directories[directory as usize].path()
    }
}
