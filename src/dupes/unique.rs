//! `--unique`: the files for which no copy was found.
//!
//! People delete what this list leaves out. So a file is left out only if another stored file was
//! seen to have its content, and a file that could not be compared is listed.

use std::cmp::Reverse;

use foldhash::{HashMap, HashSet};

use super::contents::{Content, Contents};
use super::digest::Digest;
use super::report::{DupesReport, UniqueFile};
use crate::audit::{Audit, Directory, FileIndex};
use crate::error::{Result, is_absent};
use crate::state::{Changes, GroupStatus, ScanState, compare_groups, record_group, retain_shown};
use crate::summary::Skip;

/// Leaves out the references that lie inside a root which is being checked. If the card is inside the
/// archive, a glob can hide a file from the walk of the card and not from that of the archive.
pub(super) fn leave_out_references_in_roots(contents: &mut Contents<'_>) {
    let inventory = contents.inventory;
    let is_root = |directory: &&Directory| directory.parent.is_none() && !directory.is_reference;
    let roots = inventory.directories.iter().filter(is_root);
    let roots: HashSet<_> = roots.filter_map(|root| root.path().canonicalize().ok()).collect();
    let names: HashSet<_> = roots.iter().map(|root| root.file_name()).collect();
    for directory in &inventory.directories {
        // Comparing the name first spares most directories the system calls.
        if directory.is_reference
            && directory.parent.is_some()
            && names.contains(&directory.path().file_name())
            && directory.path().canonicalize().is_ok_and(|path| roots.contains(&path))
        {
            for file in directory.files.clone().filter(|&file| inventory.is_primary(file)) {
                // The file was excluded on purpose, so there is no error to report.
                let _ = contents.leave_out(file, Skip::Excluded.into());
            }
        }
    }
}

/// Builds the report, except for its summary.
pub(super) fn build_report(
    audit: &mut Audit<'_>,
    contents: &mut Contents<'_>,
    state: Option<&ScanState>,
) -> Result<(DupesReport, Option<Changes>)> {
    let inventory = contents.inventory;
    let is_checked = |&file: &FileIndex| {
        !inventory[file].is_reference && !inventory[file].is_stream() && contents.is_in_shard(file)
    };
    let has_vanished = |file| {
        contents.is_left_out(file)
            && inventory.path(file).symlink_metadata().is_err_and(|cause| is_absent(&cause))
    };
    let mut files: Vec<_> =
        inventory.indices().filter(is_checked).filter(|&file| !has_vanished(file)).collect();
    let mut report = DupesReport { checked_files: files.len() as u64, ..DupesReport::empty() };
    let has_copy = files_with_copies(contents);
    files.retain(|&file| !has_copy[inventory[file].primary as usize]);

    let mut stored: Vec<_> =
        files.iter().copied().filter(|&file| inventory.is_primary(file)).collect();
    report.unique_files = files.len() as u64;
    report.unique_bytes =
        stored.iter().map(|&file| inventory.size(file)).fold(0, u64::saturating_add);
    let mut changes = None;
    if let Some(state) = state {
        // A file is known by its content, since a card may reuse a name for another photo.
        stored.retain(|&file| contents.of(file) == Content::Unread && inventory.size(file) > 0);
        contents.hash_whole(audit, &stored)?;
        let statuses = record_files(state, contents, &files);
        retain_shown(&mut files, &statuses);
        changes = Some(compare_groups(state, &statuses));
    }
    report.unique = describe(contents, &files);
    report.sort();
    Ok((report, changes))
}

/// For each primary file, whether it has a copy that counts.
fn files_with_copies(contents: &Contents<'_>) -> Vec<bool> {
    let inventory = contents.inventory;
    let mut has_copy = vec![false; inventory.len()];
    let mut mark = |set: &[FileIndex]| set.iter().for_each(|&file| has_copy[file as usize] = true);
    contents.for_each_set(|_, set| mark(set));
    let mut empty = inventory.distinct();
    empty.retain(|&file| inventory.size(file) == 0 && !contents.is_left_out(file));
    contents.retain_reportable(&mut empty, |&file| inventory[file].is_reference);
    mark(&empty);
    has_copy
}

/// Records `files` for the next run, as one group for each content. Returns the status of each file.
fn record_files(
    state: &ScanState,
    contents: &Contents<'_>,
    files: &[FileIndex],
) -> Vec<GroupStatus> {
    let digest = |file| match contents.of(file) {
        Content::Hashed(digest) => Some(digest),
        Content::Unread => (contents.inventory.size(file) == 0).then(|| blake3::hash(&[]).into()),
        Content::LeftOut => None,
    };
    let mut paths: HashMap<Digest, Vec<_>> = HashMap::default();
    for &file in files {
        if let Some(digest) = digest(file) {
            paths.entry(digest).or_default().push(contents.inventory.path(file));
        }
    }
    let record = |(digest, paths): (Digest, Vec<_>)| {
        (digest, record_group(state, &digest, "file without a copy", &paths, true))
    };
    let statuses: HashMap<_, _> = paths.into_iter().map(record).collect();
    let unread =
        GroupStatus { is_new: true, is_shown: !state.writes_baseline(), ..GroupStatus::default() };
    files.iter().map(|&file| digest(file).map_or(unread, |digest| statuses[&digest])).collect()
}

fn describe(contents: &Contents<'_>, files: &[FileIndex]) -> Vec<UniqueFile> {
    let inventory = contents.inventory;
    // A name under a reference is preferred, because it shows why the file only seems backed up.
    let mut links: Vec<_> =
        inventory.indices().filter(|&file| !inventory.is_primary(file)).collect();
    links.sort_unstable_by_key(|&link| Reverse(inventory.rank(link)));
    let first_links: HashMap<_, _> =
        links.into_iter().map(|link| (inventory[link].primary, link)).collect();
    let describe = |&file: &FileIndex| {
        let primary = inventory[file].primary;
        let link = first_links.get(&primary).map(|&link| if link == file { primary } else { link });
        UniqueFile {
            path: inventory.path(file),
            size: inventory.size(file),
            link: link.map(|link| inventory.path(link)),
        }
    };
    files.iter().map(describe).collect()
}
