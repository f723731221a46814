//! Letting idle workers decompress the blocks that come later in an xz stream.

use std::collections::VecDeque;
use std::fs::File;

use super::ahead::{READ_BYTES, SharedFile, decompress_whole};
use super::budget::{Budget, Limits};
use super::lookahead::Lookahead;
use super::xz_layout::{Block, XzLayout};
use crate::helpers::{IsCancelled, Offered};
use crate::sys::{self, RangeReader};

/// A helper's task, which gives the content of a block unless that has a fault.
type BlockTask<'a> = Offered<'a, Option<Vec<u8>>>;

/// The blocks of one stream that helpers have been given.
pub(super) struct BlocksAhead<'a> {
    shared: SharedFile<'a>,
    layout: &'a XzLayout,
    /// The number of the first block that the owner has not reached.
    next: usize,
    /// The tasks for the blocks from `next` on.
    ahead: VecDeque<BlockTask<'a>>,
    /// The task whose output the owner is reading.
    current: Option<BlockTask<'a>>,
}

impl<'a> BlocksAhead<'a> {
    pub(super) fn new(shared: SharedFile<'a>, layout: &'a XzLayout) -> Self {
        Self { shared, layout, next: 0, ahead: VecDeque::new(), current: None }
    }

    /// Call this between two pieces of output, with the used `buffer`. `offset` is that of the input, or
    /// `None` while a block is unfinished. If a block starts there that a helper has decompressed, returns
    /// its stored length and its content.
    pub(super) fn block_at(
        &mut self,
        offset: Option<u64>,
        buffer: &mut Vec<u8>,
    ) -> Option<(u64, Vec<u8>)> {
        // The memory of a whole block goes to the next task, or is freed.
        let mut spare = self.current.take().map(|_| std::mem::take(buffer));
        let block = self.layout.blocks.get(self.next).filter(|block| Some(block.start) == offset);
        self.next += usize::from(block.is_some());
        let task = block.and_then(|_| self.ahead.pop_front());
        while let Some(&later) = self.layout.blocks.get(self.next + self.ahead.len())
            && let Ok(bytes) = usize::try_from(later.unpacked_size)
            && let Some(task) = self.shared.helpers.offer(bytes, || {
                let (file, spare) = (self.shared.file.clone(), spare.take().unwrap_or_default());
                move |is_cancelled: IsCancelled<'_>| decompress(&file, later, spare, is_cancelled)
            })
        {
            self.ahead.push_back(task);
        }
        drop(spare);
        let (block, mut task) = block.zip(task)?;
        let content = task.finish()?;
        self.current = Some(task);
        Some((block.end() - block.start, content))
    }
}

fn decompress(
    file: &File,
    block: Block,
    mut output: Vec<u8>,
    is_cancelled: IsCancelled<'_>,
) -> Option<Vec<u8>> {
    let capacity = block.unpacked_size as usize + READ_BYTES;
    if output.capacity() != capacity {
        output = Vec::new();
        sys::try_reserve(&mut output, capacity).ok()?;
    }
    let limits = Limits { unpacked_bytes: Some(block.unpacked_size), ..Limits::default() };
    let budget = Budget::new(limits, 0, is_cancelled);
    let mut reader = RangeReader::new(file, block.start..block.end());
    let input = &mut Lookahead::new(&mut reader);
    let len = decompress_whole(input, u64::MAX, block.codec().ok()?, &budget, (&mut output, 0))?;
    output.truncate(len);
    Some(output)
}
