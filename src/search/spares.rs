//! Memory to be used again, kept by the worker in whose cache it is.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// More workers than this share shelves.
const SHELVES: usize = 64;
/// A worker has more in use at once only in a burst.
const MAX_FOR_A_WORKER: usize = 8;

/// The shelf that something came from.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Home(usize);

/// Aligned, so that no two share a cache line.
#[derive(Debug, Default)]
#[repr(align(128))]
struct Shelf<T>(Mutex<Vec<T>>);

#[derive(Debug)]
pub(super) struct Spares<T> {
    shelves: Vec<Shelf<T>>,
    room: usize,
}

impl<T: Default> Spares<T> {
    /// What does not fit a cache is best shared by all workers, so that less of it is made.
    pub(super) fn new(fits_cache: bool) -> Self {
        let (shelves, room) =
            if fits_cache { (SHELVES, MAX_FOR_A_WORKER) } else { (1, usize::MAX) };
        Self { shelves: (0..shelves).map(|_| Shelf::default()).collect(), room }
    }

    /// One of this worker's, or a new one.
    pub(super) fn take(&self) -> (T, Home) {
        let home = Home(rayon::current_thread_index().unwrap_or(0) % self.shelves.len());
        (self.shelf(home).pop().unwrap_or_default(), home)
    }

    pub(super) fn put_back(&self, home: Home, spare: T) {
        let mut shelf = self.shelf(home);
        if shelf.len() < self.room {
            shelf.push(spare);
        }
    }

    fn shelf(&self, home: Home) -> MutexGuard<'_, Vec<T>> {
        self.shelves[home.0].0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
