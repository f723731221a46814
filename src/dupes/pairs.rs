//! The rule that says whether two directories overlap, and whether they are the pair to report.

use std::cmp::Reverse;
use std::ffi::OsStr;

use foldhash::HashMap;

use super::holders::Holders;
use crate::audit::FileIndex;

/// Unless it is a root, a directory is not paired with one that has over this many times as many files.
/// Such a finding would be little more than a listing of the larger directory.
const MAX_FILE_RATIO: usize = 100;
/// Each content is looked for in at most this many subdirectories of a directory.
const MAX_SUBDIRECTORIES: usize = 16;
/// What lies beside a subdirectory is unrelated to the copy if at most one in this many of its bytes
/// adds to what is shared.
const UNRELATED_BYTES: u64 = 10;

/// Two directories, of which the smaller has enough of its bytes in the other.
pub(super) struct Pair {
    pub(super) directories: [u32; 2],
    /// For each directory, the bytes in its files whose content the other has too.
    pub(super) shared: [u64; 2],
    /// The index of the directory with fewer bytes. Of two equal ones, it is the second.
    pub(super) smaller: usize,
    /// One file for each content that both have.
    common: Vec<FileIndex>,
}

pub(super) struct PairRule<'a> {
    holders: &'a Holders<'a>,
    percent: f64,
    /// Each directory, by its parent and its name.
    subdirectories: HashMap<(u32, &'a OsStr), u32>,
}

impl<'a> PairRule<'a> {
    pub(super) fn new(holders: &'a Holders<'a>, percent: f64) -> Self {
        let directories = holders.inventory.directories.iter().zip(0..);
        let subdirectories = directories
            .filter_map(|(directory, index)| {
                Some((directory.parent.zip(directory.path().file_name())?, index))
            })
            .collect();
        Self { holders, percent, subdirectories }
    }

    /// Returns the pair if the directories overlap, unless one is tiny beside the other, or the pair
    /// would only split a group of files.
    pub(super) fn pair(&self, directories: [u32; 2]) -> Option<Pair> {
        let [first, second] = directories.map(|directory| self.holders.files(directory).len());
        let fewer = directories[usize::from(second < first)];
        let is_root = self.holders.inventory.directories[fewer as usize].parent.is_none();
        if !is_root && first.max(second) > first.min(second).saturating_mul(MAX_FILE_RATIO) {
            return None;
        }
        let pair = self.measure(directories)?;
        let [file] = pair.common[..] else { return Some(pair) };
        // If the one shared content is also elsewhere, pairs would split its group into many findings.
        let in_pair = directories.map(|directory| self.holders.within(file, directory).len());
        (self.holders.all(file).len() == in_pair[0] + in_pair[1]).then_some(pair)
    }

    /// Whether one of the directories merely contains the real copy, in a subdirectory.
    pub(super) fn has_container(&self, pair: &Pair) -> bool {
        self.is_container(pair, 0) || self.is_container(pair, 1)
    }

    /// Returns `None` unless the smaller directory has enough of its bytes in the other. The time
    /// depends only on the directory with fewer files.
    fn measure(&self, directories: [u32; 2]) -> Option<Pair> {
        let holders = self.holders;
        let sizes = directories.map(|directory| holders.size(directory));
        let files = directories.map(|directory| holders.files(directory));
        let smaller = usize::from(sizes[1] <= sizes[0]);
        let fewer =
            if files[1 - smaller].len() < files[smaller].len() { 1 - smaller } else { smaller };
        let mut pair = Pair { directories, shared: [0; 2], smaller, common: Vec::new() };
        let mut possible = sizes[fewer];
        for file in files[fewer].clone() {
            let size = holders.inventory.size(file);
            let in_other = holders.bytes_within(file, directories[1 - fewer]);
            if in_other == 0 {
                possible -= size;
                if fewer == smaller && !self.is_enough(possible, sizes[smaller]) {
                    return None;
                }
            } else if holders.within(file, directories[fewer])[0] == file {
                pair.shared[1 - fewer] += in_other;
                pair.common.push(file);
            }
        }
        pair.shared[fewer] = possible;
        self.is_mostly_shared(&pair, smaller).then_some(pair)
    }

    fn is_enough(&self, shared: u64, size: u64) -> bool {
        shared as f64 * 100.0 >= size as f64 * self.percent
    }

    fn is_mostly_shared(&self, pair: &Pair, side: usize) -> bool {
        self.is_enough(pair.shared[side], self.holders.size(pair.directories[side]))
    }

    /// Whether the directory on `side` has a subdirectory that holds most of what is shared and would
    /// do in its place, while the rest has little to do with the other directory.
    fn is_container(&self, pair: &Pair, side: usize) -> bool {
        let (outer, other) = (pair.directories[side], pair.directories[1 - side]);
        let Some((inner, covered)) = self.best_subdirectory(pair, side) else { return false };
        let beside = pair.shared[1 - side] - covered;
        let rest = self.holders.size(outer) - self.holders.size(inner);
        if covered <= beside || beside > rest / UNRELATED_BYTES {
            return false;
        }
        // With `a/src` and `b/src`, the copies are `a` and `b` if they share more than `src`, or if
        // little else is in them, by bytes or by files. That way a file of any size which was added
        // beside `src` is named.
        let shared_files = pair.common.iter().map(|&file| self.holders.within(file, outer).len());
        let shares_most_files = shared_files.sum::<usize>() * 2 >= self.holders.files(outer).len();
        let is_counterpart = (beside > 0 || shares_most_files || self.is_mostly_shared(pair, side))
            && self.has_same_layout(pair, [outer, inner, other]);
        let mut narrowed = pair.directories;
        narrowed[side] = inner;
        !is_counterpart && self.pair(narrowed).is_some()
    }

    /// The subdirectory on `side` that has the most bytes of the other directory, with those bytes.
    fn best_subdirectory(&self, pair: &Pair, side: usize) -> Option<(u32, u64)> {
        let (holders, outer) = (self.holders, pair.directories[side]);
        let mut covered: HashMap<u32, u64> = HashMap::default();
        for &file in &pair.common {
            let bytes = holders.bytes_within(file, pair.directories[1 - side]);
            let mut rest = holders.within(file, outer);
            for _ in 0..MAX_SUBDIRECTORIES {
                let Some(&next) = rest.first() else { break };
                let inner = holders.ancestors(next).take_while(|&above| above != outer).last();
                inner.into_iter().for_each(|inner| *covered.entry(inner).or_default() += bytes);
                let end = inner.map_or(next + 1, |inner| holders.files(inner).end);
                rest = &rest[rest.partition_point(|&holder| holder < end)..];
            }
        }
        covered.into_iter().max_by_key(|&(inner, bytes)| (bytes, Reverse(inner)))
    }

    /// Whether `other` keeps what it shares with `inner` in a subdirectory of the same name, and it or
    /// `outer` has a file beside that.
    fn has_same_layout(&self, pair: &Pair, [outer, inner, other]: [u32; 3]) -> bool {
        let holders = self.holders;
        let name = holders.inventory.directories[inner as usize].path().file_name();
        name.and_then(|name| self.subdirectories.get(&(other, name))).is_some_and(|&namesake| {
            let is_in_place = |&file| !holders.holds(inner, file) || holders.holds(namesake, file);
            let has_more = |parent, child| holders.files(parent).len() > holders.files(child).len();
            (has_more(outer, inner) || has_more(other, namesake))
                && pair.common.iter().all(is_in_place)
        })
    }
}
