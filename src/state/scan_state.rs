//! What one run knows from earlier runs, and what it records for the next.

use std::path::Path;
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, SystemTime};

use foldhash::HashSet;

use super::baseline::Baseline;
use super::directory::State;
use super::identity::Identities;
use super::occurrence::{OccurrenceKey, Visibility};
use super::options::StateOptions;
use super::record::{CacheEntry, Loaded, RecordUpdate, Records, RunRecord, SubjectRecord};
use crate::error::Result;
use crate::key::{Key, key, key_of_numbers};
use crate::sys::FileMetadata;
use crate::threads::lock;
use crate::walk::Walk;

/// A file that changed more recently than this is not cached. Timestamps are coarse on some file
/// systems, so the file could change again and keep the same times.
const MIN_CACHED_AGE: Duration = Duration::from_secs(3);
/// A file that is cached within this time of its last change is read once more afterwards. Linux sets
/// a file's times only when a clean page of a memory map is written. Further writes leave no trace
/// until the page is written back, which takes about half a minute.
const MAX_WRITEBACK_TIME: Duration = Duration::from_secs(120);

/// What this run has recorded so far.
#[derive(Debug, Default)]
struct CurrentRun {
    records: Records,
    run: RunRecord,
    /// The subjects whose records in the state are still correct.
    unchanged: HashSet<Key>,
    /// The keys of the paths that could not be read, or that vanished.
    unread: HashSet<Key>,
    has_errors: bool,
    cached_files: u64,
}

impl CurrentRun {
    fn is_unread(&self, record: &SubjectRecord) -> bool {
        !self.unread.is_empty() && record.path_keys.iter().any(|key| self.unread.contains(key))
    }
}

/// The state and the baseline during one run. All workers share it.
#[derive(Debug)]
pub(crate) struct ScanState {
    pub(crate) identities: Identities,
    pub(super) baseline: Option<Baseline>,
    pub(super) allows_empty: bool,
    command: &'static str,
    /// The state directory, which stays locked for as long as this holds it.
    state: Option<State>,
    /// The last run's records. There are none without a state directory.
    earlier: Records,
    earlier_run: RunRecord,
    /// The records came from outside a shard's own directory, so they may be of other shards' files.
    pub(super) is_inherited: bool,
    show_all: bool,
    pub(super) is_shard: bool,
    /// When the run began, since the Unix epoch.
    start: Duration,
    current: Mutex<CurrentRun>,
}

impl ScanState {
    /// Reads what the baseline and the state hold for `command`. `None` if `options` has neither.
    /// `mask` redacts a path that goes into the baseline.
    ///
    /// A damaged state is moved aside, and the run starts with an empty state. The `String` is then
    /// a note that tells the user.
    pub(crate) fn load(
        options: StateOptions,
        command: &'static str,
        walk: &Walk,
        is_shard: bool,
        mask: &dyn Fn(&[u8]) -> Vec<u8>,
    ) -> Result<Option<(Self, Option<String>)>> {
        let StateOptions { state, baseline, update_baseline, show_all, allow_empty } = options;
        if state.is_none() && baseline.is_none() {
            return Ok(None);
        }
        let start = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let baseline = baseline
            .map(|path| Baseline::load(path, command, update_baseline, walk, mask))
            .transpose()?;
        let Loaded { records, is_inherited, note } =
            state.as_ref().map(|state| state.load(command)).transpose()?.unwrap_or_default();
        let earlier_run = records.get(&run_key()).and_then(|record| record.cached.as_ref());
        let scan_state = Self {
            identities: Identities::of(walk),
            baseline,
            allows_empty: allow_empty,
            command,
            state,
            earlier_run: earlier_run
                .and_then(|run| postcard::from_bytes(&run.payload).ok())
                .unwrap_or_default(),
            earlier: records,
            is_inherited,
            show_all,
            is_shard,
            start,
            current: Mutex::default(),
        };
        Ok(Some((scan_state, note)))
    }

