//! What the threads of one run share: the thread pool, the progress and the stop flag.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use rayon::ThreadPool;

use super::handle::{Phase, RunHandle};
use crate::error::Result;
use crate::walk::ReadAhead;

/// The run's own side of a [`RunHandle`], with the threads that do the work.
#[derive(Debug)]
pub(crate) struct Control {
    pool: ThreadPool,
    is_stopped: AtomicBool,
    handle: RunHandle,
    read_ahead: Arc<ReadAhead>,
}

impl Control {
    /// Starts `threads` workers, or one for each core if that is 0, and resets the progress of
    /// `handle`.
    pub(crate) fn new(threads: usize, handle: &RunHandle) -> Result<Self> {
        let pool = crate::threads::pool(threads)?;
        let workers = pool.current_num_threads();
        handle.reset_progress(None);
        Ok(Self {
            pool,
            is_stopped: AtomicBool::new(false),
            handle: handle.clone(),
            read_ahead: Arc::new(ReadAhead::new(workers)),
        })
    }

    pub(crate) fn threads(&self) -> usize {
        self.pool.current_num_threads()
    }

    pub(crate) fn pool(&self) -> &ThreadPool {
        &self.pool
    }

    /// Where the run's walk queues directories for the workers. A single worker has enough to do.
    pub(crate) fn read_ahead(&self) -> Option<&Arc<ReadAhead>> {
        (self.threads() > 1).then_some(&self.read_ahead)
    }

    /// Ends this run early. The handle is not cancelled, so it can be used for another run.
    pub(crate) fn stop(&self) {
        self.is_stopped.store(true, SeqCst);
    }

    /// Whether this run was stopped or its handle was cancelled.
    pub(crate) fn is_stopped(&self) -> bool {
        self.is_stopped.load(SeqCst) || self.handle.is_cancelled()
    }

    /// Makes the progress show `phase`, and count from zero.
    pub(crate) fn begin_phase(&self, phase: Phase) {
        self.handle.reset_progress(Some(phase));
    }

    /// Adds finished work to the progress. The run's summary is counted separately.
    pub(crate) fn advance(&self, files: u64, bytes: u64) {
        self.handle.advance(files, bytes);
    }
}

impl Drop for Control {
    fn drop(&mut self) {
        self.handle.finish_progress();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stopping_ends_one_run_and_cancelling_ends_every_run() {
        let handle = RunHandle::new();
        let [first, second] = [(); 2].map(|()| Control::new(1, &handle).unwrap());
        first.stop();
        assert!(first.is_stopped() && !second.is_stopped() && !handle.is_cancelled());
        handle.cancel();
        assert!(second.is_stopped() && Control::new(1, &handle).unwrap().is_stopped());
    }

    #[test]
    fn each_phase_and_each_run_counts_from_zero() {
        let handle = RunHandle::new();
        let control = Control::new(1, &handle).unwrap();
        control.advance(5, 50);
        control.begin_phase(Phase { name: "Hashing", total_bytes: Some(90) });
        control.advance(1, 20);
        let progress = handle.progress();
        assert_eq!((progress.files, progress.bytes), (1, 20));
        assert_eq!((progress.phase, progress.total_bytes), (Some("Hashing"), Some(90)));

        let next = Control::new(1, &handle).unwrap();
        assert_eq!(handle.progress(), Default::default());
        drop(next);
        assert!(handle.progress().is_finished);
    }
}
