//! Walker → pool → collector. Every command runs on this, with its own [`Job`].
//!
//! The walker thread cuts the items into batches. Each batch carries a small channel of its own for
//! its results, and the collector, on the calling thread, drains those channels in the order that
//! the batches were made. Every channel is bounded, so a slow file or a stalled reader of the output
//! stops the workers instead of filling memory. A worker that has to wait helps with another's
//! big file: see [`TaskQueue`].

mod control;
mod handle;
mod results;
mod task_queue;

use std::ops::ControlFlow;

use crossbeam_channel::{Receiver, Sender, bounded};

use crate::error::{Error, Result};
use crate::halt::Halt;
use crate::summary::Summary;
pub(crate) use control::Control;
pub(crate) use handle::Phase;
pub use handle::{Progress, RunHandle};
use results::Delivery;
pub(crate) use results::{ResultBuffer, ResultSender};
pub(crate) use task_queue::{Pending, TaskQueue};

/// The weight of a full batch: see [`Job::weight`].
const FULL_BATCH: usize = 64;
/// How many batches each worker may be ahead of the collector.
const BATCHES_AHEAD: usize = 16;
/// How many parcels of one batch may wait for the collector.
const PARCELS_AHEAD: usize = 2;
/// See [`Job::open`]. More gain nothing.
const MAX_OPENED_AT_ONCE: u64 = 16;

/// What a command does with each item, usually a file.
pub(crate) trait Job: Sync {
    type Item: Send;
    /// Results, gathered over several items.
    type Buffer: ResultBuffer;
    /// What a worker reuses from one item to the next.
    type Worker<'job>
    where
        Self: 'job;
    /// What [`Self::open`] leaves for [`Self::run`]. It may hold one descriptor.
    type Opened;

    fn worker(&self) -> Self::Worker<'_>;

    /// The first step, which is taken for several items before any of them is run. Like system
    /// calls are quicker in a row.
    fn open<'job>(&'job self, worker: &mut Self::Worker<'job>, item: Self::Item) -> Self::Opened;

    /// Skips and errors are counted by the pipeline; the job counts the rest in `sender.totals`.
    fn run<'job>(
        &'job self,
        worker: &mut Self::Worker<'job>,
        item: Self::Opened,
        sender: &mut ResultSender<'_, 'job, Self::Buffer>,
    ) -> Result<(), Halt>;

    /// The work in `item`, where that is known in advance. A small file weighs 1.
    fn weight(&self, _item: &Self::Item) -> usize {
        1
    }
}

/// What the collector is given, in the order of the items.
pub(crate) enum Event<P> {
    Results(P),
    Error(Error),
}

struct Batch<J: Job> {
    items: Vec<Result<J::Item, Halt>>,
    results: Sender<Delivery<J::Buffer>>,
}

/// Runs `job` on every item. Breaking from `collect` ends the run early.
pub(crate) fn run<J: Job>(
    job: &J,
    items: impl Iterator<Item = Result<J::Item, Halt>> + Send,
    control: &Control,
    collect: impl FnMut(Event<J::Buffer>) -> ControlFlow<()>,
) -> Result<Summary> {
    let threads = control.threads();
    let (batch_sender, batches) = bounded(threads * BATCHES_AHEAD);
    let (order_sender, order) = bounded(threads * BATCHES_AHEAD);
    let tasks = TaskQueue::new(threads);
    std::thread::scope(|scope| {
        // On a thread of its own, since blocking inside a one-thread pool would deadlock.
        std::thread::Builder::new()
            .name("walker".into())
            .spawn_scoped(scope, move || {
                dispatch(job, items, control, &batch_sender, &order_sender)
            })
            .map_err(|cause| Error::io("start a thread", cause))?;
        Ok(control.pool().in_place_scope(move |workers| {
            for member in tasks {
                let batches = batches.clone();
                workers.spawn(move |_| work(job, &batches, member, control));
            }
            drop(batches);
            gather(order, control, collect)
        }))
    })
}

fn dispatch<J: Job>(
    job: &J,
    mut items: impl Iterator<Item = Result<J::Item, Halt>>,
    control: &Control,
    batches: &Sender<Batch<J>>,
    order: &Sender<Receiver<Delivery<J::Buffer>>>,
) {
    for sent in 0.. {
        // The first batches are small, so that a few files still spread over all workers.
        let mut room = (sent / (2 * control.threads())).clamp(1, FULL_BATCH);
        let mut batch = Vec::with_capacity(room);
        while room > 0 && !control.is_stopped() {
            let Some(item) = items.next() else { break };
            room = room.saturating_sub(item.as_ref().map_or(1, |item| job.weight(item)));
            batch.push(item);
        }
        let (results, receiver) = bounded(PARCELS_AHEAD);
        if batch.is_empty()
            || order.send(receiver).is_err()
            || batches.send(Batch { items: batch, results }).is_err()
        {
            return;
        }
    }
}

fn work<'job, J: Job>(
    job: &'job J,
    batches: &Receiver<Batch<J>>,
    tasks: TaskQueue<'job>,
    control: &'job Control,
) {
    let (mut worker, at_once) = (job.worker(), opened_at_once(tasks.size()));
    while let Some(Batch { items, results }) = tasks.receive(batches) {
        let mut sender = ResultSender::new(Some(results), &tasks, control);
        // A failure means that the run is ending, and nobody wants the rest of the batch.
        let _ = run_batch(job, &mut worker, items, at_once, &mut sender);
    }
    drop(worker);
    tasks.help_until_all_are_done();
}

/// All workers together stay within an eighth of the descriptors that the process may have.
fn opened_at_once(workers: usize) -> usize {
    let descriptors = crate::sys::open_file_limit().unwrap_or(u64::MAX);
    (descriptors / 8 / workers as u64).clamp(1, MAX_OPENED_AT_ONCE) as usize
}

fn run_batch<'job, J: Job>(
    job: &'job J,
    worker: &mut J::Worker<'job>,
    items: Vec<Result<J::Item, Halt>>,
    at_once: usize,
    sender: &mut ResultSender<'_, 'job, J::Buffer>,
) -> Result<(), Halt> {
    let (mut items, mut opened) = (items.into_iter(), Vec::with_capacity(at_once));
    while items.len() > 0 {
        sender.check_stop()?;
        let next = items.by_ref().take(at_once);
        opened.extend(next.map(|item| item.map(|item| job.open(worker, item))));
        for item in opened.drain(..) {
            sender.check_stop()?;
            let outcome = item.and_then(|item| job.run(worker, item, sender));
            sender.record_outcome(outcome)?;
        }
    }
    sender.flush()
}

fn gather<P>(
    order: Receiver<Receiver<Delivery<P>>>,
    control: &Control,
    mut collect: impl FnMut(Event<P>) -> ControlFlow<()>,
) -> Summary {
    let mut summary = Summary::default();
    let flow = order.iter().flatten().try_for_each(|Delivery { buffer, error, totals }| {
        // A stopped worker leaves a gap in the order, so nothing after it may be passed on.
        if control.is_stopped() {
            return ControlFlow::Break(());
        }
        summary.add(&totals);
        collect(Event::Results(buffer))?;
        error.map_or(ControlFlow::Continue(()), |error| collect(Event::Error(error)))
    });
    if flow.is_break() {
        control.stop();
    }
    summary.stopped = control.is_stopped();
    summary
}
