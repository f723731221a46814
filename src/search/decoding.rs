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
        unopened: impl FnOnce(&[u8]) -> Option<Skip>,
    ) -> (Self, Box<SearchBlock>) {
        let mut blocks = BlockQueue::new(reader, searcher, tasks);
        let mut first = blocks.next();
        let (head, can_restart) =
            (first.block.bytes(), first.block.is_last || blocks.is_seekable());
        let mut text = Self {
            blocks,
            guesses_later: false,
            is_binary: is_binary(head),
            is_archive: ArchiveFormat::of(head).is_some(),
            unopened: unopened(head),
        };
        let has_non_ascii_patterns = searcher.matcher.has_non_ascii_text();
        match searcher.encoding.plan(head, text.is_binary, has_non_ascii_patterns, can_restart) {
            Decoding::AsStored => {}
            Decoding::AsStoredText => text.blocks.leave_undecoded(&mut first),
            Decoding::GuessWhenNotUtf8 => text.guesses_later = true,
            Decoding::Decode(charset) => {
                first = text.blocks.decode_from(first, charset);
                text.is_binary = is_binary(first.block.bytes());
            }
        }
        (text, first)
    }

    /// Must not be called after the last block.
    pub(super) fn next(&mut self) -> Box<SearchBlock> {
        self.blocks.next()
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
