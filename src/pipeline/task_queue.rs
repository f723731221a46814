//! How workers share the work on a big file.
//!
//! The worker that owns the file queues its blocks as tasks, and takes their results in order. A
//! worker runs queued tasks whenever it would otherwise wait: for a batch, for the collector, or
//! for the result of its own task.
//!
//! rayon's work stealing would deadlock here. A worker that waits in `join` may steal a later batch
//! and then block on the collector, while the collector waits for the file that this worker left
//! unfinished.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crossbeam_channel::{
    Receiver, Sender, TryRecvError, TrySendError, bounded, never, select_biased, unbounded,
};

/// Enough that an idle worker always finds a task, and few enough to limit the memory of the tasks'
/// buffers.
const TASKS_PER_WORKER: usize = 3;

/// A task must not wait for another task.
type Task<'job> = Box<dyn FnOnce() + Send + 'job>;

#[derive(Debug)]
struct Counts {
    workers: usize,
    waiting_workers: AtomicUsize,
    free_permits: AtomicUsize,
}

/// One worker's access to the queue that all workers share.
pub(crate) struct TaskQueue<'job> {
    task_sender: Sender<Task<'job>>,
    tasks: Receiver<Task<'job>>,
    counts: Arc<Counts>,
}

/// Permission to start one task. The number of permits limits the tasks in flight.
pub(crate) struct Permit(Arc<Counts>);

impl Drop for Permit {
    fn drop(&mut self) {
        self.0.free_permits.fetch_add(1, Relaxed);
    }
}

/// The future result of a task. Get it with [`TaskQueue::finish`].
pub(crate) struct Pending<T> {
    result: Receiver<T>,
    _permit: Permit,
}

impl<'job> TaskQueue<'job> {
    /// Creates a queue, and returns each worker's access to it.
    pub(crate) fn new(workers: usize) -> Vec<Self> {
        // The permits limit the length of this channel.
        let (task_sender, tasks) = unbounded();
        let counts = Arc::new(Counts {
            workers,
            waiting_workers: AtomicUsize::new(0),
            free_permits: AtomicUsize::new(workers * TASKS_PER_WORKER),
        });
        let queue = |_| Self {
            task_sender: task_sender.clone(),
            tasks: tasks.clone(),
            counts: counts.clone(),
        };
        (0..workers).map(queue).collect()
    }

    /// The number of workers.
    pub(crate) fn size(&self) -> usize {
        self.counts.workers
    }

    /// Whether a task would be picked up at once. While all workers are busy, a file is fastest on
    /// one core.
    pub(crate) fn has_idle_workers(&self) -> bool {
        self.counts.waiting_workers.load(Relaxed) > 0
    }

    /// A permit for [`Self::start`]. `None` while too many tasks are in flight; the caller then
    /// does the work itself.
    pub(crate) fn reserve(&self) -> Option<Permit> {
        let taken =
            self.counts.free_permits.fetch_update(Relaxed, Relaxed, |free| free.checked_sub(1));
        taken.ok().map(|_| Permit(self.counts.clone()))
    }

    pub(crate) fn start<T: Send + 'job>(
        &self,
        permit: Permit,
        task: impl FnOnce() -> T + Send + 'job,
    ) -> Pending<T> {
        let (sender, result) = bounded(1);
        // Neither send can fail unless the result is no longer wanted.
        let _ = self.task_sender.send(Box::new(move || drop(sender.send(task()))));
        Pending { result, _permit: permit }
    }

    /// Returns the result of a task, and runs queued tasks while waiting for it.
    pub(crate) fn finish<T>(&self, pending: Pending<T>) -> T {
        self.receive(&pending.result).expect("a task panicked on another worker")
    }

    /// Receives a message, and runs queued tasks while waiting. `None` if all senders are gone.
    pub(super) fn receive<T>(&self, channel: &Receiver<T>) -> Option<T> {
        self.receive_or(channel, &never(), || {})
    }

    /// Like [`Self::receive`]. While no task is queued, it also calls `other_work` on each `signal`.
    pub(super) fn receive_or<T>(
        &self,
        channel: &Receiver<T>,
        signal: &Receiver<()>,
        mut other_work: impl FnMut(),
    ) -> Option<T> {
        match channel.try_recv() {
            Err(TryRecvError::Empty) => {}
            received => return received.ok(),
        }
        self.while_waiting(|| {
            select_biased! {
                recv(channel) -> message => Some(message.ok()),
                recv(self.tasks) -> task => task.map_or(None, |task| { task(); None }),
                recv(signal) -> _ => { other_work(); None },
            }
        })
    }

    /// Sends a message, and runs queued tasks while waiting. False if the receiver is gone.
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

    /// Runs queued tasks until every worker has run out of batches.
    pub(super) fn help_until_all_are_done(self) {
        self.counts.waiting_workers.fetch_add(1, Relaxed);
        drop(self.task_sender);
        self.tasks.iter().for_each(|task| task());
    }

    /// Repeats `attempt` until it gives an outcome. Meanwhile, this worker counts as idle.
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
