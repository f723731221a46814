//! Occurrences that begin or end inside what only looks like an escape.
//!
//! In `50%ab%2Fcd`, the pattern `ab/cd` begins inside `%ab`. Such a *stray* escape is plain text,
//! although the others of its family are not. So the text beside each escape that could be a stray
//! is decoded and searched on its own.

use std::ops::Range;

use super::escape::Escape;

/// The longest key that is sure to be found at a stray. This bounds the work for each escape.
const MAX_KEY_BYTES: usize = 256;
/// How many strays are tried as the end of an occurrence that begins in a stray.
const MAX_PAIRS: usize = 4;
/// How many bytes at each end of a key are noted.
const END_BYTES: usize = 4;
const HASH_BITS: u32 = 22;

/// A filter of the bytes with which keys begin and end.
#[derive(Debug)]
pub(super) struct KeyEnds(Vec<u64>);

impl Default for KeyEnds {
    fn default() -> Self {
        Self(vec![0; 1 << (HASH_BITS - 6)])
    }
}

/// The hashes of the first byte, the first two, and so on. Only ASCII folds to the same place.
fn hashes<'a>(seed: u32, bytes: impl Iterator<Item = &'a u8>) -> impl Iterator<Item = usize> {
    bytes.take(END_BYTES).take_while(|byte| byte.is_ascii()).scan(seed, |hash, byte| {
        *hash = (*hash ^ u32::from(byte.to_ascii_lowercase())).wrapping_mul(0x9E37_79B1);
        Some((*hash >> (32 - HASH_BITS)) as usize)
    })
}

fn first_hashes(bytes: &[u8]) -> impl Iterator<Item = usize> {
    hashes(1 << 8, bytes.iter())
}

fn last_hashes(bytes: &[u8]) -> impl Iterator<Item = usize> {
    hashes(2 << 8, bytes.iter().rev())
}

impl KeyEnds {
    pub(super) fn add(&mut self, key: &[u8]) {
        for hash in first_hashes(key).chain(last_hashes(key)) {
            self.0[hash / 64] |= 1 << (hash % 64);
        }
    }

    fn has(&self, mut hashes: impl Iterator<Item = usize>) -> bool {
        hashes.all(|hash| self.0[hash / 64] >> (hash % 64) & 1 != 0)
    }

    /// Whether a key could begin inside `escape`, and go on to the `next` one.
    fn may_begin(&self, text: &[u8], escape: &Escape, next: &Escape) -> bool {
        (escape.start + 1..escape.end()).any(|at| self.has(first_hashes(&text[at..next.start])))
    }

    /// Whether a key could come from the `previous` escape, and end inside `escape`.
    fn may_end(&self, text: &[u8], previous: &Escape, escape: &Escape) -> bool {
        (escape.start + 1..escape.end()).any(|at| self.has(last_hashes(&text[previous.end()..at])))
    }
}

/// A place to search for occurrences that begin in `starts` and end in `ends`.
#[derive(Debug)]
pub(super) struct Window {
    pub(super) starts: Range<usize>,
    pub(super) ends: Range<usize>,
    /// The indexes of the escapes to decode.
    pub(super) row: Range<usize>,
}

/// Lists the windows at the possible strays of `text`, by where their `starts` begin.
pub(super) fn list_windows(
    text: &[u8],
    escapes: &[Escape],
    (keys, max_len): (&KeyEnds, usize),
    windows: &mut Vec<Window>,
) {
    let reach = max_len.min(MAX_KEY_BYTES);
    let gap = |index: usize| escapes[index].start - escapes[index - 1].end();
    // Counts the escapes that a key can reach. Each step is the gap before one, and its index.
    let reached = |steps: &mut dyn Iterator<Item = (usize, usize)>| {
        let mut len = 0;
        let fits = |&(gap, index): &(usize, usize)| {
            let fits = len + gap < reach;
            len += gap + escapes[index].value().len();
            fits
        };
        steps.take(MAX_KEY_BYTES).take_while(fits).count()
    };
    let may_end = |index: usize| keys.may_end(text, &escapes[index - 1], &escapes[index]);
    let inside = |index: usize| escapes[index].start + 1..escapes[index].end();
    for next in (1..escapes.len()).filter(|&next| gap(next) < reach) {
        if keys.may_begin(text, &escapes[next - 1], &escapes[next]) {
            let end = next + reached(&mut (next..escapes.len()).map(|at| (gap(at), at)));
            let limit = escapes.get(end).map_or(text.len(), |escape| escape.start);
            let ends = escapes[next].start..limit.min(escapes[end - 1].end() + reach) + 1;
            windows.push(Window { starts: inside(next - 1), ends, row: next..end });
            let lasts = (next + 1..escapes.len().min(end + 1)).filter(|&last| may_end(last));
            windows.extend(lasts.take(MAX_PAIRS).map(|last| Window {
                starts: inside(next - 1),
                ends: inside(last),
                row: next..last,
            }));
        }
        if may_end(next) {
            let first = next - reached(&mut (0..next).rev().map(|at| (gap(at + 1), at)));
            let limit = escapes[..first].last().map_or(0, Escape::end);
            let starts = limit.max(escapes[first].start.saturating_sub(reach))..escapes[next].start;
            windows.push(Window { starts, ends: inside(next), row: first..next });
        }
    }
    windows.sort_unstable_by_key(|window| window.starts.start);
}
