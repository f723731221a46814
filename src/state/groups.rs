//! Remembering the findings of audits, which are groups of copies.
//!
//! A group is identified by its content, and its count is the number of copies. So a group is new
//! when it gains a copy, but not when a copy is moved or renamed. Its hints are hashes of the copies'
//! paths, which tell the new copies from the others.

use std::path::Path;
use std::time::SystemTime;

use super::baseline::Accepted;
use super::changes::Changes;
use super::copied_text::{self, CopiedText, TextCounts};
use super::record::{FindingCount, StoredBlock, SubjectRecord};
use super::scan_state::ScanState;
use crate::key::{Key, key};
use crate::sys;

/// The finding id of a group that the report lists.
pub(super) const FINDING: Key = 1;
/// The finding id of a group of files inside copied directories. The report lists only the
/// directories, but the group is remembered so that it is not new once the directories differ.
const NESTED: Key = 0;

/// How a group compares with the state and the baseline.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct GroupStatus {
    /// The key under which the known copies are stored.
    pub(crate) subject: Key,
    /// The group has more copies than are known.
    pub(crate) is_new: bool,
    /// The group stays in the report.
    pub(crate) is_shown: bool,
}

/// Records a group for the next run, and compares it with what is known.
///
/// `content` identifies the group, `description` is for the baseline, and `paths` has one path for
/// each copy. `is_finding` is false for a [nested](NESTED) group.
pub(crate) fn record_group(
    state: &ScanState,
    content: &[u8],
    description: &str,
    paths: &[impl AsRef<Path>],
    is_finding: bool,
) -> GroupStatus {
    let id = if is_finding { FINDING } else { NESTED };
    record(state, content, description, paths, id, CopiedText::default())
}

/// Like [`record_group`]. `text` has a say in whether the passage is new.
pub(crate) fn record_passage(
    state: &ScanState,
    content: &[u8],
    description: &str,
    paths: &[impl AsRef<Path>],
    text: CopiedText,
) -> GroupStatus {
    record(state, content, description, paths, FINDING, text)
}

fn record(
    state: &ScanState,
    content: &[u8],
    description: &str,
    paths: &[impl AsRef<Path>],
    id: Key,
    text: CopiedText,
) -> GroupStatus {
    let (subject, count) = (unused_subject(state, content), paths.len() as u64);
    let paths = paths.iter().map(AsRef::as_ref);
    let hints = |hint: &dyn Fn(&Path) -> Key| {
        let mut hints: Vec<u32> = paths.clone().map(|path| hint(path) as u32).collect();
        hints.sort_unstable();
        hints
    };
    let is_accepted = text.is_within(accepted(state, subject), text.is_accepted, count);
    let is_known = text.is_within(known(state, subject), text.is_known, count);
    let is_stored = accepted(state, subject).or(known(state, subject)).is_some();
    let (earlier, text) = (text.smaller_version.filter(|_| !is_stored), text.blocks);
    if let Some(baseline) = state.baseline.as_ref().filter(|baseline| baseline.is_updating) {
        let first =
            paths.clone().next().map(|path| baseline.stored_path(path).1).unwrap_or_default();
        let finding =
            FindingCount { id, count, hints: hints(&|path| baseline.stored_path(path).0) };
        let mut entry = Accepted::new(sys::path_bytes(&first), description.as_bytes(), finding);
        entry.text.clone_from(&text);
        baseline.add(subject, vec![entry]);
    }

    let path_keys = path_keys(state, paths.clone());
    // The state does not count what the baseline accepts, so it is reported once the baseline drops it.
    let visibility = state.visibility();
    let count = if is_accepted || !visibility.new { 0 } else { count };
    let counts = vec![FindingCount { id, count, hints: hints(&|path| state.identities.key(path)) }];
    state.record(subject, SubjectRecord { counts, path_keys, text, ..SubjectRecord::default() });
    let is_shown = visibility.shows(is_accepted, is_known);
    GroupStatus { subject: earlier.unwrap_or(subject), is_new: !is_accepted && !is_known, is_shown }
}

/// The keys of `paths` and of the directories above them, for [`SubjectRecord::path_keys`].
pub(super) fn path_keys<'a>(state: &ScanState, paths: impl Iterator<Item = &'a Path>) -> Vec<Key> {
    let mut keys: Vec<Key> = paths.flat_map(|path| state.identities.path_keys(path)).collect();
    keys.sort_unstable();
    keys.dedup();
    keys
}

/// When the file at `path` was created, or else last changed. Renaming a file does not alter that.
pub(super) fn creation_time(path: &Path) -> SystemTime {
    let created = path.metadata().and_then(|file| file.created().or_else(|_| file.modified()));
    created.unwrap_or_else(|_| SystemTime::now())
}

/// What the baseline has for a group.
fn accepted(state: &ScanState, subject: Key) -> Option<&FindingCount> {
    let entries = state.baseline.as_ref()?.entries(subject);
    entries.iter().map(|entry| &entry.finding).max_by_key(|finding| finding.count)
}

