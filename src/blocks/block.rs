//! One block of an input: its bytes, and where they are in the input.

use std::cell::OnceCell;
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::ops::Range;
use std::sync::Arc;

use crate::decode::{BINARY_TEST_BYTES, Trace, is_utf8};
use crate::sys::RangeReader;

/// The buffer of a block doubles as it fills, but grows by at most this many bytes at a time.
const MAX_BUFFER_GROWTH: usize = 16 << 20;
/// One stored byte decodes to at most this many bytes. Margins of decoded text are this many times
/// wider, so that they cover at least as much of the stored input.
pub(super) const MAX_DECODED_PER_STORED_BYTE: usize = 3;

/// The sizes of a block and its margins, in bytes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Layout {
    /// The margin in front of the bytes that the block owns.
    pub(crate) before: usize,
    pub(crate) own: usize,
    /// The margin behind the bytes that the block owns.
    pub(crate) after: usize,
    /// Whether each block must end at the end of a line. A block grows as far as that takes.
    pub(crate) whole_lines: bool,
}

/// What a block of a regular file needs in order to load itself.
#[derive(Debug)]
pub(super) struct PendingRead {
    pub(super) file: Arc<File>,
    /// The size of the file when it was opened.
    pub(super) file_size: u64,
    pub(super) layout: Layout,
}

/// A range of an input with its margins. A block can be reused, which keeps its memory.
///
/// An *index* is a position in [`Self::bytes`], and an *offset* is a position in the input.
#[derive(Debug, Default)]
pub(crate) struct Block {
    /// Only the first `len` bytes are valid. The rest stays, so that it need not be zeroed again.
    pub(super) buffer: Vec<u8>,
    pub(super) len: usize,
    /// The offset of index 0. In an input that is decoded, offsets count decoded bytes.
    pub(crate) base: u64,
    /// The indices of the bytes that the block owns. The other bytes are margins.
    pub(crate) own: Range<usize>,
    pub(crate) is_last: bool,
    /// The block ended early, and reading the next one may take any time.
    pub(crate) is_paused: bool,
    /// The block owns only lines of text at the start of a pipe, and says nothing about the rest.
    pub(crate) is_provisional: bool,
    /// The read error that ended the input early. Only the last block can have an error.
    pub(crate) failure: Option<io::Error>,
    /// `Some` from when a range of a file is assigned until it is loaded.
    pub(super) pending_read: Option<PendingRead>,
    pub(super) is_decoded: bool,
    pub(super) trace: Trace,
    /// A copy of the bytes with secrets masked.
    masked: OnceCell<Vec<u8>>,
}

