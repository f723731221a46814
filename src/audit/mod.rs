//! What `dupes`, `passages` and `savings` share.
//!
//! An audit first takes an [`Inventory`] of the walk, then reads files in one or more phases, each
//! a run of the pipeline, and ends with a plain value that a report can format.

mod context;
mod inventory;
mod listing;
mod reader;

use std::marker::PhantomData;
use std::ops::ControlFlow;

use crate::error::Result;
use crate::halt::Halt;
use crate::pipeline::{self, Control, Event, Job, Phase, ResultSender};
use crate::summary::Summary;
use crate::walk::Walk;
pub(crate) use context::{AuditContext, AuditOptions, Audited};
pub(crate) use inventory::{FileIndex, Inventory};
pub(crate) use reader::{HEAD_BYTES, Reader, Reading, is_binary_once_decoded};

/// Reading this much costs about what opening a file does.
const BYTES_PER_WEIGHT: u64 = 16 << 10;

/// An audit under way.
pub(crate) struct Audit<'a> {
    walk: Walk,
    skip_binary: bool,
    pub(crate) control: Control,
    summary: Summary,
    context: AuditContext<'a>,
}

impl<'a> Audit<'a> {
    pub(crate) fn new(
        walk: &Walk,
        options: &AuditOptions,
        context: AuditContext<'a>,
    ) -> Result<Self> {
        Ok(Self {
            control: Control::new(options.threads, context.handle)?,
            walk: walk.clone().against(&options.against)?,
            skip_binary: options.skip_binary,
            summary: Summary::default(),
            context,
        })
    }

    /// Runs `work` on the workers, each with a `State` of its own, and `collect` on the results in
    /// the order of `items`. Each item comes with the bytes that it will read.
    pub(crate) fn phase<Item: Send, State: Default, Output: Send>(
        &mut self,
        phase: Phase,
        items: impl Iterator<Item = (Item, u64)> + Send,
        work: impl Fn(&mut Reader<'_>, &mut State, Item) -> Output + Sync,
        mut collect: impl FnMut(Output) -> Result<(), Halt>,
    ) -> Result<()> {
        let Self { walk, control, summary, context, .. } = self;
        control.begin_phase(phase);
        let job = PhaseJob { walk, control, work, types: PhantomData };
        let mut settle = |outcome| {
            match outcome {
                Ok(()) => {}
                Err(Halt::Skipped(reason)) => summary.skip(reason),
                Err(Halt::Failed(error)) => {
                    summary.errors += 1;
                    context.state.inspect(|state| state.mark_unreadable(error.path()));
                    (context.on_error)(error)?;
                }
                Err(Halt::Stopped) => return ControlFlow::Break(()),
            }
            ControlFlow::Continue(())
        };
        pipeline::run(&job, items.map(Ok), control, |event| match event {
            Event::Results(outputs) => {
                outputs.into_iter().try_for_each(|output| settle(collect(output)))
            }
            Event::Error(error) => settle(Err(error.into())),
        })?;
        Ok(())
    }

    /// A phase that reads each of `files` whole.
    pub(crate) fn read_each<State: Default, Output: Send>(
        &mut self,
        name: &'static str,
        inventory: &Inventory,
        files: &[FileIndex],
        work: impl Fn(&mut Reader<'_>, &mut State, FileIndex) -> Result<Output, Halt> + Sync,
        mut collect: impl FnMut(FileIndex, Output) -> Result<(), Halt>,
    ) -> Result<()> {
        let bytes = files.iter().try_fold(0u64, |total, &file| {
            (!inventory[file].is_stream()).then(|| total.saturating_add(inventory.size(file)))
        });
        self.phase(
            Phase { name, total_bytes: bytes },
            files.iter().map(|&file| (file, inventory.size(file))),
            |reader, state, file| {
                reader.control.advance(1, 0);
                work(reader, state, file).map(|output| (file, output))
            },
            |outcome| outcome.and_then(|(file, output)| collect(file, output)),
        )
    }

    /// The summary, given the size of each file that the audit took in, by its first name.
    pub(crate) fn finish(
        self,
        inventory: &Inventory,
        findings: usize,
        size: impl Fn(FileIndex) -> Option<u64>,
    ) -> Summary {
        let mut summary = self.summary;
        for file in inventory.indices() {
            if let Some(size) = size(inventory[file].first_name) {
                summary.files += 1;
                if inventory.is_first_name(file) {
                    summary.bytes = summary.bytes.saturating_add(size);
                }
            }
        }
        summary.findings = findings as u64;
        summary.stopped = self.control.is_stopped();
        summary
    }
}

struct PhaseJob<'a, Work, Item, State> {
    walk: &'a Walk,
    control: &'a Control,
    work: Work,
    types: PhantomData<fn(Item, State)>,
}

impl<Work, Item: Send, State: Default, Output: Send> Job for PhaseJob<'_, Work, Item, State>
where
    Work: Fn(&mut Reader<'_>, &mut State, Item) -> Output + Sync,
{
    type Item = (Item, u64);
    type Buffer = Vec<Output>;
    type Worker<'job>
        = (Reader<'job>, State)
    where
        Self: 'job;
    type Opened = Item;

    fn worker(&self) -> Self::Worker<'_> {
        (Reader::new(self.walk, self.control), State::default())
    }

    fn open<'job>(&'job self, _: &mut Self::Worker<'job>, (item, _): Self::Item) -> Item {
        item
    }

    fn run<'job>(
        &'job self,
        (reader, state): &mut Self::Worker<'job>,
        item: Item,
        sender: &mut ResultSender<'_, 'job, Self::Buffer>,
    ) -> Result<(), Halt> {
        sender.buffer.push((self.work)(reader, state, item));
        Ok(())
    }

    fn weight(&self, (_, bytes): &Self::Item) -> usize {
        usize::try_from(1 + bytes / BYTES_PER_WEIGHT).unwrap_or(usize::MAX)
    }
}
