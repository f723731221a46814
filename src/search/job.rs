//! The search as a job on the pipeline: one item for each entry of the walk.

use std::fs::File;

use super::file::{FileSearcher, Worker};
use super::incremental::IncrementalSearch;
use super::records::Sender;
use crate::halt::Halt;
use crate::key::{Key, key};
use crate::pipeline::Job;
use crate::record::RecordBuffer;
use crate::summary::Skip;
use crate::sys;
use crate::walk::{Entry, FileMetadata, Shard, Walk};

pub(super) struct SearchJob<'a> {
    pub(super) walk: &'a Walk,
    pub(super) searcher: FileSearcher<'a>,
    /// This is set if the run has a state or a baseline.
    pub(super) incremental: Option<IncrementalSearch<'a>>,
}

/// An entry of the walk, or what the walk skipped or failed on in its place.
pub(super) struct Item {
    entry: Result<Entry, Halt>,
    /// In a sharded search, the item's position in the whole walk.
    position: Option<u64>,
}

/// The items of `walk` that are this run's to do, which without a shard is all of them.
///
/// With a shard, the hash of every file's path is added to `walk_hash`, whichever shard owns it.
pub(super) fn items_for_run(
    walk: impl Iterator<Item = Result<Entry, Halt>>,
    shard: Option<Shard>,
    walk_hash: &mut Key,
) -> impl Iterator<Item = Result<Item, Halt>> {
    let mut files = 0;
    walk.filter_map(move |entry| {
        let Some(shard) = shard else { return Some(Ok(Item { entry, position: None })) };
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
        is_ours.then_some(Ok(Item { entry, position }))
    })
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
        (Item { entry, position }, opened): Self::Opened,
        sender: &mut Sender<'_, 'job>,
    ) -> Result<(), Halt> {
        let buffer = &mut sender.buffer;
        buffer.file_starts.extend(position.map(|position| (buffer.bytes.len(), position)));
        match (opened, &self.incremental) {
            (Some(opened), _) => self.searcher.search_file(worker, entry?, opened?, sender),
            (None, Some(incremental)) => {
                incremental.search(&self.searcher, worker, &entry?, sender)
            }
            (None, None) => self.searcher.open_and_search(worker, entry?, sender),
        }
    }
}
