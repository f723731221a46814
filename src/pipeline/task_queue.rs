//! How workers share the work on a big file.
//!
//! The worker that owns the file queues its blocks as tasks, and takes their results in order. A
//! worker runs queued tasks whenever it would otherwise wait: for a batch, for the collector, or
//! for the result of its own task.
//!
//! A *long* task, such as unpacking a block of an xz file, takes milliseconds or more and may need
//! much memory. Long tasks have their own permits, or the short tasks that search their output would
//! take every permit that is given back. They also have their own channel. An owner that waits for a
//! short task starts no long one, since the other workers would run out of tasks meanwhile.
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
/// The memory of all long tasks and of their results. It holds two blocks of `xz -9`. Under a limit on
/// memory they get an eighth of that limit at most, since their decoders need memory too.
const MAX_LONG_TASK_BYTES: usize = 512 << 20;

/// A task must not wait for another task.
type Task<'job> = Box<dyn FnOnce() + Send + 'job>;

#[derive(Debug)]
struct Counts {
    workers: usize,
    waiting_workers: AtomicUsize,
    /// How much is left of each [`Resource`].
    free: [AtomicUsize; 3],
}

#[derive(Clone, Copy)]
enum Resource {
    Tasks,
    LongTasks,
    LongTaskBytes,
}

/// One worker's access to the queue that all workers share.
#[derive(Clone)]
pub(crate) struct TaskQueue<'job> {
    task_sender: Sender<Task<'job>>,
    tasks: Receiver<Task<'job>>,
    long_task_sender: Sender<Task<'job>>,
    long_tasks: Receiver<Task<'job>>,
    counts: Arc<Counts>,
}

/// Permission to start one task. The number of permits limits the tasks in flight.
pub(crate) struct Permit {
    counts: Arc<Counts>,
    resource: Resource,
    amount: usize,
}

impl Drop for Permit {
    fn drop(&mut self) {
        self.counts.free[self.resource as usize].fetch_add(self.amount, Relaxed);
    }
}

/// The future result of a task. Get it with [`TaskQueue::finish`].
pub(crate) struct Pending<T> {
    result: Receiver<T>,
    /// A long task has none here, because it holds its permits itself.
    permit: Option<Permit>,
}

impl<'job> TaskQueue<'job> {
    /// Creates a queue, and returns each worker's access to it.
    pub(crate) fn new(workers: usize) -> Vec<Self> {
        // The permits limit the length of these channels.
        let (task_sender, tasks) = unbounded();
        let (long_task_sender, long_tasks) = unbounded();
        let max_tasks = workers * TASKS_PER_WORKER;
        let share = crate::sys::memory_limit().unwrap_or(u64::MAX) / 8;
        let max_bytes = share.min(MAX_LONG_TASK_BYTES as u64) as usize;
        let counts = Arc::new(Counts {
            workers,
            waiting_workers: AtomicUsize::new(0),
            free: [max_tasks, max_tasks, max_bytes].map(AtomicUsize::new),
        });
        let queue = |_| Self {
            task_sender: task_sender.clone(),
            tasks: tasks.clone(),
            long_task_sender: long_task_sender.clone(),
            long_tasks: long_tasks.clone(),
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
        self.take(Resource::Tasks, 1)
    }

    /// The permits for a long task that needs `bytes` of memory.
    pub(super) fn reserve_long(&self, bytes: usize) -> Option<[Permit; 2]> {
        Some([self.take(Resource::LongTasks, 1)?, self.take(Resource::LongTaskBytes, bytes)?])
    }

    fn take(&self, resource: Resource, amount: usize) -> Option<Permit> {
        let free = &self.counts.free[resource as usize];
        free.fetch_update(Relaxed, Relaxed, |free| free.checked_sub(amount)).ok()?;
        Some(Permit { counts: self.counts.clone(), resource, amount })
    }

    pub(crate) fn start<T: Send + 'job>(
        &self,
        permit: Permit,
        task: impl FnOnce() -> T + Send + 'job,
    ) -> Pending<T> {
        self.queue(Some(permit), task)
    }

    /// Like [`Self::start`]. Without a `permit`, this starts a long task, which must hold its permits itself.
    pub(super) fn queue<T: Send + 'job>(
        &self,
        permit: Option<Permit>,
        task: impl FnOnce() -> T + Send + 'job,
    ) -> Pending<T> {
        let (sender, result) = bounded(1);
        let channel = if permit.is_some() { &self.task_sender } else { &self.long_task_sender };
        // Neither send can fail unless the result is no longer wanted.
        let _ = channel.send(Box::new(move || drop(sender.send(task()))));
        Pending { result, permit }
    }

    /// Returns the result of a task, and runs queued tasks while waiting for it.
    pub(crate) fn finish<T>(&self, pending: Pending<T>) -> T {
        let long_tasks = if pending.permit.is_some() { &never() } else { &self.long_tasks };
        self.receive_running(&pending.result, long_tasks, &never(), || {})
            .expect("a task panicked on another worker")
    }

    /// Receives a message, and runs queued tasks while waiting. `None` if all senders are gone.
    /// While no task is queued, it also calls `other_work` on each `signal`.
    pub(super) fn receive_or<T>(
        &self,
        channel: &Receiver<T>,
        signal: &Receiver<()>,
        other_work: impl FnMut(),
    ) -> Option<T> {
        self.receive_running(channel, &self.long_tasks, signal, other_work)
    }

    fn receive_running<T>(
        &self,
        channel: &Receiver<T>,
        long_tasks: &Receiver<Task<'job>>,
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
                recv(long_tasks) -> task => task.map_or(None, |task| { task(); None }),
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
                recv(self.long_tasks) -> task => task.map_or(None, |task| { task(); None }),
                recv(self.tasks) -> task => task.map_or(None, |task| { task(); None }),
            }
        })
    }

    /// Runs queued tasks until every worker has run out of batches.
    pub(super) fn help_until_all_are_done(self) {
        self.counts.waiting_workers.fetch_add(1, Relaxed);
        drop((self.task_sender, self.long_task_sender));
        while let Ok(task) = select_biased! {
            recv(self.long_tasks) -> task => task,
            recv(self.tasks) -> task => task,
        } {
            task();
        }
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