    /// Whether this run updates the baseline. If so, it accepts every finding and reports none.
    pub(crate) fn writes_baseline(&self) -> bool {
        self.baseline.as_ref().is_some_and(|baseline| baseline.is_updating)
    }

    /// Whether there is a state directory. A baseline caches nothing.
    pub(crate) fn has_cache(&self) -> bool {
        self.state.is_some()
    }

    /// A hash of the baseline's findings and of the options that decide what is reported. The shards
    /// of a run must agree on it. It leaves out the state's records, which differ between shards.
    pub(crate) fn settings_key(&self) -> Key {
        let accepted =
            self.baseline.iter().flat_map(Baseline::subjects).flat_map(|(subject, entries)| {
                entries.iter().map(move |entry| {
                    [
                        subject,
                        entry.finding.id,
                        entry.finding.count,
                        entry.finding.hints.iter().copied().map(u64::from).sum(),
                    ]
                })
            });
        let hashes = accepted.map(key_of_numbers);
        hashes.fold(key(&[&[self.has_cache().into(), self.show_all.into()]]), Key::wrapping_add)
    }

    pub(super) fn visibility(&self) -> Visibility {
        let is_reporting = !self.writes_baseline();
        let known = is_reporting && self.show_all;
        Visibility { accepted: known && !self.has_cache(), known, new: is_reporting }
    }

    pub(super) fn earlier(&self, subject: Key) -> Option<&SubjectRecord> {
        self.earlier.get(&subject)
    }

    pub(super) fn earlier_records(&self) -> impl Iterator<Item = (Key, &SubjectRecord)> {
        self.earlier.iter().map(|(&subject, record)| (subject, record))
    }

    #[cfg(feature = "git")]
    pub(super) fn earlier_with_inode(&self, inode: u64) -> Option<&SubjectRecord> {
        self.earlier.values().find(|record| record.inode == inode && record.cached.is_none())
    }

    pub(super) fn earlier_subjects(&self) -> impl Iterator<Item = (Key, &SubjectRecord)> {
        self.earlier.iter().map(|(&subject, record)| (subject, record))
    }

    pub(super) fn has_earlier_findings(&self) -> bool {
        self.earlier.values().any(SubjectRecord::has_findings)
    }

    /// Whether there is nothing at all to compare this run with.
    pub(super) fn is_first_run(&self) -> bool {
        self.earlier.is_empty() && self.baseline.is_none()
    }

    /// Whether a file that this run did not meet is really not there. It may be another shard's, or
    /// lie below a path that could not be read.
    pub(super) fn sees_whole_tree(&self) -> bool {
        !self.is_shard && self.current().unread.is_empty()
    }

    /// The payload cached for `subject`, unless the file or the `settings` have changed since.
    pub(crate) fn cached_payload(
        &self,
        subject: Key,
        metadata: &FileMetadata,
        settings: Key,
    ) -> Option<&[u8]> {
        let entry = self.earlier.get(&subject)?.cached.as_ref()?;
        (entry.fingerprint == fingerprint(metadata, settings, self.start)).then_some(&entry.payload)
    }

    /// A cache entry to put in the file's record. `metadata` must be from before the file was read.
    ///
    /// `None` without a state directory, or if a later change to the file might not alter its metadata.
    pub(crate) fn cache_entry(
        &self,
        metadata: &FileMetadata,
        settings: Key,
        payload: Vec<u8>,
    ) -> Option<CacheEntry> {
        let is_safe = metadata.is_regular && is_older(metadata, MIN_CACHED_AGE, self.start);
        (is_safe && self.has_cache()).then(|| CacheEntry {
            fingerprint: fingerprint(metadata, settings, self.start),
            payload,
        })
    }

    /// Keeps the last run's record of a file that was not read again.
    pub(crate) fn keep_cached(&self, subject: Key) {
        let mut current = self.current();
        current.unchanged.insert(subject);
        current.cached_files += 1;
    }

