//! Reading the files of the inventory, and noticing when a file has changed since it was listed.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::ops::Range;
use std::path::Path;

use super::inventory::{FileIndex, Inventory};
use crate::decode::{Encoding, is_binary};
use crate::error::Error;
use crate::halt::Halt;
use crate::helpers::Helpers;
use crate::pipeline::Control;
use crate::summary::Skip;
use crate::sys::{CancellableReader, RangeReader};
use crate::walk::{Entry, FileMetadata, Opener, Walk};

/// How much of a file is needed to tell whether it is binary, at up to four bytes a character.
pub(crate) const BINARY_CHECK_BYTES: usize = 32 << 10;

/// A larger file is not read during the listing, but in a later phase, where its known size helps
/// to spread the work evenly.
const MAX_EARLY_READ_BYTES: u64 = 256 << 10;

/// Whether a file is binary both as stored and when decoded. UTF-16 text, for example, is binary
/// only as stored. `head` is the file's first [`BINARY_CHECK_BYTES`], or all of a shorter file.
pub(crate) fn is_binary_once_decoded(head: &[u8], encoding: Encoding) -> bool {
    is_binary(head) && is_binary(&encoding.decode(head))
}

/// One worker's access to the files.
pub(crate) struct Reader<'a> {
    opener: Opener<'a>,
    pub(crate) control: &'a Control,
    /// The other workers. This is set before the worker runs its first item.
    pub(crate) helpers: Option<Box<dyn Helpers + 'a>>,
}

/// A file that is being read. Its bytes can be trusted only once [`Self::close`] has succeeded.
pub(crate) struct OpenFile<'a> {
    entry: Cow<'a, Entry>,
    source: Source<'a>,
    control: &'a Control,
}

enum Source<'a> {
    File { reader: RangeReader<File>, listed: FileMetadata },
    Stream(Box<dyn Read + 'a>),
}

impl<'a> Reader<'a> {
    pub(super) fn new(walk: &'a Walk, control: &'a Control) -> Self {
        Self { opener: walk.opener(), control, helpers: None }
    }

    /// Gets the metadata of `entry` for the inventory, unless the file is to be skipped.
    pub(super) fn metadata(
        &mut self,
        entry: &Entry,
        skip_binary: bool,
    ) -> Result<FileMetadata, Halt> {
        let metadata = self.opener.metadata(entry)?;
        self.control.advance(1, 0);
        if skip_binary && metadata.is_regular && !entry.is_stdin() {
            let mut start = Vec::with_capacity(BINARY_CHECK_BYTES);
            let file =
                self.opener.open_unfiltered(entry).map_err(|cause| entry.error("open", cause))?;
            file.take(BINARY_CHECK_BYTES as u64)
                .read_to_end(&mut start)
                .map_err(|cause| entry.error("read", cause))?;
            if is_binary_once_decoded(&start, Encoding::AUTO) {
                return Err(Skip::Binary.into());
            }
        }
        Ok(metadata)
    }

    /// Opens `entry` to get its metadata, and also returns the open file if it is small and has no
    /// hard links. On `None`, call [`Self::metadata`], which also reports any error or skip.
    pub(super) fn open_while_listing<'entry>(
        &mut self,
        entry: &'entry Entry,
    ) -> Option<(FileMetadata, Option<OpenFile<'entry>>)>
    where
        'a: 'entry,
    {
        let (file, listed) = self.opener.open_early(entry)?.ok()?;
        self.control.advance(1, 0);
        let is_small = (1..=MAX_EARLY_READ_BYTES).contains(&listed.size) && !listed.has_hard_links;
        let source = Source::File { reader: RangeReader::new(file, 0..listed.size), listed };
        let opened = OpenFile { entry: Cow::Borrowed(entry), source, control: self.control };
        Some((listed, is_small.then_some(opened)))
    }

    pub(crate) fn open(
        &mut self,
        inventory: &Inventory,
        file: FileIndex,
    ) -> Result<OpenFile<'a>, Halt> {
        self.open_part(inventory, file, 0..inventory.size(file))
    }

    /// Opens a file to read only `part` of it. A stream is read whole.
    pub(crate) fn open_part(
        &mut self,
        inventory: &Inventory,
        file: FileIndex,
        part: Range<u64>,
    ) -> Result<OpenFile<'a>, Halt> {
        let (entry, listed, control) = (inventory.entry(file), &inventory[file], self.control);
        let file =
            self.opener.open_unfiltered(&entry).map_err(|cause| entry.error("open", cause))?;
        // Files on a pseudo file system claim to be empty.
        let source = if listed.is_stream() || listed.metadata.size == 0 {
            Source::Stream(Box::new(CancellableReader::new(file, move || control.is_stopped())))
        } else {
            Source::File { reader: RangeReader::new(file, part), listed: listed.metadata }
        };
        Ok(OpenFile { entry: Cow::Owned(entry), source, control })
    }
}

impl OpenFile<'_> {
    pub(crate) fn path(&self) -> &Path {
        &self.entry.path
    }

    /// Reads until `buffer` is full or the input ends, and returns the count of bytes.
    pub(crate) fn fill(&mut self, buffer: &mut [u8]) -> Result<usize, Halt> {
        let mut filled = 0;
        while filled < buffer.len() {
            let outcome = self.source.read(&mut buffer[filled..]);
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

    /// A second handle of the file, for helpers, and the file's size. `None` for a stream, and for a
    /// file of at most `min_size` bytes.
    pub(crate) fn share_if_larger(&self, min_size: u64) -> Option<(File, u64)> {
        match &self.source {
            Source::File { reader, listed } if listed.size > min_size => {
                Some((reader.file().try_clone().ok()?, listed.size))
            }
            _ => None,
        }
    }

    /// Leaves out the next `count` bytes, which helpers have read.
    pub(crate) fn skip(&mut self, count: u64) {
        if let (Source::File { reader, .. }, 1..) = (&mut self.source, count) {
            reader.skip(count);
            self.control.advance(0, count);
        }
    }

    /// Fails if the file has changed since it was listed.
    pub(crate) fn close(self) -> Result<(), Halt> {
        let Source::File { reader, listed } = &self.source else { return Ok(()) };
        let file = reader.file();
        if listed.is_unchanged(
            &FileMetadata::of_file(file).map_err(|cause| self.entry.error("read", cause))?,
        ) {
            return Ok(());
        }
        let error = Error::io("read", io::Error::other("the file changed"));
        Err(error
            .vanished("read", "changed during the audit and is left out")
            .at(&self.entry.path)
            .into())
    }
}

impl Read for Source<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Stream(stream) => stream.read(buffer),
            Self::File { reader, .. } => reader.read(buffer),
        }
    }
}
