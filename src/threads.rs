//! Starting a pool of worker threads, and locking what they share.

use std::num::NonZeroUsize;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

use crate::error::{Error, Result};

/// More threads than this only cost memory.
const MAX_THREADS: usize = 512;

/// Starts `threads` workers, but at most [`MAX_THREADS`]. 0 means one for each core.
pub(crate) fn pool(threads: usize) -> Result<ThreadPool> {
    builder(threads).build().map_err(|cause| start_error(threads, cause))
}

/// Runs `work` in such a pool, and waits for the threads to end. A dropped pool's threads linger,
/// and under a limit on memory they could keep the next pool from starting.
pub(crate) fn in_temporary_pool<T: Send>(
    threads: usize,
    work: impl FnOnce() -> T + Send,
) -> Result<T> {
    let result = std::thread::scope(|scope| {
        let mut workers = Vec::new();
        let pool = builder(threads).spawn_handler(|worker| {
            let thread = std::thread::Builder::new().name(worker.name().unwrap_or_default().into());
            workers.push(thread.spawn_scoped(scope, || worker.run())?);
            Ok(())
        });
        let result = pool.build().map(|pool| pool.install(work));
        // The scope alone would not wait for the system to free the threads' stacks.
        workers.into_iter().for_each(|worker| drop(worker.join()));
        result
    });
    result.map_err(|cause| start_error(threads, cause))
}

/// Locks `mutex`, even if a thread panicked while it held the lock. That panic is reported on its own.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn builder(threads: usize) -> ThreadPoolBuilder {
    ThreadPoolBuilder::new().num_threads(count(threads)).thread_name(|_| "worker".into())
}

fn count(threads: usize) -> usize {
    let threads = NonZeroUsize::new(threads).or_else(|| std::thread::available_parallelism().ok());
    threads.map_or(1, NonZeroUsize::get).min(MAX_THREADS)
}

fn start_error(threads: usize, cause: ThreadPoolBuildError) -> Error {
    Error::limit(format!("cannot start {} threads: {cause}; ask for fewer", count(threads)))
}