    /// Counts a file that was not read again, although it gets a new record.
    pub(crate) fn count_cached(&self) {
        self.current().cached_files += 1;
    }

    pub(crate) fn cached_files(&self) -> u64 {
        self.current().cached_files
    }

    /// Records what this run found in `subject`.
    pub(crate) fn record(&self, subject: Key, record: SubjectRecord) {
        if record.has_findings() || record.cached.is_some() {
            self.current().records.insert(subject, record);
        }
    }

    pub(super) fn has_recorded(&self, subject: Key) -> bool {
        self.current().records.contains_key(&subject)
    }

    /// Keeps the earlier findings at and below `path`, which this run could not look at. Without a
    /// path, that is every finding.
    pub(crate) fn mark_unread(&self, path: Option<&Path>) {
        self.current().unread.insert(self.identities.error_key(path));
    }

    /// Does what [`Self::mark_unread`] does, and also keeps the baseline from being updated.
    pub(crate) fn mark_error(&self, path: Option<&Path>) {
        self.mark_unread(path);
        self.refuse_baseline_update();
    }

    pub(crate) fn refuse_baseline_update(&self) {
        self.current().has_errors = true;
    }

    pub(super) fn earlier_root(&self, key: Key) -> Option<(u64, u64)> {
        self.earlier_run.roots.get(&key).copied()
    }

    pub(super) fn record_root(&self, key: Key, id: (u64, u64)) {
        self.current().run.roots.insert(key, id);
    }

    /// Records that a `kind` of advice applies, and returns whether it did not in the last run.
    pub(crate) fn is_new_advice(&self, kind: &str) -> bool {
        let kind = key(&[kind.as_bytes()]);
        self.current().run.advice.insert(kind);
        !self.earlier_run.advice.contains(&kind)
    }

    /// Notes that a `kind` of advice still applies, although this run does not give it.
    pub(crate) fn keep_advice(&self, kind: &str) {
        self.current().run.advice.extend(self.earlier_run.advice.get(&key(&[kind.as_bytes()])));
    }

    /// Calls `take` with each earlier record that has findings and may no longer hold: its subject
    /// is neither cached nor below a path that could not be read.
    pub(super) fn for_each_changed(&self, mut take: impl FnMut(Key, &SubjectRecord)) {
        let current = self.current();
        for (&subject, earlier) in &self.earlier {
            if earlier.has_findings()
                && !current.unchanged.contains(&subject)
                && !current.is_unread(earlier)
            {
                take(subject, earlier);
            }
        }
    }

    /// Carries over the earlier findings of unread paths, and calls `compare` with the earlier and
    /// the current record of each subject that had findings and is not cached. Call it once, after
    /// every subject is recorded.
    pub(super) fn compare_with_earlier(
        &self,
        mut compare: impl FnMut(&SubjectRecord, &SubjectRecord),
    ) {
        let current = &mut *self.current();
        for (subject, earlier) in &self.earlier {
            if earlier.has_findings() && !current.unchanged.contains(subject) {
                if current.is_unread(earlier) {
                    current.records.entry(*subject).or_default().merge_earlier(earlier);
                }
                compare(earlier, current.records.get(subject).unwrap_or(&SubjectRecord::default()));
            }
        }
    }

    /// Carries over the earlier occurrences for which `is_kept` holds.
    pub(super) fn keep_occurrences(&self, is_kept: impl Fn(&OccurrenceKey) -> bool) {
        let current = &mut *self.current();
        for (subject, earlier) in &self.earlier {
            if !current.unchanged.contains(subject)
                && earlier.occurrences.iter().any(|old| is_kept(&old.key))
            {
                current.records.entry(*subject).or_default().keep_occurrences(earlier, &is_kept);
            }
        }
    }

    /// Works out the updated baseline, and returns a note that says what changes in it, if one is
    /// due. Call it once, after every subject is recorded.
    pub(crate) fn prepare_baseline(&mut self) -> Option<String> {
        let has_errors = self.current().has_errors;
        let sees_all = self.sees_whole_tree();
        self.baseline.as_mut().filter(|_| !has_errors)?.prepare_update(sees_all)
    }

