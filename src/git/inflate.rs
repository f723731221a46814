//! Decompressing one object from a pack or a loose file.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use flate2::{Decompress, FlushDecompress, Status};
use gix_hash::oid;

use crate::error::{Error, ErrorKind};
use crate::human;
use crate::sys::{self, FileMetadata, RangeReader};

/// What a [`Window`] reads after a jump. Most objects are smaller.
const FIRST_READ_BYTES: usize = 4 << 10;
const MAX_READ_BYTES: usize = 256 << 10;

/// Why an object could not be read.
#[derive(Debug)]
pub(super) enum Fault {
    /// The text completes "the object is damaged: …".
    Damaged(&'static str),
    /// It would take this many bytes of memory.
    TooLarge(u64),
    Io(io::Error),
}

impl Fault {
    /// `file` holds the object `id`, and `dependents` other objects are deltas that need it.
    pub(super) fn into_error(self, file: &Path, id: &oid, dependents: u64) -> Error {
        let others = match dependents {
            0 => String::new(),
            count => format!(", nor {} built from it", human::counted(count, "object")),
        };
        let action = format!("read the object {id}{others}");
        match self {
            Self::Damaged(cause) => damaged(format!("cannot {action}: {cause}")),
            Self::TooLarge(size) => Error::limit(format!(
                "cannot {action}: it needs {} of memory; raise --max-unpacked-size",
                human::size(size)
            )),
            Self::Io(cause) => Error::of_listed(&action, cause),
        }
        .at(file)
    }
}

impl From<io::Error> for Fault {
    fn from(cause: io::Error) -> Self {
        Self::Io(cause)
    }
}

/// An error about a damaged repository, with the advice added.
pub(crate) fn damaged(message: impl AsRef<str>) -> Error {
    let advice = "the repository is damaged, so run `git fsck` or clone it again";
    Error::new(ErrorKind::Archive, format!("{}; {advice}", message.as_ref()))
}

/// A file that is read by position, through a buffer.
pub(super) struct Window {
    file: File,
    pub(super) file_size: u64,
    /// The bytes from the offset `start` on. Only the first `len` are valid.
    buffer: Vec<u8>,
    start: u64,
    len: usize,
}

impl Window {
    pub(super) fn open(path: &Path) -> io::Result<Self> {
        let file = sys::open_without_waiting(path)?;
        let file_size = FileMetadata::of_file(&file)?.size;
        Ok(Self { file, file_size, buffer: Vec::new(), start: 0, len: 0 })
    }

    /// The bytes from `offset` on: at least `wanted` of them, unless the file ends before that.
    #[inline]
    pub(super) fn at(&mut self, offset: u64, wanted: usize) -> io::Result<&[u8]> {
        let skipped = offset.wrapping_sub(self.start);
        if skipped.saturating_add(wanted as u64) <= self.len as u64 {
            return Ok(&self.buffer[skipped as usize..self.len]);
        }
        // Reading on from the end of the buffer is a sign that more will be needed.
        let size = if skipped <= self.len as u64 { 2 * self.len } else { 0 };
        let size = size.clamp(FIRST_READ_BYTES, MAX_READ_BYTES);
        let size = self.file_size.saturating_sub(offset).min(size as u64) as usize;
        self.buffer.resize(size.max(self.buffer.len()), 0);
        self.len = 0;
        RangeReader::starting_at(&self.file, offset).read_exact(&mut self.buffer[..size])?;
        (self.start, self.len) = (offset, size);
        Ok(&self.buffer[..size])
    }
}

/// Decompresses the zlib stream at one offset of a file.
pub(super) struct Inflater<'a> {
    zlib: &'a mut Decompress,
    window: &'a mut Window,
    start: u64,
    /// How many bytes the whole stream must give, once that is known.
    size: Option<u64>,
    has_ended: bool,
}

impl<'a> Inflater<'a> {
    pub(super) fn new(
        zlib: &'a mut Decompress,
        window: &'a mut Window,
        start: u64,
        size: Option<u64>,
    ) -> Self {
        zlib.reset(true);
        Self { zlib, window, start, size, has_ended: false }
    }

    /// Says that exactly `size` more bytes must follow.
    pub(super) fn expect_more(&mut self, size: u64) -> Result<(), Fault> {
        self.size = Some(size.saturating_add(self.zlib.total_out()));
        self.check_size()
    }

    fn check_size(&self) -> Result<(), Fault> {
        let given = self.zlib.total_out();
        match self.size.is_some_and(|size| given > size || (self.has_ended && given < size)) {
            true => Err(Fault::Damaged("it is not of the size that it states")),
            false => Ok(()),
        }
    }

    /// Replaces `out` with the rest of the stream.
    pub(super) fn read_all(&mut self, max_bytes: u64, out: &mut Vec<u8>) -> Result<(), Fault> {
        let size = self.size.unwrap_or(u64::MAX).saturating_sub(self.zlib.total_out());
        out.clear();
        if size > max_bytes
            || crate::sys::try_reserve(out, (size as usize).saturating_add(1)).is_err()
        {
            return Err(Fault::TooLarge(size));
        }
        let mut len = 0;
        while !self.has_ended {
            // The stated size may be wrong, so memory is touched only as the bytes arrive. One byte
            // beyond it lets a stream that is too long show itself.
            out.resize((size as usize + 1).min(len + 4 * MAX_READ_BYTES).max(out.len()), 0);
            len += self.fill(&mut out[len..])?;
        }
        out.truncate(len);
        Ok(())
    }

    /// Returns 0 only at the end of the stream, whose checksum and size are then known to be right.
    pub(super) fn fill(&mut self, out: &mut [u8]) -> Result<usize, Fault> {
        const CORRUPT: Fault = Fault::Damaged("its compressed data is corrupt");
        let before = self.zlib.total_out();
        while !self.has_ended && !out.is_empty() && self.zlib.total_out() == before {
            let taken = self.zlib.total_in();
            let input = self.window.at(self.start + taken, 1)?;
            let status =
                self.zlib.decompress(input, out, FlushDecompress::None).or(Err(CORRUPT))?;
            self.has_ended = status == Status::StreamEnd;
            self.check_size()?;
            if !self.has_ended && (self.zlib.total_in(), self.zlib.total_out()) == (taken, before) {
                return Err(Fault::Damaged("it is cut off"));
            }
        }
        Ok((self.zlib.total_out() - before) as usize)
    }
}

impl Read for Inflater<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.fill(out).map_err(|fault| match fault {
            Fault::Io(cause) => cause,
            Fault::Damaged(cause) => io::Error::other(damaged(cause)),
            Fault::TooLarge(_) => io::ErrorKind::OutOfMemory.into(),
        })
    }
}
