//! A search with a state or a baseline: it reads only what has changed, and reports only what is new.
//!
//! An occurrence is not new if it has left another file, which the walk may not have reached yet. So
//! such a search has two passes. The first [counts](IncrementalSearch::count) the occurrences of every
//! file, and reports nothing. They are then [compared](IncrementalSearch::compare) with the earlier
//! ones. The second pass [reports](IncrementalSearch::report): it reads only the files that have
//! something to show, and those that could not be counted. If nothing is known from before, the first
//! pass is left out.

use foldhash::HashSet;
use rayon::prelude::*;

use super::counter::FindingCounter;
use super::file::{FileSearcher, Worker};
use super::records::Sender;
use crate::halt::Halt;
use crate::key::Key;
use crate::pipeline::Control;
use crate::state::{
    Changes, FileKeys, FileRecorder, Hidden, ScanState, Seen, SeenFile, compare_files, finding_id,
};
use crate::summary::Summary;
use crate::sys::{self, FileMetadata};
use crate::walk::Entry;

pub(super) struct IncrementalSearch<'a> {
    pub(super) recorder: FileRecorder<'a>,
    searcher: &'a FileSearcher<'a>,
}

/// What the first pass has learned of a file.
pub(super) struct Counted {
    pub(super) file: SeenFile,
    /// The metadata from before the file was read.
    metadata: FileMetadata,
    /// What the file adds to the run's totals, apart from its findings.
    totals: Summary,
    is_cached: bool,
}

impl<'a> IncrementalSearch<'a> {
    /// `cache_key` is a hash of everything that decides what is found in a file.
    pub(super) fn new(
        state: &'a ScanState,
        searcher: &'a FileSearcher<'a>,
        cache_key: Key,
    ) -> Self {
        Self { recorder: FileRecorder::new(state, cache_key), searcher }
    }

