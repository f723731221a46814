//! Comparing groups of duplicates with the state and the baseline.

use foldhash::{HashMap, HashSet};

use super::contents::{Content, Contents};
use super::digest::Digest;
use super::report::DuplicateGroup;
use super::trees::Trees;
use crate::state::{GroupStatus, ScanState, record_group};

/// Records every set of equal files and every group of directories for the next run. Returns the
/// status of each of `groups`.
pub(super) fn record_groups(
    state: &ScanState,
    groups: &[DuplicateGroup],
    contents: &Contents<'_>,
    trees: &Trees,
) -> Vec<GroupStatus> {
    let inventory = contents.inventory;
    let listed: HashSet<&Digest> = groups.iter().map(|group| &group.digest).collect();
    let mut file_statuses: HashMap<Digest, GroupStatus> = HashMap::default();
    contents.for_each_set(|digest, set| {
        let paths: Vec<_> = set.iter().map(|&file| inventory.path(file)).collect();
        let is_listed = listed.contains(&digest);
        file_statuses
            .insert(digest, record_group(state, &digest, "identical files", &paths, is_listed));
    });
    let directories: HashMap<&Digest, &Vec<u32>> =
        trees.sets.iter().map(|(digest, set)| (digest, set)).collect();

    // A group of directories is new only if one of its files has a new copy. Directories can also
    // become equal with nothing copied, as when their one differing file is deleted.
    let directory_status = |group: &DuplicateGroup| {
        let paths: Vec<_> = group.copies.iter().map(|copy| &copy.path).collect();
        let own = record_group(state, &group.digest, "identical directories", &paths, true);
        let files = inventory.directories[directories[&group.digest][0] as usize].files.clone();
        files.fold(
            GroupStatus { subject: own.subject, ..GroupStatus::default() },
            |status, file| {
                let Content::Hashed(digest) = contents.of(file) else { return status };
                let inner = file_statuses.get(&digest).copied().unwrap_or_default();
                // If the file has no group of its own in the report, only the directories can report
                // its new copy.
                let is_only_listed_here = !listed.contains(&digest);
                GroupStatus {
                    subject: own.subject,
                    is_new: status.is_new || (inner.is_new && (own.is_new || is_only_listed_here)),
                    is_shown: status.is_shown
                        || (inner.is_shown && (own.is_shown || is_only_listed_here)),
                }
            },
        )
    };
    let status = |group: &DuplicateGroup| {
        if group.is_directory { directory_status(group) } else { file_statuses[&group.digest] }
    };
    groups.iter().map(status).collect()
}