    /// Writes the baseline if it is being updated, and then the state.
    ///
    /// Call it once, and only after a run that reached its end has delivered its report. A crash
    /// can then repeat a finding, but cannot lose one.
    pub(crate) fn save(&self) -> Result<()> {
        self.baseline.iter().try_for_each(Baseline::save)?;
        self.state.iter().try_for_each(|state| self.save_state(state))
    }

    /// Releases the state's lock. After this, [`Self::save`] does nothing.
    pub(crate) fn close(&mut self) {
        self.state = None;
        self.baseline.iter_mut().for_each(|baseline| baseline.is_updating = false);
    }

    /// Writes the records that changed, and deletes those of subjects that are gone.
    fn save_state(&self, state: &State) -> Result<()> {
        let current = &mut *self.current();
        if !current.unread.is_empty() {
            // The walk may not have reached some roots, or may have found them empty.
            for (&key, &id) in &self.earlier_run.roots {
                current.run.roots.entry(key).or_insert(id);
            }
        }
        let payload =
            postcard::to_allocvec(&current.run).expect("a record is only numbers and lists");
        current.records.insert(
            run_key(),
            SubjectRecord::of_cache(Some(CacheEntry { fingerprint: 0, payload })),
        );

        let not_recorded = self.earlier.keys().filter(|key| !current.records.contains_key(key));
        let update = |&key| {
            let earlier = self.earlier.get(&key);
            let unchanged = earlier.filter(|_| current.unchanged.contains(&key));
            RecordUpdate {
                key,
                old: earlier.filter(|_| !self.is_inherited),
                new: current.records.get(&key).or(unchanged),
            }
        };
        let is_needed = |key: &&Key| self.is_inherited || !current.unchanged.contains(key);
        let updates = not_recorded.filter(is_needed).chain(current.records.keys()).map(update);
        let mut updates: Vec<_> = updates.filter(|update| update.old != update.new).collect();
        if updates.is_empty() {
            return Ok(());
        }
        // SQLite orders its rows by the key as a signed number, and writes fastest in that order.
        updates.sort_unstable_by_key(|update| update.key as i64);
        state.commit(self.command, &updates)
    }

    fn current(&self) -> MutexGuard<'_, CurrentRun> {
        lock(&self.current)
    }
}

/// The subject whose payload is the [`RunRecord`].
fn run_key() -> Key {
    key(&[b"run", b""])
}

/// Whether the file last changed more than `age` before `now`.
fn is_older(metadata: &FileMetadata, age: Duration, now: Duration) -> bool {
    metadata.times.iter().all(|&time| time < now.saturating_sub(age).as_nanos() as i64)
}

/// See [`CacheEntry::fingerprint`]. The device is left out, since a reboot may change its number.
/// The fingerprint also changes once, when the file gets older than [`MAX_WRITEBACK_TIME`].
fn fingerprint(metadata: &FileMetadata, settings: Key, now: Duration) -> Key {
    let words = [
        metadata.size,
        metadata.times[0] as u64,
        metadata.times[1] as u64,
        metadata.id.inode,
        settings,
    ];
    let is_recent = !is_older(metadata, MAX_WRITEBACK_TIME, now);
    key_of_numbers(words) ^ u64::from(is_recent)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A write through a dirty memory map changes no time, so only this second reading can find it.
    #[test]
    fn a_file_that_is_cached_soon_after_a_change_is_read_once_more() {
        let file = tempfile::tempfile().unwrap();
        let metadata = FileMetadata::of_file(&file).unwrap();
        let changed = Duration::from_nanos(metadata.times[1] as u64);
        let after = |seconds| fingerprint(&metadata, 1, changed + Duration::from_secs(seconds));
        assert_eq!(after(5), after(60));
        assert_ne!(after(5), after(3600));
        assert_eq!(after(3600), after(86_400));
    }
}
