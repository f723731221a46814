//! Searching what an archive holds.

use std::io::{self, ErrorKind, Read};
use std::path::Path;

use super::job::Worker;
use super::{Report, SearchJob};
use crate::blocks::BlockReader;
use crate::halt::Halt;
use crate::input::archive::{Format, Lookahead, Visitor};
use crate::matcher::Matcher;
use crate::pipeline::{Control, ResultSender};

/// The needles that unpacking would take apart before they could be found.
pub(super) fn packed_needles(matcher: &Matcher) -> Vec<u32> {
    matcher.needles().iter().copied().filter(|&id| Format::is_in(matcher.pattern(id))).collect()
}

/// A file whose reading moves the progress bar.
pub(super) struct Watched<'a, R>(pub(super) R, pub(super) &'a Control);

impl<R: Read> Read for Watched<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| self.1.advance(0, count as u64))
    }
}

pub(super) struct Members<'a, 'batch, 'job, R: Report> {
    pub(super) job: &'job SearchJob<'job, R>,
    pub(super) worker: &'a mut Worker<'job>,
    pub(super) sender: &'a mut ResultSender<'batch, 'job, R::Buffer>,
}

impl<R: Report> Visitor for Members<'_, '_, '_, R> {
    fn content(&mut self, path: &Path, reader: &mut dyn Read) -> Result<(), Halt> {
        let feed = BlockReader::of_reader(reader, self.job.layout());
        match self.job.search(path, feed, self.worker, self.sender) {
            // The unpacker knows the real cause.
            Err(Halt::Failed(error)) if error.is_caused_by(ErrorKind::UnexpectedEof) => Ok(()),
            outcome => self.sender.settle(outcome),
        }
    }

    fn preview(&mut self, path: &Path, input: &mut Lookahead<'_>) -> Result<(), Halt> {
        for &id in &self.job.packed_needles {
            let needle = self.job.matcher().pattern(id);
            // The short look saves buffering much of every member.
            let mut starts_with = |start: &[u8]| input.peek(start.len()).starts_with(start);
            if starts_with(&needle[..needle.len().min(1024)]) && starts_with(needle) {
                self.job.report_copy(path, id, self.worker, self.sender)?;
            }
        }
        Ok(())
    }

    fn settle(&mut self, outcome: Halt) -> Result<(), Halt> {
        self.sender.settle(Err(outcome))
    }
}
