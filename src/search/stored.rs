//! Searching the stored bytes of a decoded block as well, so that decoding can never hide a finding.
//!
//! For example, a UTF-16 log may have a line of plain ASCII appended to it. Decoded as UTF-16, that
//! line is nonsense, and a token in it is found only in the bytes as they are stored.

use std::ops::{ControlFlow, Range};

use crate::blocks::Block;
use crate::decode::is_utf8;
use crate::matcher::{Hit, Matcher, Order, Scratch};

/// Shorter text occurs by chance in the bytes of UTF-16 or UTF-32 characters.
const MIN_TEXT_BYTES: usize = 3;

/// A hit that is in the stored bytes, but not in the decoded text.
#[derive(Clone, Debug)]
pub(super) struct StoredHit {
    /// The characters that it touches in the decoded text.
    pub(super) hit: Hit,
    /// Where it is in the stored bytes of the block.
    pub(super) range: Range<usize>,
}

/// Returns the stored hits of `block`, in order. `is_named` says that the user named the encoding.
/// The decoded text is then trusted, and only needles and patterns that are not UTF-8 are looked for.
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
            // If the decoded text has the same hit, the search of that text decides about it.
            let text = &block.bytes()[decoded.clone()];
            let is_new = text != stored && text != matcher.pattern(pattern);
            // There is one exception. A wrong guess of the code page turns Chinese or Japanese
            // punctuation into letters, and the word after it then fails its boundary test.
            let follows_punctuation =
                matches!(trace.stored[..range.start], [.., 0x81 | 0xA1..=0xA3, 0x40..=0xFE]);
            if is_wanted && (is_new || (follows_punctuation && text == stored && stored.is_ascii()))
            {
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

/// Moves the stored hits that begin before `next` from `waiting` to `hits`, apart from those that
/// `hits` already has. Returns the ones that it added.
pub(super) fn merge(
    waiting: &mut Vec<StoredHit>,
    hits: &mut Vec<Hit>,
    next: usize,
) -> Vec<StoredHit> {
    let due = waiting.partition_point(|stored| stored.hit.start < next);
    let is_missing = |StoredHit { hit: stored, .. }: &StoredHit| {
        let from_there = &hits[hits.partition_point(|hit| hit.start < stored.start)..];
        let mut same_start = from_there.iter().take_while(|hit| hit.start == stored.start);
        same_start.all(|hit| hit.pattern != stored.pattern)
    };
    let added: Vec<StoredHit> = waiting.drain(..due).filter(is_missing).collect();
    if !added.is_empty() {
        hits.extend(added.iter().map(|stored| stored.hit));
        hits.sort();
    }
    added
}
