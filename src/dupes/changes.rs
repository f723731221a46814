//! Which groups have a copy that the last run, or the baseline, did not.

use foldhash::{HashMap, HashSet};

use super::DuplicateGroup;
use super::contents::{Content, Contents};
use super::digest::Digest;
use super::trees::Trees;
use crate::state::{GroupStatus, ScanState, record_group};

/// Records every set of copies, and returns a verdict on each of `groups`.
pub(super) fn record_groups(
    memory: &ScanState,
    groups: &[DuplicateGroup],
    contents: &Contents<'_>,
    trees: &Trees,
) -> Vec<GroupStatus> {
    let inventory = contents.inventory;
    let listed: HashSet<&Digest> = groups.iter().map(|group| &group.digest).collect();
    let mut of_files: HashMap<Digest, GroupStatus> = HashMap::default();
    contents.for_each_set(|digest, set| {
        let paths: Vec<_> = set.iter().map(|&file| inventory.path(file)).collect();
        let is_listed = listed.contains(&digest);
        of_files
            .insert(digest, record_group(memory, &digest, "identical files", &paths, is_listed));
    });
    let directories: HashMap<&Digest, &Vec<u32>> =
        trees.sets.iter().map(|(digest, set)| (digest, set)).collect();

    // Directories can become equal without any file being copied, as when an odd one is deleted.
    let of_directories = |group: &DuplicateGroup| {
        let paths: Vec<_> = group.copies.iter().map(|copy| &copy.path).collect();
        let own = record_group(memory, &group.digest, "identical directories", &paths, true);
        let files = inventory.directories[directories[&group.digest][0] as usize].files.clone();
        files.fold(GroupStatus::default(), |verdict, file| {
            let Content::Hashed(digest) = contents.of(file) else { return verdict };
            let inner = of_files.get(&digest).copied().unwrap_or_default();
            // A file with no group of its own in the report can be news only through this one.
            let speaks_for_it = !listed.contains(&digest);
            GroupStatus {
                is_new: verdict.is_new || (inner.is_new && (own.is_new || speaks_for_it)),
                is_shown: verdict.is_shown || (inner.is_shown && (own.is_shown || speaks_for_it)),
            }
        })
    };
    let verdict = |group: &DuplicateGroup| {
        if group.is_directory { of_directories(group) } else { of_files[&group.digest] }
    };
    groups.iter().map(verdict).collect()
}
