//! The blocks of one input as text: what kind of content it is, and when decoding starts.
//!
//! [`Encoding::plan`](crate::decode::Encoding::plan) makes the choice, and this module carries it out.

use super::parallel::{BlockQueue, BlockSearcher, SearchBlock};
use crate::blocks::BlockReader;
use crate::decode::{Charset, Decoding, is_binary};
use crate::input::archive::ArchiveFormat;
use crate::pipeline::TaskQueue;
use crate::summary::Skip;

pub(super) struct TextBlocks<'a, 'job> {
    blocks: BlockQueue<'a, 'job>,
    searcher: &'job BlockSearcher<'job>,
    find_unopened: &'a dyn Fn(&[u8]) -> Option<Skip>,
    /// Whether it has been decided how to decode the input.
    is_planned: bool,
    /// Whether a block that is not provisional has been read, so that `is_binary` is certain.
    is_examined: bool,
    /// The input is read as it is stored until a block is not UTF-8. Its code page is guessed then.
    guesses_later: bool,
    /// Whether the input is binary even after decoding.
    pub(super) is_binary: bool,
    /// Whether the blocks so far show that the input is an archive that could be opened.
    pub(super) is_archive: bool,
    /// How to count the input, if it is of a kind that cannot be opened.
    pub(super) unopened: Option<Skip>,
}

impl<'a, 'job: 'a> TextBlocks<'a, 'job> {
    /// Reads the first block, decides from it how to decode the input, and returns it decoded.
    /// `unopened` is given the stored bytes of that block.
    pub(super) fn open(
        reader: BlockReader<'a>,
        searcher: &'job BlockSearcher<'job>,
        tasks: &'a TaskQueue<'job>,
        unopened: &'a dyn Fn(&[u8]) -> Option<Skip>,
    ) -> (Self, Box<SearchBlock>) {
        let mut text = Self {
            blocks: BlockQueue::new(reader, searcher, tasks),
            searcher,
            is_planned: false,
            is_examined: false,
            guesses_later: false,
            is_binary: false,
            is_archive: false,
            unopened: None,
            find_unopened: unopened,
        };
        loop {
            let first = text.next();
            if !first.block.is_provisional || !first.block.own.is_empty() {
                return (text, first);
            }
            text.recycle(first);
        }
    }

    /// Must not be called after the last block.
    pub(super) fn next(&mut self) -> Box<SearchBlock> {
        let mut next = self.blocks.next();
        if self.is_examined {
            return next;
        }
        self.is_binary = !next.block.is_provisional && is_binary(next.block.bytes());
        if !self.is_planned
            && (!next.block.is_provisional
                || self.searcher.encoding.is_decided_by(next.block.bytes()))
        {
            next = self.plan(next);
        }
        self.is_examined = !next.block.is_provisional;
        next
    }

    /// Decides how to decode the input, whose start `first` holds. Returns that block decoded.
    fn plan(&mut self, mut first: Box<SearchBlock>) -> Box<SearchBlock> {
        let (head, can_restart) =
            (first.block.bytes(), first.block.is_last || self.blocks.is_seekable());
        self.is_planned = true;
        self.is_archive |= ArchiveFormat::of(head).is_some();
        self.unopened = (self.find_unopened)(head);
        let BlockSearcher { matcher, encoding, .. } = self.searcher;
        match encoding.plan(head, self.is_binary, matcher.has_non_ascii_text(), can_restart) {
            Decoding::AsStored => {}
            Decoding::AsStoredText => self.blocks.leave_undecoded(&mut first),
            Decoding::GuessWhenNotUtf8 => self.guesses_later = true,
            Decoding::Decode(charset) => {
                first = self.blocks.decode_from(first, charset);
                self.is_binary = !first.block.is_provisional && is_binary(first.block.bytes());
            }
        }
        first
    }

    /// Returns the block to search in place of `current`: the same one, or a decoded one if decoding
    /// has to start here. Idle workers then start on the blocks after it.
    pub(super) fn prepare(&mut self, mut current: Box<SearchBlock>) -> Box<SearchBlock> {
        if self.guesses_later && !current.is_utf8() {
            self.guesses_later = false;
            current = self.blocks.decode_from(current, Charset::Guessed);
        }
        self.blocks.share_after(&current);
        let block = &current.block;
        self.is_archive |= ArchiveFormat::ends_a_zip(block.bytes(), block.is_last, self.is_binary);
        current
    }

    /// Gives a block's memory back, to be used for another.
    pub(super) fn recycle(&self, block: Box<SearchBlock>) {
        self.blocks.recycle(block);
    }
}
