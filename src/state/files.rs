//! Recording the files of a search, and counting how its findings have changed.

use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use foldhash::HashSet;

use super::baseline::Accepted;
use super::changes::Changes;
use super::moves::{FileKeys, SeenFile, known_in};
use super::occurrence::{Hidden, Seen, Slot, Visibility, total, with_id};
use super::record::{FindingCount, StoredOccurrence, SubjectRecord};
use super::scan_state::ScanState;
use crate::key::Key;
use crate::sys::{self, FileMetadata};

/// A search's view of the state and the baseline. All workers share it.
pub(crate) struct FileRecorder<'a> {
    pub(crate) state: &'a ScanState,
    /// A hash of everything that decides what is found in a file.
    pub(super) cache_key: Key,
    new: AtomicU64,
    known: AtomicU64,
    /// The accepted findings that the recorded files no longer have.
    lost_from_baseline: AtomicU64,
}

impl<'a> FileRecorder<'a> {
    pub(crate) fn new(state: &'a ScanState, cache_key: Key) -> Self {
        let (new, known, lost_from_baseline) = Default::default();
        Self { state, cache_key, new, known, lost_from_baseline }
    }

    /// Whether any occurrence could be known. If not, there is nothing to compare with.
    pub(crate) fn has_earlier_findings(&self) -> bool {
        self.state.has_earlier_findings()
            || self
                .state
                .baseline
                .as_ref()
                .is_some_and(|baseline| baseline.subjects().next().is_some())
    }

    pub(crate) fn visibility(&self) -> Visibility {
        self.state.visibility()
    }

    /// Notes that the run has reached the file at `path`, and returns its keys.
    pub(crate) fn visit(&self, path: &Path) -> FileKeys {
        let accepted = self.state.baseline.as_ref().and_then(|baseline| baseline.visit(path));
        FileKeys { subject: self.state.identities.key(path), accepted }
    }

