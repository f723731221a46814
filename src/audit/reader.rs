//! Reading a file of the inventory, and noticing if it is no longer what was listed.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::ops::Range;
use std::path::Path;

use super::{FileIndex, Inventory};
use crate::decode::{Encoding, is_binary};
use crate::error::Error;
use crate::halt::Halt;
use crate::pipeline::Control;
use crate::summary::Skip;
use crate::sys::{CancellableReader, RangeReader};
use crate::walk::{Entry, Opener, Stamp, Walk};

/// Enough to tell a binary file, at four bytes a character.
pub(crate) const HEAD_BYTES: usize = 32 << 10;

/// A larger file is left until its size can spread the work evenly.
const SMALL_BYTES: u64 = 256 << 10;

/// `head` is the first [`HEAD_BYTES`] of an input, or all.
pub(crate) fn is_binary_once_decoded(head: &[u8], encoding: Encoding) -> bool {
    is_binary(head) && is_binary(&encoding.decode(head))
}

/// One worker's access to the files.
pub(crate) struct Reader<'a> {
    opener: Opener<'a>,
    pub(crate) control: &'a Control,
}

/// An open file. What was read from it counts only once it has [closed](Self::close) well.
pub(crate) struct Reading<'a> {
    entry: Cow<'a, Entry>,
    input: Input<'a>,
    control: &'a Control,
}

enum Input<'a> {
    File { reader: RangeReader<File>, listed: Stamp },
    Stream(Box<dyn Read + 'a>),
}

impl<'a> Reader<'a> {
    pub(super) fn new(walk: &'a Walk, control: &'a Control) -> Self {
        Self { opener: walk.opener(), control }
    }

    pub(super) fn stamp(&mut self, entry: &Entry, skip_binary: bool) -> Result<Stamp, Halt> {
        let stamp = self.opener.stamp(entry)?;
        self.control.advance(1, 0);
        if skip_binary && stamp.is_regular && !entry.is_stdin() {
            let mut start = Vec::with_capacity(HEAD_BYTES);
            let file =
                self.opener.open_admitted(entry).map_err(|cause| entry.error("open", cause))?;
            file.take(HEAD_BYTES as u64)
                .read_to_end(&mut start)
                .map_err(|cause| entry.error("read", cause))?;
            if is_binary_once_decoded(&start, Encoding::AUTO) {
                return Err(Skip::Binary.into());
            }
        }
        Ok(stamp)
    }

    /// Stamps `entry` by opening it, and leaves it open if it is small and has one name. `None` if
    /// it must be stamped the usual way, which also tells what is wrong with it.
    pub(super) fn open_unlisted<'entry>(
        &mut self,
        entry: &'entry Entry,
    ) -> Option<(Stamp, Option<Reading<'entry>>)>
    where
        'a: 'entry,
    {
        let (file, listed) = self.opener.open_early(entry)?.ok()?;
        self.control.advance(1, 0);
        let is_small = (1..=SMALL_BYTES).contains(&listed.size) && !listed.has_hard_links;
        let input = Input::File { reader: RangeReader::new(file, 0..listed.size), listed };
        let reading = Reading { entry: Cow::Borrowed(entry), input, control: self.control };
        Some((listed, is_small.then_some(reading)))
    }

    pub(crate) fn open(
        &mut self,
        inventory: &Inventory,
        file: FileIndex,
    ) -> Result<Reading<'a>, Halt> {
        self.open_part(inventory, file, 0..inventory.size(file))
    }

    /// Opens a file to read only `part` of it. A stream is read whole.
    pub(crate) fn open_part(
        &mut self,
        inventory: &Inventory,
        file: FileIndex,
        part: Range<u64>,
    ) -> Result<Reading<'a>, Halt> {
        let (entry, listed, control) = (inventory.entry(file), &inventory[file], self.control);
        let file = self.opener.open_admitted(&entry).map_err(|cause| entry.error("open", cause))?;
        // Files on a pseudo file system claim to be empty.
        let input = if listed.is_stream() || listed.stamp.size == 0 {
            Input::Stream(Box::new(CancellableReader::new(file, move || control.is_stopped())))
        } else {
            Input::File { reader: RangeReader::new(file, part), listed: listed.stamp }
        };
        Ok(Reading { entry: Cow::Owned(entry), input, control })
    }
}

impl Reading<'_> {
    pub(crate) fn path(&self) -> &Path {
        &self.entry.path
    }

    /// Reads until `buffer` is full or the input ends, and returns the count of bytes.
    pub(crate) fn fill(&mut self, buffer: &mut [u8]) -> Result<usize, Halt> {
        let mut filled = 0;
        while filled < buffer.len() {
            let outcome = self.input.read(&mut buffer[filled..]);
            match outcome {
                _ if self.control.is_stopped() => return Err(Halt::Stopped),
                Ok(0) => break,
                Ok(count) => filled += count,
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                Err(cause) => return Err(self.entry.error("read", cause).into()),
            }
        }
        self.control.advance(0, filled as u64);
        Ok(filled)
    }

    /// Fails if the file has changed since it was listed.
    pub(crate) fn close(self) -> Result<(), Halt> {
        let Input::File { reader, listed } = &self.input else { return Ok(()) };
        let file = reader.file();
        if listed.is_unchanged(&Stamp::of(file).map_err(|cause| self.entry.error("read", cause))?) {
            return Ok(());
        }
        let cause = io::Error::other(
            "it changed during the audit and is left out; run again when it is at rest",
        );
        Err(Error::io("read", cause).at(&self.entry.path).into())
    }
}

impl Read for Input<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Stream(stream) => stream.read(buffer),
            Self::File { reader, .. } => reader.read(buffer),
        }
    }
}
