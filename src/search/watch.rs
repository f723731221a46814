//! A search that remembers: it reads only what changed, and reports only what is new.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::census::Census;
use super::job::Worker;
use super::{Report, SearchJob};
use crate::halt::Halt;
use crate::key::Key;
use crate::patterns::Catalog;
use crate::pipeline::ResultSender;
use crate::state::{BaselineCaption, Changes, FindingCount, History, ScanState, SubjectRecord};
use crate::summary::Summary;
use crate::sys;
use crate::walk::Entry;

pub(crate) struct Watch<'a> {
    memory: &'a ScanState,
    catalog: &'a Catalog,
    /// A hash of all that decides what a file's findings are.
    settings: Key,
    new: AtomicU64,
    known: AtomicU64,
}

impl<'a> Watch<'a> {
    pub(crate) fn new(memory: &'a ScanState, catalog: &'a Catalog, settings: Key) -> Self {
        Self { memory, catalog, settings, new: AtomicU64::new(0), known: AtomicU64::new(0) }
    }

    /// To be called once, when every file is done.
    pub(crate) fn settle(&self) -> Changes {
        let fewer = |old: &SubjectRecord, now: &SubjectRecord| {
            old.marks.iter().map(|mark| mark.count.saturating_sub(now.count(mark.id))).sum()
        };
        self.memory.compare_with_earlier(self.new.load(Relaxed), self.known.load(Relaxed), fewer)
    }

    pub(super) fn run<'job, R: Report>(
        &'job self,
        job: &'job SearchJob<'job, R>,
        worker: &mut Worker<'job>,
        entry: &Entry,
        sender: &mut ResultSender<'_, 'job, R::Buffer>,
    ) -> Result<(), Halt> {
        let (memory, stamp) = (self.memory, worker.opener.stamp(entry)?);
        let subject = memory.identities.key(&entry.path);
        let history = memory.history(subject);
        let can_read_twice = stamp.is_regular && !entry.is_stdin();
        let cached = memory
            .cached(subject, &stamp, self.settings)
            .filter(|_| can_read_twice && !memory.writes_baseline());
        if let Some((totals, record)) = cached.and_then(decode).zip(history.state())
            && history.hides_all(&record.marks)
        {
            sender.totals.add(&totals);
            sender.control.advance(1, stamp.size);
            self.count(&record.marks, history);
            memory.keep_cached(subject);
            return Ok(());
        }

        let mut census =
            Census::new(&entry.path, Some(history).filter(|_| !memory.writes_baseline()));
        let mut finished = None;
        if can_read_twice && history.hides_any() && !memory.writes_baseline() {
            // Which occurrences are new is known only once all are counted.
            let (first, totals) =
                read(job, worker, entry, Census::new(&entry.path, None), &mut sender.discarding())?;
            census = first.again(&entry.path, history);
            if totals.errors == 0 && history.hides_all(&first.marks()) {
                sender.totals.add(&totals);
                finished = Some((first, totals));
            }
        }
        let (census, totals) =
            finished.map_or_else(|| read(job, worker, entry, census, sender), Ok)?;

        let marks = census.marks();
        self.count(&marks, history);
        let is_whole = totals.errors == 0;
        if !is_whole {
            memory.mark_unreadable(Some(&entry.path));
        }
        // Pseudo files take no space, and change without their times showing it.
        let is_made_up = stamp.allocated == 0
            && ((stamp.size == 0 && totals.bytes > 0)
                || sys::is_on_pseudo_file_system(&entry.path));
        let payload = (is_whole && can_read_twice && !is_made_up).then(|| encode(&totals));
        let record = SubjectRecord {
            places: if marks.is_empty() {
                Vec::new()
            } else {
                memory.identities.places(&entry.path)
            },
            marks,
            cached: payload.and_then(|payload| memory.cache(&stamp, self.settings, payload)),
        };
        memory.record(subject, record, |mark| {
            let counted = census.counted(mark.id);
            let path = memory.identities.path(&counted.path);
            let path = sys::path_bytes(&path);
            let place = worker
                .redactor
                .as_mut()
                .map_or_else(|| path.to_vec(), |redactor| redactor.bytes(path));
            BaselineCaption {
                place,
                what: self.catalog.name(job.matcher(), counted.pattern).into(),
            }
        });
        Ok(())
    }

    fn count(&self, marks: &[FindingCount], history: History<'_>) {
        for mark in marks {
            let known = mark.count.min(history.known(mark.id));
            self.known.fetch_add(known, Relaxed);
            self.new.fetch_add(mark.count - known, Relaxed);
        }
    }
}

/// Searches `entry` under `census`, and returns that with what the file added to the totals.
fn read<'job, R: Report>(
    job: &'job SearchJob<'job, R>,
    worker: &mut Worker<'job>,
    entry: &Entry,
    census: Census<'job>,
    sender: &mut ResultSender<'_, 'job, R::Buffer>,
) -> Result<(Census<'job>, Summary), Halt> {
    let before = sender.all_totals();
    worker.census = Some(census);
    let outcome = job.search_entry(worker, entry, sender);
    let census = worker.census.take().expect("it was put there above");
    sender.record_outcome(outcome)?;
    Ok((census, sender.all_totals().since(&before)))
}

/// What reading a file adds to the totals, whatever is reported of it. The settings include the
/// program's version, so only the version that wrote this reads it.
fn encode(totals: &Summary) -> Vec<u8> {
    postcard::to_allocvec(&(totals.files, totals.bytes, totals.skipped))
        .expect("totals are only numbers")
}

fn decode(payload: &[u8]) -> Option<Summary> {
    let (files, bytes, skipped) = postcard::from_bytes(payload).ok()?;
    Some(Summary { files, bytes, skipped, ..Summary::default() })
}
