//! Readers for the next part of a [`Lookahead`], such as one member of an archive.

use std::io::{self, ErrorKind, Read};

use super::errors::truncated;
use super::lookahead::Lookahead;

/// Reads a known number of bytes, and fails if the stream ends first.
pub(super) struct SizedReader<'i, 'a> {
    pub(super) input: &'i mut Lookahead<'a>,
    pub(super) remaining: u64,
}

impl Read for SizedReader<'_, '_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.input.read_up_to(self.remaining, out);
        self.remaining -= count as u64;
        if count == 0 && self.remaining > 0 && !out.is_empty() {
            return Err(io::Error::other(truncated("member")));
        }
        Ok(count)
    }
}

/// The most bytes that a [`FindEnd`] may need in order to recognize a delimiter.
pub(super) const MAX_DELIMITER_BYTES: usize = 2 << 10;

/// Finds where a [`DelimitedReader`] ends. It is called with the next bytes and the number of bytes
/// that the reader has returned before them, and returns the index of the first delimiter.
pub(super) type FindEnd<'f> = &'f dyn Fn(&[u8], u64) -> Option<usize>;

/// Reads up to a delimiter, such as the next header, or else to the end of the stream. The
/// delimiter is not consumed. If the stream has failed, its end is an `UnexpectedEof` error.
pub(super) struct DelimitedReader<'i, 'a> {
    input: &'i mut Lookahead<'a>,
    find_end: FindEnd<'i>,
    position: u64,
    /// How many of the next bytes are known to come before the delimiter.
    available: usize,
}

impl<'i, 'a> DelimitedReader<'i, 'a> {
    pub(super) fn new(input: &'i mut Lookahead<'a>, find_end: FindEnd<'i>) -> Self {
        Self { input, find_end, position: 0, available: 0 }
    }

    /// Consumes the remaining bytes. If the stream fails, the `Lookahead` keeps the error.
    pub(super) fn skip_to_end(mut self) {
        let _ = io::copy(&mut self, &mut io::sink());
    }
}

impl Read for DelimitedReader<'_, '_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.available == 0 {
            let bytes = self.input.peek(2 * MAX_DELIMITER_BYTES);
            // The last bytes may start a delimiter that is not yet fully buffered, so they wait.
            let is_last = bytes.len() < 2 * MAX_DELIMITER_BYTES;
            let checked = if is_last { bytes.len() } else { bytes.len() - MAX_DELIMITER_BYTES };
            self.available = (self.find_end)(bytes, self.position).unwrap_or(checked).min(checked);
            if bytes.is_empty() && self.input.has_failed() {
                return Err(ErrorKind::UnexpectedEof.into());
            }
        }
        let count = self.input.read_up_to(self.available as u64, out);
        self.available -= count;
        self.position += count as u64;
        Ok(count)
    }
}
