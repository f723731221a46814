//! Cutting an input into blocks that can be searched apart.
//!
//! Each block owns a stretch of the input, and holds a margin of its neighbours' bytes on both sides.
//! Files are read and never mapped, because a mapped file that is truncated kills the process.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::Arc;

/// An input is binary if this many bytes at its start hold a NUL.
const BINARY_TEST_BYTES: usize = 8 << 10;

/// `start` is the beginning of an input: at least 8 KiB of it, or all.
pub(crate) fn is_binary(start: &[u8]) -> bool {
    memchr::memchr(0, &start[..start.len().min(BINARY_TEST_BYTES)]).is_some()
}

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
    buffer: Vec<u8>,
    len: usize,
    /// The offset in the input of the first byte held.
    pub(crate) base: u64,
    /// The bytes held that are not margin.
    pub(crate) own: Range<usize>,
    pub(crate) is_last: bool,
    /// What cut the input short after this block, which is then the last.
    pub(crate) failure: Option<io::Error>,
    /// Where the bytes are still to be read from.
    unread: Option<(Arc<File>, u64, Layout)>,
}

impl Block {
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.buffer[..self.len]
    }

    /// The offset in the input of `index`.
    pub(crate) fn offset(&self, index: usize) -> u64 {
        self.base + index as u64
    }

    /// Where the byte at `offset` is held, unless it lies before this block.
    pub(crate) fn index(&self, offset: u64) -> Option<usize> {
        offset.checked_sub(self.base).map(|index| index as usize)
    }

    /// Reads the bytes that [`Feed::assign`] left unread. Any thread may do it.
    pub(crate) fn load(&mut self) {
        let Some((file, size, layout)) = self.unread.take() else { return };
        let (base, mut size_reached) = (self.base, false);
        let end = self.fill(self.own.end + layout.after, |buffer, held| {
            if size_reached {
                return Ok(0);
            }
            let read = file.read_at(buffer, base + held as u64)?;
            // Saves the read that would only return 0: a quarter of a small file's system calls.
            size_reached = read < buffer.len() && base + (held + read) as u64 == size;
            Ok(read)
        });
        self.close_if_last(end, layout);
    }

    fn place(&mut self, start: u64, layout: Layout) {
        self.base = start.saturating_sub(layout.before as u64);
        let first = (start - self.base) as usize;
        self.own = first..first + layout.own;
        (self.len, self.is_last, self.failure, self.unread) = (0, false, None, None);
    }

    /// Reads until `wanted` bytes are held. `Some` tells how the input ended, if it did.
    fn fill(
        &mut self,
        wanted: usize,
        mut read: impl FnMut(&mut [u8], usize) -> io::Result<usize>,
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
            match read(&mut self.buffer[room], self.len) {
                Ok(0) => return Some(Ok(())),
                Ok(count) => self.len += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Some(Err(error)),
            }
        }
        None
    }

    /// Returns `end` if it belongs to a later block.
    fn close_if_last(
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

enum Input<'a> {
    /// Its blocks can be read in any order.
    File { file: Arc<File>, size: u64 },
    Reader {
        reader: Box<dyn Read + 'a>,
        /// What has been read of the next block.
        carried: Vec<u8>,
        /// How the reader ended, if it has.
        end: Option<io::Result<()>>,
    },
}

/// The blocks of one input, in order.
pub(crate) struct Feed<'a> {
    input: Input<'a>,
    layout: Layout,
    next_start: u64,
    is_finished: bool,
}

impl<'a> Feed<'a> {
    /// A regular file, read from its start to wherever it turns out to end.
    pub(crate) fn of_file(file: File, size: u64, layout: Layout) -> Self {
        if layout.whole_lines {
            return Self::of_reader(file, layout);
        }
        Self {
            input: Input::File { file: Arc::new(file), size },
            layout,
            next_start: 0,
            is_finished: false,
        }
    }

    pub(crate) fn of_reader(reader: impl Read + 'a, layout: Layout) -> Self {
        let input = Input::Reader { reader: Box::new(reader), carried: Vec::new(), end: None };
        Self { input, layout, next_start: 0, is_finished: false }
    }

    /// Whether another block is likely. Only [`Block::is_last`] is certain.
    pub(crate) fn seems_to_have_more(&self) -> bool {
        match self.input {
            Input::File { size, .. } => self.next_start < size,
            Input::Reader { .. } => !self.is_finished,
        }
    }

    /// Makes `block` the next one. It must then be [loaded](Block::load).
    pub(crate) fn assign(&mut self, block: &mut Block) {
        let layout = self.layout;
        block.place(self.next_start, layout);
        match &mut self.input {
            Input::File { file, size } => block.unread = Some((file.clone(), *size, layout)),
            Input::Reader { reader, carried, end } => {
                if block.buffer.len() < carried.len() {
                    block.buffer.resize(carried.len(), 0);
                }
                block.len = carried.len();
                block.buffer[..block.len].copy_from_slice(carried);
                loop {
                    let wanted = block.own.end + layout.after;
                    let ended =
                        end.take().or_else(|| block.fill(wanted, |buffer, _| reader.read(buffer)));
                    *end = block.close_if_last(ended, layout);
                    if block.is_last || !layout.whole_lines {
                        break;
                    }
                    let newest = block.own.end - layout.own;
                    if let Some(newline) =
                        memchr::memrchr(b'\n', &block.bytes()[newest..block.own.end])
                    {
                        block.own.end = newest + newline + 1;
                        break;
                    }
                    block.own.end += layout.own;
                }
                self.is_finished = block.is_last;
                if !block.is_last {
                    carried.clear();
                    carried.extend_from_slice(
                        &block.bytes()[block.own.end.saturating_sub(layout.before)..],
                    );
                }
            }
        }
        self.next_start = block.offset(block.own.end);
    }

    /// Assigns and loads the next block.
    pub(crate) fn read(&mut self, block: &mut Block) {
        self.assign(block);
        block.load();
    }
}
