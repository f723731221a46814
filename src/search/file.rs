//! Searching the text of one input: it is decoded, matched, filtered and recorded.

use std::io;
use std::ops::{ControlFlow, Range};

use super::counter::FindingCounter;
use super::decoding::TextBlocks;
use super::findings::InputFindings;
use super::parallel::BlockSearcher;
use super::readers::Readers;
use super::records::{RecordMaker, Sender};
use super::settings::{Mode, Settings};
use super::tally::{FileCounts, Tally};
use crate::blocks::{Block, BlockReader};
use crate::halt::Halt;
use crate::input::archive::ArchiveFormat;
use crate::input::{Location, Preprocessor};
use crate::key::Key;
use crate::matcher::{Hit, Matcher, Order, Scratch};
use crate::patterns::{Catalog, Redactor};
use crate::record::Encode;
use crate::summary::Skip;
use crate::walk::{Opener, Walk};

/// What all workers of a search share.
pub(super) struct FileSearcher<'a> {
    pub(super) matcher: &'a Matcher,
    catalog: &'a Catalog,
    pub(super) settings: &'a Settings,
    block_searcher: BlockSearcher<'a>,
    pub(super) readers: Readers<'a>,
    pub(super) records: RecordMaker<'a>,
    /// The needles that are or hold archives, by id and by content. Unpacking would take a copy of
    /// one apart before it could be found, so the source compares them with the packed bytes.
    pub(super) packed_needles: (Vec<u32>, Vec<&'a [u8]>),
    pub(super) preprocessor: Option<Preprocessor>,
    tally: Tally,
}

/// What one worker keeps from one file to the next.
pub(super) struct Worker<'a> {
    pub(super) opener: Opener<'a>,
    pub(super) redactor: Option<Redactor<'a>>,
    /// In an incremental search, this counts the findings of the current file.
    pub(super) counter: Option<FindingCounter>,
    /// A search of history measures its progress in packed bytes, and does that itself.
    pub(super) shows_progress: bool,
    /// For matching names.
    pub(super) scratch: Scratch,
}

impl<'a> FileSearcher<'a> {
    pub(super) fn new(
        matcher: &'a Matcher,
        catalog: &'a Catalog,
        settings: &'a Settings,
        encoder: &'a dyn Encode,
        has_state: bool,
    ) -> Self {
        let is_incremental = has_state || settings.git.is_set();
        let needles = matcher.needles().iter().map(|&id| (id, matcher.pattern(id)));
        let tallied = if settings.mode.counts_patterns() { matcher.pattern_count() } else { 0 };
        let layout = settings.layout(matcher, is_incremental);
        Self {
            matcher,
            catalog,
            settings,
            block_searcher: BlockSearcher::new(
                matcher,
                settings,
                layout,
                settings.order(matcher, is_incremental),
            ),
            readers: Readers::new(matcher, layout, settings),
            records: RecordMaker::new(matcher, catalog, encoder),
            packed_needles: needles
                .filter(|(_, needle)| settings.opens_archives && ArchiveFormat::is_in(needle))
                .unzip(),
            preprocessor: Preprocessor::new(&settings.preprocessor, settings.redact)
                .expect("the query has checked the settings"),
            tally: Tally::new(tallied),
        }
    }

    pub(super) fn worker(&self, walk: &'a Walk) -> Worker<'a> {
        let redactor = self.settings.redact.then(|| Redactor::new(self.matcher));
        Worker {
            opener: walk.opener(),
            redactor,
            counter: None,
            shows_progress: true,
            scratch: Scratch::default(),
        }
    }

    pub(super) fn into_tally(self) -> Tally {
        self.tally
    }

    /// The `where` and `what` columns of a baseline, for the finding `id` that `counter` has seen at `path`.
    pub(super) fn caption(
        &self,
        worker: &mut Worker<'_>,
        counter: &FindingCounter,
        id: Key,
        path: &[u8],
    ) -> (Vec<u8>, Vec<u8>) {
        let (pattern, member) = &counter.findings[&id];
        let place = [path, member].concat();
        let place =
            worker.redactor.as_mut().map(|redactor| redactor.bytes(&place)).unwrap_or(place);
        (place, self.catalog.name(self.matcher, *pattern).into())
    }

    /// Also returns the error, if the input could not be read to its end. `unopened` says from
    /// the first bytes whether the input is of a kind that cannot be opened.
    pub(super) fn search_input<'job>(
        &'job self,
        location: &Location,
        reader: BlockReader<'_>,
        unopened: impl Fn(&[u8]) -> Option<Skip>,
        worker: &mut Worker<'job>,
        sender: &mut Sender<'_, 'job>,
    ) -> Result<(FileCounts, Option<io::Error>), Halt> {
        let (mut blocks, mut current) =
            TextBlocks::open(reader, &self.block_searcher, sender.tasks, &unopened);
        if blocks.is_binary && self.settings.skip_binary {
            blocks.recycle(current);
            return Err(Skip::Binary.into());
        }
        let is_binary = blocks.is_binary && !self.settings.binary_as_text;
        let shows_progress = worker.shows_progress;
        let mut findings = self.begin_input(location, is_binary, &current.block, worker);
        let mut counted_to = 0;
        let failure = loop {
            sender.check_stop()?;
            current = blocks.prepare(current);
            findings.add_counted(current.counted);
            let stop =
                current.search_in_chunks(
                    &self.block_searcher,
                    |block, hits, stored| match findings.add(block, hits, stored, sender) {
                        Ok(()) if !findings.is_decided() => ControlFlow::Continue(()),
                        outcome => ControlFlow::Break(outcome),
                    },
                );
            stop.break_value().unwrap_or_else(|| findings.end_block(&current.block, sender))?;

            let block = &mut current.block;
            // This includes a hole that was skipped in front of the block.
            let bytes = block.stored_offset(block.own.end).saturating_sub(counted_to);
            counted_to += bytes;
            sender.totals.bytes += bytes;
            // Progress is measured in files on disk. When it unpacks them, the source counts them.
            if !self.settings.opens_archives && shows_progress {
                sender.control.advance(block.is_last.into(), bytes);
            }
            let (is_last, failure) = (block.is_last, block.failure.take());
            let (is_paused, was_provisional) = (block.is_paused, block.is_provisional);
            blocks.recycle(current);
            if is_last || findings.is_decided() {
                break failure;
            }
            if is_paused { sender.flush() } else { sender.flush_if_channel_empty() }?;
            current = blocks.next();
            if was_provisional && blocks.is_binary && self.settings.skip_binary {
                blocks.recycle(current);
                if findings.reported_count() == 0 {
                    return Err(Skip::Binary.into());
                }
                break None;
            } else if was_provisional {
                findings.revise(&current.block, blocks.is_binary && !self.settings.binary_as_text);
            }
        };
        let is_closed_archive = blocks.is_archive && !self.settings.opens_archives;
        if let Some(reason) = blocks.unopened.or(is_closed_archive.then_some(Skip::UnopenedArchive))
        {
            sender.totals.skip(reason);
        }
        sender.totals.files += u64::from(failure.is_none());
        Ok((findings.finish(failure.is_none()), failure))
    }

