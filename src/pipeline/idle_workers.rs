//! The workers of the pipeline as [`Helpers`], for code that knows nothing of the pipeline.

use std::any::Any;
use std::borrow::Cow;
use std::sync::Arc;

use super::control::Control;
use super::task_queue::{Pending, Permit, TaskQueue};
use crate::helpers::{Helpers, Started, Task};

/// One worker's access to the other workers.
pub(crate) struct IdleWorkers<'a, 'job> {
    pub(super) tasks: Cow<'a, TaskQueue<'job>>,
    pub(super) control: &'job Control,
}

impl<'job> IdleWorkers<'_, 'job> {
    /// A copy that a worker can keep from one batch to the next.
    pub(crate) fn into_owned(self) -> IdleWorkers<'job, 'job> {
        IdleWorkers { tasks: Cow::Owned(self.tasks.into_owned()), control: self.control }
    }
}

impl Helpers for IdleWorkers<'_, '_> {
    fn start(&self, bytes: usize, make: &mut dyn FnMut() -> Task) -> Option<Box<dyn Started + '_>> {
        if !self.tasks.has_idle_workers() {
            return None;
        }
        let permits = Arc::new(self.tasks.reserve_long(bytes)?);
        let (task, control, shared) = (make(), self.control, permits.clone());
        let pending = self
            .tasks
            .queue(None, move || task(&|| Arc::strong_count(&shared) == 1 || control.is_stopped()));
        Some(Box::new(LongTask { tasks: &self.tasks, pending: Some(pending), _permits: permits }))
    }
}

struct LongTask<'a, 'job> {
    tasks: &'a TaskQueue<'job>,
    pending: Option<Pending<Box<dyn Any + Send>>>,
    /// The task holds these too, and is cancelled once it is the only one that does.
    _permits: Arc<[Permit; 2]>,
}

impl Started for LongTask<'_, '_> {
    fn finish(&mut self) -> Box<dyn Any + Send> {
        self.tasks.finish(self.pending.take().expect("a task is finished once"))
    }
}
