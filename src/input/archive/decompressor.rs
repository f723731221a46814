//! A reader of the decompressed bytes of a compressed stream.

use std::io::{self, Read};

use super::budget::Budget;
use super::codec::{Codec, Step};
use super::errors::truncated;
use super::lookahead::Lookahead;
use crate::error::Result;

/// Called at the end of a stream. It returns the codec for the next stream, if one follows.
type NextStream<'f> = &'f dyn Fn(&mut Lookahead<'_>) -> Result<Option<Codec>>;

/// Decompresses the next bytes of a [`Lookahead`], and charges the output to a [`Budget`]. It
/// consumes nothing beyond the end of the compressed data.
pub(super) struct Decompressor<'i, 'a> {
    pub(super) input: &'i mut Lookahead<'a>,
    pub(super) budget: &'i Budget<'i>,
    /// The name of the format, for errors.
    pub(super) format: &'static str,
    /// This is `Ok(None)` after the end. An error is held here until the bytes that were
    /// decompressed before it have been read.
    pub(super) codec: Result<Option<Codec>>,
    /// How many bytes the current stream has given.
    pub(super) stream_bytes: u64,
    next_stream: NextStream<'i>,
    /// The offset in `input` by which the stream must have ended.
    end: u64,
    has_output: bool,
}

impl<'i, 'a> Decompressor<'i, 'a> {
    /// A reader of one stream. If `codec` is an error, the first read fails with that error.
    pub(super) fn new(
        input: &'i mut Lookahead<'a>,
        budget: &'i Budget<'i>,
        format: &'static str,
        codec: Result<Codec>,
    ) -> Self {
        Self {
            input,
            budget,
            format,
            codec: codec.map(Some),
            next_stream: &|_| Ok(None),
            stream_bytes: 0,
            end: u64::MAX,
            has_output: false,
        }
    }

    /// Continues with further streams, for as long as `next_stream` finds any.
    pub(super) fn followed_by(self, next_stream: NextStream<'i>) -> Self {
        Self { next_stream, ..self }
    }

    /// Treats the stream as truncated if it has not ended by the offset `end` in the input.
    pub(super) fn ending_by(self, end: u64) -> Self {
        Self { end, ..self }
    }

    /// Whether any read has returned a byte.
    pub(super) fn has_output(&self) -> bool {
        self.has_output
    }

    /// Consumes the input of a step, and notes how the step ended. Returns the length of its output.
    pub(super) fn advance(&mut self, Step { consumed, produced, has_ended }: Step) -> usize {
        self.input.consume(consumed);
        self.stream_bytes += produced as u64;
        match has_ended {
            Ok(true) => (self.codec, self.stream_bytes) = ((self.next_stream)(self.input), 0),
            Ok(false) if consumed + produced > 0 => {}
            Ok(false) => self.codec = Err(truncated(&format!("{} data", self.format))),
            Err(error) => self.codec = Err(error),
        }
        produced
    }

    /// Charges `count` bytes of output to the budget, and returns how many of them a read may return.
    pub(super) fn grant(&mut self, count: usize) -> usize {
        let granted = self.budget.spend(count);
        self.has_output |= granted > 0;
        granted
    }
}

impl Read for Decompressor<'_, '_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while !out.is_empty() {
            self.budget.check()?;
            let Ok(Some(codec)) = &mut self.codec else {
                return std::mem::replace(&mut self.codec, Ok(None))
                    .map(|_| 0)
                    .map_err(io::Error::other);
            };
            let remaining = self.end.saturating_sub(self.input.offset());
            let bytes = self.input.peek(1);
            let bytes = &bytes[..remaining.min(bytes.len() as u64) as usize];
            let step = codec.step(bytes, out, self.format);
            let produced = self.advance(step);
            if let granted @ 1.. = self.grant(produced) {
                return Ok(granted);
            }
        }
        Ok(0)
    }
}