impl Block {
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.buffer[..self.len]
    }

    /// The bytes that reports may show: the masked copy if there is one, or else [`Self::bytes`].
    #[inline]
    pub(crate) fn shown(&self) -> &[u8] {
        self.masked.get().map_or(self.bytes(), Vec::as_slice)
    }

    /// Makes the masked copy by calling `mask`, unless the copy exists already. The copy must have
    /// the same length and the same line ends as [`Self::bytes`].
    pub(crate) fn mask_once(&self, mask: impl FnOnce() -> Vec<u8>) {
        self.masked.get_or_init(mask);
    }

    /// The map from decoded to stored positions, or `None` if the bytes were not decoded.
    #[inline]
    pub(crate) fn trace(&self) -> Option<&Trace> {
        self.is_decoded.then_some(&self.trace)
    }

    /// The offset of `index` in the input as it is stored, that is, before decoding.
    #[inline]
    pub(crate) fn stored_offset(&self, index: usize) -> u64 {
        match self.trace() {
            Some(trace) => trace.base + trace.stored_index(index.min(self.len)) as u64,
            None => self.offset(index),
        }
    }

    /// Whether the bytes are valid UTF-8, ignoring characters that the block's edges may have cut.
    pub(crate) fn is_utf8(&self) -> bool {
        let mut bytes = self.bytes();
        if self.base > 0 {
            bytes = &bytes[count_continuation_bytes(bytes.iter())..];
        }
        if !self.is_last {
            let last_character_len = count_continuation_bytes(bytes.iter().rev()) + 1;
            bytes = &bytes[..bytes.len().saturating_sub(last_character_len)];
        }
        is_utf8(bytes)
    }

    /// The offset in the input of `index`.
    pub(crate) fn offset(&self, index: usize) -> u64 {
        self.base + index as u64
    }

    /// The index of `offset`, or `None` if it lies before this block. The index may be past the end.
    pub(crate) fn index(&self, offset: u64) -> Option<usize> {
        offset.checked_sub(self.base).map(|index| index as usize)
    }

    /// Turns this block into `assigned`, which has not been loaded yet, but keeps this buffer.
    pub(crate) fn replace_keeping_buffer(&mut self, assigned: Self) {
        *self = Self { buffer: std::mem::take(&mut self.buffer), ..assigned };
    }

    /// Reads the range of a file that was assigned to this block. Any thread may call this. It does
    /// nothing if the block has its bytes already.
    pub(crate) fn load(&mut self) {
        let Some(PendingRead { file, file_size, layout }) = self.pending_read.take() else {
            return;
        };
        let mut reader = RangeReader::starting_at(&*file, self.offset(self.len));
        let mut size_reached = false;
        let end = self.fill(self.own.end + layout.after, false, |buffer| {
            if size_reached {
                return Ok(0);
            }
            let read = reader.read(buffer)?;
            // A short read up to the known size is the end of the file. Skipping the read that
            // would return 0 saves a quarter of the system calls for a small file.
            size_reached = read < buffer.len() && reader.position() == file_size;
            Ok(read)
        });
        self.finish_if_last(end, layout);
    }

    /// Empties the block, and makes it own the range that begins at the offset `start`.
    pub(super) fn reset(&mut self, start: u64, layout: Layout) {
        self.base = start.saturating_sub(layout.before as u64);
        let first = (start - self.base) as usize;
        self.own = first..first + layout.own;
        (self.len, self.is_last, self.failure, self.pending_read) = (0, false, None, None);
        (self.is_decoded, self.masked) = (false, OnceCell::new());
        (self.is_paused, self.is_provisional) = (false, false);
    }

    /// Calls `read` until the block holds `wanted` bytes. The first block of an input reads at least
    /// enough to tell binary data from text.
    ///
    /// Returns `None` if the input has not ended, and otherwise how it ended. An error of the kind
    /// `Interrupted` is returned only with `stops_at_pause`, and does not end the input.
    pub(super) fn fill(
        &mut self,
        wanted: usize,
        stops_at_pause: bool,
        mut read: impl FnMut(&mut [u8]) -> io::Result<usize>,
    ) -> Option<io::Result<()>> {
        let wanted =
            if self.offset(self.own.start) == 0 { wanted.max(BINARY_TEST_BYTES) } else { wanted };
        while self.len < wanted {
            if self.len == self.buffer.len() {
                let more =
                    self.len.clamp(BINARY_TEST_BYTES, MAX_BUFFER_GROWTH).min(wanted - self.len);
                if crate::sys::try_reserve(&mut self.buffer, more).is_err() {
                    return Some(Err(ErrorKind::OutOfMemory.into()));
                }
                self.buffer.resize(self.len + more, 0);
            }
            let unfilled = self.len..self.buffer.len().min(wanted);
            match read(&mut self.buffer[unfilled]) {
                Ok(0) => return Some(Ok(())),
                Ok(count) => self.len += count,
                Err(error) if error.kind() == ErrorKind::Interrupted && !stops_at_pause => {}
                Err(error) => return Some(Err(error)),
            }
        }
        None
    }

    /// Makes this the last block if the input ended within it or its margin. The last block owns
    /// everything up to the end.
    ///
    /// `end` is what [`Self::fill`] returned. If the first block read far enough to see an end that
    /// belongs to a later block, `end` is given back.
    pub(super) fn finish_if_last(
        &mut self,
        end: Option<io::Result<()>>,
        layout: Layout,
    ) -> Option<io::Result<()>> {
        match end {
            Some(outcome) if self.len <= self.own.end + layout.after => {
                // The file may have shrunk to less than the margin.
                self.own = self.own.start.min(self.len)..self.len;
                (self.is_last, self.failure) = (true, outcome.err());
                None
            }
            later => later,
        }
    }
}

/// How many UTF-8 continuation bytes `bytes` starts with, up to the three that a character can have.
pub(super) fn count_continuation_bytes<'a>(bytes: impl Iterator<Item = &'a u8>) -> usize {
    bytes.take(3).take_while(|&byte| byte & 0xC0 == 0x80).count()
}
