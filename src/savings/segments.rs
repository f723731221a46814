//! Letting idle workers cut the later parts of a big file.
//!
//! Where a chunk ends depends only on where it starts and on the bytes from there on. A helper does
//! not know where a chunk starts, so it assumes that one starts at the beginning of its *segment*. Its
//! first cuts are then wrong, but it soon cuts at a place where the owner cuts too, and all its chunks
//! from there on are right. The owner goes on cutting until it reaches such a place, and only then
//! takes the helper's chunks. So the cuts are always those of one pass.
//!
//! In a run of zeros, all chunks have the same size, and two passes meet only if they start a whole
//! number of chunks apart. A segment therefore starts at a multiple of the size of the owner's latest
//! chunk from that chunk's end.

use std::collections::VecDeque;
use std::fs::File;
use std::sync::Arc;

use super::chunk::Chunk;
use crate::helpers::{Helpers, IsCancelled, Offered};

/// Cuts a file from the start of a range, until a chunk reaches the end of that range. It may return
/// fewer chunks, as it does if reading fails.
pub(super) type CutRange =
    dyn Fn(&File, std::ops::Range<u64>, IsCancelled<'_>) -> Vec<Chunk> + Send + Sync;

/// The segments of one file that helpers have been given.
pub(super) struct Segments<'a> {
    helpers: &'a dyn Helpers,
    file: Arc<File>,
    size: u64,
    cut_range: Arc<CutRange>,
    segment_bytes: u64,
    max_chunk_bytes: u64,
    /// The start and the chunks of each segment that the owner has not reached.
    ahead: VecDeque<(u64, Offered<'a, Vec<Chunk>>)>,
    offered_to: u64,
    /// What is left of the chunks of the segment that the owner is in.
    chunks: VecDeque<Chunk>,
    /// Where the first of `chunks` starts.
    chunks_start: u64,
}

impl<'a> Segments<'a> {
    /// `segment_bytes` must be at least `max_chunk_bytes`.
    pub(super) fn new(
        helpers: &'a dyn Helpers,
        (file, size): (File, u64),
        [segment_bytes, max_chunk_bytes]: [u64; 2],
        cut_range: Arc<CutRange>,
    ) -> Self {
        Self {
            helpers,
            file: Arc::new(file),
            size,
            cut_range,
            segment_bytes,
            max_chunk_bytes,
            ahead: VecDeque::new(),
            offered_to: 0,
            chunks: VecDeque::new(),
            chunks_start: 0,
        }
    }

    /// Call this at each `cut`. If a helper has cut there too, this adds the helper's further chunks
    /// to `chunks`. Returns the number of bytes in the added chunks.
    pub(super) fn take_chunks(&mut self, cut: u64, chunks: &mut Vec<Chunk>) -> u64 {
        self.offer_after(cut, chunks.last().map_or(1, |chunk| chunk.size.into()));
        while let Some((start, mut offered)) = self.ahead.pop_front_if(|(start, _)| *start <= cut) {
            (self.chunks_start, self.chunks) = (start, offered.finish().into());
        }
        while self.chunks_start < cut
            && let Some(chunk) = self.chunks.pop_front()
        {
            self.chunks_start += u64::from(chunk.size);
        }
        if self.chunks_start != cut {
            return 0;
        }
        let bytes = self.chunks.iter().map(|chunk| u64::from(chunk.size)).sum();
        chunks.extend(self.chunks.drain(..));
        bytes
    }

    fn offer_after(&mut self, cut: u64, chunk_bytes: u64) {
        loop {
            // With nothing ahead of it, the owner keeps the next segment for itself.
            let from = if self.ahead.is_empty() { cut + self.segment_bytes } else { cut };
            let from = from.max(self.offered_to);
            if from >= self.size {
                return;
            }
            let range = from - (from - cut) % chunk_bytes..from + self.segment_bytes;
            let (start, end) = (range.start, range.end);
            let offered = self.helpers.offer(2 * self.max_chunk_bytes as usize, || {
                let (file, cut_range) = (self.file.clone(), self.cut_range.clone());
                move |is_cancelled: IsCancelled<'_>| cut_range(&file, range, is_cancelled)
            });
            let Some(offered) = offered else { return };
            self.ahead.push_back((start, offered));
            self.offered_to = end;
        }
    }
}
