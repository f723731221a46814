//! Remembering the findings of audits, which are groups of copies.
//!
//! A group is identified by its content, and its count is the number of copies. So a group is new
//! when it gains a copy, but not when a copy is moved or renamed.

use std::path::Path;

use super::baseline::BaselineCaption;
use super::changes::Changes;
use super::record::{FindingCount, SubjectRecord};
use super::scan_state::ScanState;
use crate::key::{Key, key};
use crate::sys;

/// The finding id of a group that the report lists.
const FINDING: Key = 1;
/// The finding id of a group of files inside copied directories. The report lists only the
/// directories, but the group is remembered so that it is not new once the directories differ.
const NESTED: Key = 0;

/// How a group compares with the state and the baseline.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct GroupStatus {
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
    let (subject, count) = (unused_subject(state, content), paths.len() as u64);
    let history = state.history(subject);
    let mut path_keys: Vec<Key> =
        paths.iter().flat_map(|path| state.identities.path_keys(path.as_ref())).collect();
    path_keys.sort_unstable();
    path_keys.dedup();
    let id = if is_finding { FINDING } else { NESTED };
    let counts = vec![FindingCount { id, count, hints: Vec::new() }];
    state.record(subject, SubjectRecord { counts, path_keys, cached: None }, |_| {
        let first =
            paths.first().map(|path| state.identities.path(path.as_ref())).unwrap_or_default();
        BaselineCaption { place: sys::path_bytes(&first).into(), what: description.into() }
    });
    let ids = [FINDING, NESTED];
    let is_hidden =
        ids.iter().filter_map(|&id| history.hidden(id)).any(|hidden| hidden.count >= count);
    GroupStatus {
        is_new: ids.iter().all(|&id| history.known(id) < count),
        is_shown: !is_hidden && !state.writes_baseline(),
    }
}

/// The key for a group's record. Repetitive text can give several passages the same content. They
/// are numbered in the order of the report, so that each has its own record.
fn unused_subject(state: &ScanState, content: &[u8]) -> Key {
    let later = (2u64..).map(|number| key(&[b"group", content, &number.to_le_bytes()]));
    let mut subjects = std::iter::once(key(&[b"group", content])).chain(later);
    subjects.find(|&subject| !state.has_recorded(subject)).expect("the numbers never end")
}

/// Keeps `items[i]` only if `statuses[i]` is shown.
pub(crate) fn retain_shown<T>(items: &mut Vec<T>, statuses: &[GroupStatus]) {
    let mut is_shown = statuses.iter().map(|status| status.is_shown);
    items.retain(|_| is_shown.next().unwrap_or(true));
}

/// Counts the new, known and resolved groups, given the status of each finding. Call it once, after
/// every group is recorded.
pub(crate) fn compare_groups(state: &ScanState, statuses: &[GroupStatus]) -> Changes {
    let new = statuses.iter().filter(|status| status.is_new).count();
    let is_resolved = |old: &SubjectRecord, now: &SubjectRecord| {
        u64::from(old.count(FINDING) > 0 && now.counts.is_empty())
    };
    state.compare_with_earlier(new as u64, (statuses.len() - new) as u64, is_resolved)
}
