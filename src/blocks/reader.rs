//! Filling the blocks of one input, as it is stored or decoded.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::sync::Arc;

use super::block::{Block, Layout};
use crate::decode::{Charset, Decoder, Judge};
use crate::sys::RangeReader;

/// One stored byte decodes to at most this many, so margins this much wider hold as much of the input.
const MAX_GROWTH: usize = 3;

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

/// A reader that has come to its end, or to an error.
struct Ended(io::Result<()>);

impl Read for Ended {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        std::mem::replace(&mut self.0, Ok(())).map(|()| 0)
    }
}

enum Input<'a> {
    /// Its blocks can be read in any order.
    File { file: Arc<File>, size: u64 },
    Reader {
        reader: Reader<'a>,
        /// What has been read of the next block.
        carried: Vec<u8>,
        /// How the reader ended, if it has.
        end: Option<io::Result<()>>,
    },
}

/// The blocks of one input, in order.
pub(crate) struct BlockReader<'a> {
    input: Input<'a>,
    layout: Layout,
    next_start: u64,
    is_finished: bool,
}

impl<'a> BlockReader<'a> {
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
        Self::starting_at(Reader::Stored(Box::new(reader)), 0, layout)
    }

    /// `reader` begins with the margin before `start`.
    fn starting_at(reader: Reader<'a>, start: u64, layout: Layout) -> Self {
        let input = Input::Reader { reader, carried: Vec::new(), end: None };
        Self { input, layout, next_start: start, is_finished: false }
    }

    /// Whether [`Self::decode_from`] can take any block, and not just the first.
    pub(crate) fn can_go_back(&self) -> bool {
        matches!(self.input, Input::File { .. })
    }

    /// Starts over at `block`, and decodes from there on. All before it must be UTF-8.
    pub(crate) fn decode_from(&mut self, block: &mut Block, charset: Charset, judge: Judge<'a>) {
        let Layout { before, after, .. } = self.layout;
        let layout =
            Layout { before: before * MAX_GROWTH, after: after * MAX_GROWTH, ..self.layout };
        let start = block.offset(block.own.start);
        let base = start.saturating_sub(layout.before as u64);
        let mut known = Vec::new();
        let stored: Box<dyn Read + 'a> =
            match std::mem::replace(self, Self::of_reader(io::empty(), layout)).input {
                Input::File { file, .. } if start > 0 => {
                    // The block may begin inside a character.
                    let own = block.bytes()[block.own.start..].iter().take(3);
                    let known_len =
                        start - base + own.take_while(|&byte| byte & 0xC0 == 0x80).count() as u64;
                    let mut tail = RangeReader::starting_at(file, base);
                    match tail.by_ref().take(known_len).read_to_end(&mut known) {
                        Ok(_) => Box::new(tail),
                        Err(cause) => Box::new(Ended(Err(cause))),
                    }
                }
                input => {
                    let read = Cursor::new(block.bytes().to_vec());
                    match input {
                        _ if block.is_last => {
                            Box::new(read.chain(Ended(block.failure.take().map_or(Ok(()), Err))))
                        }
                        Input::File { file, .. } => {
                            Box::new(read.chain(RangeReader::starting_at(file, block.len as u64)))
                        }
                        Input::Reader { end: Some(end), .. } => Box::new(read.chain(Ended(end))),
                        Input::Reader { reader, .. } => Box::new(read.chain(reader)),
                    }
                }
            };
        let decoder = Decoder::traced(stored, charset, judge).after(base, &known);
        *self = Self::starting_at(Reader::Decoded(Box::new(decoder)), start, layout);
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
                        end.take().or_else(|| block.fill(wanted, |buffer| reader.read(buffer)));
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
