//! Cutting an input into blocks that can be searched apart.
//!
//! Each block owns a stretch of the input, and holds a margin of its neighbours' bytes on both sides.
//! Files are read and never mapped, because a mapped file that is truncated kills the process.

use std::cell::OnceCell;
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::ops::Range;
use std::sync::Arc;

use crate::decode::{BINARY_TEST_BYTES, Trace, is_utf8};
use crate::sys::RangeReader;

/// The sizes of a block and its margins, in bytes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Layout {
    pub(crate) before: usize,
    pub(crate) own: usize,
    pub(crate) after: usize,
    /// Grow each block to the end of a line, however far that is.
    pub(crate) whole_lines: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Block {
    /// Only the first `len` bytes count; the rest is kept to save clearing it again.
    pub(super) buffer: Vec<u8>,
    pub(super) len: usize,
    /// The offset of the first byte held. In an input that is decoded, offsets count decoded bytes.
    pub(crate) base: u64,
    /// The bytes held that are not margin.
    pub(crate) own: Range<usize>,
    pub(crate) is_last: bool,
    /// What cut the input short after this block, which is then the last.
    pub(crate) failure: Option<io::Error>,
    /// Where the bytes are still to be read from.
    pub(super) unread: Option<(Arc<File>, u64, Layout)>,
    pub(super) is_decoded: bool,
    pub(super) trace: Trace,
    masked: OnceCell<Vec<u8>>,
}

impl Block {
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.buffer[..self.len]
    }

    /// The bytes that reports may show: the masked ones, once there are any.
    #[inline]
    pub(crate) fn shown(&self) -> &[u8] {
        self.masked.get().map_or(self.bytes(), Vec::as_slice)
    }

    /// `mask` must keep the length and the line ends.
    pub(crate) fn mask_once(&self, mask: impl FnOnce() -> Vec<u8>) {
        self.masked.get_or_init(mask);
    }

    /// `None` unless the bytes were decoded.
    #[inline]
    pub(crate) fn trace(&self) -> Option<&Trace> {
        self.is_decoded.then_some(&self.trace)
    }

    /// The offset of `index` in the input as it is stored.
    #[inline]
    pub(crate) fn stored_offset(&self, index: usize) -> u64 {
        match self.trace() {
            Some(trace) => trace.base + trace.stored_index(index.min(self.len)) as u64,
            None => self.offset(index),
        }
    }

    /// Whether the bytes are UTF-8, but for the characters that the block's edges cut.
    pub(crate) fn is_utf8(&self) -> bool {
        let is_inside = |byte: &&u8| **byte & 0xC0 == 0x80;
        let mut bytes = self.bytes();
        if self.base > 0 {
            bytes = &bytes[bytes.iter().take(3).take_while(is_inside).count()..];
        }
        if !self.is_last {
            let last_character = bytes.iter().rev().take(3).take_while(is_inside).count() + 1;
            bytes = &bytes[..bytes.len().saturating_sub(last_character)];
        }
        is_utf8(bytes)
    }

    /// The offset in the input of `index`.
    pub(crate) fn offset(&self, index: usize) -> u64 {
        self.base + index as u64
    }

    /// Where the byte at `offset` is held, unless it lies before this block.
    pub(crate) fn index(&self, offset: u64) -> Option<usize> {
        offset.checked_sub(self.base).map(|index| index as usize)
    }

    /// Becomes `unread`, which has yet to be loaded, and keeps its own memory.
    pub(crate) fn take_over(&mut self, unread: Self) {
        *self = Self { buffer: std::mem::take(&mut self.buffer), ..unread };
    }

    /// Reads the bytes that [`BlockReader::assign`](super::BlockReader::assign) left unread. Any thread may do it.
    pub(crate) fn load(&mut self) {
        let Some((file, size, layout)) = self.unread.take() else { return };
        let mut reader = RangeReader::starting_at(&*file, self.offset(self.len));
        let mut size_reached = false;
        let end = self.fill(self.own.end + layout.after, |buffer| {
            if size_reached {
                return Ok(0);
            }
            let read = reader.read(buffer)?;
            // Saves the read that would only return 0: a quarter of a small file's system calls.
            size_reached = read < buffer.len() && reader.position() == size;
            Ok(read)
        });
        self.close_if_last(end, layout);
    }

    pub(super) fn place(&mut self, start: u64, layout: Layout) {
        self.base = start.saturating_sub(layout.before as u64);
        let first = (start - self.base) as usize;
        self.own = first..first + layout.own;
        (self.len, self.is_last, self.failure, self.unread) = (0, false, None, None);
        (self.is_decoded, self.masked) = (false, OnceCell::new());
    }

    /// Reads until `wanted` bytes are held. `Some` tells how the input ended, if it did.
    pub(super) fn fill(
        &mut self,
        wanted: usize,
        mut read: impl FnMut(&mut [u8]) -> io::Result<usize>,
    ) -> Option<io::Result<()>> {
        let wanted =
            if self.offset(self.own.start) == 0 { wanted.max(BINARY_TEST_BYTES) } else { wanted };
        while self.len < wanted {
            if self.len == self.buffer.len() {
                let more = self.len.clamp(BINARY_TEST_BYTES, 16 << 20).min(wanted - self.len);
                if self.buffer.try_reserve(more).is_err() {
                    return Some(Err(ErrorKind::OutOfMemory.into()));
                }
                self.buffer.resize(self.len + more, 0);
            }
            let room = self.len..self.buffer.len().min(wanted);
            match read(&mut self.buffer[room]) {
                Ok(0) => return Some(Ok(())),
                Ok(count) => self.len += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Some(Err(error)),
            }
        }
        None
    }

    /// Returns `end` if it belongs to a later block.
    pub(super) fn close_if_last(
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
