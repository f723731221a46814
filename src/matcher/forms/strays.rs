//! Occurrences that begin or end inside what only looks like an escape.
//!
//! In `50%ab%2Fcd`, the pattern `ab/cd` begins inside `%ab`. Such a *stray* escape is plain text,
//! although the others of its family are not. So the text beside each escape that could be a stray
//! is decoded and searched on its own.

use std::ops::Range;

use super::escape::Escape;
use super::key_ends::KeyEnds;

/// The longest key that is sure to be found at a stray. This bounds the work for each escape.
const MAX_KEY_BYTES: usize = 256;
/// How many strays are tried as the end of an occurrence that begins in a stray.
const MAX_PAIRS: usize = 4;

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
    let may_end = |index: usize| keys.may_end_in(text, escapes, index);
    let inside = |index: usize| escapes[index].start + 1..escapes[index].end();
    for next in (1..escapes.len()).filter(|&next| gap(next) < reach) {
        if keys.may_begin_in(text, escapes, next - 1) {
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
