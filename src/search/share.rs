//! Searching the blocks of one input, ahead of time on other workers where any are free.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use super::Settings;
use super::spares::{Home, Spares};
use super::stored::{self, StoredHit};
use crate::blocks::{Block, BlockReader, Layout};
use crate::decode::{Charset, Encoding};
use crate::matcher::{Hit, Matcher, Order, Scratch};
use crate::patterns::code_page_scorer;
use crate::pipeline::{Pending, TaskQueue};

/// A helper stops at about this many occurrences, and leaves the rest of its block to the owner.
const MAX_STORED_HITS: usize = 1 << 17;
/// With long needles blocks are big. More than one for each worker would only spill the caches.
const BYTES_AHEAD_PER_WORKER: usize = 1 << 20;
const MAX_BYTES_AHEAD: usize = 256 << 20;

/// A block, with the memory to search it and what a helper has found in it.
#[derive(Debug, Default)]
pub(super) struct Piece {
    pub(super) block: Block,
    home: Home,
    scratch: Scratch,
    hits: Vec<Hit>,
    /// Occurrences that a helper counted and did not store.
    pub(super) counted: u64,
    /// Where the part that nobody has searched begins.
    unsearched: Option<usize>,
    stored_hits: Vec<StoredHit>,
    /// Whether the block is UTF-8, if a helper has looked.
    is_utf8: Option<bool>,
    /// The block is text that may be in a code page, and is not decoded.
    is_undecoded_text: bool,
}

impl Piece {
    pub(super) fn is_utf8(&self) -> bool {
        self.is_utf8.unwrap_or_else(|| self.block.is_utf8())
    }

    /// Passes on all the block's occurrences, in order, a few at a time, each time with those of
    /// them that only the stored bytes have.
    pub(super) fn for_each_hits<B>(
        &mut self,
        shared: &Shared<'_>,
        mut take: impl FnMut(&Block, &mut Vec<Hit>, &[StoredHit]) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        if self.unsearched.is_none() {
            self.find_stored(shared);
        }
        let order = self.order(shared);
        let Self { block, scratch, hits, unsearched, stored_hits, is_undecoded_text, .. } = self;
        let mut take = |hits: &mut Vec<Hit>, next| {
            if *is_undecoded_text {
                shared.matcher.drop_parts_of_legacy_words(block.bytes(), hits);
            }
            let stored = stored::merge(stored_hits, hits, next);
            take(block, hits, &stored)
        };
        let rest = unsearched.unwrap_or(block.own.start)..block.own.end;
        take(hits, rest.start)?;
        if rest.is_empty() {
            return ControlFlow::Continue(());
        }
        shared.matcher.find_chunks(block.bytes(), rest, order, scratch, &mut take)?;
        take(&mut Vec::new(), block.own.end)
    }

    /// Stored hits are merged with the others by their place, so then even a count needs the order.
    fn order(&self, shared: &Shared<'_>) -> Order {
        if shared.count_only && self.stored_hits.is_empty() { Order::Any } else { Order::Sorted }
    }

    fn find_stored(&mut self, shared: &Shared<'_>) {
        let is_named = shared.encoding.is_named();
        self.stored_hits = stored::find(shared.matcher, &self.block, is_named, &mut self.scratch);
    }

    fn search_ahead(mut self: Box<Self>, shared: &Shared<'_>) -> Box<Self> {
        self.block.load();
        self.find_stored(shared);
        let is_in_doubt = shared.matcher.has_foreign_text() && self.block.trace().is_none();
        self.is_utf8 = is_in_doubt.then(|| self.block.is_utf8());
        let (matcher, order) = (shared.matcher, self.order(shared));
        let Self { block, scratch, hits: stored, counted, is_undecoded_text, .. } = &mut *self;
        let stop =
            matcher.find_chunks(block.bytes(), block.own.clone(), order, scratch, |hits, next| {
                if order == Order::Any {
                    if *is_undecoded_text {
                        matcher.drop_parts_of_legacy_words(block.bytes(), hits);
                    }
                    *counted += hits.len() as u64;
                } else {
                    stored.append(hits);
                }
                if stored.len() < MAX_STORED_HITS {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(next)
                }
            });
        self.unsearched = Some(stop.break_value().unwrap_or(self.block.own.end));
        self
    }
}

/// What the workers of one search have in common.
#[derive(Debug)]
pub(super) struct Shared<'a> {
    pub(super) matcher: &'a Matcher,
    pub(super) layout: Layout,
    encoding: Encoding,
    count_only: bool,
    spares: Spares<Box<Piece>>,
}

