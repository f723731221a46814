//! Reading a stream with a view of what comes next.

use std::io::{self, ErrorKind, Read};

const BUFFER_BYTES: usize = 64 << 10;
/// The most bytes that it may take to know a place to stop at.
pub(super) const SIGHT: usize = 2 << 10;

/// A failure looks like the end, and is kept for whoever made the reader to report.
pub(crate) struct Lookahead<'a> {
    reader: &'a mut dyn Read,
    /// Always filled to the brim, so that nothing depends on how the bytes arrive.
    buffer: Vec<u8>,
    start: usize,
    /// The offset in the stream of the buffer.
    base: u64,
    has_ended: bool,
    pub(super) failure: Option<io::Error>,
}

impl<'a> Lookahead<'a> {
    pub(super) fn new(reader: &'a mut dyn Read) -> Self {
        Self { reader, buffer: Vec::new(), start: 0, base: 0, has_ended: false, failure: None }
    }

    pub(super) fn offset(&self) -> u64 {
        self.base + self.start as u64
    }

    /// At least `wanted` bytes, unless the stream ends before.
    pub(crate) fn peek(&mut self, wanted: usize) -> &[u8] {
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

    /// `count` bytes must have been peeked at.
    pub(super) fn consume(&mut self, count: usize) {
        self.start += count;
    }

    /// False if the stream ends before.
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

    /// `None` if the stream ends before.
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

    /// Goes back to `offset`, if that is still in the buffer.
    pub(super) fn rewind(&mut self, offset: u64) {
        self.start = offset.checked_sub(self.base).map_or(self.start, |start| start as usize);
    }

    fn hand_over(&mut self, most: u64, out: &mut [u8]) -> usize {
        let bytes = self.peek(1);
        let count = most.min(bytes.len().min(out.len()) as u64) as usize;
        out[..count].copy_from_slice(&bytes[..count]);
        self.consume(count);
        count
    }
}

/// A known number of bytes.
pub(super) struct Exactly<'i, 'a> {
    pub(super) input: &'i mut Lookahead<'a>,
    pub(super) remaining: u64,
}

impl Read for Exactly<'_, '_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.input.hand_over(self.remaining, out);
        self.remaining -= count as u64;
        if count == 0 && self.remaining > 0 && !out.is_empty() {
            return Err(io::Error::other(super::cut_off("member")));
        }
        Ok(count)
    }
}

/// Given some bytes and how many came before them, the first place in them to stop at.
pub(super) type FindStop<'f> = &'f dyn Fn(&[u8], u64) -> Option<usize>;

/// The bytes up to a place that only their content tells.
pub(super) struct Until<'i, 'a> {
    input: &'i mut Lookahead<'a>,
    find_stop: FindStop<'i>,
    passed: u64,
    /// How many bytes ahead are known to lie before the stop.
    clear: usize,
}

impl<'i, 'a> Until<'i, 'a> {
    pub(super) fn new(input: &'i mut Lookahead<'a>, find_stop: FindStop<'i>) -> Self {
        Self { input, find_stop, passed: 0, clear: 0 }
    }
}

impl Read for Until<'_, '_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.clear == 0 {
            let bytes = self.input.peek(2 * SIGHT);
            let certain = if bytes.len() < 2 * SIGHT { bytes.len() } else { bytes.len() - SIGHT };
            self.clear = (self.find_stop)(bytes, self.passed).unwrap_or(certain).min(certain);
            if bytes.is_empty() && self.input.failure.is_some() {
                return Err(ErrorKind::UnexpectedEof.into());
            }
        }
        let count = self.input.hand_over(self.clear as u64, out);
        (self.clear, self.passed) = (self.clear - count, self.passed + count as u64);
        Ok(count)
    }
}
