//! Handing out the blocks of one input, with its bytes either as stored or decoded.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::sync::Arc;

use super::block::{Block, Layout, PendingRead, count_continuation_bytes};
use crate::decode::{Charset, CodePageScorer, Decoder};
use crate::sys::RangeReader;

/// One stored byte decodes to at most this many bytes. Margins of decoded text are this many times
/// wider, so that they cover at least as much of the stored input.
const MAX_DECODED_PER_STORED_BYTE: usize = 3;

enum Reader<'a> {
    Stored(Box<dyn Read + 'a>),
    Decoded(Box<Decoder<'a>>),
}

impl Read for Reader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Stored(reader) => reader.read(buffer),
            Self::Decoded(reader) => reader.read(buffer),
        }
    }
}

/// Replays how a reader ended: gives its error once, if it had one, and then no bytes.
struct Ended(io::Result<()>);

impl Read for Ended {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        std::mem::replace(&mut self.0, Ok(())).map(|()| 0)
    }
}

/// Where the bytes of the blocks come from.
enum Access<'a> {
    /// A regular file, whose blocks can be loaded in any order.
    ByPosition { file: Arc<File>, size: u64 },
    Sequential {
        reader: Reader<'a>,
        /// The start of the next block, which was read as part of the previous block.
        carried: Vec<u8>,
        /// How the reader ended, if that happened beyond the blocks handed out so far.
        end: Option<io::Result<()>>,
    },
}

/// The blocks of one input, in order.
pub(crate) struct BlockReader<'a> {
    access: Access<'a>,
    layout: Layout,
    /// The offset of the first byte that the next block will own.
    next_start: u64,
    is_finished: bool,
}

impl<'a> BlockReader<'a> {
    /// Reads a regular file from its start to its actual end. `size` is only a hint, since the file
    /// may grow or shrink meanwhile.
    pub(crate) fn of_file(file: File, size: u64, layout: Layout) -> Self {
        if layout.whole_lines {
            // Where a block starts then depends on the content of the previous block.
            return Self::of_reader(file, layout);
        }
        Self {
            access: Access::ByPosition { file: Arc::new(file), size },
            layout,
            next_start: 0,
            is_finished: false,
        }
    }

    pub(crate) fn of_reader(reader: impl Read + 'a, layout: Layout) -> Self {
        Self::starting_at(Reader::Stored(Box::new(reader)), 0, layout)
    }

    /// The first block will own the bytes from the offset `start`. `reader` must begin with the
    /// margin in front of that offset.
    fn starting_at(reader: Reader<'a>, start: u64, layout: Layout) -> Self {
        let access = Access::Sequential { reader, carried: Vec::new(), end: None };
        Self { access, layout, next_start: start, is_finished: false }
    }

    /// Whether blocks are read by position. If so, [`Self::assign`] reads nothing, and
    /// [`Self::decode_from`] accepts any block and not just the first.
    pub(crate) fn is_seekable(&self) -> bool {
        matches!(self.access, Access::ByPosition { .. })
    }

    /// Goes back to `block`, so that the next block is a decoded version of it, and decodes the rest
    /// of the input too. Everything in front of `block` must be UTF-8.
    pub(crate) fn decode_from(
        &mut self,
        block: &mut Block,
        charset: Charset,
        scorer: CodePageScorer<'a>,
    ) {
        let Layout { before, after, .. } = self.layout;
        let layout = Layout {
            before: before * MAX_DECODED_PER_STORED_BYTE,
            after: after * MAX_DECODED_PER_STORED_BYTE,
            ..self.layout
        };
        let start = block.offset(block.own.start);
        let base = start.saturating_sub(layout.before as u64);
        // The margin in front of `block`, which the decoder takes as it is.
        let mut utf8_prefix = Vec::new();
        let stored: Box<dyn Read + 'a> =
            match std::mem::replace(self, Self::of_reader(io::empty(), layout)).access {
                Access::ByPosition { file, .. } if start > 0 => {
                    // If the block begins inside a character, the rest of that character is UTF-8 too.
                    let cut_len = count_continuation_bytes(block.bytes()[block.own.start..].iter());
                    let prefix_len = start - base + cut_len as u64;
                    let mut rest = RangeReader::starting_at(file, base);
                    match rest.by_ref().take(prefix_len).read_to_end(&mut utf8_prefix) {
                        Ok(_) => Box::new(rest),
                        Err(cause) => Box::new(Ended(Err(cause))),
                    }
                }
                access => {
                    // This is the first block, so it holds everything that has been read.
                    let buffered = Cursor::new(block.bytes().to_vec());
                    match access {
                        _ if block.is_last => Box::new(
                            buffered.chain(Ended(block.failure.take().map_or(Ok(()), Err))),
                        ),
                        Access::ByPosition { file, .. } => Box::new(
                            buffered.chain(RangeReader::starting_at(file, block.len as u64)),
                        ),
                        Access::Sequential { end: Some(end), .. } => {
                            Box::new(buffered.chain(Ended(end)))
                        }
                        Access::Sequential { reader, .. } => Box::new(buffered.chain(reader)),
                    }
                }
            };
        let decoder = Decoder::traced(stored, charset, scorer).after(base, &utf8_prefix);
        *self = Self::starting_at(Reader::Decoded(Box::new(decoder)), start, layout);
    }

    /// Whether another block is likely. Only [`Block::is_last`] is certain.
    pub(crate) fn likely_has_more(&self) -> bool {
        match self.access {
            Access::ByPosition { size, .. } => self.next_start < size,
            Access::Sequential { .. } => !self.is_finished,
        }
    }

    /// Turns `block` into the next block of the input. Call [`Block::load`] before using its bytes.
    pub(crate) fn assign(&mut self, block: &mut Block) {
        let layout = self.layout;
        block.reset(self.next_start, layout);
        match &mut self.access {
            Access::ByPosition { file, size } => {
                block.pending_read =
                    Some(PendingRead { file: file.clone(), file_size: *size, layout })
            }
            Access::Sequential { reader, carried, end } => {
                if block.buffer.len() < carried.len() {
                    block.buffer.resize(carried.len(), 0);
                }
                block.len = carried.len();
                block.buffer[..block.len].copy_from_slice(carried);
                loop {
                    let wanted = block.own.end + layout.after;
                    let ended =
                        end.take().or_else(|| block.fill(wanted, |buffer| reader.read(buffer)));
                    *end = block.finish_if_last(ended, layout);
                    if block.is_last || !layout.whole_lines {
                        break;
                    }
                    // End the block at its last line end, or grow it if it has none.
                    let unsearched = block.own.end - layout.own;
                    if let Some(newline) =
                        memchr::memrchr(b'\n', &block.bytes()[unsearched..block.own.end])
                    {
                        block.own.end = unsearched + newline + 1;
                        break;
                    }
                    block.own.end += layout.own;
                }
                if let Reader::Decoded(decoder) = reader {
                    decoder.trace(block.base, block.len, &mut block.trace);
                    block.is_decoded = true;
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
