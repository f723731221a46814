//! Remembering the findings in one git repository.
//!
//! Such a finding is identified by its path in the repository, its pattern and its line, however often
//! and in whichever commits it occurs. So a rebase or a squash makes nothing new. All findings of a
//! repository share one record. Each pack and each loose object has a record too, which only caches.

use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::UNIX_EPOCH;

use foldhash::{HashMap, HashSet};

use super::baseline::{Accepted, HISTORY_MARK};
use super::files::FileRecorder;
use super::occurrence::{OccurrenceKey, Seen, total};
use super::record::{FindingCount, StoredOccurrence, SubjectRecord};
use crate::key::{Key, key, key_of_numbers};
use crate::sys::{self, FileMetadata};
use crate::threads::lock;
use crate::walk::Repository;

/// A repository's view of the state and the baseline. All workers share it.
pub(crate) struct HistoryRecorder<'a> {
    files: &'a FileRecorder<'a>,
    /// What stands for the repository's history where a file would have its path.
    path: PathBuf,
    inode: u64,
    subject: Key,
    /// The repository's subject in the baseline, if that has entries for it.
    accepted: Option<Key>,
    earlier: Option<&'a SubjectRecord>,
    known: HashSet<OccurrenceKey>,
    cache_key: Key,
    /// This run's findings, with whether each counts as reported.
    found: Mutex<HashMap<OccurrenceKey, bool>>,
    /// The entries for a baseline that is being updated.
    entries: Mutex<HashMap<Key, Accepted>>,
}

/// Where some occurrences were found.
pub(crate) struct Version<'a> {
    /// The path in the repository. It is empty for a message and for an unreachable blob.
    pub(crate) path: &'a [u8],
    pub(crate) shown: &'a Path,
    pub(crate) is_staged: bool,
}

impl<'a> HistoryRecorder<'a> {
    /// `selection` is a hash of the rules that choose the repository's paths.
    pub(crate) fn new(
        files: &'a FileRecorder<'a>,
        repository: &Repository,
        selection: Key,
    ) -> Self {
        let (state, path) = (files.state, repository.shown_git_dir.join("objects"));
        let subject = key(&[b"history", &state.identities.key(&path).to_le_bytes()]);
        // An inode is used again once its file is deleted, so the time of creation is added to it.
        let created =
            repository.common_dir.join("objects").metadata().and_then(|store| store.created()).ok();
        let created =
            created.and_then(|time| time.duration_since(UNIX_EPOCH).ok()).unwrap_or_default();
        let inode =
            key(&[&repository.store.inode.to_le_bytes(), &created.as_nanos().to_le_bytes()]);
        // A repository that was renamed is recognized by the inode of its `objects` directory.
        let earlier = state.earlier(subject).or_else(|| state.earlier_with_inode(inode));
        let reported =
            earlier.iter().flat_map(|record| &record.occurrences).filter(|old| old.reported > 0);
        Self {
            files,
            accepted: state.baseline.as_ref().and_then(|baseline| baseline.visit(&path)),
            path,
            inode,
            subject,
            earlier,
            known: reported.map(|old| old.key).collect(),
            cache_key: key_of_numbers([files.cache_key, selection, state.settings_key()]),
            found: Mutex::default(),
            entries: Mutex::default(),
        }
    }

    /// Whether packs and loose objects are cached at all.
    pub(crate) fn has_cache(&self) -> bool {
        let visibility = self.files.visibility();
        self.files.state.has_cache() && visibility.new && !visibility.known
    }

