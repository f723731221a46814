//! Runs a [`Job`] on many items in parallel, and delivers the results in the order of the items.
//! Every command runs on this pipeline. The items are usually files.
//!
//! ```text
//! walker thread --batches--> worker pool --result buffers--> collector (the calling thread)
//! ```
//!
//! The walker groups the items into batches. Each batch has its own small channel for its results,
//! and the collector drains those channels in the order in which the batches were made. So the
//! output does not depend on the number of threads.
//!
//! Every queue is bounded. A slow file, or a stalled reader of the output, makes the workers wait
//! instead of filling memory. A worker that has to wait helps another worker with a big file: see
//! [`TaskQueue`]. Between batches, and while there is none, the workers also list the directories that
//! the walker will need next.
//!
//! The threads of a run share a [`Control`]. Other threads watch or cancel the run through its
//! [`RunHandle`].

mod control;
mod handle;
mod idle_workers;
mod job;
mod results;
mod scheduler;
mod task_queue;

pub(crate) use control::Control;
pub(crate) use handle::Phase;
pub use handle::{Progress, RunHandle};
pub(crate) use job::Job;
pub(crate) use results::{ResultBuffer, ResultSender};
pub(crate) use scheduler::{Event, run};
pub(crate) use task_queue::{Pending, TaskQueue};
