//! Listing directories on the workers, before the walk reaches them.
//!
//! On a network mount, most of a walk is spent waiting for one directory after another. Here each
//! finished listing queues its subdirectories, and a worker always takes the queued directory that
//! the walk will need first. The walk still takes the listings in order, so its output does not
//! depend on the workers. It lists a directory itself if no worker has started on it.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use crossbeam_channel::{Receiver, Sender, bounded};
use walkdir::cursor::ReadDirBuffer;

use super::lister::{Directory, Listing, Verdict};
use crate::threads::lock;

/// The workers list no further while finished listings hold this many names for each of them.
const MAX_NAMES_PER_WORKER: usize = 1 << 10;

/// A [`Directory::position`].
type Position = Vec<u32>;

/// What one walk shares with the workers that list directories for it.
pub(crate) struct ReadAhead {
    queue: Mutex<Queue>,
    /// Wakes the walk.
    is_listed: Condvar,
    /// Wakes one worker, which then wakes the next.
    signal: (Sender<()>, Receiver<()>),
}

#[derive(Default)]
struct Queue {
    waiting: BTreeMap<Position, Arc<Directory>>,
    in_progress: BTreeSet<Position>,
    finished: BTreeMap<Position, Listing>,
    /// The sum of the [weights](Self::weight) of `finished`.
    names_ahead: usize,
    max_names_ahead: usize,
    /// The directory for which the walk is waiting.
    awaited: Option<Position>,
}

/// One thread's memory for reading directories. It is allocated on first use.
#[derive(Default)]
pub(crate) struct ListingBuffer(Option<ReadDirBuffer>);

impl ListingBuffer {
    pub(super) fn list(&mut self, directory: &Directory) -> Listing {
        directory.lister.list(directory, self.0.get_or_insert_default())
    }
}

impl fmt::Debug for ReadAhead {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReadAhead").finish_non_exhaustive()
    }
}

impl ReadAhead {
    pub(crate) fn new(workers: usize) -> Self {
        let queue = Queue { max_names_ahead: workers * MAX_NAMES_PER_WORKER, ..Queue::default() };
        Self { queue: Mutex::new(queue), is_listed: Condvar::new(), signal: bounded(1) }
    }

    /// Gets a message when there may be a directory to list. Then call [`Self::list`].
    pub(crate) fn signal(&self) -> &Receiver<()> {
        &self.signal.1
    }

    /// Lists directories until they have about `names` names, or there is none to list.
    pub(crate) fn list(&self, mut names: usize, buffer: &mut ListingBuffer) {
        let mut queue = lock(&self.queue);
        while names > 0
            && queue.has_work()
            && let Some((position, directory)) = queue.waiting.pop_first()
        {
            queue.in_progress.insert(position);
            self.wake_worker(&queue);
            drop(queue);
            // After a panic, the walk lists the directory itself, instead of waiting for ever.
            let listing = catch_unwind(AssertUnwindSafe(|| buffer.list(&directory)));
            queue = lock(&self.queue);
            let position = queue.in_progress.take(&directory.position);
            if let Some((position, listing)) = position.zip(listing.ok()) {
                queue.add_subdirectories(&listing);
                let weight = queue.weight(&listing);
                queue.names_ahead += weight;
                names = names.saturating_sub(weight);
                queue.finished.insert(position, listing);
            }
            if queue.awaited.take_if(|awaited| awaited == &directory.position).is_some() {
                self.is_listed.notify_one();
            }
        }
        self.wake_worker(&queue);
    }

    /// The listing of `directory`. Directories must be asked for in walk order.
    pub(super) fn take(&self, directory: &Directory, buffer: &mut ListingBuffer) -> Listing {
        let (mut queue, position) = (lock(&self.queue), &directory.position);
        while queue.in_progress.contains(position) {
            queue.awaited = Some(position.clone());
            queue = self.is_listed.wait(queue).unwrap_or_else(PoisonError::into_inner);
        }
        let listing = match queue.take_up_to(position) {
            Some(listing) => listing,
            None => {
                drop(queue);
                let listing = buffer.list(directory);
                queue = lock(&self.queue);
                queue.add_subdirectories(&listing);
                listing
            }
        };
        self.wake_worker(&queue);
        listing
    }

    fn wake_worker(&self, queue: &Queue) {
        if queue.has_work() {
            // If the channel is full, a worker is about to look anyway.
            let _ = self.signal.0.try_send(());
        }
    }
}

impl Queue {
    fn has_work(&self) -> bool {
        self.names_ahead < self.max_names_ahead && !self.waiting.is_empty()
    }

    /// A followed link is not queued. Only the walk can tell whether it leads in a circle.
    fn add_subdirectories(&mut self, listing: &Listing) {
        for (_, verdict) in &listing.entries {
            if let Verdict::Directory(directory) = verdict
                && !directory.may_be_link
            {
                self.waiting.insert(directory.position.clone(), directory.clone());
            }
        }
    }

    /// Returns the listing at `position` if it is finished. Forgets all else up to there, which the
    /// walk has passed over.
    fn take_up_to(&mut self, position: &Position) -> Option<Listing> {
        while let Some(passed) = self.waiting.first_entry().filter(|first| first.key() <= position)
        {
            passed.remove();
        }
        let mut wanted = None;
        while let Some(first) = self.finished.first_entry().filter(|first| first.key() <= position)
        {
            let (its_position, listing) = first.remove_entry();
            self.names_ahead -= self.weight(&listing);
            wanted = (its_position == *position).then_some(listing);
        }
        wanted
    }

    /// How much of the allowance a listing takes. An empty one needs memory too, and one huge
    /// directory that lies far ahead must not take all of it.
    fn weight(&self, listing: &Listing) -> usize {
        (4 + listing.entries.len() + listing.failures.len()).min(self.max_names_ahead / 3)
    }
}