    /// Adds what was found at `location` to the totals, and lists it if the mode asks for that.
    pub(super) fn finish_file(
        &self,
        location: &Location,
        counts: FileCounts,
        worker: &mut Worker<'_>,
        sender: &mut Sender<'_, '_>,
    ) -> Result<(), Halt> {
        let (
            FileCounts { findings, lines, by_pattern, was_read, is_listed_in_place_of_lines },
            mode,
        ) = (counts, self.settings.mode);
        sender.totals.findings += findings;
        self.tally.add_file(by_pattern);
        let is_listed = match mode {
            Mode::LineCounts | Mode::FilesWithFindings => findings > 0,
            Mode::FilesWithoutFindings => findings == 0 && was_read,
            _ => findings > 0 && is_listed_in_place_of_lines,
        };
        if !is_listed {
            return Ok(());
        }
        let records = self.records.for_input(location, false, worker.redactor.as_mut());
        records.file((mode == Mode::LineCounts).then_some(lines), sender)?;
        if self.settings.stop_at_first { sender.flush() } else { Ok(()) }
    }

    /// The occurrences that start in the range `own` of `bytes`, and are spelt as their pattern is. Those
    /// in another form are left out, and so are the needles that the source compares itself.
    pub(super) fn find_literally(&self, bytes: &[u8], own: Range<usize>) -> Vec<Range<usize>> {
        let (mut found, scratch) = (Vec::new(), &mut Scratch::default());
        let is_literal = |hit: &&Hit| {
            bytes[hit.start..hit.end()].eq_ignore_ascii_case(self.matcher.pattern(hit.pattern))
                && !self.packed_needles.0.contains(&hit.pattern)
        };
        let _ = self.matcher.find_chunks::<()>(bytes, own, Order::Sorted, scratch, |hits, _| {
            found.extend(hits.iter().filter(is_literal).map(|hit| hit.start..hit.end()));
            ControlFlow::Continue(())
        });
        found
    }

    /// Reports that the bytes at `location` start with the needle `id`.
    pub(super) fn report_needle<'job>(
        &'job self,
        location: &Location,
        id: u32,
        worker: &mut Worker<'job>,
        sender: &mut Sender<'_, 'job>,
    ) -> Result<FileCounts, Halt> {
        let (needle, mut block) = (self.matcher.pattern(id), Block::default());
        BlockReader::of_reader(needle, self.block_searcher.layout).read(&mut block);
        let mut findings = self.begin_input(location, true, &block, worker);
        findings.add(&block, &mut vec![Hit::new(0, needle.len(), id)], &[], sender)?;
        findings.end_block(&block, sender)?;
        Ok(findings.finish(true))
    }

    /// `is_binary` says that the input's lines are not to be shown.
    fn begin_input<'input, 'job>(
        &'input self,
        location: &'input Location,
        is_binary: bool,
        first: &Block,
        worker: &'input mut Worker<'job>,
    ) -> InputFindings<'input, 'job> {
        let Worker { redactor, counter, .. } = worker;
        let records = self.records.for_input(location, is_binary, redactor.as_mut());
        let counter = counter.as_mut().map(|counter| counter.enter(location));
        InputFindings::new(self.matcher, self.settings, records, first, redactor.as_mut(), counter)
    }
}
