//! The search as a job on the pipeline.

use std::fs::File;
use std::ops::ControlFlow;
use std::path::Path;

use super::census::Census;
use super::file::FileSearch;
use super::share::{Pieces, Shared};
use super::tally::Tally;
use super::{Input, Mode, Redactor, Report, Settings, Watch};
use crate::blocks::{Block, BlockReader, Layout};
use crate::decode::{Charset, Decoding, is_binary};
use crate::error::Error;
use crate::halt::Halt;
use crate::input::archive::Format;
use crate::input::{Content, Source};
use crate::matcher::{Hit, Matcher};
use crate::pipeline::{Job, ResultSender};
use crate::summary::Skip;
use crate::walk::{Entry, Opener, Stamp, Walk};

pub(crate) struct SearchJob<'a, R> {
    pub(super) report: &'a R,
    pub(super) settings: &'a Settings,
    /// The needles that unpacking would take apart before they could be found.
    packed_needles: Vec<u32>,
    /// The bytes of each of those needles.
    prefixes: Vec<&'a [u8]>,
    walk: &'a Walk,
    watch: Option<&'a Watch<'a>>,
    shared: Shared<'a>,
    tally: Tally,
}

pub(crate) struct Worker<'a> {
    pub(super) opener: Opener<'a>,
    pub(super) redactor: Option<Redactor<'a>>,
    /// Of the file being searched, if the search remembers.
    pub(super) census: Option<Census<'a>>,
}

impl<'a, R: Report> SearchJob<'a, R> {
    pub(crate) fn new(
        matcher: &'a Matcher,
        walk: &'a Walk,
        settings: &'a Settings,
        report: &'a R,
        watch: Option<&'a Watch<'a>>,
    ) -> Self {
        let count_only = settings.mode == Mode::Total
            && !settings.needs_lines()
            && matcher.longest().is_none()
            && watch.is_none();
        let is_packed = |&id: &u32| settings.opens_archives && Format::is_in(matcher.pattern(id));
        let packed_needles: Vec<u32> =
            matcher.needles().iter().copied().filter(is_packed).collect();
        Self {
            report,
            settings,
            prefixes: packed_needles.iter().map(|&id| matcher.pattern(id)).collect(),
            packed_needles,
            walk,
            watch,
            shared: Shared::new(matcher, settings, count_only),
            tally: Tally::new(if settings.mode == Mode::Tally {
                matcher.pattern_count()
            } else {
                0
            }),
        }
    }

    /// Filled only in [`Mode::Tally`].
    pub(crate) fn tally(&self) -> &Tally {
        &self.tally
    }

