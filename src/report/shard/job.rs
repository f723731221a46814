//! Searching one shard's files, with a marker in front of each one's records.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::Part;
use crate::halt::Halt;
use crate::key::key;
use crate::pipeline::{Job, ResultSender};
use crate::sys;
use crate::walk::{Entry, Shard};

/// A search of one shard's files.
pub(crate) struct ShardJob<'a, J> {
    search: &'a J,
    shard: Shard,
    writes_markers: bool,
    walk_hash: AtomicU64,
}

impl<'a, J> ShardJob<'a, J> {
    pub(crate) fn new(search: &'a J, shard: Shard, writes_markers: bool) -> Self {
        Self { search, shard, writes_markers, walk_hash: AtomicU64::new(0) }
    }

    /// The shard's own files, with their places in the whole walk. Every shard reports what the walk
    /// could not read, since another may have been able to.
    pub(crate) fn select(
        &self,
        walk: impl Iterator<Item = Result<Entry, Halt>>,
    ) -> impl Iterator<Item = Result<(Part, Result<Entry, Halt>), Halt>> {
        let (mut files, shard, walk_hash) = (0, self.shard, &self.walk_hash);
        walk.filter_map(move |item| {
            let is_ours = match &item {
                Ok(entry) => {
                    let hash = key(&[sys::path_bytes(&entry.below_root())]);
                    walk_hash.fetch_add(hash, Relaxed);
                    files += 1;
                    shard.owns(hash)
                }
                Err(Halt::Skipped(_)) => shard.counts_skips(),
                Err(_) => true,
            };
            // Files take the odd places, and what comes between them the even ones.
            is_ours.then(|| {
                Ok((Part { pattern: false, at: 2 * files - u64::from(item.is_ok()) }, item))
            })
        })
    }

    pub(crate) fn walk_hash(&self) -> u64 {
        self.walk_hash.load(Relaxed)
    }
}

impl<J: Job<Item = Entry, Buffer = Vec<u8>>> Job for ShardJob<'_, J> {
    type Item = (Part, Result<Entry, Halt>);
    type Buffer = Vec<u8>;
    type Worker<'job>
        = J::Worker<'job>
    where
        Self: 'job;
    type Opened = (Part, Result<J::Opened, Halt>);

    fn worker(&self) -> Self::Worker<'_> {
        self.search.worker()
    }

    fn open<'job>(
        &'job self,
        worker: &mut Self::Worker<'job>,
        (part, entry): Self::Item,
    ) -> Self::Opened {
        (part, entry.map(|entry| self.search.open(worker, entry)))
    }

    fn run<'job>(
        &'job self,
        worker: &mut Self::Worker<'job>,
        (part, opened): Self::Opened,
        sender: &mut ResultSender<'_, 'job, Vec<u8>>,
    ) -> Result<(), Halt> {
        if self.writes_markers {
            part.write(&mut sender.buffer);
        }
        self.search.run(worker, opened?, sender)
    }
}
