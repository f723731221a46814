//! A buffered stream whose next bytes can be inspected before they are consumed.

use std::io::{self, Read};

const BUFFER_BYTES: usize = 64 << 10;

/// A buffered stream whose methods never fail.
///
/// If the reader fails, the stream appears to end there. The error is kept, so that the code that
/// made the `Lookahead` can report it once, with [`Self::into_failure`].
pub(super) struct Lookahead<'a> {
    reader: &'a mut dyn Read,
    /// Each refill fills the whole buffer, so that results do not depend on the sizes of the reads.
    buffer: Vec<u8>,
    /// The index in `buffer` of the first byte that has not been consumed.
    start: usize,
    /// The offset in the stream of the first byte of `buffer`.
    base: u64,
    has_ended: bool,
    failure: Option<io::Error>,
}

impl<'a> Lookahead<'a> {
    pub(super) fn new(reader: &'a mut dyn Read) -> Self {
        Self { reader, buffer: Vec::new(), start: 0, base: 0, has_ended: false, failure: None }
    }

    /// The offset in the stream of the next byte.
    pub(super) fn offset(&self) -> u64 {
        self.base + self.start as u64
    }

    /// Whether the reader has failed. Bytes from before the failure may still be buffered.
    pub(super) fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    pub(super) fn into_failure(self) -> Option<io::Error> {
        self.failure
    }

    /// Returns at least the next `wanted` bytes without consuming them, or fewer if the stream ends.
    pub(super) fn peek(&mut self, wanted: usize) -> &[u8] {
        if self.buffer.len() - self.start < wanted && !self.has_ended {
            self.buffer.drain(..self.start);
            (self.base, self.start) = (self.offset(), 0);
            let room = wanted.max(BUFFER_BYTES) - self.buffer.len();
            self.buffer.reserve(room.min(BUFFER_BYTES));
            match (&mut self.reader).take(room as u64).read_to_end(&mut self.buffer) {
                Ok(count) => self.has_ended = count < room,
                Err(cause) => (self.has_ended, self.failure) = (true, Some(cause)),
            }
        }
        &self.buffer[self.start..]
    }

    /// Consumes `count` bytes, which [`Self::peek`] must have returned.
    pub(super) fn consume(&mut self, count: usize) {
        self.start += count;
    }

    /// Consumes `count` bytes. Returns false if the stream ends first.
    pub(super) fn skip(&mut self, mut count: u64) -> bool {
        while count > 0 {
            let step = count.min(self.peek(1).len() as u64);
            if step == 0 {
                return false;
            }
            self.consume(step as usize);
            count -= step;
        }
        true
    }

    /// Consumes and returns `count` bytes. Returns `None` if the stream ends first.
    pub(super) fn take_bytes(&mut self, count: usize) -> Option<Vec<u8>> {
        let bytes = self.peek(count).get(..count).map(<[u8]>::to_vec);
        self.skip(count as u64);
        bytes
    }

    pub(super) fn skip_zeros(&mut self) {
        while let zeros @ 1.. = self.peek(1).iter().take_while(|&&byte| byte == 0).count() {
            self.consume(zeros);
        }
    }

    /// Goes back to `offset` if that byte is still buffered, and otherwise does nothing.
    pub(super) fn rewind(&mut self, offset: u64) {
        self.start = offset.checked_sub(self.base).map_or(self.start, |start| start as usize);
    }

    /// Moves up to `max` bytes into `out`, and returns their number.
    pub(super) fn read_up_to(&mut self, max: u64, out: &mut [u8]) -> usize {
        let bytes = self.peek(1);
        let count = max.min(bytes.len().min(out.len()) as u64) as usize;
        out[..count].copy_from_slice(&bytes[..count]);
        self.consume(count);
        count
    }
}
