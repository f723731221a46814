//! Running the phases of an audit on the pipeline, and counting what they skip or fail to read.

use std::marker::PhantomData;
use std::ops::ControlFlow;

use super::context::{AuditContext, AuditOptions};
use super::inventory::{FileIndex, Inventory};
use super::reader::Reader;
use crate::error::Result;
use crate::halt::Halt;
use crate::pipeline::{self, Control, Event, Job, Phase, ResultSender};
use crate::summary::{Skip, Summary};
use crate::walk::Walk;

/// Reading this many bytes takes about as long as opening a file. See [`Job::weight`].
const BYTES_PER_WEIGHT: u64 = 16 << 10;

/// One run of an audit: its walk, its threads and its totals so far.
pub(crate) struct Audit<'a> {
    pub(super) walk: Walk,
    pub(super) skip_binary: bool,
    pub(crate) control: Control,
    summary: Summary,
    pub(super) context: AuditContext<'a>,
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

    /// Runs `work` on each item in parallel, and `collect` on the outputs in the order of `items`.
    ///
    /// Each item comes with the number of bytes that it will read, to balance the batches. Each
    /// worker has its own `Scratch`. A skip or an error that `collect` returns is counted, and an
    /// error is also passed to the context.
    pub(crate) fn run_phase<Item: Send, Scratch: Default, Output: Send>(
        &mut self,
        phase: Phase,
        items: impl Iterator<Item = (Item, u64)> + Send,
        work: impl Fn(&mut Reader<'_>, &mut Scratch, Item) -> Output + Sync,
        collect: impl FnMut(Output) -> Result<(), Halt>,
    ) -> Result<()> {
        self.control.begin_phase(phase);
        self.continue_phase(items, work, collect)
    }

    /// Like [`Self::run_phase`], but adds to the progress of the current phase.
    pub(crate) fn continue_phase<Item: Send, Scratch: Default, Output: Send>(
        &mut self,
        items: impl Iterator<Item = (Item, u64)> + Send,
        work: impl Fn(&mut Reader<'_>, &mut Scratch, Item) -> Output + Sync,
        mut collect: impl FnMut(Output) -> Result<(), Halt>,
    ) -> Result<()> {
        let Self { walk, control, summary, context, .. } = self;
        let job = PhaseJob { walk, control, work, types: PhantomData };
        let mut record_outcome = |outcome| {
            match outcome {
                Ok(()) => {}
                Err(Halt::Skipped(reason)) => summary.skip(reason),
                Err(Halt::Failed(error)) if walk.is_live && error.is_vanished() => {
                    summary.skip(Skip::Vanished);
                    context.state.inspect(|state| state.mark_unread(error.path()));
                }
                Err(Halt::Failed(error)) => {
                    summary.errors += 1;
                    context.state.inspect(|state| state.mark_error(error.path()));
                    (context.on_error)(error)?;
                }
                Err(Halt::Stopped) => return ControlFlow::Break(()),
            }
            ControlFlow::Continue(())
        };
        pipeline::run(&job, items.map(Ok), control, |event| match event {
            Event::Results(outputs) => {
                outputs.into_iter().try_for_each(|output| record_outcome(collect(output)))
            }
            Event::Error(error) => record_outcome(Err(error.into())),
        })?;
        Ok(())
    }

    /// Runs a phase that reads the whole of each of `files`. `collect` gets only the files for
    /// which `work` succeeded.
    pub(crate) fn read_each<Scratch: Default, Output: Send>(
        &mut self,
        name: &'static str,
        inventory: &Inventory,
        files: &[FileIndex],
        work: impl Fn(&mut Reader<'_>, &mut Scratch, FileIndex) -> Result<Output, Halt> + Sync,
        mut collect: impl FnMut(FileIndex, Output) -> Result<(), Halt>,
    ) -> Result<()> {
        let bytes = files.iter().try_fold(0u64, |total, &file| {
            (!inventory[file].is_stream()).then(|| total.saturating_add(inventory.size(file)))
        });
        self.run_phase(
            Phase { name, total_bytes: bytes },
            files.iter().map(|&file| (file, inventory.size(file))),
            |reader, scratch, file| {
                reader.control.advance(1, 0);
                work(reader, scratch, file).map(|output| (file, output))
            },
            |outcome| outcome.and_then(|(file, output)| collect(file, output)),
        )
    }

    /// Ends the audit, and returns its summary. `size` gives the size of a primary file, or `None`
    /// if the audit left the file out. Every link to a file counts as a file, but its bytes count
    /// once.
    pub(crate) fn finish(
        self,
        inventory: &Inventory,
        findings: usize,
        size: impl Fn(FileIndex) -> Option<u64>,
    ) -> Summary {
        let mut summary = self.summary;
        for file in inventory.indices() {
            if let Some(size) = size(inventory[file].primary) {
                summary.files += 1;
                if inventory.is_primary(file) {
                    summary.bytes = summary.bytes.saturating_add(size);
                }
            }
        }
        summary.findings = findings as u64;
        summary.stopped = self.control.is_stopped();
        summary
    }
}

/// Adapts the closure of [`Audit::run_phase`] to the pipeline.
struct PhaseJob<'a, Work, Item, Scratch> {
    walk: &'a Walk,
    control: &'a Control,
    work: Work,
    types: PhantomData<fn(Item, Scratch)>,
}

impl<Work, Item: Send, Scratch: Default, Output: Send> Job for PhaseJob<'_, Work, Item, Scratch>
where
    Work: Fn(&mut Reader<'_>, &mut Scratch, Item) -> Output + Sync,
{
    type Item = (Item, u64);
    type Buffer = Vec<Output>;
    type Worker<'job>
        = (Reader<'job>, Scratch)
    where
        Self: 'job;
    type Opened = Item;

    fn worker(&self) -> Self::Worker<'_> {
        (Reader::new(self.walk, self.control), Scratch::default())
    }

    fn open<'job>(&'job self, _: &mut Self::Worker<'job>, (item, _): Self::Item) -> Item {
        item
    }

    fn run<'job>(
        &'job self,
        (reader, scratch): &mut Self::Worker<'job>,
        item: Item,
        sender: &mut ResultSender<'_, 'job, Self::Buffer>,
    ) -> Result<(), Halt> {
        reader.helpers.get_or_insert_with(|| Box::new(sender.helpers().into_owned()));
        sender.buffer.push((self.work)(reader, scratch, item));
        Ok(())
    }

    fn weight(&self, (_, bytes): &Self::Item) -> usize {
        usize::try_from(1 + bytes / BYTES_PER_WEIGHT).unwrap_or(usize::MAX)
    }
}
