//! What one run knows from earlier runs, and what it records for the next.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use foldhash::HashSet;

use super::baseline::{self, BaselineCaption};
use super::changes::Changes;
use super::directory::State;
use super::history::History;
use super::identity::Identities;
use super::options::StateOptions;
use super::record::{CacheEntry, FindingCount, RecordUpdate, Records, SubjectRecord};
use crate::error::{Error, Result};
use crate::key::{Key, key};
use crate::output::OutputFile;
use crate::walk::{FileMetadata, Walk};

/// A file that changed more recently than this is not cached. Timestamps are coarse on some file
/// systems, so the file could change again and keep the same times.
const MIN_CACHED_AGE: Duration = Duration::from_secs(3);

/// What this run has recorded so far.
#[derive(Debug, Default)]
struct CurrentRun {
    records: Records,
    /// The subjects whose records in the state are still correct.
    unchanged: HashSet<Key>,
    /// The keys of the paths that could not be read.
    unreadable: HashSet<Key>,
    baseline_lines: Vec<String>,
    cached_files: u64,
}

/// The state and the baseline during one run. All workers share it.
#[derive(Debug)]
pub(crate) struct ScanState {
    pub(crate) identities: Identities,
    command: &'static str,
    /// The state directory, which stays locked for as long as this lives.
    state: Option<State>,
    /// The last run's records. Empty without a state directory.
    state_records: Records,
    baseline_records: Records,
    /// The baseline's path, if [`Self::save`] is to replace the file.
    baseline_to_update: Option<PathBuf>,
    show_all: bool,
    is_shard: bool,
    /// Only files that last changed before this time are cached. In nanoseconds, as in a [`FileMetadata`].
    cache_cutoff: i64,
    current: Mutex<CurrentRun>,
}

impl ScanState {
    /// Reads what the baseline and the state hold for `command`. `None` if `options` has neither.
    ///
    /// A damaged state is moved aside, and the run starts with an empty state. The `String` is then
    /// a note that tells the user.
    pub(crate) fn load(
        options: StateOptions,
        command: &'static str,
        walk: &Walk,
        is_shard: bool,
    ) -> Result<Option<(Self, Option<String>)>> {
        let StateOptions { state, baseline, update_baseline, show_all } = options;
        if state.is_none() && baseline.is_none() {
            return Ok(None);
        }
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let baseline_records = match &baseline {
            // An update may create the file. An existing file is still read, so that nothing but a
            // baseline is ever replaced.
            Some(path) if !update_baseline || path.metadata().is_ok_and(|file| file.len() > 0) => {
                baseline::read(path, command)?
            }
            _ => Records::default(),
        };
        let (state_records, damage_note) =
            state.as_ref().map(|state| state.load(command)).transpose()?.unwrap_or_default();
        let scan_state = Self {
            identities: Identities::of(walk),
            command,
            state,
            state_records,
            baseline_records,
            baseline_to_update: baseline.filter(|_| update_baseline),
            show_all,
            is_shard,
            cache_cutoff: now.saturating_sub(MIN_CACHED_AGE).as_nanos() as i64,
            current: Mutex::default(),
        };
        Ok(Some((scan_state, damage_note)))
    }

    /// Releases the state's lock. After this, [`Self::save`] does nothing.
    pub(crate) fn close(&mut self) {
        (self.state, self.baseline_to_update) = (None, None);
    }

    /// Whether this run updates the baseline. If so, it accepts every finding and reports none.
    pub(crate) fn writes_baseline(&self) -> bool {
        self.baseline_to_update.is_some()
    }

    /// A hash of the baseline's findings and of the options that decide what is reported. The shards
    /// of a run must agree on it. It leaves out the state's records, which differ between shards.
    pub(crate) fn settings_key(&self) -> Key {
        let accepted = self.baseline_records.iter().flat_map(|(&subject, record)| {
            record.counts.iter().map(move |finding| [subject, finding.id, finding.count])
        });
        let hashes = accepted.map(|words| key(&[words.map(u64::to_le_bytes).as_flattened()]));
        hashes.fold(key(&[&[self.has_cache().into(), self.show_all.into()]]), Key::wrapping_add)
    }

    /// Whether there is a state directory. A baseline caches nothing.
    pub(crate) fn has_cache(&self) -> bool {
        self.state.is_some()
    }

