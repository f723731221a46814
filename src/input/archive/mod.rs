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
use std::path::{Path, PathBuf};

use crate::error::Error;
use crate::halt::Halt;
use crate::summary::Skip;
use crate::sys;
use budget::{Budget, Metered};
pub(crate) use budget::{Limits, MAX_ARCHIVE_DEPTH};
use codec::{Codec, Unpacked};
pub(crate) use format::Format;
pub(crate) use lookahead::Lookahead;
use lookahead::{FindStop, Until};

/// Receives what a file holds, in order. An `Err` from it ends the unpacking.
pub(crate) trait Visitor {
    /// Bytes that are no archive. If `reader` fails, the cause comes through [`Self::settle`].
    fn content(&mut self, path: &Path, reader: &mut dyn Read) -> Result<(), Halt>;

    /// A look at bytes before they are unpacked or passed on.
    fn preview(&mut self, path: &Path, input: &mut Lookahead<'_>) -> Result<(), Halt>;

    /// A member that was passed over, or a fault that the unpacking goes on after.
    fn settle(&mut self, outcome: Halt) -> Result<(), Halt>;
}

/// Takes `reader` apart, which may be no archive at all. `size` is 0 where it is not known.
pub(crate) fn unpack(
    path: &Path,
    reader: impl Read,
    size: u64,
    limits: Limits,
    is_stopped: &dyn Fn() -> bool,
    visitor: &mut dyn Visitor,
) -> Result<(), Halt> {
    let budget = &Budget::new(limits, size, is_stopped);
    let mut unpacker = Unpacker { visitor, budget, max_depth: limits.depth.min(MAX_ARCHIVE_DEPTH) };
    unpacker.member(path, &mut Metered { reader, budget, passed: 0 }, 0).map(drop)
}

struct Unpacker<'a> {
    visitor: &'a mut dyn Visitor,
    budget: &'a Budget<'a>,
    max_depth: usize,
}

impl Unpacker<'_> {
    /// Reads `reader` to its end, which lies within `depth` levels. False if it failed.
    fn member(&mut self, path: &Path, reader: &mut dyn Read, depth: usize) -> Result<bool, Halt> {
        let mut input = Lookahead::new(reader);
        self.contents(path, &mut input, depth)?;
        self.close(path, input)
    }

    /// The same for an entry that should be empty, and counts only if it is not.
    fn directory(
        &mut self,
        path: &Path,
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
    fn close(&mut self, path: &Path, input: Lookahead<'_>) -> Result<bool, Halt> {
        let Some(cause) = input.failure else { return Ok(true) };
        let error = cause.downcast().unwrap_or_else(|cause| Error::io("read", cause));
        self.report(error.at(path)).map(|()| false)
    }

    /// Takes each archive in `input` apart, and passes on what lies around them.
    fn contents(
        &mut self,
        path: &Path,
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
            let here = place(path, start);
            self.visitor.preview(&here, input)?;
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
        path: &Path,
        input: &mut Lookahead<'_>,
        find_stop: FindStop<'_>,
    ) -> Result<(), Halt> {
        let here = place(path, input.offset());
        let mut bytes = Until::new(input, find_stop);
        self.visitor.content(&here, &mut bytes)?;
        // The visitor may have seen enough. A failure stays in `input`.
        let _ = io::copy(&mut bytes, &mut io::sink());
        Ok(())
    }

    /// Where the stream under an archive failed, that is the fault to report.
    fn ended_early(&mut self, path: &Path, input: &Lookahead<'_>, what: &str) -> Result<(), Halt> {
        if input.failure.is_some() { Ok(()) } else { self.report(cut_off(what).at(path)) }
    }

    fn skip(&mut self, reason: Skip) -> Result<(), Halt> {
        self.visitor.settle(reason.into())
    }

    /// A stop or a spent budget makes every open level fail, and is told once in their place.
    fn report(&mut self, error: Error) -> Result<(), Halt> {
        match (self.budget.refusal(), error.path()) {
            _ if (self.budget.is_stopped)() => Err(Halt::Stopped),
            (Some(refusal), Some(path)) => Err(refusal.at(path).into()),
            _ => self.visitor.settle(error.into()),
        }
    }
}

/// `archive!name`.
fn inside(archive: &Path, name: &[u8]) -> PathBuf {
    let name = name.strip_prefix(b"./").unwrap_or(name);
    sys::path_from_vec([sys::path_bytes(&archive), b"!", name].concat())
}

/// What starts at `offset` and has no name of its own is `path!@offset`.
fn place(path: &Path, offset: u64) -> PathBuf {
    if offset == 0 { path.into() } else { inside(path, format!("@{offset}").as_bytes()) }
}

fn cut_off(what: &str) -> Error {
    Error::archive(format!("the {what} is cut off; fetch it again"))
}

fn corrupt(format: &str) -> Error {
    Error::archive(format!("the {format} data is corrupt; fetch it again"))
}
