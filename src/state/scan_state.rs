//! What one run knows from before, and what it finds out for the next.

use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use foldhash::HashSet;

use super::database::Change;
use super::{Cached, Identities, Key, Lock, Mark, Recalled, Record, Records, baseline, key};
use crate::error::{Error, Result};
use crate::walk::Stamp;

/// A file changed as lately as this could change again without its times showing it.
const SETTLING_TIME: Duration = Duration::from_secs(3);

/// How a baseline describes a finding to a person. Secrets must already be out of it.
#[derive(Default)]
pub(crate) struct Caption {
    pub(crate) place: Vec<u8>,
    pub(crate) what: Vec<u8>,
}

/// How a run differs from the last, or from the baseline.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Changes {
    pub(crate) new: u64,
    pub(crate) known: u64,
    pub(crate) resolved: u64,
    pub(crate) cached_files: u64,
}

impl Changes {
    /// In the summary.
    pub(crate) const NAMES: [&str; 4] = ["new", "known", "resolved", "cached_files"];

    pub(crate) fn totals(&self) -> impl Iterator<Item = (&'static str, u64)> + use<> {
        Self::NAMES.into_iter().zip([self.new, self.known, self.resolved, self.cached_files])
    }
}

/// What this run has found out so far.
#[derive(Debug, Default)]
struct Learned {
    records: Records,
    /// Records of the state that hold as they are.
    unchanged: HashSet<Key>,
    /// The places that could not be read.
    in_doubt: HashSet<Key>,
    baseline_lines: Vec<String>,
    cached_files: u64,
}

/// Shared by all workers.
#[derive(Debug)]
pub(crate) struct ScanState {
    pub(crate) identities: Identities,
    command: &'static str,
    /// `None` without a state directory.
    state: Option<Records>,
    baseline: Records,
    shows_all: bool,
    is_shard: bool,
    writes_baseline: bool,
    /// In nanoseconds, as a [`Stamp`] has its times.
    settled_before: i64,
    learned: Mutex<Learned>,
}

impl ScanState {
    /// With `shows_all`, the state hides nothing; or, if there is none, the baseline.
    pub(crate) fn new(
        command: &'static str,
        identities: Identities,
        shows_all: bool,
        is_shard: bool,
    ) -> Self {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        Self {
            identities,
            command,
            state: None,
            baseline: Records::default(),
            shows_all,
            is_shard,
            writes_baseline: false,
            settled_before: now.saturating_sub(SETTLING_TIME).as_nanos() as i64,
            learned: Mutex::default(),
        }
    }

    /// Returns a note if the state was damaged.
    pub(crate) fn load_state(&mut self, lock: &Lock) -> Result<Option<String>> {
        let (records, note) = lock.load(self.command)?;
        self.state = Some(records);
        Ok(note)
    }

    /// With `update`, the file need not exist. If it does it must be a baseline, since it will be replaced.
    pub(crate) fn load_baseline(&mut self, path: &Path, update: bool) -> Result<()> {
        self.writes_baseline = update;
        if !update || path.metadata().is_ok_and(|file| file.len() > 0) {
            self.baseline = baseline::read(path, self.command)?;
        }
        Ok(())
    }

    /// Every finding is then accepted, and none is reported.
    pub(crate) fn writes_baseline(&self) -> bool {
        self.writes_baseline
    }

    /// A hash of what decides the report, apart from the state's own records.
    pub(crate) fn settings(&self) -> Key {
        let accepted = self.baseline.iter().flat_map(|(&subject, record)| {
            record.marks.iter().map(move |mark| [subject, mark.id, mark.count])
        });
        let hashes = accepted.map(|words| key(&[words.map(u64::to_le_bytes).as_flattened()]));
        hashes.fold(key(&[&[self.has_cache().into(), self.shows_all.into()]]), Key::wrapping_add)
    }

    pub(crate) fn has_cache(&self) -> bool {
        self.state.is_some()
    }

