//! Where a job puts its results.

use std::mem::take;

use crossbeam_channel::Sender;

use super::{Control, TaskQueue};
use crate::error::Error;
use crate::halt::Halt;
use crate::summary::Summary;

/// A buffer is sent on once it holds about this many bytes.
const PARCEL_BYTES: usize = 48 << 10;

/// Results on their way to the collector.
pub(crate) trait ResultBuffer: Default + Send {
    /// Roughly how much memory it holds.
    fn bytes(&self) -> usize;
}

impl<T: Send> ResultBuffer for Vec<T> {
    fn bytes(&self) -> usize {
        size_of_val(self.as_slice())
    }
}

pub(super) struct Delivery<P> {
    pub(super) buffer: P,
    /// What went wrong after the results in the buffer.
    pub(super) error: Option<Error>,
    pub(super) totals: Summary,
}

/// A worker's end of the pipeline, for one batch.
pub(crate) struct ResultSender<'batch, 'job, P> {
    pub(crate) buffer: P,
    /// What to add to the run's summary.
    pub(crate) totals: Summary,
    pub(crate) tasks: &'batch TaskQueue<'job>,
    pub(crate) control: &'job Control,
    /// `None` if all is thrown away.
    results: Option<Sender<Delivery<P>>>,
    shipped_totals: Summary,
}

impl<'batch, 'job, P: ResultBuffer> ResultSender<'batch, 'job, P> {
    pub(super) fn new(
        results: Option<Sender<Delivery<P>>>,
        tasks: &'batch TaskQueue<'job>,
        control: &'job Control,
    ) -> Self {
        Self {
            buffer: P::default(),
            totals: Summary::default(),
            tasks,
            control,
            results,
            shipped_totals: Summary::default(),
        }
    }

    /// One for a trial run, of which only the totals are kept.
    pub(crate) fn discarding(&self) -> Self {
        Self::new(None, self.tasks, self.control)
    }

    /// Those that were sent on, and those that were not yet.
    pub(crate) fn all_totals(&self) -> Summary {
        let mut all = self.shipped_totals.clone();
        all.add(&self.totals);
        all
    }

    /// To be called between the records of an item that may have many. Waits for a slow collector.
    #[inline]
    pub(crate) fn flush_if_full(&mut self) -> Result<(), Halt> {
        if self.buffer.bytes() >= PARCEL_BYTES { self.flush() } else { Ok(()) }
    }

    /// Lets the results of a long file appear as they come, where that costs no waiting.
    pub(crate) fn flush_if_awaited(&mut self) -> Result<(), Halt> {
        if self.buffer.bytes() > 0 && self.results.as_ref().is_some_and(Sender::is_empty) {
            self.flush()
        } else {
            Ok(())
        }
    }

    /// Sends the results so far without waiting for more.
    pub(crate) fn flush(&mut self) -> Result<(), Halt> {
        self.deliver(None)
    }

    /// Reports an error that does not end the work on the item.
    pub(crate) fn send_error(&mut self, error: Error) -> Result<(), Halt> {
        self.totals.errors += 1;
        self.deliver(Some(error))
    }

    /// To be called between the blocks of a long file.
    pub(crate) fn check_stop(&self) -> Result<(), Halt> {
        if self.control.is_stopped() { Err(Halt::Stopped) } else { Ok(()) }
    }

    /// Accounts for how an item ended. Only [`Halt::Stopped`] is passed on.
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
        self.shipped_totals.add(&self.totals);
        let delivery =
            Delivery { buffer: take(&mut self.buffer), error, totals: take(&mut self.totals) };
        if self.results.as_ref().is_none_or(|results| self.tasks.send(results, delivery)) {
            Ok(())
        } else {
            Err(Halt::Stopped)
        }
    }
}
