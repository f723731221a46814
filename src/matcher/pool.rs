//! A pool of reusable values that never makes one thread wait for another.
//!
//! The pool is a ring of slots, each with its own lock. Every thread has a home slot, where it
//! starts looking for a value to take and for a free slot to put one back. So a thread that
//! searches again and again touches only its own slot. A slot that is locked is skipped.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard};

/// The most idle values that a pool keeps. Any number may be in use.
const SLOTS: usize = 64;

pub(super) struct Pool<T>(Box<[Slot<T>]>);

/// Aligned to a cache line, so that threads on neighbouring slots do not slow each other down.
#[repr(align(64))]
struct Slot<T>(Mutex<Option<Box<T>>>);

/// A value that goes back to its pool when dropped. No lock is held in the meantime.
pub(super) struct Pooled<'a, T> {
    pool: &'a Pool<T>,
    /// `None` only while this is being dropped.
    value: Option<Box<T>>,
}

impl<T> Pool<T> {
    pub(super) fn new() -> Self {
        Self((0..SLOTS).map(|_| Slot(Mutex::new(None))).collect())
    }

    /// An idle value as its last user left it, or else a new one.
    pub(super) fn get(&self) -> Pooled<'_, T>
    where
        T: Default,
    {
        let idle = self.lock_each().find_map(|mut slot| slot.take());
        Pooled { pool: self, value: Some(idle.unwrap_or_default()) }
    }

    /// Locks each slot that no other thread holds, starting with this thread's home slot.
    fn lock_each(&self) -> impl Iterator<Item = MutexGuard<'_, Option<Box<T>>>> {
        static THREADS: AtomicUsize = AtomicUsize::new(0);
        thread_local! {
            static HOME: usize = THREADS.fetch_add(1, Ordering::Relaxed) % SLOTS;
        }
        let (before, from_home) = self.0.split_at(HOME.with(|&home| home));
        from_home.iter().chain(before).filter_map(|slot| slot.0.try_lock().ok())
    }
}

impl<T> Deref for Pooled<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.value.as_ref().expect("the value is held until the drop")
    }
}

impl<T> DerefMut for Pooled<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        self.value.as_mut().expect("the value is held until the drop")
    }
}

impl<T> Drop for Pooled<'_, T> {
    fn drop(&mut self) {
        if let Some(mut slot) = self.pool.lock_each().find(|slot| slot.is_none()) {
            *slot = self.value.take();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_in_use_are_distinct_and_a_bounded_number_is_kept() {
        let pool = Pool::<usize>::new();
        let take_many = || (0..2 * SLOTS).map(|_| pool.get()).collect::<Vec<_>>();
        take_many().iter_mut().for_each(|value| **value += 1);
        assert_eq!(take_many().iter().map(|value| **value).sum::<usize>(), SLOTS);
    }

    #[test]
    fn threads_that_run_one_after_another_share_one_value() {
        let pool = Pool::<usize>::new();
        for _ in 0..10 {
            std::thread::scope(|scope| scope.spawn(|| *pool.get() += 1).join().unwrap());
        }
        assert_eq!(*pool.get(), 10);
    }

    #[test]
    fn locked_slots_are_not_waited_for() {
        let pool = Pool::<usize>::new();
        *pool.get() = 7;
        let locks: Vec<_> = pool.lock_each().collect();
        assert_eq!(*pool.get(), 0);
        drop(locks);
        assert_eq!(*pool.get(), 7);
    }
}
