//! Looking inside archives and compressed files.
//!
//! A file is read once, from front to back, and nothing is written. Every byte of it is either
//! unpacked, or a header, or passed on as it is, so data before, between and after archives is
//! not lost.

mod ar;
mod budget;
mod codec;
mod format;
mod lookahead;
mod tar;
mod zip;

use std::io::{self, Read};

use crate::error::Error;
use crate::halt::Halt;
use crate::input::content::{Consumer, Content, Input};
use crate::input::location::Location;
use crate::summary::Skip;
use budget::{Budget, Metered};
pub(crate) use budget::{DEFAULT_ARCHIVE_DEPTH, Limits, MAX_ARCHIVE_DEPTH};
use codec::{Codec, Unpacked};
pub(crate) use format::Format;
use lookahead::Lookahead;
use lookahead::{FindStop, Until};

/// Takes `reader` apart, which may be no archive at all. `size` is 0 where it is not known.
pub(crate) fn unpack(
    path: &Location,
    reader: impl Read,
    size: u64,
    limits: Limits,
    prefixes: &[&[u8]],
    is_stopped: &dyn Fn() -> bool,
    take: &mut Consumer<'_>,
) -> Result<(), Halt> {
    let budget = &Budget::new(limits, size, is_stopped);
    let mut unpacker =
        Unpacker { take, prefixes, budget, max_depth: limits.depth.min(MAX_ARCHIVE_DEPTH) };
    unpacker.member(path, &mut Metered { reader, budget, passed: 0 }, 0).map(drop)
}

struct Unpacker<'a> {
    take: &'a mut Consumer<'a>,
    prefixes: &'a [&'a [u8]],
    budget: &'a Budget<'a>,
    max_depth: usize,
}

impl Unpacker<'_> {
    /// Reads `reader` to its end, which lies within `depth` levels. False if it failed.
    fn member(
        &mut self,
        path: &Location,
        reader: &mut dyn Read,
        depth: usize,
    ) -> Result<bool, Halt> {
        let mut input = Lookahead::new(reader);
        self.contents(path, &mut input, depth)?;
        self.close(path, input)
    }

    /// The same for an entry that should be empty, and counts only if it is not.
    fn directory(
        &mut self,
        path: &Location,
        reader: &mut dyn Read,
        depth: usize,
    ) -> Result<bool, Halt> {
        let mut input = Lookahead::new(reader);
        if !input.peek(1).is_empty() {
            self.contents(path, &mut input, depth)?;
        }
        self.close(path, input)
    }

    /// Reports the failure of `input`, if it had one, and tells whether it had none.
    fn close(&mut self, path: &Location, input: Lookahead<'_>) -> Result<bool, Halt> {
        let Some(cause) = input.failure else { return Ok(true) };
        let error = cause.downcast().unwrap_or_else(|cause| Error::io("read", cause));
        self.report(error.at(path)).map(|()| false)
    }

    /// Takes each archive in `input` apart, and passes on what lies around them.
    fn contents(
        &mut self,
        path: &Location,
        input: &mut Lookahead<'_>,
        depth: usize,
    ) -> Result<(), Halt> {
        // Only a zip is looked for behind other data. The first byte is passed over, to get on.
        let next_zip = |bytes: &[u8], passed| {
            let from = usize::from(passed == 0);
            zip::find_member(bytes.get(from..)?).map(|at| from + at)
        };
        let mut zip_members = 0;
        loop {
            let start = input.offset();
            let here = path.at(start);
            for (index, prefix) in self.prefixes.iter().enumerate() {
                let mut starts_with = |start: &[u8]| input.peek(start.len()).starts_with(start);
                if starts_with(&prefix[..prefix.len().min(1024)]) && starts_with(prefix) {
                    self.yield_input(here.clone(), Content::Prefix(index))?;
                }
            }
            match Format::of(input.peek(Format::HEAD_BYTES)) {
                None => self.stray_bytes(path, input, &next_zip)?,
                Some(_) if depth >= self.max_depth => {
                    let message = format!(
                        "archives are nested more than {depth} deep, and this one was not opened; raise --max-archive-depth"
                    );
                    self.report(Error::limit(message).at(&here))?;
                    self.stray_bytes(path, input, &|_, _| None)?;
                }
                Some(Format::Tar) => self.tar(path, input, depth + 1)?,
                Some(Format::Ar) => self.ar(path, input, depth + 1)?,
                Some(Format::Zip) => self.zip(path, input, depth + 1, &mut zip_members)?,
                Some(format) => {
                    let mut content =
                        Unpacked::new(input, self.budget, format, Codec::new(format), u64::MAX);
                    if !self.member(&here, &mut content, depth + 1)? && !content.has_given_bytes {
                        // It may only have looked compressed.
                        input.rewind(start);
                        self.stray_bytes(path, input, &next_zip)?;
                    }
                }
            }
            input.skip_zeros();
            if input.peek(1).is_empty() {
                return Ok(());
            }
        }
    }

    /// Passes on the bytes up to a stop as they are.
    fn stray_bytes(
        &mut self,
        path: &Location,
        input: &mut Lookahead<'_>,
        find_stop: FindStop<'_>,
    ) -> Result<(), Halt> {
        let here = path.at(input.offset());
        let mut bytes = Until::new(input, find_stop);
        self.yield_input(here, Content::Unpacked(&mut bytes))?;
        // The visitor may have seen enough. A failure stays in `input`.
        let _ = io::copy(&mut bytes, &mut io::sink());
        Ok(())
    }

    /// Where the stream under an archive failed, that is the fault to report.
    fn ended_early(
        &mut self,
        path: &Location,
        input: &Lookahead<'_>,
        what: &str,
    ) -> Result<(), Halt> {
        if input.failure.is_some() { Ok(()) } else { self.report(cut_off(what).at(path)) }
    }

    fn yield_input(&mut self, location: Location, content: Content<'_>) -> Result<(), Halt> {
        match (self.take)(Ok(Input { location, content })) {
            Err(Halt::Failed(error)) if error.is_caused_by(io::ErrorKind::UnexpectedEof) => Ok(()),
            Err(halt @ (Halt::Failed(_) | Halt::Skipped(_))) => (self.take)(Err(halt)),
            outcome => outcome,
        }
    }

    fn skip(&mut self, reason: Skip) -> Result<(), Halt> {
        (self.take)(Err(reason.into()))
    }

    /// A stop or a spent budget makes every open level fail, and is told once in their place.
    fn report(&mut self, error: Error) -> Result<(), Halt> {
        match (self.budget.refusal(), error.path()) {
            _ if (self.budget.is_stopped)() => Err(Halt::Stopped),
            (Some(refusal), Some(path)) => Err(refusal.at(path).into()),
            _ => (self.take)(Err(error.into())),
        }
    }
}

fn cut_off(what: &str) -> Error {
    Error::archive(format!("the {what} is cut off; fetch it again"))
}

fn corrupt(format: &str) -> Error {
    Error::archive(format!("the {format} data is corrupt; fetch it again"))
}
