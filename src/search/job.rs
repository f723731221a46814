//! The search as jobs on the pipeline, with one item for each entry of the walk.

use std::fs::File;

use super::file::{FileSearcher, Worker};
use super::incremental::{Counted, IncrementalSearch};
use super::records::Sender;
use crate::halt::Halt;
use crate::key::{Key, key};
use crate::pipeline::{Job, ResultSender};
use crate::record::RecordBuffer;
use crate::summary::Skip;
use crate::sys::{self, FileMetadata};
use crate::walk::{Entry, Repository, Shard, Target, Walk};

/// An entry of the walk, or what the walk skipped or failed on in its place.
pub(super) struct Item {
    entry: Result<Entry, Halt>,
    /// In a sharded search, the item's position in the whole walk.
    pub(super) position: Option<u64>,
    /// The item is this repository, and not a file.
    pub(super) repository: Option<Box<Repository>>,
    /// What a [`CountJob`] has learned of the file.
    pub(super) counted: Option<Box<Counted>>,
}

/// The items of `walk` that are this run's to do, which without a shard is all of them.
///
/// With a shard, the hash of every file's path is added to `walk_hash`, whichever shard owns it.
pub(super) fn items_for_run(
    walk: impl Iterator<Item = Result<Target, Halt>>,
    shard: Option<Shard>,
    walk_hash: &mut Key,
) -> impl Iterator<Item = Item> {
    let mut files = 0;
    walk.filter_map(move |target| {
        let (entry, repository) = target
            .map_or_else(|halt| (Err(halt), None), |target| (Ok(target.entry), target.repository));
        let Some(shard) = shard else {
            return Some(Item { entry, position: None, repository, counted: None });
        };
        let is_ours = match &entry {
            Ok(entry) => {
                let hash = key(&[sys::path_bytes(entry.below_root())]);
                (*walk_hash, files) = (walk_hash.wrapping_add(hash), files + 1);
                shard.owns(hash)
            }
            Err(Halt::Skipped(_)) => shard.counts_skips(),
            // Every shard reports what its walk could not read, since the others may have been able to.
            Err(_) => true,
        };
        // Files take the odd positions, and the skips and errors between them take the even ones.
        let position = Some(2 * files - u64::from(entry.is_ok()));
        is_ours.then_some(Item { entry, position, repository, counted: None })
    })
}

/// Searches each item, and sends its records.
pub(super) struct SearchJob<'a> {
    pub(super) walk: &'a Walk,
    pub(super) searcher: &'a FileSearcher<'a>,
    /// This is set if the run has a state or a baseline.
    pub(super) incremental: Option<&'a IncrementalSearch<'a>>,
}

impl Job for SearchJob<'_> {
    type Item = Item;
    type Buffer = RecordBuffer;
    type Worker<'job>
        = Worker<'job>
    where
        Self: 'job;
    type Opened = (Item, Option<Result<(File, FileMetadata), Skip>>);

    fn worker(&self) -> Worker<'_> {
        self.searcher.worker(self.walk)
    }

    fn open<'job>(&'job self, worker: &mut Worker<'job>, item: Item) -> Self::Opened {
        // An incremental search leaves most files unopened, so it opens none in advance.
        let entry = item.entry.as_ref().ok().filter(|_| self.incremental.is_none());
        let opened = entry.and_then(|entry| worker.opener.open_early(entry));
        (item, opened)
    }

    fn run<'job>(
        &'job self,
        worker: &mut Worker<'job>,
        (Item { entry, position, counted, .. }, opened): Self::Opened,
        sender: &mut Sender<'_, 'job>,
    ) -> Result<(), Halt> {
        let buffer = &mut sender.buffer;
        buffer.file_starts.extend(position.map(|position| (buffer.bytes.len(), position)));
        match (opened, self.incremental) {
            (Some(opened), _) => self.searcher.search_file(worker, entry?, opened?, sender),
            (None, Some(incremental)) => {
                incremental.report(worker, &entry?, counted.map(|counted| *counted), sender)
            }
            (None, None) => self.searcher.open_and_search(worker, entry?, sender),
        }
    }
}

/// The first pass of an incremental search. It sends on the items that the second pass has to see.
/// Errors are among those, so that they are reported in their place between the findings.
pub(super) struct CountJob<'a> {
    pub(super) walk: &'a Walk,
    pub(super) searcher: &'a FileSearcher<'a>,
    pub(super) incremental: &'a IncrementalSearch<'a>,
}

impl Job for CountJob<'_> {
    type Item = Item;
    type Buffer = Vec<Item>;
    type Worker<'job>
        = Worker<'job>
    where
        Self: 'job;
    type Opened = Item;

    fn worker(&self) -> Worker<'_> {
        self.searcher.worker(self.walk)
    }

    fn open<'job>(&'job self, _: &mut Worker<'job>, item: Item) -> Item {
        item
    }

    fn run<'job>(
        &'job self,
        worker: &mut Worker<'job>,
        item: Item,
        sender: &mut ResultSender<'_, 'job, Vec<Item>>,
    ) -> Result<(), Halt> {
        if item.repository.is_some() {
            sender.buffer.push(item);
            return Ok(());
        }
        let counted = item.entry.and_then(|entry| {
            let counted = self.incremental.count(
                worker,
                &entry,
                &mut sender.discarding(),
                &mut sender.totals,
            )?;
            Ok((entry, counted))
        });
        let (entry, counted) = match counted {
            Ok((_, None)) => return Ok(()),
            Ok((entry, Some(counted))) => (Ok(entry), Some(Box::new(counted))),
            Err(Halt::Failed(error)) => {
                self.incremental.recorder.state.mark_unread(error.path());
                (Err(error.into()), None)
            }
            Err(halt) => return Err(halt),
        };
        sender.buffer.push(Item { entry, counted, ..item });
        Ok(())
    }
}