    /// The payload that was cached for a pack or a loose object, if that has not changed since.
    pub(crate) fn cached(&self, file: &Path, metadata: &FileMetadata) -> Option<&'a [u8]> {
        self.files.state.cached_payload(self.subject_of(file), metadata, self.cache_key)
    }

    /// Keeps the record of a `file` that was [cached](Self::cached).
    pub(crate) fn keep_cached(&self, file: &Path) {
        self.files.state.keep_cached(self.subject_of(file));
    }

    /// Records that all findings in a pack or a loose object have been reported.
    pub(crate) fn cache(&self, file: &Path, metadata: &FileMetadata, payload: Vec<u8>) {
        let entry = self.files.state.cache_entry(metadata, self.cache_key, payload);
        self.files.state.record(self.subject_of(file), SubjectRecord::of_cache(entry));
    }

    fn subject_of(&self, file: &Path) -> Key {
        key(&[&self.subject.to_le_bytes(), sys::path_bytes(file.file_name().unwrap_or_default())])
    }

    /// Records the occurrences that a `version` adds, which are those of `seen` that are not yet marked
    /// as known. Marks them as known too unless they are to be reported. Given an occurrence's id,
    /// `caption` returns the redacted `where` and `what` columns of a baseline.
    pub(crate) fn record(
        &self,
        version: &Version<'_>,
        seen: &mut [Seen],
        mut caption: impl FnMut(Key) -> (Vec<u8>, Vec<u8>),
    ) {
        let (state, visibility) = (self.files.state, self.files.visibility());
        let baseline = state.baseline.as_ref();
        // What the baseline accepts in a file is also accepted in the commit that put it there.
        let file = baseline
            .filter(|_| !version.path.is_empty())
            .and_then(|baseline| baseline.subject_of(version.shown));
        for seen in seen.chunk_by_mut(|left, right| left.key.id == right.key.id) {
            let in_file = baseline
                .zip(file)
                .and_then(|(baseline, file)| baseline.finding(file, seen[0].key.id));
            let is_within_count =
                version.is_staged && in_file.is_some_and(|accepted| total(seen) <= accepted.count);
            for seen in seen.iter_mut().filter(|seen| seen.unknown() > 0) {
                let key = seen.key.in_history(version.path);
                let is_accepted = is_within_count
                    || (!version.is_staged
                        && in_file.is_some_and(|accepted| {
                            accepted.hints.binary_search(&seen.key.line_hint()).is_ok()
                        }))
                    || (!version.is_staged
                        && baseline.zip(self.accepted).is_some_and(|(baseline, subject)| {
                            baseline.count(subject, key.id) > 0
                        }));
                let is_known = self.known.contains(&key);
                self.files.count(seen.unknown(), !is_accepted && !is_known);
                lock(&self.found).insert(key, visibility.new && !is_accepted);
                if state.writes_baseline() {
                    let ((place, what), finding) = (
                        caption(seen.key.id),
                        FindingCount { id: key.id, count: 1, hints: Vec::new() },
                    );
                    lock(&self.entries).insert(
                        key.id,
                        Accepted::new(&[HISTORY_MARK.as_bytes(), &place].concat(), &what, finding),
                    );
                }
                if !visibility.shows(is_accepted, is_known) {
                    seen.known = seen.count;
                }
            }
        }
    }

    /// Records the repository for the next run. Unless this run `saw_all` of it, the earlier findings stay.
    pub(crate) fn finish(self, saw_all: bool) {
        let (state, found) = (self.files.state, std::mem::take(&mut *lock(&self.found)));
        if let Some(baseline) = state.baseline.as_ref().filter(|baseline| baseline.is_updating) {
            let kept = self
                .accepted
                .filter(|_| !saw_all)
                .map_or(&[][..], |subject| baseline.entries(subject));
            let mut entries = std::mem::take(&mut *lock(&self.entries));
            entries.extend(kept.iter().map(|entry| (entry.finding.id, entry.clone())));
            let mut entries: Vec<Accepted> = entries.into_values().collect();
            entries.sort_unstable_by_key(|entry| entry.finding.id);
            baseline.add(baseline.stored_path(&self.path).0, entries);
        }
        let stored = |(&key, &is_reported)| StoredOccurrence {
            key,
            count: 1,
            reported: u64::from(is_reported),
        };
        let mut record = SubjectRecord {
            occurrences: found.iter().map(stored).collect(),
            path_keys: state.identities.path_keys(&self.path),
            inode: self.inode,
            ..SubjectRecord::default()
        };
        record.occurrences.sort_unstable_by_key(|occurrence| occurrence.key);
        if let Some(earlier) = self.earlier.filter(|_| !saw_all) {
            self.files.count(
                self.known.iter().filter(|key| !found.contains_key(key)).count() as u64,
                false,
            );
            record.keep_occurrences(earlier, |_| true);
        }
        if state.has_cache() {
            state.record(self.subject, record);
        }
    }
}
