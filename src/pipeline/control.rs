//! What the threads of a run share: how many there are, how far they are, and whether to stop.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed, Ordering::SeqCst};
use std::sync::{Mutex, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Error, Result};

/// Beyond this, threads only cost memory.
const MAX_THREADS: usize = 512;

/// One of the passes of a run that has several.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Phase {
    pub(crate) name: &'static str,
    /// How much it will read, if that is known.
    pub(crate) bytes: Option<u64>,
}

#[derive(Debug)]
pub(crate) struct Control {
    pool: ThreadPool,
    stopped: AtomicBool,
    files: AtomicU64,
    bytes: AtomicU64,
    phase: Mutex<Option<Phase>>,
}

impl Control {
    /// With 0 threads, there is one for each core.
    pub(crate) fn new(threads: usize) -> Result<Self> {
        let threads =
            NonZeroUsize::new(threads).or_else(|| std::thread::available_parallelism().ok());
        let threads = threads.map_or(1, NonZeroUsize::get).min(MAX_THREADS);
        let pool =
            ThreadPoolBuilder::new().num_threads(threads).thread_name(|_| "worker".into()).build();
        let pool = pool.map_err(|cause| {
            Error::limit(format!("cannot start {threads} threads: {cause}; ask for fewer"))
        })?;
        Ok(Self {
            pool,
            stopped: AtomicBool::new(false),
            files: AtomicU64::new(0),
            bytes: AtomicU64::new(0),
            phase: Mutex::new(None),
        })
    }

    pub(crate) fn threads(&self) -> usize {
        self.pool.current_num_threads()
    }

    pub(crate) fn pool(&self) -> &ThreadPool {
        &self.pool
    }

    pub(crate) fn stop(&self) {
        self.stopped.store(true, SeqCst);
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.stopped.load(SeqCst)
    }

    /// Starts counting anew, for the progress bar only.
    pub(crate) fn begin(&self, phase: Phase) {
        self.files.store(0, Relaxed);
        self.bytes.store(0, Relaxed);
        *self.phase.lock().unwrap_or_else(PoisonError::into_inner) = Some(phase);
    }

    pub(crate) fn phase(&self) -> Option<Phase> {
        *self.phase.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Notes work done, for the progress bar only.
    pub(crate) fn advance(&self, files: u64, bytes: u64) {
        self.files.fetch_add(files, Relaxed);
        self.bytes.fetch_add(bytes, Relaxed);
    }

    /// The files and bytes done so far.
    pub(crate) fn progress(&self) -> (u64, u64) {
        (self.files.load(Relaxed), self.bytes.load(Relaxed))
    }
}
