//! Running the matcher on the blocks of one input, in parallel if other workers are idle.
//!
//! The worker that opened the input is its *owner*. It takes the blocks in order. When other workers
//! would otherwise wait, the owner offers them the next few blocks as tasks. Such a *helper* reads
//! and searches a block, and stores the hits for the owner.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use super::buffer_pool::{BufferPool, FreeListId};
use super::settings::Settings;
use super::stored::{self, StoredHit};
use crate::blocks::{Block, BlockReader, Layout};
use crate::decode::{Charset, Encoding};
use crate::matcher::{Hit, Matcher, Order, Scratch};
use crate::patterns::code_page_scorer;
use crate::pipeline::{Pending, TaskQueue};

/// A helper stops after about this many hits, and leaves the rest of its block to the owner.
const MAX_HELPER_HITS: usize = 1 << 17;
/// How far ahead of the owner blocks are read. If long needles make a block larger than this,
/// one block is read ahead for each worker, since more would not fit in its cache.
const BYTES_AHEAD_PER_WORKER: usize = 1 << 20;
const MAX_BYTES_AHEAD: usize = 256 << 20;

/// A block, with the memory to search it and what a helper has found in it.
#[derive(Debug, Default)]
pub(super) struct SearchBlock {
    pub(super) block: Block,
    free_list: FreeListId,
    scratch: Scratch,
    hits: Vec<Hit>,
    /// The hits that a helper counted and did not store.
    pub(super) counted: u64,
    /// Where a helper stopped searching. It is `None` if no helper has had the block.
    unsearched: Option<usize>,
    stored_hits: Vec<StoredHit>,
    /// Whether the block is UTF-8, if a helper has checked.
    is_utf8: Option<bool>,
    /// The block is text that may be in a code page, and is not decoded.
    is_undecoded_text: bool,
}

impl SearchBlock {
    pub(super) fn is_utf8(&self) -> bool {
        self.is_utf8.unwrap_or_else(|| self.block.is_utf8())
    }

    /// Passes all the block's hits to `take`, in order and a few at a time: first those that a helper
    /// found, and then the rest. The last argument of `take` lists the hits that are only in the
    /// bytes as they are stored.
    pub(super) fn search_in_chunks<B>(
        &mut self,
        searcher: &BlockSearcher<'_>,
        mut take: impl FnMut(&Block, &mut Vec<Hit>, &[StoredHit]) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        if self.unsearched.is_none() {
            self.find_stored(searcher);
        }
        let order = self.order(searcher);
        let Self { block, scratch, hits, unsearched, stored_hits, is_undecoded_text, .. } = self;
        let mut take = |hits: &mut Vec<Hit>, next| {
            if *is_undecoded_text {
                searcher.matcher.drop_parts_of_legacy_words(block.bytes(), hits);
            }
            let stored = stored::merge(stored_hits, hits, next);
            take(block, hits, &stored)
        };
        let rest = unsearched.unwrap_or(block.own.start)..block.own.end;
        take(hits, rest.start)?;
        if rest.is_empty() {
            return ControlFlow::Continue(());
        }
        searcher.matcher.find_chunks(block.bytes(), rest, order, scratch, &mut take)?;
        take(&mut Vec::new(), block.own.end)
    }

    /// Hits that are only counted need no order, unless they must be merged with stored hits.
    fn order(&self, searcher: &BlockSearcher<'_>) -> Order {
        match searcher.order {
            Order::Any if !self.stored_hits.is_empty() => Order::Sorted,
            order => order,
        }
    }

    fn find_stored(&mut self, searcher: &BlockSearcher<'_>) {
        let is_named = searcher.encoding.is_named();
        self.stored_hits = stored::find(searcher.matcher, &self.block, is_named, &mut self.scratch);
    }

    /// What a helper does with a block.
    fn search_ahead(mut self: Box<Self>, searcher: &BlockSearcher<'_>) -> Box<Self> {
        self.block.load();
        self.find_stored(searcher);
        let may_need_decoding =
            searcher.matcher.has_non_ascii_text() && self.block.trace().is_none();
        self.is_utf8 = may_need_decoding.then(|| self.block.is_utf8());
        let (matcher, order) = (searcher.matcher, self.order(searcher));
        let Self { block, scratch, hits: kept, counted, is_undecoded_text, .. } = &mut *self;
        let stop =
            matcher.find_chunks(block.bytes(), block.own.clone(), order, scratch, |hits, next| {
                if order == Order::Any {
                    if *is_undecoded_text {
                        matcher.drop_parts_of_legacy_words(block.bytes(), hits);
                    }
                    *counted += hits.len() as u64;
                } else {
                    kept.append(hits);
                }
                if kept.len() < MAX_HELPER_HITS {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(next)
                }
            });
        self.unsearched = Some(stop.break_value().unwrap_or(self.block.own.end));
        self
    }
}

