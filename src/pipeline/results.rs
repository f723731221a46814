//! How a job's results travel from a worker to the collector.

use std::borrow::Cow;
use std::mem::take;

use crossbeam_channel::Sender;

use super::control::Control;
use super::idle_workers::IdleWorkers;
use super::task_queue::TaskQueue;
use crate::error::Error;
use crate::halt::Halt;
use crate::summary::Summary;

/// A buffer is sent to the collector once it holds about this many bytes.
const FLUSH_BYTES: usize = 48 << 10;

/// Results on their way to the collector.
pub(crate) trait ResultBuffer: Default + Send {
    /// Roughly how many bytes of results the buffer holds.
    fn bytes(&self) -> usize;
}

impl<T: Send> ResultBuffer for Vec<T> {
    fn bytes(&self) -> usize {
        size_of_val(self.as_slice())
    }
}

/// One message from a worker to the collector.
pub(super) struct Delivery<B> {
    pub(super) buffer: B,
    /// An error that occurred after the results in the buffer.
    pub(super) error: Option<Error>,
    pub(super) totals: Summary,
}

/// A worker's end of the pipeline, for one batch.
pub(crate) struct ResultSender<'batch, 'job, B> {
    pub(crate) buffer: B,
    /// The counts to add to the run's summary. They are sent, and reset, with the buffer.
    pub(crate) totals: Summary,
    pub(crate) tasks: &'batch TaskQueue<'job>,
    pub(crate) control: &'job Control,
    /// `None` in a [discarding](Self::discarding) sender.
    results: Option<Sender<Delivery<B>>>,
    sent_totals: Summary,
}

impl<'batch, 'job, B: ResultBuffer> ResultSender<'batch, 'job, B> {
    pub(super) fn new(
        results: Option<Sender<Delivery<B>>>,
        tasks: &'batch TaskQueue<'job>,
        control: &'job Control,
    ) -> Self {
        Self {
            buffer: B::default(),
            totals: Summary::default(),
            tasks,
            control,
            results,
            sent_totals: Summary::default(),
        }
    }

    /// A sender for a trial run. It throws away results and errors, and keeps only the totals.
    pub(crate) fn discarding<Other: ResultBuffer>(&self) -> ResultSender<'batch, 'job, Other> {
        ResultSender::new(None, self.tasks, self.control)
    }

    /// The other workers, to which work on the current item can be offered.
    pub(crate) fn helpers(&self) -> IdleWorkers<'batch, 'job> {
        IdleWorkers { tasks: Cow::Borrowed(self.tasks), control: self.control }
    }

    /// The totals of the whole batch so far, including those already sent.
    pub(crate) fn all_totals(&self) -> Summary {
        let mut all = self.sent_totals.clone();
        all.add(&self.totals);
        all
    }

    /// Sends the buffer if it is full, and waits if the collector is behind. Call this between the
    /// results of an item that may have many.
    #[inline]
    pub(crate) fn flush_if_full(&mut self) -> Result<(), Halt> {
        if self.buffer.bytes() >= FLUSH_BYTES { self.flush() } else { Ok(()) }
    }

    /// Sends the buffer if nothing else of this batch is waiting for the collector. This never
    /// blocks, and lets the results of a long file appear as they are found.
    pub(crate) fn flush_if_channel_empty(&mut self) -> Result<(), Halt> {
        if self.buffer.bytes() > 0 && self.results.as_ref().is_some_and(Sender::is_empty) {
            self.flush()
        } else {
            Ok(())
        }
    }

    /// Sends the buffer, however little it holds.
    pub(crate) fn flush(&mut self) -> Result<(), Halt> {
        self.deliver(None)
    }

    /// Sends the buffer and then `error`, and counts the error. The work on the item may go on.
    pub(crate) fn send_error(&mut self, error: Error) -> Result<(), Halt> {
        self.totals.errors += 1;
        self.deliver(Some(error))
    }

    /// Fails if the run is ending. Call this between the blocks of a long file.
    pub(crate) fn check_stop(&self) -> Result<(), Halt> {
        if self.control.is_stopped() { Err(Halt::Stopped) } else { Ok(()) }
    }

    /// Counts a skipped item, or sends the error of a failed item. Returns an error only if the run
    /// is ending.
    pub(crate) fn record_outcome(&mut self, outcome: Result<(), Halt>) -> Result<(), Halt> {
        match outcome {
            Ok(()) => self.flush_if_full(),
            Err(Halt::Skipped(reason)) => {
                self.totals.skip(reason);
                Ok(())
            }
            Err(Halt::Failed(error)) => self.send_error(error),
            Err(Halt::Stopped) => Err(Halt::Stopped),
        }
    }

    fn deliver(&mut self, error: Option<Error>) -> Result<(), Halt> {
        self.sent_totals.add(&self.totals);
        let delivery =
            Delivery { buffer: take(&mut self.buffer), error, totals: take(&mut self.totals) };
        if self.results.as_ref().is_none_or(|results| self.tasks.send(results, delivery)) {
            Ok(())
        } else {
            Err(Halt::Stopped)
        }
    }
}
