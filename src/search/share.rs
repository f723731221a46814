//! Searching the blocks of one input, ahead of time on other workers where any are free.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use crate::matcher::{Hit, Matcher, Scratch};
use crate::pipeline::{Crew, Pending};
use crate::source::{Block, Feed, Layout};

/// A helper stops at about this many occurrences, and leaves the rest of its block to the owner.
const MOST_STORED_HITS: usize = 1 << 17;
/// With long needles blocks are big, and fewer may be in memory at once.
const MOST_BYTES_AHEAD: usize = 256 << 20;

/// A block, with the memory to search it and what a helper has found in it.
#[derive(Debug, Default)]
pub(super) struct Piece {
    pub(super) block: Block,
    scratch: Scratch,
    hits: Vec<Hit>,
    /// Occurrences that a helper counted and did not store.
    pub(super) counted: u64,
    /// Where the part that nobody has searched begins.
    unsearched: Option<usize>,
}

impl Piece {
    /// Passes on all the block's occurrences, in order, a few at a time.
    pub(super) fn for_each_hits<B>(
        &mut self,
        matcher: &Matcher,
        mut take: impl FnMut(&Block, &mut Vec<Hit>) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let Self { block, scratch, hits, unsearched, .. } = self;
        take(block, hits)?;
        match unsearched.unwrap_or(block.own.start)..block.own.end {
            rest if rest.is_empty() => ControlFlow::Continue(()),
            rest => matcher.find_chunks(block.bytes(), rest, scratch, |hits, _| take(block, hits)),
        }
    }

    fn search_ahead(mut self, matcher: &Matcher, count_only: bool) -> Self {
        let Self { block, scratch, hits: stored, counted, .. } = &mut self;
        block.load();
        let stop = matcher.find_chunks(block.bytes(), block.own.clone(), scratch, |hits, next| {
            if count_only {
                *counted += hits.len() as u64;
            } else {
                stored.append(hits);
            }
            if stored.len() < MOST_STORED_HITS {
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
    count_only: bool,
    spare: Mutex<Vec<Piece>>,
}

impl<'a> Shared<'a> {
    /// With `count_only`, helpers fill [`Piece::counted`] and store nothing.
    pub(super) fn new(matcher: &'a Matcher, layout: Layout, count_only: bool) -> Self {
        Self { matcher, layout, count_only, spare: Mutex::default() }
    }

    fn spare(&self) -> std::sync::MutexGuard<'_, Vec<Piece>> {
        self.spare.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The pieces of one input, in order.
pub(super) struct Pieces<'a, 'job> {
    feed: Feed<'a>,
    shared: &'job Shared<'job>,
    crew: &'a Crew<'job>,
    /// The worker's own piece, which is warm in its cache.
    own: &'a mut Option<Piece>,
    ahead: VecDeque<Pending<Piece>>,
    is_sharing: bool,
}

impl<'a, 'job> Pieces<'a, 'job> {
    pub(super) fn new(
        feed: Feed<'a>,
        shared: &'job Shared<'job>,
        crew: &'a Crew<'job>,
        own: &'a mut Option<Piece>,
    ) -> Self {
        Self { feed, shared, crew, own, ahead: VecDeque::new(), is_sharing: false }
    }

    /// Must not be called after the last block.
    pub(super) fn next(&mut self) -> Piece {
        let piece = match self.ahead.pop_front() {
            Some(pending) => self.crew.finish(pending),
            None => {
                let mut piece = self.assign();
                piece.block.load();
                piece
            }
        };
        self.is_sharing = !piece.block.is_last && (self.is_sharing || self.crew.has_idle_hands());
        self.offer_blocks();
        piece
    }

    pub(super) fn recycle(&mut self, piece: Piece) {
        match self.own {
            None => *self.own = Some(piece),
            Some(_) => self.shared.spare().push(piece),
        }
    }

    fn assign(&mut self) -> Piece {
        let mut piece = self.own.take().or_else(|| self.shared.spare().pop()).unwrap_or_default();
        piece.hits.clear();
        (piece.counted, piece.unsearched) = (0, None);
        self.feed.assign(&mut piece.block);
        piece
    }

    fn offer_blocks(&mut self) {
        let &Shared { matcher, layout, count_only, .. } = self.shared;
        while self.is_sharing
            && self.ahead.len() * (layout.own + layout.after) < MOST_BYTES_AHEAD
            && self.feed.seems_to_have_more()
            && let Some(place) = self.crew.reserve()
        {
            let piece = self.assign();
            self.ahead
                .push_back(self.crew.start(place, move || piece.search_ahead(matcher, count_only)));
        }
    }
}