    pub(crate) fn history(&self, subject: Key) -> History<'_> {
        History {
            state: self.state_records.get(&subject),
            baseline: self.baseline_records.get(&subject),
            state_hides: !self.show_all,
            baseline_hides: !self.show_all || self.state.is_some(),
        }
    }

    /// The payload cached for `subject`, unless the file or the `settings` have changed since.
    pub(crate) fn cached_payload(
        &self,
        subject: Key,
        metadata: &FileMetadata,
        settings: Key,
    ) -> Option<&[u8]> {
        let entry = self.state_records.get(&subject)?.cached.as_ref()?;
        (entry.fingerprint == fingerprint(metadata, settings)).then_some(&entry.payload)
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
        let is_safe =
            metadata.is_regular && metadata.times.iter().all(|&time| time < self.cache_cutoff);
        (is_safe && self.has_cache())
            .then(|| CacheEntry { fingerprint: fingerprint(metadata, settings), payload })
    }

    /// Keeps the last run's record of a file that was not read again.
    pub(crate) fn keep_cached(&self, subject: Key) {
        let mut current = self.current();
        current.unchanged.insert(subject);
        current.cached_files += 1;
    }

    /// Records what this run found in `subject`. If the baseline is being updated, `caption` is
    /// called for each finding.
    pub(crate) fn record(
        &self,
        subject: Key,
        record: SubjectRecord,
        mut caption: impl FnMut(&FindingCount) -> BaselineCaption,
    ) {
        if record.counts.is_empty() && record.cached.is_none() {
            return;
        }
        let accepted = record.counts.iter().filter(|_| self.writes_baseline());
        let lines: Vec<String> = accepted
            .map(|finding| baseline::format_line(&caption(finding), subject, finding))
            .collect();
        let mut current = self.current();
        current.baseline_lines.extend(lines);
        current.records.insert(subject, record);
    }

    pub(super) fn has_recorded(&self, subject: Key) -> bool {
        self.current().records.contains_key(&subject)
    }

    /// Notes an error at `path`, so that no finding at or below the path counts as resolved. An
    /// error without a path applies to every finding.
    pub(crate) fn mark_unreadable(&self, path: Option<&Path>) {
        self.current().unreadable.insert(self.identities.error_key(path));
    }

    /// Counts the resolved findings, and returns them with the caller's `new` and `known`. Call it
    /// once, after every subject is recorded and before [`Self::save`]: it also carries over the
    /// earlier findings of unreadable paths.
    ///
    /// `count_resolved` gets a subject's earlier record and its current record.
    pub(crate) fn compare_with_earlier(
        &self,
        new: u64,
        known: u64,
        count_resolved: impl Fn(&SubjectRecord, &SubjectRecord) -> u64,
    ) -> Changes {
        let CurrentRun { records, unchanged, unreadable, cached_files, .. } = &mut *self.current();
        let changes = Changes { new, known, resolved: 0, cached_files: *cached_files };
        if self.state.is_none() && (self.is_shard || !unreadable.is_empty()) {
            // A baseline has no path keys, so only a run that read every file can tell that a
            // finding is gone.
            return changes;
        }
        let earlier =
            if self.state.is_some() { &self.state_records } else { &self.baseline_records };
        let resolved_in = |(subject, old): (&Key, &SubjectRecord)| {
            if old.path_keys.iter().any(|path_key| unreadable.contains(path_key)) {
                records.entry(*subject).or_default().merge_earlier(old);
            }
            count_resolved(old, records.get(subject).unwrap_or(&SubjectRecord::default()))
        };
        let changed = earlier.iter().filter(|(subject, _)| !unchanged.contains(subject));
        Changes { resolved: changed.map(resolved_in).sum(), ..changes }
    }

    /// Writes the baseline if it is being updated, and then the state.
    ///
    /// Call it once, and only after a run that reached its end has delivered its report. A crash
    /// can then repeat a finding, but cannot lose one.
    pub(crate) fn save(&self) -> Result<()> {
        self.baseline_to_update.iter().try_for_each(|path| self.save_baseline(path))?;
        self.state.iter().try_for_each(|state| self.save_state(state))
    }

    fn save_baseline(&self, path: &Path) -> Result<()> {
        let mut current = self.current();
        if !current.unreadable.is_empty() {
            let message =
                "the baseline was not updated, since not everything could be read; mend that first";
            return Err(Error::invalid(message).at(path));
        }
        let text = baseline::format_file(self.command, std::mem::take(&mut current.baseline_lines));
        OutputFile::replace(path, text.as_bytes())
    }

    /// Writes the records that changed, and deletes those of subjects that are gone.
    fn save_state(&self, state: &State) -> Result<()> {
        let (earlier, current) = (&self.state_records, self.current());
        let gone = earlier
            .keys()
            .filter(|key| !current.unchanged.contains(key) && !current.records.contains_key(key));
        let update =
            |&key| RecordUpdate { key, old: earlier.get(&key), new: current.records.get(&key) };
        let updates = gone.chain(current.records.keys()).map(update);
        let mut updates: Vec<_> = updates.filter(|update| update.old != update.new).collect();
        // A first run creates the database even if it has nothing to put in it.
        if updates.is_empty() && !earlier.is_empty() {
            return Ok(());
        }
        // SQLite orders its rows by the key as a signed number, and writes fastest in that order.
        updates.sort_unstable_by_key(|update| update.key as i64);
        state.commit(self.command, &updates)
    }

    fn current(&self) -> MutexGuard<'_, CurrentRun> {
        self.current.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// See [`CacheEntry::fingerprint`]. The device is left out, since a reboot may change its number.
fn fingerprint(metadata: &FileMetadata, settings: Key) -> Key {
    let words = [
        metadata.size,
        metadata.times[0] as u64,
        metadata.times[1] as u64,
        metadata.id.inode,
        settings,
    ];
    key(&[words.map(u64::to_le_bytes).as_flattened()])
}
