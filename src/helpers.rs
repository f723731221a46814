//! How the worker that reads a big file hands parts of that work to idle workers.
//!
//! The worker that opened the file is its *owner*, and a worker that does a task for it is a *helper*.
//! The owner offers work that it will need later, such as unpacking the next block. An offer can always
//! be declined, and the owner then does that work itself. So no result may depend on who did the work.
//!
//! The pipeline implements [`Helpers`], on the queue that its workers share.

use std::any::Any;
use std::marker::PhantomData;

/// Returns true once the result of a task is not wanted any more. A long task calls it now and then.
pub(crate) type IsCancelled<'a> = &'a dyn Fn() -> bool;

/// A task must not wait for another task.
pub(crate) type Task = Box<dyn FnOnce(IsCancelled<'_>) -> Box<dyn Any + Send> + Send>;

/// The other workers of a run. Use them through `offer`.
pub(crate) trait Helpers {
    /// Starts the task that `make` returns, if a worker is idle and `bytes` of memory can be spared.
    /// Otherwise `make` is not called.
    fn start(&self, bytes: usize, make: &mut dyn FnMut() -> Task) -> Option<Box<dyn Started + '_>>;
}

/// A task that has been started. Dropping this cancels the task, and releases its share of memory.
pub(crate) trait Started {
    /// Returns the task's result, and runs other tasks while waiting for it. Call this only once.
    fn finish(&mut self) -> Box<dyn Any + Send>;
}

/// A [`Started`] task whose result is a `T`. Keep this for as long as that result takes much memory.
pub(crate) struct Offered<'a, T>(Box<dyn Started + 'a>, PhantomData<T>);

impl<T: 'static> Offered<'_, T> {
    /// See [`Started::finish`].
    pub(crate) fn finish(&mut self) -> T {
        *self.0.finish().downcast().expect("`offer` has fixed the type of the result")
    }
}

impl dyn Helpers + '_ {
    /// Does what [`Helpers::start`] does, and keeps the type of the result.
    pub(crate) fn offer<T, Work>(
        &self,
        bytes: usize,
        make: impl FnOnce() -> Work,
    ) -> Option<Offered<'_, T>>
    where
        T: Send + 'static,
        Work: FnOnce(IsCancelled<'_>) -> T + Send + 'static,
    {
        let mut make = Some(make);
        let started = self.start(bytes, &mut || {
            let work = make.take().expect("a task is made once")();
            Box::new(move |is_cancelled| Box::new(work(is_cancelled)))
        });
        started.map(|started| Offered(started, PhantomData))
    }
}

#[cfg(test)]
pub(crate) mod testing {
    use std::cell::{Cell, RefCell};
    use std::rc::Rc;

    use super::*;

    /// Accepts up to six offers at random, and runs each task on this thread when its result is asked for.
    pub(crate) struct RandomHelpers {
        random: Option<RefCell<fastrand::Rng>>,
        /// The number of tasks whose result was asked for. Each task in flight holds this too.
        pub(crate) finished: Rc<Cell<usize>>,
    }

    impl RandomHelpers {
        pub(crate) fn new(seed: u64) -> Self {
            Self { random: Some(fastrand::Rng::with_seed(seed).into()), finished: Rc::default() }
        }

        pub(crate) fn never_idle() -> Self {
            Self { random: None, finished: Rc::default() }
        }
    }

    impl Helpers for RandomHelpers {
        fn start(&self, _: usize, make: &mut dyn FnMut() -> Task) -> Option<Box<dyn Started + '_>> {
            let is_idle = self.random.as_ref()?.borrow_mut().u8(..3) > 0
                && Rc::strong_count(&self.finished) <= 6;
            is_idle.then(|| Box::new((Some(make()), self.finished.clone())) as _)
        }
    }

    impl Started for (Option<Task>, Rc<Cell<usize>>) {
        fn finish(&mut self) -> Box<dyn Any + Send> {
            self.1.update(|count| count + 1);
            self.0.take().unwrap()(&|| false)
        }
    }
}