    pub(crate) fn recall(&self, subject: Key) -> Recalled<'_> {
        Recalled {
            state: self.state.as_ref().and_then(|state| state.get(&subject)),
            baseline: self.baseline.get(&subject),
            state_hides: !self.shows_all,
            baseline_hides: !self.shows_all || self.state.is_some(),
        }
    }

    /// What was cached for `subject`, if the file and the `settings` are still the same.
    pub(crate) fn cached(&self, subject: Key, stamp: &Stamp, settings: Key) -> Option<&[u8]> {
        let cached = self.recall(subject).state?.cached.as_ref()?;
        (cached.seal == seal(stamp, settings)).then_some(&cached.payload)
    }

    /// `None` unless any later change to the file is sure to show in its stamp. The stamp must be
    /// from before the file was read.
    pub(crate) fn cache(&self, stamp: &Stamp, settings: Key, payload: Vec<u8>) -> Option<Cached> {
        let is_safe =
            stamp.is_regular && stamp.times.iter().all(|&time| time < self.settled_before);
        (is_safe && self.has_cache()).then(|| Cached { seal: seal(stamp, settings), payload })
    }

    /// Keeps the last run's record of a file that was not read again.
    pub(crate) fn keep_cached(&self, subject: Key) {
        let mut learned = self.learned();
        learned.unchanged.insert(subject);
        learned.cached_files += 1;
    }

    /// `caption` is asked about each mark only if a baseline is being written.
    pub(crate) fn record(
        &self,
        subject: Key,
        record: Record,
        mut caption: impl FnMut(&Mark) -> Caption,
    ) {
        if record.marks.is_empty() && record.cached.is_none() {
            return;
        }
        let marks = record.marks.iter().filter(|_| self.writes_baseline);
        let lines: Vec<String> =
            marks.map(|mark| baseline::line(&caption(mark), subject, mark)).collect();
        let mut learned = self.learned();
        learned.baseline_lines.extend(lines);
        learned.records.insert(subject, record);
    }

    pub(super) fn has_recorded(&self, subject: Key) -> bool {
        self.learned().records.contains_key(&subject)
    }

    /// Nothing at or below `path` is resolved in this run. `None` is an error that could be anywhere.
    pub(crate) fn mark_unreadable(&self, path: Option<&Path>) {
        self.learned().in_doubt.insert(self.identities.place_of_error(path));
    }

    /// To be called once, when all is recorded. `resolved` is given each earlier record with what
    /// has become of it, and says how many findings that resolves.
    pub(crate) fn settle(
        &self,
        new: u64,
        known: u64,
        resolved: impl Fn(&Record, &Record) -> u64,
    ) -> Changes {
        let Learned { records, unchanged, in_doubt, cached_files, .. } = &mut *self.learned();
        let changes = Changes { new, known, resolved: 0, cached_files: *cached_files };
        if self.state.is_none() && (self.is_shard || !in_doubt.is_empty()) {
            // A baseline does not say where its findings are, so only a whole run can miss one.
            return changes;
        }
        let earlier = self.state.as_ref().unwrap_or(&self.baseline);
        let resolved_in = |(subject, old): (&Key, &Record)| {
            if old.places.iter().any(|place| in_doubt.contains(place)) {
                records.entry(*subject).or_default().keep_from(old);
            }
            resolved(old, records.get(subject).unwrap_or(&Record::default()))
        };
        let changed = earlier.iter().filter(|(subject, _)| !unchanged.contains(subject));
        Changes { resolved: changed.map(resolved_in).sum(), ..changes }
    }

    pub(crate) fn baseline_text(&self) -> Result<String> {
        let learned = &mut *self.learned();
        if !learned.in_doubt.is_empty() {
            return Err(Error::invalid(
                "the baseline was not updated, since not everything could be read; mend that first",
            ));
        }
        Ok(baseline::text(self.command, std::mem::take(&mut learned.baseline_lines)))
    }

    /// Saves what was learned, and prunes the rest. The report must be out before this, so that a
    /// crash can repeat a finding but not lose one.
    pub(crate) fn commit(&self, lock: &Lock) -> Result<()> {
        let (Some(state), learned) = (&self.state, self.learned()) else { return Ok(()) };
        let gone = state
            .keys()
            .filter(|key| !learned.unchanged.contains(key) && !learned.records.contains_key(key));
        let change = |&key| Change { key, old: state.get(&key), new: learned.records.get(&key) };
        let mut changes: Vec<_> =
            gone.chain(learned.records.keys()).map(change).filter(|c| c.old != c.new).collect();
        // A first run makes the database even if it has nothing to put in it.
        if changes.is_empty() && !state.is_empty() {
            return Ok(());
        }
        // In the table's own order.
        changes.sort_unstable_by_key(|change| change.key as i64);
        lock.commit(self.command, &changes)
    }

    fn learned(&self) -> MutexGuard<'_, Learned> {
        self.learned.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn seal(stamp: &Stamp, settings: Key) -> Key {
    // Not the device, whose number may change with a reboot.
    let words =
        [stamp.size, stamp.times[0] as u64, stamp.times[1] as u64, stamp.id.inode, settings];
    key(&[words.map(u64::to_le_bytes).as_flattened()])
}
