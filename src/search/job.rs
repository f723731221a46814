//! The search as a job on the pipeline.

use std::ops::ControlFlow;
use std::path::Path;

use super::file::FileSearch;
use super::share::{Piece, Pieces, Shared};
use super::tally::Tally;
use super::{Input, Mode, Report, Settings};
use crate::error::Error;
use crate::matcher::Matcher;
use crate::pipeline::{Job, Outlet};
use crate::source::{Catalog, Entry, Feed, Halt, Opener, Stream, Walk, is_binary};
use crate::summary::Skip;

pub(crate) struct SearchJob<'a, R> {
    pub(super) report: &'a R,
    pub(super) settings: &'a Settings,
    pub(super) catalog: &'a Catalog,
    walk: &'a Walk,
    shared: Shared<'a>,
    tally: Tally,
}

pub(crate) struct Worker<'a> {
    opener: Opener<'a>,
    piece: Option<Piece>,
}

impl<'a, R: Report> SearchJob<'a, R> {
    pub(crate) fn new(
        matcher: &'a Matcher,
        catalog: &'a Catalog,
        walk: &'a Walk,
        settings: &'a Settings,
        report: &'a R,
    ) -> Self {
        let count_only =
            settings.mode == Mode::Total && !settings.needs_lines() && matcher.longest().is_none();
        Self {
            report,
            settings,
            catalog,
            walk,
            shared: Shared::new(matcher, settings.layout(matcher), count_only),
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

    fn search<'job>(
        &'job self,
        path: &Path,
        feed: Feed<'_>,
        own_piece: &mut Option<Piece>,
        outlet: &mut Outlet<'_, 'job, R::Parcel>,
    ) -> Result<(), Halt> {
        let mut pieces = Pieces::new(feed, &self.shared, outlet.crew, own_piece);
        let mut piece = pieces.next();
        let is_binary = is_binary(piece.block.bytes());
        if is_binary && self.settings.skip_binary {
            pieces.recycle(piece);
            return Err(Skip::Binary.into());
        }
        let mut file = FileSearch::new(
            self,
            Input { path, is_binary: is_binary && !self.settings.binary_as_text },
        );
        let failure = loop {
            outlet.check_stop()?;
            file.add_counted(piece.counted);
            let stop = piece.for_each_hits(self.matcher(), |block, hits| {
                match file.add(block, hits, outlet) {
                    Ok(()) if !file.is_settled() => ControlFlow::Continue(()),
                    outcome => ControlFlow::Break(outcome),
                }
            });
            stop.break_value().unwrap_or_else(|| file.end_block(&piece.block, outlet))?;
            outlet.totals.bytes += piece.block.own.len() as u64;
            outlet.control.advance(piece.block.is_last.into(), piece.block.own.len() as u64);
            let (is_last, failure) = (piece.block.is_last, piece.block.failure.take());
            pieces.recycle(piece);
            if is_last || file.is_settled() {
                break failure;
            }
            outlet.ship_if_awaited()?;
            piece = pieces.next();
        };
        outlet.totals.files += u64::from(failure.is_none());
        file.finish(failure.is_none(), outlet)?;
        failure.map_or(Ok(()), |cause| Err(Error::io("read", cause).at(path).into()))
    }
}

impl<R: Report> Job for SearchJob<'_, R> {
    type Item = Entry;
    type Parcel = R::Parcel;
    type Worker<'job>
        = Worker<'job>
    where
        Self: 'job;

    fn worker(&self) -> Worker<'_> {
        Worker { opener: self.walk.opener(), piece: None }
    }

    fn run<'job>(
        &'job self,
        worker: &mut Worker<'job>,
        entry: Entry,
        outlet: &mut Outlet<'_, 'job, R::Parcel>,
    ) -> Result<(), Halt> {
        let (file, metadata) = worker.opener.open(&entry)?;
        let (layout, control) = (self.shared.layout, outlet.control);
        // Standard input is read from where it stands, and files in /proc claim to be empty.
        let feed = if metadata.is_file() && metadata.len() > 0 && !entry.is_stdin() {
            Feed::of_file(file, metadata.len(), layout)
        } else {
            Feed::of_reader(Stream::new(file, || control.is_stopped()), layout)
        };
        self.search(&entry.path, feed, &mut worker.piece, outlet)
    }
}