    /// The payload that was cached for the file, if the file has not changed since.
    pub(crate) fn cached(&self, keys: FileKeys, metadata: &FileMetadata) -> Option<&'a [u8]> {
        // A baseline names each finding, and the cache holds only hashes.
        let is_usable = !self.state.writes_baseline();
        self.state.cached_payload(keys.subject, metadata, self.cache_key).filter(|_| is_usable)
    }

    /// Keeps a cached file's record as it is, and returns true, if the file cannot have anything to
    /// report. Otherwise its [cached occurrences](Self::cached_occurrences) must be compared.
    pub(crate) fn keep_if_reported(&self, keys: FileKeys) -> bool {
        let stored = self.stored_occurrences(keys);
        let are_hidden = self.state.baseline.is_none() && !self.visibility().known;
        let is_kept = keys.accepted.is_none()
            && stored.iter().all(|old| old.count == 0 || (are_hidden && old.reported == old.count));
        if is_kept {
            self.known.fetch_add(stored.iter().map(|old| old.count).sum(), Relaxed);
            self.state.keep_cached(keys.subject);
        }
        is_kept
    }

    pub(crate) fn cached_occurrences(&self, keys: FileKeys) -> Vec<Seen> {
        let present = self.stored_occurrences(keys).iter().filter(|old| old.count > 0);
        present.map(|old| Seen::new(old.key, old.count)).collect()
    }

    fn stored_occurrences(&self, keys: FileKeys) -> &'a [StoredOccurrence] {
        self.state.earlier(keys.subject).map_or(&[], |record| &record.occurrences)
    }

    /// What to hide in an input that can be read only once. The baseline then accepts the first
    /// occurrences, up to its count, and no moves are followed.
    pub(crate) fn hidden_in_stream(&self, keys: FileKeys) -> Hidden {
        let mut hidden = Hidden::default();
        for Accepted { finding, .. } in self.accepted(keys) {
            hidden.accepted.add(Slot::Any(finding.id), finding.count);
        }
        hidden.known = self
            .state
            .earlier(keys.subject)
            .map(|record| known_in(record, None))
            .unwrap_or_default();
        hidden
    }

    fn accepted(&self, keys: FileKeys) -> &'a [Accepted] {
        let baseline = self.state.baseline.as_ref().zip(keys.accepted);
        baseline.map_or(&[], |(baseline, subject)| baseline.entries(subject))
    }

    /// Adds the findings in `seen` to a baseline that is being updated. Given a finding's id and the
    /// file's path as the baseline stores it, `caption` returns the redacted text of the entry's
    /// `where` and `what` columns.
    pub(crate) fn accept(
        &self,
        path: &Path,
        seen: &[Seen],
        mut caption: impl FnMut(Key, &[u8]) -> (Vec<u8>, Vec<u8>),
    ) {
        let baseline = self.state.baseline.as_ref().filter(|baseline| baseline.is_updating);
        let Some(baseline) = baseline.filter(|_| !seen.is_empty()) else { return };
        let (subject, stored) = baseline.stored_path(path);
        let entry = |seen: &[Seen]| {
            let hints = seen
                .iter()
                .flat_map(|seen| std::iter::repeat_n(seen.key.line_hint(), seen.count as usize));
            let (id, mut hints) = (seen[0].key.id, hints.collect::<Vec<_>>());
            hints.sort_unstable();
            let (place, what) = caption(id, sys::path_bytes(&stored));
            Accepted::new(&place, &what, FindingCount { id, count: total(seen), hints })
        };
        baseline.add(
            subject,
            seen.chunk_by(|left, right| left.key.id == right.key.id).map(entry).collect(),
        );
    }

    /// Records a file for the next run. `cache` is its metadata from before it was read, with the
    /// payload to keep, unless the file cannot be cached.
    pub(crate) fn record(
        &self,
        path: &Path,
        mut file: SeenFile,
        cache: Option<(&FileMetadata, Vec<u8>)>,
    ) {
        let new = file.seen.iter().map(Seen::unknown).sum::<u64>();
        // What a baseline has excused may be a line that the state knew, while another one is new.
        let unaccepted: u64 = file.seen.iter().map(|seen| seen.count - seen.accepted).sum();
        let new = new.min(unaccepted.saturating_sub(file.excused));
        self.count(new, true);
        self.count(total(&file.seen) - new, false);
        for Accepted { finding, .. } in self.accepted(file.keys) {
            let lost = finding.count.saturating_sub(total(with_id(&mut file.seen, finding.id)));
            self.lost_from_baseline.fetch_add(lost, Relaxed);
        }
        if !self.state.has_cache() {
            return;
        }
        let cached = cache.and_then(|(metadata, payload)| {
            self.state.cache_entry(metadata, self.cache_key, payload)
        });
        let mut record = SubjectRecord::of_cache(cached);
        if !file.seen.is_empty() {
            let is_reporting = self.visibility().new;
            let stored = |&Seen { key, count, accepted, .. }: &Seen| StoredOccurrence {
                key,
                count,
                reported: if is_reporting { count - accepted } else { 0 },
            };
            record.occurrences = file.seen.iter().map(stored).collect();
            (record.path_keys, record.inode) = (self.state.identities.path_keys(path), file.inode);
        }
        self.state.record(file.keys.subject, record);
    }

    /// Adds some occurrences to the new ones, or to the known ones.
    pub(super) fn count(&self, occurrences: u64, are_new: bool) {
        if are_new { &self.new } else { &self.known }.fetch_add(occurrences, Relaxed);
    }

    /// Counts the changes. Call it once, after every file is recorded. `listed` is given some
    /// patterns' keys, and returns those of them that this run looked for.
    pub(crate) fn finish(
        &self,
        moved: u64,
        listed: impl FnOnce(HashSet<Key>) -> HashSet<Key>,
    ) -> Changes {
        let lost = if self.state.has_cache() {
            self.lost_from_state(listed)
        } else {
            self.lost_from_baseline()
        };
        Changes {
            new: self.new.load(Relaxed),
            known: self.known.load(Relaxed),
            // An inherited state also has the files of the other shards.
            resolved: if self.state.is_inherited { 0 } else { lost.saturating_sub(moved) },
            cached_files: self.state.cached_files(),
            moved: Some(moved),
        }
    }

    /// How many reported occurrences are no longer in their files. Those of a pattern that is not on
    /// this run's list are not lost but kept, or they would be reported again when it returns.
    fn lost_from_state(&self, listed: impl FnOnce(HashSet<Key>) -> HashSet<Key>) -> u64 {
        let mut lost_by_pattern = foldhash::HashMap::<Key, u64>::default();
        let mut lost = 0;
        self.state.compare_with_earlier(|earlier, now| {
            let mut left = known_in(earlier, None);
            now.occurrences
                .iter()
                .for_each(|now| _ = left.take_for(&now.key, now.count.max(now.reported)));
            for old in &earlier.occurrences {
                if let count @ 1.. = left.take(old.key.line_slot(), old.reported) {
                    *lost_by_pattern.entry(old.key.pattern()).or_default() += count;
                }
            }
            // A record of version 1 stays as it is only while its file is unreadable.
            for finding in earlier.counts.iter().filter(|_| now.counts.is_empty()) {
                let hints = finding.hints.iter().map(|&hint| Slot::Hint(finding.id, hint));
                lost += hints
                    .chain([Slot::Any(finding.id)])
                    .map(|slot| left.take(slot, u64::MAX))
                    .sum::<u64>();
            }
        });
        if lost_by_pattern.is_empty() {
            return lost;
        }
        for pattern in listed(lost_by_pattern.keys().copied().collect()) {
            lost += lost_by_pattern.remove(&pattern).unwrap_or(0);
        }
        if !lost_by_pattern.is_empty() {
            self.state.keep_occurrences(|key| lost_by_pattern.contains_key(&key.pattern()));
        }
        lost
    }

    /// How many accepted findings are no longer in their files.
    fn lost_from_baseline(&self) -> u64 {
        let Some(baseline) = self.state.baseline.as_ref().filter(|_| self.state.sees_whole_tree())
        else {
            return 0;
        };
        let gone = baseline.subjects().filter(|&(subject, _)| {
            !baseline.was_visited(subject) && baseline.is_gone(subject, true)
        });
        let in_gone_files = gone.flat_map(|(_, entries)| entries).map(|entry| entry.finding.count);
        in_gone_files.fold(self.lost_from_baseline.load(Relaxed), u64::saturating_add)
    }
}
