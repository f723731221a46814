//! The work that a command plugs into the pipeline.

use super::results::{ResultBuffer, ResultSender};
use crate::halt::Halt;

/// What a command does with each item. An item is usually a file.
pub(crate) trait Job: Sync {
    type Item: Send;
    /// Holds the results of several items on their way to the collector.
    type Buffer: ResultBuffer;
    /// The buffers and other scratch space that a worker reuses from one item to the next.
    type Worker<'job>
    where
        Self: 'job;
    /// What [`Self::open`] passes to [`Self::run`]. It may hold at most one file descriptor.
    type Opened;

    fn worker(&self) -> Self::Worker<'_>;

    /// Prepares an item. A worker opens several items before it runs any of them, because system
    /// calls of one kind are faster in a row.
    fn open<'job>(&'job self, worker: &mut Self::Worker<'job>, item: Self::Item) -> Self::Opened;

    /// Processes an item, and adds its results to `sender.buffer`. The pipeline counts a returned
    /// skip or error. The job counts everything else in `sender.totals`.
    fn run<'job>(
        &'job self,
        worker: &mut Self::Worker<'job>,
        item: Self::Opened,
        sender: &mut ResultSender<'_, 'job, Self::Buffer>,
    ) -> Result<(), Halt>;

    /// How much work `item` is, if that is known in advance. A small file weighs 1. Heavier items
    /// make for shorter batches.
    fn weight(&self, _item: &Self::Item) -> usize {
        1
    }
}
