//! Handing out the blocks of one input, with its bytes either as stored or decoded.

use std::fs::File;
use std::io::{self, Cursor, ErrorKind, Read};
use std::sync::Arc;

use super::block::{
    Block, Layout, MAX_DECODED_PER_STORED_BYTE, PendingRead, count_continuation_bytes,
};
use super::pipe::{Pipe, Unfinished};
use crate::decode::{BINARY_TEST_BYTES, Charset, CodePageScorer, Decoder, Encoding};
use crate::sys::{self, RangeReader};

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
    skips_holes: bool,
    pipe: Option<Pipe<'a>>,
}

impl<'a> BlockReader<'a> {
    /// Reads a regular file from its start to its actual end. `size` is only a hint, since the file
    /// may grow or shrink meanwhile.
    pub(crate) fn of_file(file: File, size: u64, layout: Layout) -> Self {
        if layout.whole_lines {
            // Where a block starts then depends on the content of the previous block.
            return Self::of_reader(file, layout);
        }
        Self::new(Access::ByPosition { file: Arc::new(file), size }, 0, layout)
    }

    /// Leaves out the parts of a file's holes that are further than a margin from any data. This is
    /// right only if nothing can be found in NULs alone.
    pub(crate) fn skipping_holes(self, yes: bool) -> Self {
        Self { skips_holes: yes, ..self }
    }

    /// Like [`Self::of_reader`], but a block ends early when `reader` announces a pause.
    pub(crate) fn of_pipe(
        reader: impl Read + 'a,
        layout: Layout,
        unfinished: &'a dyn Unfinished,
        encoding: Encoding,
    ) -> Self {
        Self {
            pipe: Some(Pipe::new(unfinished, Some(encoding))),
            ..Self::of_reader(reader, layout)
        }
    }

    pub(crate) fn of_reader(reader: impl Read + 'a, layout: Layout) -> Self {
        Self::starting_at(Reader::Stored(Box::new(reader)), 0, layout)
    }

    /// The first block will own the bytes from the offset `start`. `reader` must begin with the
    /// margin in front of that offset.
    fn starting_at(reader: Reader<'a>, start: u64, layout: Layout) -> Self {
        Self::new(Access::Sequential { reader, carried: Vec::new(), end: None }, start, layout)
    }

    fn new(access: Access<'a>, next_start: u64, layout: Layout) -> Self {
        Self { access, layout, next_start, is_finished: false, skips_holes: false, pipe: None }
    }

    /// Whether blocks are read by position. If so, [`Self::assign`] reads nothing, and
    /// [`Self::decode_from`] accepts any block and not just one that holds the start of the input.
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
        let pipe = self.pipe.map(Pipe::decoded);
        let start = match charset {
            // What a pipe's provisional blocks took for lines of UTF-8 were halves of wide characters.
            Charset::Utf16 { .. } | Charset::Utf32 { .. } => 0,
            _ => block.offset(block.own.start),
        };
        let base = if pipe.is_some() { 0 } else { start.saturating_sub(layout.before as u64) };
        // The margin in front of `block`, which the decoder takes as it is.
        let mut utf8_prefix = Vec::new();
        // A provisional block may have ended between the two bytes of a UTF-16 line end.
        let splits_line_end = charset == Charset::Mixed
            && start > 0
            && block.bytes().get(block.own.start) == Some(&0);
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
                    // The block starts where the input does, so it holds everything that has been read.
                    let (prefix, rest) = block.bytes().split_at(start as usize);
                    utf8_prefix = prefix.to_vec();
                    let pause =
                        if block.is_paused { Err(ErrorKind::Interrupted.into()) } else { Ok(()) };
                    let buffered = Cursor::new(rest[usize::from(splits_line_end)..].to_vec())
                        .chain(Ended(pause));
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
        let mut decoder = Decoder::traced(stored, charset, scorer).after(base, &utf8_prefix);
        if splits_line_end {
            decoder.widen_last_line_end();
        }
        let reader = Reader::Decoded(Box::new(decoder.of_pipe(pipe.is_some())));
        *self = Self { pipe, ..Self::starting_at(reader, start, layout) };
    }

    /// Whether another block is likely. Only [`Block::is_last`] is certain. After a pause the answer is
    /// no, since reading ahead would hold back the findings of the blocks before it.
    pub(crate) fn likely_has_more(&self) -> bool {
        match self.access {
            Access::ByPosition { size, .. } => self.next_start < size,
            Access::Sequential { .. } => {
                !self.is_finished && !self.pipe.is_some_and(|pipe| pipe.was_paused)
            }
        }
    }

    /// Turns `block` into the next block of the input. Call [`Block::load`] before using its bytes.
    pub(crate) fn assign(&mut self, block: &mut Block) {
        let layout = self.layout;
        let holds_start = self.pipe.is_some_and(|pipe| pipe.is_at_start);
        let before = if holds_start { self.next_start as usize } else { layout.before };
        block.reset(self.next_start, Layout { before, ..layout });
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
                    // A provisional block may own any of the bytes that are tested for binary data.
                    let min_end = if holds_start { BINARY_TEST_BYTES } else { 0 };
                    let wanted = block.own.end.max(min_end) + layout.after;
                    let mut ended = match &mut self.pipe {
                        Some(pipe) if pipe.has_pending_pause => {
                            pipe.has_pending_pause = false;
                            Some(Err(ErrorKind::Interrupted.into()))
                        }
                        pipe => end.take().or_else(|| {
                            block.fill(wanted, pipe.is_some(), |buffer| reader.read(buffer))
                        }),
                    };
                    if let Some(pipe) = &mut self.pipe {
                        let is_pause = |end: &mut io::Result<()>| {
                            end.as_ref().is_err_and(|error| error.kind() == ErrorKind::Interrupted)
                        };
                        let is_paused = ended.take_if(is_pause).is_some();
                        if pipe.end_early(block, is_paused) {
                            *end = ended;
                            break;
                        } else if is_paused {
                            continue;
                        }
                    }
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
                if let Some(pipe) = &mut self.pipe {
                    (pipe.is_at_start, pipe.was_paused) = (block.is_provisional, block.is_paused);
                }
                if !block.is_last {
                    let margin = block.own.end.saturating_sub(layout.before);
                    block.bytes()[if block.is_provisional { 0 } else { margin }..]
                        .clone_into(carried);
                }
            }
        }
        self.next_start = block.offset(block.own.end);
        if self.skips_holes {
            self.skip_hole();
        }
    }

    /// If the previous block reached a margin's width into a hole, moves the next block to a margin's
    /// width before the end of that hole. All that lies between the two blocks is then NULs.
    fn skip_hole(&mut self) {
        if let Access::ByPosition { file, size } = &self.access
            && let Some(margin) = self.next_start.checked_sub(self.layout.before as u64)
        {
            let data = sys::next_data(file, margin, *size);
            self.next_start = self.next_start.max(data.saturating_sub(self.layout.after as u64));
        }
    }

    /// Assigns and loads the next block.
    pub(crate) fn read(&mut self, block: &mut Block) {
        self.assign(block);
        block.load();
    }
}
