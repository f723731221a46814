//! Ending a block early when a pipe pauses, so that the lines that have arrived are reported.
//!
//! A reader announces a pause with [`ErrorKind::Interrupted`](std::io::ErrorKind::Interrupted). Code
//! that does not care about pauses simply reads again.
//!
//! The first 8 KiB of an input decide how it is read, and a pipe may take hours to give that many.
//! Until then its blocks are *provisional*: they own only the lines of UTF-8 text that the input
//! starts with. Those lines count as text even if binary data follows. They do so whether or not the
//! pipe pauses, so that the results do not depend on timing.

use super::block::{Block, MAX_DECODED_PER_STORED_BYTE};
use crate::decode::{BINARY_TEST_BYTES, Encoding, is_binary};

/// Knows which occurrences the next bytes of an input could still complete or change.
pub(crate) trait Unfinished {
    /// How many bytes at the end of `text` may start such an occurrence. `text` ends in an LF.
    fn len_in(&self, text: &[u8]) -> usize;

    /// How many bytes may start one in the stored form of a decoded text.
    fn max_len(&self) -> usize;
}

/// What the reader of a pipe keeps between blocks.
#[derive(Clone, Copy)]
pub(super) struct Pipe<'a> {
    unfinished: &'a dyn Unfinished,
    /// `None` once the blocks are decoded.
    encoding: Option<Encoding>,
    /// Whether all blocks so far were provisional. The next block then holds the input from its start.
    pub(super) is_at_start: bool,
    /// Whether the previous block ended early.
    pub(super) was_paused: bool,
    /// A pause was seen while reading the previous block, and is to end the next block too.
    pub(super) has_pending_pause: bool,
}

impl<'a> Pipe<'a> {
    pub(super) fn new(unfinished: &'a dyn Unfinished, encoding: Option<Encoding>) -> Self {
        Self {
            unfinished,
            encoding,
            is_at_start: true,
            was_paused: false,
            has_pending_pause: false,
        }
    }

    /// The state for reading the same pipe again through a decoder.
    pub(super) fn decoded(self) -> Self {
        Self::new(self.unfinished, None)
    }

    /// Decides whether `block` ends early, and if so sets its end. `is_paused` says that the pipe has
    /// no more bytes for now. Otherwise the block is full, or the input has ended.
    pub(super) fn end_early(&mut self, block: &mut Block, is_paused: bool) -> bool {
        let bytes = block.bytes();
        let is_short = is_paused && bytes.len() < BINARY_TEST_BYTES;
        if self.is_at_start && (is_short || is_binary(bytes)) {
            let text_len = self.encoding.unwrap_or(Encoding::BYTES).leading_text_len(bytes);
            // Unless the pipe has paused, the block holds all the bytes that can affect these lines.
            let is_complete = !is_paused || (!is_short && self.certain_len(bytes) >= text_len);
            let end = if is_complete { text_len } else { self.certain_len(&bytes[..text_len]) };
            let end = end.max(block.own.start);
            if is_short || end > block.own.start {
                (block.own.end, block.is_provisional, block.is_paused) = (end, true, true);
                self.has_pending_pause = is_paused && !is_short;
                return true;
            }
            // The remaining lines of text must not become part of a binary block, so they wait.
            if end < text_len {
                return false;
            }
        }
        if !is_paused {
            return false;
        }
        let end = self.certain_len(bytes).max(block.own.start);
        // A block that owns nothing is still needed if earlier blocks are waiting to be reported.
        block.is_paused = end > block.own.start || !self.was_paused || self.is_at_start;
        if block.is_paused {
            block.own.end = end;
        }
        block.is_paused
    }

    /// The length of the whole lines at the start of `bytes` whose findings are certain.
    fn certain_len(&self, bytes: &[u8]) -> usize {
        let whole_lines = |bytes| memchr::memrchr(b'\n', bytes).map_or(0, |at| at + 1);
        let lines = &bytes[..whole_lines(bytes)];
        let unfinished = match self.encoding {
            Some(_) => self.unfinished.len_in(lines),
            // The stored bytes are searched too, and they are not at hand here.
            None => self
                .unfinished
                .len_in(lines)
                .max(self.unfinished.max_len() * MAX_DECODED_PER_STORED_BYTE),
        };
        whole_lines(&lines[..lines.len().saturating_sub(unfinished)])
    }
}
