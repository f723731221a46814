//! A search with a state or a baseline: it reads only what has changed, and reports only what is new.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::counter::FindingCounter;
use super::file::{FileSearcher, Worker};
use super::records::Sender;
use crate::halt::Halt;
use crate::key::Key;
use crate::patterns::Catalog;
use crate::state::{BaselineCaption, Changes, FindingCount, History, ScanState, SubjectRecord};
use crate::summary::Summary;
use crate::sys;
use crate::walk::{Entry, FileMetadata};

pub(super) struct IncrementalSearch<'a> {
    state: &'a ScanState,
    catalog: &'a Catalog,
    /// A hash of everything that decides what is found in a file.
    cache_key: Key,
    new: AtomicU64,
    known: AtomicU64,
}

/// The result of reading a file once.
struct Pass<'job> {
    counter: FindingCounter<'job>,
    /// What the file added to the run's totals.
    totals: Summary,
}

impl<'a> IncrementalSearch<'a> {
    pub(super) fn new(state: &'a ScanState, catalog: &'a Catalog, cache_key: Key) -> Self {
        Self { state, catalog, cache_key, new: AtomicU64::new(0), known: AtomicU64::new(0) }
    }

    /// Compares this run with the earlier one. Call it once, when every file is done.
    pub(super) fn finish(&self) -> Changes {
        let resolved = |old: &SubjectRecord, now: &SubjectRecord| {
            old.counts.iter().map(|old| old.count.saturating_sub(now.count(old.id))).sum()
        };
        self.state.compare_with_earlier(self.new.load(Relaxed), self.known.load(Relaxed), resolved)
    }

    /// Reports what is new in `entry`, and records all its findings in the state.
    pub(super) fn search<'job>(
        &'job self,
        searcher: &'job FileSearcher<'job>,
        worker: &mut Worker<'job>,
        entry: &Entry,
        sender: &mut Sender<'_, 'job>,
    ) -> Result<(), Halt> {
        let (state, metadata) = (self.state, worker.opener.metadata(entry)?);
        let subject = state.identities.key(&entry.path);
        let history = state.history(subject);
        let can_read_twice = metadata.is_regular && !entry.is_stdin();
        if can_read_twice && let Some(totals) = self.take_from_cache(subject, &metadata, history) {
            sender.totals.add(&totals);
            sender.control.advance(1, metadata.size);
            return Ok(());
        }

        let mut read = |counter, sender: &mut _| read(searcher, worker, entry, counter, sender);
        let Pass { counter, totals } = if state.writes_baseline() {
            read(FindingCounter::new(None), sender)?
        } else if can_read_twice && history.hides_any() {
            // Which occurrences are new is known only once all are counted, so the first pass
            // reports nothing. Most often it shows that there is no need for a second.
            let first = read(FindingCounter::new(None), &mut sender.discarding())?;
            if first.totals.errors == 0 && history.hides_all(&first.counter.counts()) {
                sender.totals.add(&first.totals);
                first
            } else {
                read(first.counter.second_pass(history), sender)?
            }
        } else {
            read(FindingCounter::new(Some(history)), sender)?
        };

        let counts = counter.counts();
        self.add_to_changes(&counts, history);
        if totals.errors > 0 {
            state.mark_unreadable(Some(&entry.path));
        }
        // The files of a pseudo file system take no space and change without their
        // times showing it.
        let is_virtual = metadata.allocated == 0
            && ((metadata.size == 0 && totals.bytes > 0)
                || sys::is_on_pseudo_file_system(&entry.path));
        let payload =
            (totals.errors == 0 && can_read_twice && !is_virtual).then(|| encode(&totals));
        let record = SubjectRecord {
            path_keys: if counts.is_empty() {
                Vec::new()
            } else {
                state.identities.path_keys(&entry.path)
            },
            counts,
            cached: payload
                .and_then(|payload| state.cache_entry(&metadata, self.cache_key, payload)),
        };
        state.record(subject, record, |count| {
            let counted = counter.counted(count.id);
            let path = state.identities.path(counted.location.as_path());
            let path = sys::path_bytes(&path);
            let place = worker
                .redactor
                .as_mut()
                .map_or_else(|| path.to_vec(), |redactor| redactor.bytes(path));
            BaselineCaption {
                place,
                what: self.catalog.name(searcher.matcher, counted.pattern).into(),
            }
        });
        Ok(())
    }

    /// If the file is unchanged and has nothing to report, keeps its record and returns the totals
    /// that reading it gave last time.
    fn take_from_cache(
        &self,
        subject: Key,
        metadata: &FileMetadata,
        history: History<'_>,
    ) -> Option<Summary> {
        let totals = decode(self.state.cached_payload(subject, metadata, self.cache_key)?)?;
        let counts = &history.state()?.counts;
        (!self.state.writes_baseline() && history.hides_all(counts)).then(|| {
            self.add_to_changes(counts, history);
            self.state.keep_cached(subject);
            totals
        })
    }

    fn add_to_changes(&self, counts: &[FindingCount], history: History<'_>) {
        for &FindingCount { id, count, .. } in counts {
            let known = count.min(history.known(id));
            self.known.fetch_add(known, Relaxed);
            self.new.fetch_add(count - known, Relaxed);
        }
    }
}

/// Searches `entry`, with `counter` counting and suppressing its findings.
fn read<'job>(
    searcher: &'job FileSearcher<'job>,
    worker: &mut Worker<'job>,
    entry: &Entry,
    counter: FindingCounter<'job>,
    sender: &mut Sender<'_, 'job>,
) -> Result<Pass<'job>, Halt> {
    let before = sender.all_totals();
    worker.counter = Some(counter);
    let outcome = searcher.open_and_search(worker, entry.clone(), sender);
    let counter = worker.counter.take().expect("the counter was put there above");
    sender.record_outcome(outcome)?;
    Ok(Pass { counter, totals: sender.all_totals().since(&before) })
}

/// Encodes what reading a file adds to the totals, apart from its findings. The cache key includes
/// the program's version, so only the version that wrote these bytes reads them.
fn encode(totals: &Summary) -> Vec<u8> {
    postcard::to_allocvec(&(totals.files, totals.bytes, totals.skipped))
        .expect("totals are only numbers")
}

fn decode(payload: &[u8]) -> Option<Summary> {
    let (files, bytes, skipped) = postcard::from_bytes(payload).ok()?;
    Some(Summary { files, bytes, skipped, ..Summary::default() })
}
