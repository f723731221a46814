//! A pool of buffers, in which each worker reuses the buffers that are in its own cache.

use std::sync::{Mutex, MutexGuard};

use crate::threads::lock;

/// If there are more workers than this, some share a free list.
const FREE_LISTS: usize = 64;
/// A worker rarely has more buffers than this in use at once.
const MAX_PER_WORKER: usize = 8;

/// The free list that a buffer came from, and goes back to.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct FreeListId(usize);

/// Each list is aligned so that no two share a cache line.
#[derive(Debug, Default)]
#[repr(align(128))]
struct FreeList<T>(Mutex<Vec<T>>);

#[derive(Debug)]
pub(super) struct BufferPool<T> {
    lists: Vec<FreeList<T>>,
    max_per_list: usize,
}

impl<T: Default> BufferPool<T> {
    /// Buffers that do not fit in a core's cache are shared by all workers, so that fewer are made.
    pub(super) fn new(fits_cache: bool) -> Self {
        let (lists, max_per_list) =
            if fits_cache { (FREE_LISTS, MAX_PER_WORKER) } else { (1, usize::MAX) };
        Self { lists: (0..lists).map(|_| FreeList::default()).collect(), max_per_list }
    }

    /// A buffer that this worker has used before, or else a new one.
    pub(super) fn take(&self) -> (T, FreeListId) {
        let id = FreeListId(rayon::current_thread_index().unwrap_or(0) % self.lists.len());
        (self.list(id).pop().unwrap_or_default(), id)
    }

    pub(super) fn put_back(&self, id: FreeListId, buffer: T) {
        let mut list = self.list(id);
        if list.len() < self.max_per_list {
            list.push(buffer);
        }
    }

    fn list(&self, id: FreeListId) -> MutexGuard<'_, Vec<T>> {
        lock(&self.lists[id.0].0)
    }
}
