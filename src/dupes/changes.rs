//! Comparing groups of duplicates with the state and the baseline.

use foldhash::{HashMap, HashSet};

use super::contents::{Content, Contents};
use super::digest::Digest;
use super::overlaps::Taken;
use super::report::{DupesReport, DuplicateGroup, Overlap};
use super::trees::Trees;
use crate::audit::FileIndex;
use crate::state::{
    Changes, GroupStatus, ScanState, compare_groups, mark_new_copies, record_group, retain_shown,
};

/// The status of each set of equal files.
type FileStatuses = HashMap<Digest, GroupStatus>;

/// Records the findings for the next run, marks their new copies, and drops those that are hidden.
/// `taken` has the files of each overlap in `report`.
pub(super) fn compare(
    state: &ScanState,
    report: &mut DupesReport,
    contents: &Contents<'_>,
    trees: &Trees,
    taken: &[Vec<Taken>],
) -> Changes {
    let (mut statuses, file_statuses) = record_groups(state, &report.groups, contents, trees);
    for (group, &status) in report.groups.iter_mut().zip(&statuses) {
        mark_new_copies(
            state,
            status,
            contents.has_reference,
            &mut group.copies,
            |copy| &copy.path,
            |copy| &mut copy.is_new,
        );
    }
    retain_shown(&mut report.groups, &statuses);
    if !taken.is_empty() {
        let sets = ComparedSets::new(state, contents, file_statuses);
        let overlaps = report.overlaps.iter_mut().zip(taken);
        let of_overlaps: Vec<_> =
            overlaps.map(|(overlap, taken)| sets.record_overlap(overlap, taken)).collect();
        retain_shown(&mut report.overlaps, &of_overlaps);
        statuses.extend(of_overlaps);
    }
    compare_groups(state, &statuses)
}

/// Records every set of equal files and every group of directories for the next run. Returns the
/// status of each of `groups`, and of each set.
fn record_groups(
    state: &ScanState,
    groups: &[DuplicateGroup],
    contents: &Contents<'_>,
    trees: &Trees,
) -> (Vec<GroupStatus>, FileStatuses) {
    let inventory = contents.inventory;
    let listed: HashSet<&Digest> = groups.iter().map(|group| &group.digest).collect();
    let mut file_statuses = FileStatuses::default();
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
    (groups.iter().map(status).collect(), file_statuses)
}

/// The sets of equal files, once they are recorded. They decide what is new in an overlap.
struct ComparedSets<'a> {
    state: &'a ScanState,
    contents: &'a Contents<'a>,
    statuses: FileStatuses,
    /// For each file in a set that is new, whether it is one of the new copies. A set is left out if
    /// that is not known, as in a first run.
    is_new_copy: HashMap<FileIndex, bool>,
}

impl<'a> ComparedSets<'a> {
    fn new(state: &'a ScanState, contents: &'a Contents<'a>, statuses: FileStatuses) -> Self {
        let mut is_new_copy = HashMap::default();
        contents.for_each_set(|digest, set| {
            let copy = |&file: &FileIndex| (file, contents.inventory.path(file), false);
            let mut copies: Vec<_> = set.iter().map(copy).collect();
            let (status, has_reference) = (statuses[&digest], contents.has_reference);
            mark_new_copies(
                state,
                status,
                has_reference,
                &mut copies,
                |copy| &copy.1,
                |copy| &mut copy.2,
            );
            if copies.iter().any(|copy| copy.2) {
                is_new_copy.extend(copies.into_iter().map(|(file, _, is_new)| (file, is_new)));
            }
        });
        Self { state, contents, statuses, is_new_copy }
    }

    /// An overlap is new only if one of its directories has a new copy of a file that it stands for.
    /// So it is not new when it is renamed, or when it gains or loses a file that has no copy.
    fn record_overlap(&self, overlap: &mut Overlap, taken: &[Taken]) -> GroupStatus {
        let paths = overlap.directories.each_ref().map(|directory| &directory.path);
        let mut keys = paths.map(|path| self.state.identities.key(path).to_le_bytes());
        keys.sort_unstable();
        let own =
            record_group(self.state, keys.as_flattened(), "overlapping directories", &paths, true);
        let (mut status, mut has_gained) =
            (GroupStatus { is_new: false, is_shown: false, ..own }, [false; 2]);
        for &Taken { file, original } in taken {
            let Content::Hashed(digest) = self.contents.of(file) else { continue };
            let set = self.statuses[&digest];
            let marks = [original, file].map(|file| self.is_new_copy.get(&file).copied());
            if set.is_new && marks == [Some(false); 2] {
                // The new copy is in another finding, so this one is shown only if known ones are.
                status.is_shown |= own.is_shown && !own.is_new;
            } else {
                status.is_new |= set.is_new;
                status.is_shown |= set.is_shown;
                has_gained = [0, 1].map(|side| has_gained[side] || marks[side] == Some(true));
            }
        }
        if has_gained == [true, false] {
            overlap.directories.reverse();
        }
        overlap.directories[1].is_new = has_gained != [false; 2];
        status
    }
}
