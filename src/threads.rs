//! Starting a pool of worker threads.

use std::num::NonZeroUsize;

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Error, Result};

/// More threads than this only cost memory.
const MAX_THREADS: usize = 512;

/// Starts `threads` workers, but at most [`MAX_THREADS`]. 0 means one for each core.
pub(crate) fn pool(threads: usize) -> Result<ThreadPool> {
    let threads = NonZeroUsize::new(threads).or_else(|| std::thread::available_parallelism().ok());
    let threads = threads.map_or(1, NonZeroUsize::get).min(MAX_THREADS);
    let pool =
        ThreadPoolBuilder::new().num_threads(threads).thread_name(|_| "worker".into()).build();
    pool.map_err(|cause| {
        Error::limit(format!("cannot start {threads} threads: {cause}; ask for fewer"))
    })
}
