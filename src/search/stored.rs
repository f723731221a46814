//! Searching a decoded block as it is stored, too, so that decoding can never hide a finding.

use std::ops::{ControlFlow, Range};

use crate::blocks::Block;
use crate::decode::is_utf8;
use crate::matcher::{Hit, Matcher, Order, Scratch};

/// Shorter text turns up by chance in the halves of wide characters.
const MIN_TEXT_BYTES: usize = 3;

/// An occurrence that only the stored bytes have.
#[derive(Clone, Debug)]
pub(super) struct StoredHit {
    /// The characters that it touches in the decoded text.
    pub(super) hit: Hit,
    /// Where it is in the block's trace.
    pub(super) range: Range<usize>,
}

/// In order. If the user named the encoding, that is trusted for text, and only bytes are sought.
pub(super) fn find(
    matcher: &Matcher,
    block: &Block,
    is_named: bool,
    scratch: &mut Scratch,
) -> Vec<StoredHit> {
    let mut found = Vec::new();
    let Some(trace) = block.trace().filter(|trace| trace.stored != block.bytes()) else {
        return found;
    };
    let own = trace.stored_index(block.own.start)..trace.stored_index(block.own.end);
    let _ = matcher.find_chunks::<()>(&trace.stored, own, Order::Sorted, scratch, |hits, _| {
        for hit in hits {
            let (range, pattern) = (hit.start..hit.end(), hit.pattern);
            let stored = &trace.stored[range.clone()];
            let is_wanted = matcher.is_needle(pattern)
                || !is_utf8(stored)
                || (!is_named && stored.len() >= MIN_TEXT_BYTES);
            let decoded = trace.decoded_start(range.start)..trace.decoded_end(range.end);
            // Where the text has it too, the search of the text has the last word.
            let text = &block.bytes()[decoded.clone()];
            let is_new = text != stored && text != matcher.pattern(pattern);
            // But a wrong guess makes letters of a Chinese or Japanese sign, and a boundary fails.
            let follows_sign =
                matches!(trace.stored[..range.start], [.., 0x81 | 0xA1..=0xA3, 0x40..=0xFE]);
            if is_wanted && (is_new || (follows_sign && text == stored && stored.is_ascii())) {
                found.push(StoredHit {
                    hit: Hit::new(decoded.start, decoded.len(), pattern),
                    range,
                });
            }
        }
        ControlFlow::Continue(())
    });
    found.sort_by_key(|stored| stored.hit);
    found
}

/// Adds to `hits` those of `waiting` that begin before `next` and are news. Returns them.
pub(super) fn merge(
    waiting: &mut Vec<StoredHit>,
    hits: &mut Vec<Hit>,
    next: usize,
) -> Vec<StoredHit> {
    let due = waiting.partition_point(|stored| stored.hit.start < next);
    let is_news = |StoredHit { hit: stored, .. }: &StoredHit| {
        let from_there = &hits[hits.partition_point(|hit| hit.start < stored.start)..];
        let mut same_start = from_there.iter().take_while(|hit| hit.start == stored.start);
        same_start.all(|hit| hit.pattern != stored.pattern)
    };
    let news: Vec<StoredHit> = waiting.drain(..due).filter(is_news).collect();
    if !news.is_empty() {
        hits.extend(news.iter().map(|stored| stored.hit));
        hits.sort();
    }
    news
}
