//! Noticing that `--overlap` would turn many groups of a report into one finding.

use std::path::Path;

use foldhash::HashMap;

use super::report::{DuplicateGroup, OverlapHint};
use crate::audit::Inventory;
use crate::sys;

/// Fewer groups than this are easy to read as they are.
const MIN_GROUPS: usize = 20;
/// The percentages that a hint may suggest. Directories that share less are hardly copies.
const PERCENTS: [u64; 7] = [90, 80, 70, 60, 50, 40, 30];

/// Looks only at the paths of `groups`, so that it costs a plain run next to nothing.
pub(super) fn overlap_hint(
    inventory: &Inventory,
    groups: &[DuplicateGroup],
) -> Option<OverlapHint> {
    let mut by_place: HashMap<[&[u8]; 2], Vec<&DuplicateGroup>> = HashMap::default();
    for group in groups {
        let paths = [0, 1].map(|copy| sys::path_bytes(&group.copies[copy].path));
        by_place.entry(without_common_end(paths)).or_default().push(group);
    }
    let places = by_place.into_iter().filter(|([first, second], _)| first != second);
    let (_, groups) = places.max_by_key(|(place, groups)| (groups.len(), *place))?;
    if groups.len() < MIN_GROUPS {
        return None;
    }
    let [first, second] = [0, 1].map(|copy| {
        let mut paths = groups.iter().map(|group| &group.copies[copy].path);
        let start = paths.next()?.parent()?;
        paths.try_fold(start, |common, path| {
            common.ancestors().find(|above| path.starts_with(above))
        })
    });
    let (first, second) = (first?, second?);
    if first.starts_with(second) || second.starts_with(first) {
        return None;
    }
    let size = |path: &Path| {
        let directory = inventory.directories.iter().find(|directory| directory.path() == path)?;
        Some(directory.files.clone().map(|file| u128::from(inventory.size(file))).sum::<u128>())
    };
    let smaller = size(first)?.min(size(second)?);
    let shared: u128 = groups.iter().map(|group| u128::from(group.size)).sum();
    let percent =
        PERCENTS.into_iter().find(|&percent| shared * 100 >= smaller * u128::from(percent))?;
    Some(OverlapHint {
        directories: [first.into(), second.into()],
        groups: groups.len() as u64,
        percent,
    })
}

/// Cuts off the last names of two paths, and then further names for as long as they are the same.
/// So `a/src/x` and `b/src/x` give `a` and `b`.
fn without_common_end(paths: [&[u8]; 2]) -> [&[u8]; 2] {
    fn split(path: &[u8]) -> (&[u8], &[u8]) {
        path.split_at(memchr::memrchr(std::path::MAIN_SEPARATOR as u8, path).unwrap_or(0))
    }
    let mut paths = paths.map(|path| split(path).0);
    loop {
        let [(first, first_name), (second, second_name)] = paths.map(split);
        if first_name != second_name || first_name.is_empty() {
            return paths;
        }
        paths = [first, second];
    }
}
