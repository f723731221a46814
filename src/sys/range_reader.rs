//! Reading a range of a file by position.

use std::borrow::Borrow;
use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;

/// Reads a range of a regular file, and ends early if the file does.
///
/// The reader keeps its own position, so threads can read different ranges of one open file at the
/// same time. `F` is a `File`, a `&File` or an `Arc<File>`.
#[derive(Debug)]
pub(crate) struct RangeReader<F> {
    file: F,
    unread: Range<u64>,
}

impl<F: Borrow<File>> RangeReader<F> {
    pub(crate) fn new(file: F, range: Range<u64>) -> Self {
        Self { file, unread: range }
    }

    /// Reads from `offset` to wherever the file ends.
    pub(crate) fn starting_at(file: F, offset: u64) -> Self {
        Self::new(file, offset..u64::MAX)
    }

    pub(crate) fn file(&self) -> &File {
        self.file.borrow()
    }

    /// Leaves out the next `count` bytes.
    pub(crate) fn skip(&mut self, count: u64) {
        self.unread.start += count;
    }

    /// The offset in the file of the next byte to read.
    pub(crate) fn position(&self) -> u64 {
        self.unread.start
    }
}

impl<F: Borrow<File>> Read for RangeReader<F> {
    /// Makes one system call, or none at the end of the range.
    #[inline]
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unread.is_empty() {
            return Ok(0);
        }
        let wanted = (self.unread.end - self.unread.start).min(buffer.len() as u64) as usize;
        let count = rustix::io::pread(self.file(), &mut buffer[..wanted], self.unread.start)?;
        self.unread.start += count as u64;
        Ok(count)
    }
}
