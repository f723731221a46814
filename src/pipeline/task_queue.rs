//! How workers share a big file.
//!
//! The worker that owns the file offers its blocks as tasks and takes their results in order. A
//! worker runs such tasks whenever it would otherwise wait: for a batch, for the collector, or for
//! a task of its own. rayon's stealing cannot do this, because a worker that waits in `join` may
//! steal a later batch, block on the collector, and bury the file that the collector is waiting for.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crossbeam_channel::{
    Receiver, Sender, TryRecvError, TrySendError, bounded, select_biased, unbounded,
};

/// Enough that a helper always finds a task, and few enough to bound their buffers.
const TASKS_PER_WORKER: usize = 3;

/// A task must not wait for another.
type Task<'job> = Box<dyn FnOnce() + Send + 'job>;

#[derive(Debug)]
struct Counts {
    workers: usize,
    waiting_workers: AtomicUsize,
    free_places: AtomicUsize,
}

/// One worker's link to the others.
pub(crate) struct TaskQueue<'job> {
    offers: Sender<Task<'job>>,
    tasks: Receiver<Task<'job>>,
    counts: Arc<Counts>,
}

/// The right to start one task.
pub(crate) struct Place(Arc<Counts>);

impl Drop for Place {
    fn drop(&mut self) {
        self.0.free_places.fetch_add(1, Relaxed);
    }
}

/// The result of a task, to come.
pub(crate) struct Pending<T> {
    result: Receiver<T>,
    _place: Place,
}

impl<'job> TaskQueue<'job> {
    pub(crate) fn new(workers: usize) -> Vec<Self> {
        // Bounded by the places.
        let (offers, tasks) = unbounded();
        let counts = Arc::new(Counts {
            workers,
            waiting_workers: AtomicUsize::new(0),
            free_places: AtomicUsize::new(workers * TASKS_PER_WORKER),
        });
        let member =
            |_| Self { offers: offers.clone(), tasks: tasks.clone(), counts: counts.clone() };
        (0..workers).map(member).collect()
    }

    pub(crate) fn size(&self) -> usize {
        self.counts.workers
    }

    /// Whether offering tasks would pay. While all are busy, a file is best left on one core.
    pub(crate) fn has_idle_workers(&self) -> bool {
        self.counts.waiting_workers.load(Relaxed) > 0
    }

    /// `None` while too many tasks are under way; the caller then does the work itself.
    pub(crate) fn reserve(&self) -> Option<Place> {
        let taken =
            self.counts.free_places.fetch_update(Relaxed, Relaxed, |free| free.checked_sub(1));
        taken.ok().map(|_| Place(self.counts.clone()))
    }

    pub(crate) fn start<T: Send + 'job>(
        &self,
        place: Place,
        task: impl FnOnce() -> T + Send + 'job,
    ) -> Pending<T> {
        let (sender, result) = bounded(1);
        // Neither send can fail unless the result is no longer wanted.
        let _ = self.offers.send(Box::new(move || drop(sender.send(task()))));
        Pending { result, _place: place }
    }

    pub(crate) fn finish<T>(&self, pending: Pending<T>) -> T {
        self.receive(&pending.result).expect("a task panicked on another worker")
    }

    /// Helps until a message comes, or its senders are gone.
    pub(super) fn receive<T>(&self, channel: &Receiver<T>) -> Option<T> {
        match channel.try_recv() {
            Err(TryRecvError::Empty) => {}
            received => return received.ok(),
        }
        self.while_waiting(|| {
            select_biased! {
                recv(channel) -> message => Some(message.ok()),
                recv(self.tasks) -> task => task.map_or(None, |task| { task(); None }),
            }
        })
    }

    /// Helps until the message is sent. False if its receiver is gone.
    pub(super) fn send<T>(&self, channel: &Sender<T>, message: T) -> bool {
        let mut message = match channel.try_send(message) {
            Err(TrySendError::Full(message)) => Some(message),
            sent => return sent.is_ok(),
        };
        self.while_waiting(|| {
            select_biased! {
                send(channel, message.take().expect("sent once")) -> sent => Some(sent.is_ok()),
                recv(self.tasks) -> task => task.map_or(None, |task| { task(); None }),
            }
        })
    }

    pub(super) fn help_until_all_are_done(self) {
        self.counts.waiting_workers.fetch_add(1, Relaxed);
        drop(self.offers);
        self.tasks.iter().for_each(|task| task());
    }

    fn while_waiting<T>(&self, mut attempt: impl FnMut() -> Option<T>) -> T {
        self.counts.waiting_workers.fetch_add(1, Relaxed);
        let outcome = loop {
            if let Some(outcome) = attempt() {
                break outcome;
            }
        };
        self.counts.waiting_workers.fetch_sub(1, Relaxed);
        outcome
    }
}