/// What the state has for a group.
fn known(state: &ScanState, subject: Key) -> Option<&FindingCount> {
    state.earlier(subject)?.counts.iter().max_by_key(|finding| finding.count)
}

/// The key for a group's record. Repetitive text can give several passages the same content. They
/// are numbered in the order of the report, so that each has its own record.
fn unused_subject(state: &ScanState, content: &[u8]) -> Key {
    let later = (2u64..).map(|number| key(&[b"group", content, &number.to_le_bytes()]));
    let mut subjects = std::iter::once(key(&[b"group", content])).chain(later);
    subjects.find(|&subject| !state.has_recorded(subject)).expect("the numbers never end")
}

/// Marks the copies that a group has gained, and moves them behind the others, so that none of them
/// is shown as the original. `path` and `is_new` give those fields of a copy. With `has_reference`, the first
/// copy is the original in any case.
///
/// A copy is known by its path. If that leaves fewer known copies than the group had, as after a
/// rename or when the group itself is new, the oldest files are taken as the known ones.
pub(crate) fn mark_new_copies<T>(
    state: &ScanState,
    status: GroupStatus,
    has_reference: bool,
    copies: &mut Vec<T>,
    path: impl Fn(&T) -> &Path,
    is_new: impl Fn(&mut T) -> &mut bool,
) {
    if !status.is_new || state.is_first_run() {
        return;
    }
    let (accepted, known) = (accepted(state, status.subject), known(state, status.subject));
    let count = |finding: Option<&FindingCount>| finding.map_or(0, |finding| finding.count);
    let baseline = state.baseline.as_ref().filter(|_| count(accepted) > count(known));
    let earlier = if baseline.is_some() { accepted } else { known };
    let mut hints = earlier.map(|finding| finding.hints.clone()).unwrap_or_default();
    // A state of version 1 has no hints for a group, but it has the keys of its files.
    let path_keys =
        state.earlier(status.subject).filter(|_| hints.is_empty()).map(|record| &record.path_keys);

    let mut unknown = Vec::new();
    for (index, path) in copies.iter().map(path).enumerate() {
        let key = baseline
            .map_or_else(|| state.identities.key(path), |baseline| baseline.stored_path(path).0);
        let is_known = hints.binary_search(&(key as u32)).map(|at| hints.remove(at)).is_ok()
            || path_keys.is_some_and(|keys| keys.binary_search(&key).is_ok())
            || (has_reference && index == 0);
        if !is_known {
            unknown.push((creation_time(path), index));
        }
    }
    unknown.sort_unstable();
    let renamed = (count(earlier).max(1) as usize).saturating_sub(copies.len() - unknown.len());
    unknown.iter().skip(renamed).for_each(|&(_, index)| *is_new(&mut copies[index]) = true);

    let new: Vec<T> = copies.extract_if(.., |copy| *is_new(copy)).collect();
    copies.extend(new);
}

/// Keeps `items[i]` only if `statuses[i]` is shown.
pub(crate) fn retain_shown<T>(items: &mut Vec<T>, statuses: &[GroupStatus]) {
    let mut is_shown = statuses.iter().map(|status| status.is_shown);
    items.retain(|_| is_shown.next().unwrap_or(true));
}

/// Counts the new, known and resolved groups, given the status of each finding. Call it once, after
/// every group is recorded.
pub(crate) fn compare_groups(state: &ScanState, statuses: &[GroupStatus]) -> Changes {
    compare_passages(state, statuses, &TextCounts::default())
}

/// Like [`compare_groups`]. An earlier passage is not resolved while most of its text is in `copied`.
pub(crate) fn compare_passages(
    state: &ScanState,
    statuses: &[GroupStatus],
    copied: &TextCounts,
) -> Changes {
    let is_gone = |text: &[StoredBlock]| !copied_text::is_still_copied(text, copied);
    let is_finding = |finding: &FindingCount| finding.id == FINDING && finding.count > 0;
    let mut resolved = 0;
    state.compare_with_earlier(|earlier, now| {
        resolved += u64::from(
            earlier.counts.iter().any(is_finding)
                && now.counts.is_empty()
                && is_gone(&earlier.text),
        );
    });
    // A baseline does not say where a group's copies are, so only a whole run can tell that it is gone.
    let baseline =
        state.baseline.as_ref().filter(|_| !state.has_cache() && state.sees_whole_tree());
    if let Some(baseline) = baseline.filter(|baseline| baseline.is_whole_run()) {
        let gone = baseline.subjects().filter(|&(subject, _)| !state.has_recorded(subject));
        resolved = gone
            .filter(|(_, entries)| {
                entries.iter().any(|entry| is_finding(&entry.finding) && is_gone(&entry.text))
            })
            .count() as u64;
    }
    let new = statuses.iter().filter(|status| status.is_new).count() as u64;
    Changes {
        new,
        known: statuses.len() as u64 - new,
        resolved,
        cached_files: state.cached_files(),
        moved: None,
    }
}