/// What all workers of one search need in order to read and search a block.
#[derive(Debug)]
pub(super) struct BlockSearcher<'a> {
    pub(super) matcher: &'a Matcher,
    pub(super) layout: Layout,
    pub(super) encoding: Encoding,
    order: Order,
    pool: BufferPool<Box<SearchBlock>>,
}

impl<'a> BlockSearcher<'a> {
    /// With [`Order::Any`], helpers fill [`SearchBlock::counted`] and store nothing.
    pub(super) fn new(
        matcher: &'a Matcher,
        settings: &Settings,
        layout: Layout,
        order: Order,
    ) -> Self {
        let encoding = settings.encoding;
        Self {
            matcher,
            layout,
            encoding,
            order,
            pool: BufferPool::new(layout.own <= BYTES_AHEAD_PER_WORKER),
        }
    }

    /// An empty block, whose memory is in this worker's cache if possible.
    fn new_block(&self, is_undecoded_text: bool) -> Box<SearchBlock> {
        let (mut item, free_list) = self.pool.take();
        item.hits.clear();
        (item.counted, item.unsearched, item.is_utf8) = (0, None, None);
        (item.free_list, item.is_undecoded_text) = (free_list, is_undecoded_text);
        item
    }
}

/// The blocks of one input, in order.
pub(super) struct BlockQueue<'a, 'job> {
    reader: BlockReader<'a>,
    searcher: &'job BlockSearcher<'job>,
    tasks: &'a TaskQueue<'job>,
    /// The blocks that were offered to helpers, in order.
    ahead: VecDeque<Pending<Box<SearchBlock>>>,
    is_sharing: bool,
    is_undecoded_text: bool,
}

impl<'a, 'job: 'a> BlockQueue<'a, 'job> {
    pub(super) fn new(
        reader: BlockReader<'a>,
        searcher: &'job BlockSearcher<'job>,
        tasks: &'a TaskQueue<'job>,
    ) -> Self {
        Self {
            reader,
            searcher,
            tasks,
            ahead: VecDeque::new(),
            is_sharing: false,
            is_undecoded_text: false,
        }
    }

    /// Must not be called after the last block.
    pub(super) fn next(&mut self) -> Box<SearchBlock> {
        match self.ahead.pop_front() {
            Some(pending) => self.tasks.finish(pending),
            None => {
                let mut item = self.assign();
                item.block.load();
                item
            }
        }
    }

    /// Lets idle workers start on the blocks after `current`.
    pub(super) fn share_after(&mut self, current: &SearchBlock) {
        self.is_sharing =
            !current.block.is_last && (self.is_sharing || self.tasks.has_idle_workers());
        self.offer_blocks();
    }

    /// Whether [`Self::decode_from`] works for any block, and not only for the first.
    pub(super) fn is_seekable(&self) -> bool {
        self.reader.is_seekable()
    }

    /// Notes that `first` and all blocks after it are text whose code page will not be guessed.
    pub(super) fn leave_undecoded(&mut self, first: &mut SearchBlock) {
        (self.is_undecoded_text, first.is_undecoded_text) = (true, true);
    }

    /// Starts over at `current`, and decodes from there on. Returns the decoded block.
    pub(super) fn decode_from(
        &mut self,
        mut current: Box<SearchBlock>,
        charset: Charset,
    ) -> Box<SearchBlock> {
        self.ahead.clear();
        self.reader.decode_from(
            &mut current.block,
            charset,
            code_page_scorer(self.searcher.matcher),
        );
        self.recycle(current);
        self.next()
    }

    pub(super) fn recycle(&self, item: Box<SearchBlock>) {
        self.searcher.pool.put_back(item.free_list, item);
    }

    fn assign(&mut self) -> Box<SearchBlock> {
        let mut item = self.searcher.new_block(self.is_undecoded_text);
        self.reader.assign(&mut item.block);
        item
    }

    fn offer_blocks(&mut self) {
        let (searcher, block_bytes) =
            (self.searcher, self.searcher.layout.own + self.searcher.layout.after);
        let max_bytes =
            MAX_BYTES_AHEAD.min(self.tasks.size() * block_bytes.max(BYTES_AHEAD_PER_WORKER));
        while self.is_sharing
            && self.ahead.len() * block_bytes < max_bytes
            && self.reader.likely_has_more()
            && let Some(permit) = self.tasks.reserve()
        {
            let pending = if self.reader.is_seekable() {
                // The helper reads the block itself, so that the bytes go into its own cache.
                let (mut unread, is_undecoded_text) = (Block::default(), self.is_undecoded_text);
                self.reader.assign(&mut unread);
                self.tasks.start(permit, move || {
                    let mut item = searcher.new_block(is_undecoded_text);
                    item.block.replace_keeping_buffer(unread);
                    item.search_ahead(searcher)
                })
            } else {
                let item = self.assign();
                self.tasks.start(permit, move || item.search_ahead(searcher))
            };
            self.ahead.push_back(pending);
        }
    }
}
