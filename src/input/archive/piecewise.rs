//! Decompressing a long stream in pieces, so that a helper can make the next piece while the owner
//! searches this one. The codec travels to the helper and back.
//!
//! In damaged data, how far a library gets depends on the sizes of the buffers that it is given. So a
//! long stream is cut into the same pieces and steps whether or not anyone helps.

use std::io::{self, Read};
use std::ops::Range;

use super::codec::{Codec, Step};
use super::decompressor::Decompressor;
use super::xz_ahead::BlocksAhead;
use crate::helpers::{Helpers, IsCancelled, Offered};

/// A stream is decompressed straight into the reader's buffer until it has given this many bytes.
const LONG_STREAM_BYTES: u64 = if cfg!(test) { 4 << 10 } else { 8 << 20 };
/// A piece ends when it has used this much input, or has this much output.
const INPUT_BYTES: usize = if cfg!(test) { 3 << 10 } else { 512 << 10 };
const OUTPUT_BYTES: usize = if cfg!(test) { 8 << 10 } else { 2 << 20 };
/// The most output of one step. The zstd library loses the output of a step that fails.
const STEP_BYTES: usize = if cfg!(test) { 1 << 10 } else { 32 << 10 };

/// What a helper gives back: the codec, what it did, and the buffers with the input and the output.
type Piece = (Codec, Step, [Vec<u8>; 2]);

/// A reader that gives what its [`Decompressor`] would give.
pub(super) struct PiecewiseReader<'i, 'a> {
    stream: Decompressor<'i, 'a>,
    helpers: Option<&'i dyn Helpers>,
    /// False for a pipe, where waiting for a whole piece would hold back what has arrived.
    may_read_ahead: bool,
    /// If this is set, helpers get whole blocks in place of pieces.
    blocks: Option<BlocksAhead<'i>>,
    output: Vec<u8>,
    unread: Range<usize>,
    /// The task that has the codec, and is making the next piece.
    next: Option<Offered<'i, Piece>>,
    /// The buffers for the input and the output of the next task.
    spare: [Vec<u8>; 2],
}

impl<'i, 'a> PiecewiseReader<'i, 'a> {
    pub(super) fn new(
        stream: Decompressor<'i, 'a>,
        helpers: Option<&'i dyn Helpers>,
        may_read_ahead: bool,
        blocks: Option<BlocksAhead<'i>>,
    ) -> Self {
        let (output, unread, next, spare) = Default::default();
        Self { stream, helpers, may_read_ahead, blocks, output, unread, next, spare }
    }

    /// Whether any read has returned a byte.
    pub(super) fn has_output(&self) -> bool {
        self.stream.has_output()
    }

    fn is_long(&self) -> bool {
        self.may_read_ahead && self.stream.stream_bytes >= LONG_STREAM_BYTES
    }

    /// Puts the next piece into `output`. Returns false if the stream is to be read directly, because it
    /// is short so far or has ended.
    fn next_piece(&mut self) -> bool {
        let step = if let Some(mut task) = self.next.take() {
            let (codec, step, [input, output]) = task.finish();
            self.stream.codec = Ok(Some(codec));
            self.spare = [input, std::mem::replace(&mut self.output, output)];
            step
        } else {
            let is_long = self.is_long();
            // A codec may have taken all of its block, and still hold some of the output.
            let start = (self.stream.stream_bytes == 0).then_some(self.stream.input.offset());
            let Decompressor { codec: Ok(Some(codec)), input, format, .. } = &mut self.stream
            else {
                return false;
            };
            match &mut self.blocks {
                Some(blocks) => match blocks.block_at(start, &mut self.output) {
                    Some((stored_len, content)) => {
                        // If reading fails, a step without progress reports the stream as cut off.
                        let is_whole = input.skip(stored_len);
                        let produced = if is_whole { content.len() } else { 0 };
                        self.output = content;
                        Step { consumed: 0, produced, has_ended: Ok(is_whole) }
                    }
                    // This refills the input's buffer at the same offsets as skipping a block does.
                    None => decompress(codec, input.peek(1), &mut self.output, format),
                },
                None if is_long => {
                    decompress(codec, piece_of(input.peek(INPUT_BYTES)), &mut self.output, format)
                }
                None => return false,
            }
        };
        self.unread = 0..self.stream.advance(step);
        if self.blocks.is_none() && self.is_long() {
            self.offer_piece();
        }
        true
    }

    fn offer_piece(&mut self) {
        let Decompressor { codec: Ok(codec @ Some(_)), input, format, .. } = &mut self.stream
        else {
            return;
        };
        // This may charge the budget for an enclosing stream, so it is done even if nobody helps.
        let (bytes, format) = (piece_of(input.peek(INPUT_BYTES)), *format);
        self.next = self.helpers.and_then(|helpers| {
            helpers.offer(INPUT_BYTES + OUTPUT_BYTES, || {
                let mut codec = codec.take().expect("the stream has not ended");
                let [mut input, mut output] = std::mem::take(&mut self.spare);
                bytes.clone_into(&mut input);
                move |_: IsCancelled<'_>| {
                    let step = decompress(&mut codec, &input, &mut output, format);
                    (codec, step, [input, output])
                }
            })
        });
    }
}

impl Read for PiecewiseReader<'_, '_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while !out.is_empty() {
            self.stream.budget.check()?;
            if self.unread.is_empty() && !self.next_piece() {
                return self.stream.read(out);
            }
            if let count @ 1.. = self.stream.grant(self.unread.len().min(out.len())) {
                out[..count].copy_from_slice(&self.output[self.unread.start..][..count]);
                self.unread.start += count;
                return Ok(count);
            }
        }
        Ok(0)
    }
}

fn piece_of(input: &[u8]) -> &[u8] {
    &input[..input.len().min(INPUT_BYTES)]
}

/// Decompresses one piece into the start of `output`, and returns the sum of its steps.
fn decompress(codec: &mut Codec, input: &[u8], output: &mut Vec<u8>, format: &str) -> Step {
    let (mut consumed, mut produced) = (0, 0);
    loop {
        let end = produced + STEP_BYTES;
        output.resize(output.len().max(end), 0);
        let step = codec.step(&input[consumed..], &mut output[produced..end], format);
        (consumed, produced) = (consumed + step.consumed, produced + step.produced);
        let can_go_on = matches!(step.has_ended, Ok(false)) && step.consumed + step.produced > 0;
        if !can_go_on || produced + STEP_BYTES > OUTPUT_BYTES {
            return Step { consumed, produced, has_ended: step.has_ended };
        }
    }
}
