//! Running a [`Job`]: the loops of the walker, the workers and the collector.

use std::ops::ControlFlow;

use crossbeam_channel::{Receiver, Sender, bounded, never};

use super::control::Control;
use super::job::Job;
use super::results::{Delivery, ResultSender};
use super::task_queue::TaskQueue;
use crate::error::{Error, Result};
use crate::halt::Halt;
use crate::summary::Summary;
use crate::sys;
use crate::walk::ListingBuffer;

/// A batch is full once its items [weigh](Job::weight) this much.
const MAX_BATCH_WEIGHT: usize = 64;
/// A busy worker lists more names than it uses up, so that the listings get ahead of the walk.
const NAMES_LISTED_PER_BATCH: usize = 3 * MAX_BATCH_WEIGHT;
/// How many batches each worker may be ahead of the collector.
const MAX_BATCHES_AHEAD: usize = 16;
/// How many result buffers of one batch may wait for the collector.
const MAX_BUFFERS_AHEAD: usize = 2;
/// How many items a worker [opens](Job::open) before it runs them. Opening more is no faster.
const MAX_OPENED_AT_ONCE: u64 = 16;

/// What the collector receives, in the order of the items.
pub(crate) enum Event<B> {
    Results(B),
    Error(Error),
}

struct Batch<J: Job> {
    items: Vec<Result<J::Item, Halt>>,
    results: Sender<Delivery<J::Buffer>>,
}

/// Runs `job` on every item, and calls `collect` on this thread. If `collect` breaks, the run ends
/// early. Fails only if the walker thread cannot be started.
pub(crate) fn run<J: Job>(
    job: &J,
    items: impl Iterator<Item = Result<J::Item, Halt>> + Send,
    control: &Control,
    collect: impl FnMut(Event<J::Buffer>) -> ControlFlow<()>,
) -> Result<Summary> {
    let threads = control.threads();
    let (batch_sender, batches) = bounded(threads * MAX_BATCHES_AHEAD);
    let (order_sender, order) = bounded(threads * MAX_BATCHES_AHEAD);
    let tasks = TaskQueue::new(threads);
    std::thread::scope(|scope| {
        // The walker has its own thread. It blocks when the channels are full, which would deadlock
        // a pool of one thread.
        std::thread::Builder::new()
            .name("walker".into())
            .spawn_scoped(scope, move || {
                send_batches(job, items, control, &batch_sender, &order_sender)
            })
            .map_err(|cause| Error::io("start a thread", cause))?;
        Ok(control.pool().in_place_scope(move |workers| {
            for queue in tasks {
                let batches = batches.clone();
                workers.spawn(move |_| run_worker(job, &batches, queue, control));
            }
            drop(batches);
            collect_in_order(order, control, collect)
        }))
    })
}

/// Sends each batch to the workers, and the receiver of its results to the collector.
fn send_batches<J: Job>(
    job: &J,
    mut items: impl Iterator<Item = Result<J::Item, Halt>>,
    control: &Control,
    batches: &Sender<Batch<J>>,
    order: &Sender<Receiver<Delivery<J::Buffer>>>,
) {
    for sent in 0.. {
        // The first batches are small, so that a few files still spread over all workers.
        let mut weight_left = (sent / (2 * control.threads())).clamp(1, MAX_BATCH_WEIGHT);
        let mut batch = Vec::with_capacity(weight_left);
        while weight_left > 0 && !control.is_stopped() {
            let Some(item) = items.next() else { break };
            weight_left =
                weight_left.saturating_sub(item.as_ref().map_or(1, |item| job.weight(item)));
            batch.push(item);
        }
        let (results, receiver) = bounded(MAX_BUFFERS_AHEAD);
        if batch.is_empty()
            || order.send(receiver).is_err()
            || batches.send(Batch { items: batch, results }).is_err()
        {
            return;
        }
    }
}

fn run_worker<'job, J: Job>(
    job: &'job J,
    batches: &Receiver<Batch<J>>,
    tasks: TaskQueue<'job>,
    control: &'job Control,
) {
    let (mut worker, at_once) = (job.worker(), opened_at_once(tasks.size()));
    let (read_ahead, mut buffer) = (control.read_ahead(), ListingBuffer::default());
    let has_directory = read_ahead.map_or_else(never, |read_ahead| read_ahead.signal().clone());
    let mut list = |names| {
        let read_ahead = read_ahead.filter(|_| !control.is_stopped());
        read_ahead.inspect(|read_ahead| read_ahead.list(names, &mut buffer));
    };
    while let Some(Batch { items, results }) = tasks.receive_or(batches, &has_directory, || list(1))
    {
        let mut sender = ResultSender::new(Some(results), &tasks, control);
        // A failure means that the run is ending, so the rest of the batch is not needed.
        let _ = run_batch(job, &mut worker, items, at_once, &mut sender);
        // The collector must not wait for the end of this batch while a directory is listed.
        drop(sender);
        list(NAMES_LISTED_PER_BATCH);
    }
    drop(worker);
    tasks.help_until_all_are_done();
}

/// How many items each worker may hold open. Together, the workers use at most an eighth of the
/// process's file descriptors.
fn opened_at_once(workers: usize) -> usize {
    let descriptors = sys::open_file_limit().unwrap_or(u64::MAX);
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

fn collect_in_order<B>(
    order: Receiver<Receiver<Delivery<B>>>,
    control: &Control,
    mut collect: impl FnMut(Event<B>) -> ControlFlow<()>,
) -> Summary {
    let mut summary = Summary::default();
    let flow = order.iter().flatten().try_for_each(|Delivery { buffer, error, totals }| {
        // A stopped worker leaves a gap in the results, so no later result may be passed on.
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