    /// The first pass over `entry`. Returns `None` if the file is done with, and has been added to
    /// `totals`. `sender` must discard what it is given.
    pub(super) fn count<'job>(
        &'job self,
        worker: &mut Worker<'job>,
        entry: &Entry,
        sender: &mut Sender<'_, 'job>,
        totals: &mut Summary,
    ) -> Result<Option<Counted>, Halt> {
        let metadata = worker.opener.metadata(entry)?;
        let keys = self.recorder.visit(&entry.path);
        let mut counted = match self.cached_totals(entry, keys, &metadata) {
            Some(cached) => {
                sender.control.advance(1, metadata.size);
                if self.recorder.keep_if_reported(keys) {
                    totals.add(&cached);
                    return Ok(None);
                }
                Counted {
                    is_cached: true,
                    ..Counted::new(keys, metadata, self.recorder.cached_occurrences(keys), cached)
                }
            }
            None if can_read_twice(entry, &metadata) => {
                let counter = FindingCounter::default();
                self.read(worker, entry, keys, metadata, counter, sender)?
            }
            None => Counted::new(keys, metadata, Vec::new(), Summary::default()),
        };
        counted.file.is_partial |= !can_read_twice(entry, &metadata);
        if counted.file.is_partial || !counted.file.seen.is_empty() {
            return Ok(Some(counted));
        }
        totals.add(&counted.totals);
        self.record(entry, counted);
        Ok(None)
    }

    /// Decides which of the counted occurrences are new, and returns how many have moved.
    pub(super) fn compare<'b>(&self, counted: impl Iterator<Item = &'b mut Counted>) -> u64 {
        compare_files(
            self.recorder.state,
            &mut counted.map(|counted| &mut counted.file).collect::<Vec<_>>(),
        )
    }

    /// The second pass over `entry`, which reports what is new in it and records it.
    pub(super) fn report<'job>(
        &'job self,
        worker: &mut Worker<'job>,
        entry: &Entry,
        counted: Option<Counted>,
        sender: &mut Sender<'_, 'job>,
    ) -> Result<(), Halt> {
        let visibility = self.recorder.visibility();
        let has_work = |file: &SeenFile| {
            file.is_partial || file.seen.iter().any(|seen| visibility.shows_any(seen))
        };
        let first = match counted {
            Some(counted) if !has_work(&counted.file) => {
                sender.totals.add(&counted.totals);
                self.record(entry, counted);
                return Ok(());
            }
            counted => counted.map(|counted| counted.file),
        };
        let metadata = worker.opener.metadata(entry)?;
        let keys =
            first.as_ref().map_or_else(|| self.recorder.visit(&entry.path), |first| first.keys);
        if first.is_none()
            && let Some(cached) = self.cached_totals(entry, keys, &metadata)
            && self.recorder.keep_if_reported(keys)
        {
            sender.totals.add(&cached);
            sender.control.advance(1, metadata.size);
            return Ok(());
        }
        let hidden = match &first {
            // Without a count, as for a pipe, only the earlier occurrences of the file itself are known.
            Some(first) if !first.is_partial || !first.seen.is_empty() => Hidden::of(&first.seen),
            _ => self.recorder.hidden_in_stream(keys),
        };
        let mut counted = self.read(
            worker,
            entry,
            keys,
            metadata,
            FindingCounter::new(hidden, visibility, worker.redactor.is_some()),
            sender,
        )?;
        counted.file.excused = first.map_or(0, |first| first.excused);
        self.record(entry, counted);
        Ok(())
    }

    /// Counts the changes. Call it once, when every file is done.
    pub(super) fn finish(&self, moved: u64, control: &Control) -> Changes {
        let matcher = self.searcher.matcher;
        self.recorder.finish(moved, |wanted: HashSet<Key>| {
            let ids = (0..matcher.pattern_count() as u32)
                .into_par_iter()
                .map(|id| finding_id(b"", matcher.pattern(id)));
            control.pool().install(|| ids.filter(|id| wanted.contains(id)).collect())
        })
    }

    /// The totals that reading the file gave last time, if it has not changed since.
    fn cached_totals(
        &self,
        entry: &Entry,
        keys: FileKeys,
        metadata: &FileMetadata,
    ) -> Option<Summary> {
        let cached = Summary::from_cached(
            self.recorder.cached(keys, metadata).filter(|_| can_read_twice(entry, metadata))?,
        )?;
        // Under another root, the preprocessor's globs may choose other files.
        let is_chosen = self.searcher.preprocessor.as_ref().is_some_and(|pre| pre.is_for(entry));
        (is_chosen == (cached.preprocessed > 0)).then_some(cached)
    }

    /// Searches `entry`, with `counter` counting and dropping its hits.
    fn read<'job>(
        &'job self,
        worker: &mut Worker<'job>,
        entry: &Entry,
        keys: FileKeys,
        metadata: FileMetadata,
        counter: FindingCounter,
        sender: &mut Sender<'_, 'job>,
    ) -> Result<Counted, Halt> {
        let before = sender.all_totals();
        worker.counter = Some(counter);
        let outcome = self.searcher.open_and_search(worker, entry.clone(), sender);
        let counter = worker.counter.take().expect("the counter was put there above");
        sender.record_outcome(outcome)?;
        let counted =
            Counted::new(keys, metadata, counter.seen(), sender.all_totals().since(&before));
        if counted.file.is_partial {
            self.recorder.state.mark_unread(Some(&entry.path));
        }
        self.recorder.accept(&entry.path, &counted.file.seen, |id, path| {
            self.searcher.caption(worker, &counter, id, path)
        });
        Ok(counted)
    }

    fn record(&self, entry: &Entry, Counted { file, metadata, totals, is_cached }: Counted) {
        if is_cached {
            self.recorder.state.count_cached();
        }
        // The files of a pseudo file system take no space, and change without their times showing it.
        let is_virtual = metadata.allocated == 0
            && ((metadata.size == 0 && totals.bytes > 0)
                || sys::is_on_pseudo_file_system(&entry.path));
        let can_cache = !file.is_partial && can_read_twice(entry, &metadata) && !is_virtual;
        self.recorder.record(&entry.path, file, can_cache.then(|| (&metadata, totals.to_cached())));
    }
}

impl Counted {
    fn new(keys: FileKeys, metadata: FileMetadata, seen: Vec<Seen>, totals: Summary) -> Self {
        let file = SeenFile {
            keys,
            inode: metadata.id.inode,
            seen,
            is_partial: totals.errors > 0,
            excused: 0,
        };
        Self { file, metadata, totals, is_cached: false }
    }
}

fn can_read_twice(entry: &Entry, metadata: &FileMetadata) -> bool {
    metadata.is_regular && !entry.is_stdin()
}