impl<'a> Shared<'a> {
    /// With `count_only`, helpers fill [`Piece::counted`] and store nothing.
    pub(super) fn new(matcher: &'a Matcher, settings: &Settings, count_only: bool) -> Self {
        let (layout, encoding) = (settings.layout(matcher), settings.encoding);
        Self {
            matcher,
            layout,
            encoding,
            count_only,
            spares: Spares::new(layout.own <= BYTES_AHEAD_PER_WORKER),
        }
    }

    /// One that is warm in this worker's cache, if it has any to spare.
    fn piece(&self, is_undecoded_text: bool) -> Box<Piece> {
        let (mut piece, home) = self.spares.take();
        piece.hits.clear();
        (piece.counted, piece.unsearched, piece.is_utf8) = (0, None, None);
        (piece.home, piece.is_undecoded_text) = (home, is_undecoded_text);
        piece
    }
}

/// The pieces of one input, in order.
pub(super) struct Pieces<'a, 'job> {
    feed: BlockReader<'a>,
    shared: &'job Shared<'job>,
    tasks: &'a TaskQueue<'job>,
    ahead: VecDeque<Pending<Box<Piece>>>,
    is_sharing: bool,
    is_undecoded_text: bool,
}

impl<'a, 'job: 'a> Pieces<'a, 'job> {
    pub(super) fn new(
        feed: BlockReader<'a>,
        shared: &'job Shared<'job>,
        tasks: &'a TaskQueue<'job>,
    ) -> Self {
        Self {
            feed,
            shared,
            tasks,
            ahead: VecDeque::new(),
            is_sharing: false,
            is_undecoded_text: false,
        }
    }

    /// Must not be called after the last block.
    pub(super) fn next(&mut self) -> Box<Piece> {
        match self.ahead.pop_front() {
            Some(pending) => self.tasks.finish(pending),
            None => {
                let mut piece = self.assign();
                piece.block.load();
                piece
            }
        }
    }

    /// Lets free workers start on the blocks after `current`.
    pub(super) fn share_after(&mut self, current: &Piece) {
        self.is_sharing =
            !current.block.is_last && (self.is_sharing || self.tasks.has_idle_workers());
        self.offer_blocks();
    }

    /// Whether [`Self::decode_from`] can wait until after the first piece has been shared.
    pub(super) fn can_go_back(&self) -> bool {
        self.feed.can_go_back()
    }

    /// Notes that `first` and all pieces after it are text whose code page will not be guessed.
    pub(super) fn leave_undecoded(&mut self, first: &mut Piece) {
        (self.is_undecoded_text, first.is_undecoded_text) = (true, true);
    }

    /// Gives `current` again, and all pieces after it, decoded.
    pub(super) fn decode_from(&mut self, mut current: Box<Piece>, charset: Charset) -> Box<Piece> {
        self.ahead.clear();
        self.feed.decode_from(&mut current.block, charset, code_page_scorer(self.shared.matcher));
        self.recycle(current);
        self.next()
    }

    pub(super) fn recycle(&self, piece: Box<Piece>) {
        self.shared.spares.put_back(piece.home, piece);
    }

    fn assign(&mut self) -> Box<Piece> {
        let mut piece = self.shared.piece(self.is_undecoded_text);
        self.feed.assign(&mut piece.block);
        piece
    }

    fn offer_blocks(&mut self) {
        let (shared, block) = (self.shared, self.shared.layout.own + self.shared.layout.after);
        let room = MAX_BYTES_AHEAD.min(self.tasks.size() * block.max(BYTES_AHEAD_PER_WORKER));
        while self.is_sharing
            && self.ahead.len() * block < room
            && self.feed.seems_to_have_more()
            && let Some(place) = self.tasks.reserve()
        {
            let pending = if self.feed.can_go_back() {
                // Whoever takes the task reads the block, so into memory of its own.
                let (mut unread, is_undecoded_text) = (Block::default(), self.is_undecoded_text);
                self.feed.assign(&mut unread);
                self.tasks.start(place, move || {
                    let mut piece = shared.piece(is_undecoded_text);
                    piece.block.take_over(unread);
                    piece.search_ahead(shared)
                })
            } else {
                let piece = self.assign();
                self.tasks.start(place, move || piece.search_ahead(shared))
            };
            self.ahead.push_back(pending);
        }
    }
}