    pub(super) fn matcher(&self) -> &'a Matcher {
        self.shared.matcher
    }

    pub(super) fn layout(&self) -> Layout {
        self.shared.layout
    }

    pub(super) fn search_entry<'job>(
        &'job self,
        worker: &mut Worker<'job>,
        entry: &Entry,
        sender: &mut ResultSender<'_, 'job, R::Buffer>,
    ) -> Result<(), Halt> {
        let opened = worker.opener.open(entry)?;
        self.search_file(worker, entry.clone(), opened, sender)
    }

    fn search_file<'job>(
        &'job self,
        worker: &mut Worker<'job>,
        entry: Entry,
        opened: (File, Stamp),
        sender: &mut ResultSender<'_, 'job, R::Buffer>,
    ) -> Result<(), Halt> {
        let (layout, control) = (self.shared.layout, sender.control);
        let source = Source {
            archives: self.settings.opens_archives.then_some(self.settings.archive_limits),
            prefixes: &self.prefixes,
            is_stopped: &|| control.is_stopped(),
            on_progress: &|files, bytes| control.advance(files, bytes),
        };
        source.read(entry, opened, &mut |input| {
            let input = match input {
                Ok(input) => input,
                Err(halt) => return sender.record_outcome(Err(halt)),
            };
            let path = input.location.as_path();
            match input.content {
                Content::File { file, size } => {
                    self.search(path, BlockReader::of_file(file, size, layout), worker, sender)
                }
                Content::Stream(reader) => {
                    self.search(path, BlockReader::of_reader(reader, layout), worker, sender)
                }
                Content::Unpacked(reader) => {
                    self.search(path, BlockReader::of_reader(reader, layout), worker, sender)?;
                    sender.flush_if_full()
                }
                Content::Prefix(index) => {
                    self.report_copy(path, self.packed_needles[index], worker, sender)
                }
            }
        })
    }

    pub(super) fn search<'job>(
        &'job self,
        path: &Path,
        feed: BlockReader<'_>,
        worker: &mut Worker<'job>,
        sender: &mut ResultSender<'_, 'job, R::Buffer>,
    ) -> Result<(), Halt> {
        let mut pieces = Pieces::new(feed, &self.shared, sender.tasks);
        let mut piece = pieces.next();
        let mut is_archive = Format::of(piece.block.bytes()).is_some();
        let is_unsupported = Format::is_unsupported(piece.block.bytes());
        let mut is_binary = is_binary(piece.block.bytes());
        // A code page is guessed only if that could find more, and from the first block that needs it.
        let mut awaits_legacy = false;
        let has_foreign_patterns = self.matcher().has_foreign_text();
        let (head, can_restart) =
            (piece.block.bytes(), piece.block.is_last || pieces.can_go_back());
        match self.settings.encoding.plan(head, is_binary, has_foreign_patterns, can_restart) {
            Decoding::AsStored => {}
            Decoding::AsStoredText => pieces.leave_undecoded(&mut piece),
            Decoding::GuessWhenNotUtf8 => awaits_legacy = true,
            Decoding::Decode(charset) => {
                piece = pieces.decode_from(piece, charset);
                is_binary = crate::decode::is_binary(piece.block.bytes());
            }
        }
        if is_binary && self.settings.skip_binary {
            pieces.recycle(piece);
            return Err(Skip::Binary.into());
        }
        let masked_path = worker.redactor.as_mut().map(|redactor| redactor.path(path));
        let input = Input {
            path: masked_path.as_deref().unwrap_or(path),
            is_binary: is_binary && !self.settings.binary_as_text,
        };
        let mut file = FileSearch::new(
            self,
            input,
            &piece.block,
            worker.redactor.as_mut(),
            worker.census.as_mut().map(|census| census.enter(path)),
        );
        let failure = loop {
            sender.check_stop()?;
            if awaits_legacy && !piece.is_utf8() {
                (piece, awaits_legacy) = (pieces.decode_from(piece, Charset::Guessed), false);
            }
            pieces.share_after(&piece);
            file.add_counted(piece.counted);
            let stop = piece.for_each_hits(&self.shared, |block, hits, stored| {
                match file.add(block, hits, stored, sender) {
                    Ok(()) if !file.is_settled() => ControlFlow::Continue(()),
                    outcome => ControlFlow::Break(outcome),
                }
            });
            stop.break_value().unwrap_or_else(|| file.end_block(&piece.block, sender))?;
            let block = &piece.block;
            let bytes = block.stored_offset(block.own.end) - block.stored_offset(block.own.start);
            sender.totals.bytes += bytes;
            // The progress bar counts files on disk, and members are none.
            if !self.settings.opens_archives {
                sender.control.advance(block.is_last.into(), bytes);
            }
            is_archive |= Format::ends_a_zip(block.bytes(), block.is_last, is_binary);
            let (is_last, failure) = (piece.block.is_last, piece.block.failure.take());
            pieces.recycle(piece);
            if is_last || file.is_settled() {
                break failure;
            }
            sender.flush_if_awaited()?;
            piece = pieces.next();
        };
        if is_unsupported || (is_archive && !self.settings.opens_archives) {
            sender.totals.skip(Skip::UnopenedArchive);
        }
        sender.totals.files += u64::from(failure.is_none());
        file.finish(failure.is_none(), sender)?;
        failure.map_or(Ok(()), |cause| Err(Error::io("read", cause).at(path).into()))
    }

    /// Reports that what lies at `path` starts with the needle `id`.
    pub(super) fn report_copy<'job>(
        &'job self,
        path: &Path,
        id: u32,
        worker: &mut Worker<'job>,
        sender: &mut ResultSender<'_, 'job, R::Buffer>,
    ) -> Result<(), Halt> {
        let (needle, mut block) = (self.matcher().pattern(id), Block::default());
        BlockReader::of_reader(needle, self.layout()).read(&mut block);
        let masked_path = worker.redactor.as_mut().map(|redactor| redactor.path(path));
        let input = Input { path: masked_path.as_deref().unwrap_or(path), is_binary: true };
        let mut file = FileSearch::new(
            self,
            input,
            &block,
            worker.redactor.as_mut(),
            worker.census.as_mut().map(|census| census.enter(path)),
        );
        file.add(&block, &mut vec![Hit::new(0, needle.len(), id)], &[], sender)?;
        file.end_block(&block, sender)?;
        file.finish(true, sender)
    }
}

impl<R: Report> Job for SearchJob<'_, R> {
    type Item = Entry;
    type Buffer = R::Buffer;
    type Worker<'job>
        = Worker<'job>
    where
        Self: 'job;
    type Opened = (Entry, Option<Result<(File, Stamp), Skip>>);

    fn worker(&self) -> Worker<'_> {
        let redactor = self.settings.redact.then(|| Redactor::new(self.matcher()));
        Worker { opener: self.walk.opener(), redactor, census: None }
    }

    fn open<'job>(&'job self, worker: &mut Worker<'job>, entry: Entry) -> Self::Opened {
        // A search that remembers leaves most files unopened.
        let opened = if self.watch.is_none() { worker.opener.open_early(&entry) } else { None };
        (entry, opened)
    }

    fn run<'job>(
        &'job self,
        worker: &mut Worker<'job>,
        (entry, opened): Self::Opened,
        sender: &mut ResultSender<'_, 'job, R::Buffer>,
    ) -> Result<(), Halt> {
        match (opened, self.watch) {
            (Some(opened), _) => self.search_file(worker, entry, opened?, sender),
            (None, Some(watch)) => watch.run(self, worker, &entry, sender),
            (None, None) => {
                let opened = worker.opener.open(&entry)?;
                self.search_file(worker, entry, opened, sender)
            }
        }
    }
}
