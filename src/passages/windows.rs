//! When two windows are equal, with and without renaming.
//!
//! Without renaming, windows are equal if their tokens are. With renaming, the corpus holds the
//! same token for all names, and each name also has the distance to its previous use. A distance
//! that leads out of the window counts as 0:
//!
//! ```text
//! d = a + b ;      x = x + x ;      y = y + y ;
//! 0   0   0        0   2   2        0   2   2
//! ```
//!
//! The names of two windows can be renamed one-to-one into each other exactly if these distances
//! agree. This is Brenda Baker's parameterized matching.

use std::cmp::Ordering;
use std::ops::Range;

use super::corpus::Corpus;
use super::side::Side;
use crate::hash::RollingHash;
use crate::tokens::{SEPARATOR, Token};

/// The base of the hash of distances. Any odd number serves, since equal hashes are confirmed.
const DISTANCE_BASE: u64 = 0x9E37_79B9_7F4A_7C15;

/// The windows of `len` tokens in a corpus.
#[derive(Clone, Copy)]
pub(super) struct Windows<'a> {
    pub(super) corpus: &'a Corpus,
    pub(super) len: u32,
}

impl Windows<'_> {
    /// An order of the `len` tokens at `left` and those at `right`. They are equal if all the
    /// windows inside them are.
    pub(super) fn compare(&self, left: u32, right: u32, len: u32) -> Ordering {
        let corpus = self.corpus;
        let (ours, theirs) = (corpus.at(left, len), corpus.at(right, len));
        if ours != theirs {
            return ours.cmp(theirs);
        } else if !corpus.is_renamed() {
            return Ordering::Equal;
        }
        let distances = |start: u32| {
            let uses = corpus.uses[start as usize..][..len as usize].iter();
            uses.zip(1..).map(|(uses, seen)| below(uses.previous, self.len.min(seen)))
        };
        distances(left).cmp(distances(right))
    }

    /// What a window gains if its boundary `edge` moves to `side` by one token. Equal windows stay
    /// equal if they gain the same.
    pub(super) fn neighbour(&self, side: Side, edge: u32) -> (Token, u32) {
        let position = side.position(edge, 0) as usize;
        let distance = self.corpus.uses.get(position).map_or(0, |uses| match side {
            Side::Before => uses.next,
            Side::After => uses.previous,
        });
        (self.corpus.tokens[position], below(distance, self.len))
    }

    /// How far two equal windows can move to `side` and stay equal, up to `limit` tokens. `edges`
    /// are their boundaries on that side.
    pub(super) fn agreement(&self, side: Side, edges: [u32; 2], limit: u32) -> u32 {
        if !self.corpus.is_renamed() {
            return equal_tokens(&self.corpus.tokens, side, edges, limit);
        }
        let differs = |&skip: &u32| {
            let [left, right] = edges.map(|edge| self.neighbour(side, side.advance(edge, skip)));
            left != right || left.0 == SEPARATOR
        };
        (0..limit).find(differs).unwrap_or(limit)
    }

    /// Cuts copies whose windows are all equal into parts that one renaming fits as a whole. Two
    /// uses of a name may be too far apart to share a window. The parts are ranges of offsets, which
    /// cover the copies, may overlap, and are no shorter than a window.
    pub(super) fn renamable_parts(&self, starts: &[u32], len: u32) -> Vec<Range<u32>> {
        // A conflict at an offset says how early a part that holds this offset may start.
        let mut earliest = vec![0; len as usize];
        let uses = |start: u32| &self.corpus.uses[start as usize..][..len as usize];
        for &start in &starts[1..] {
            let pairs = uses(starts[0]).iter().zip(uses(start)).zip(1u32..);
            for ((ours, theirs), seen) in pairs.skip(self.len as usize) {
                let [ours, theirs] = [ours, theirs].map(|uses| below(uses.previous, seen));
                if ours != theirs {
                    let nearest = ours.wrapping_sub(1).min(theirs.wrapping_sub(1)) + 1;
                    let earliest = &mut earliest[seen as usize - 1];
                    *earliest = (seen - nearest).max(*earliest);
                }
            }
        }
        let (mut parts, mut start, mut covered) = (Vec::new(), 0, 0);
        for (offset, &earliest) in (0..).zip(&earliest) {
            if earliest > covered {
                parts.push(start..offset);
                covered = offset;
            }
            start = start.max(earliest);
        }
        parts.push(start..len);
        parts
    }
}

/// `distance` if it is below `limit`, and otherwise 0.
#[inline]
fn below(distance: u32, limit: u32) -> u32 {
    if distance < limit { distance } else { 0 }
}

/// How many tokens on `side` of the two `edges` are equal, up to `limit` or a separator.
#[inline]
pub(super) fn equal_tokens(tokens: &[Token], side: Side, edges: [u32; 2], limit: u32) -> u32 {
    let [left, right] = edges.map(|edge| edge as usize);
    let is_equal = |&(left, right): &(&Token, &Token)| left == right && *left != SEPARATOR;
    let limit = limit as usize;
    (match side {
        Side::After => {
            tokens[left..].iter().zip(&tokens[right..]).take(limit).take_while(is_equal).count()
        }
        Side::Before => {
            let pairs = tokens[..left].iter().rev().zip(tokens[..right].iter().rev());
            pairs.take(limit).take_while(is_equal).count()
        }
    }) as u32
}

/// The hash of one window after another. Equal windows have equal hashes.
pub(super) struct WindowHash<'a> {
    windows: Windows<'a>,
    start: Option<u32>,
    tokens: RollingHash,
    /// The distances inside the window as the digits of a number, modulo 2^64.
    distances: u64,
    /// With renaming, the powers of [`DISTANCE_BASE`].
    powers: Vec<u64>,
}

impl<'a> WindowHash<'a> {
    pub(super) fn new(windows: Windows<'a>, hash: &RollingHash) -> Self {
        Self { windows, start: None, tokens: hash.clone(), distances: 0, powers: Vec::new() }
    }

    /// The hash of the window at `start`. It rolls on to a window shortly after the last one, and
    /// starts anew for any other.
    #[inline]
    pub(super) fn of(&mut self, start: u32) -> u64 {
        let len = self.windows.len;
        match self.start.replace(start) {
            Some(last) if (last..last + len).contains(&start) => {
                (last..start).for_each(|old| self.slide(old as usize, (old + len) as usize));
            }
            _ => self.restart(start),
        }
        self.tokens.hash() ^ self.distances
    }

    #[inline]
    fn slide(&mut self, old: usize, new: usize) {
        let Windows { corpus, len } = self.windows;
        self.tokens.slide(corpus.tokens[old], corpus.tokens[new]);
        if corpus.is_renamed() {
            // The next use of the name that leaves becomes a first use, whose distance is 0.
            let next = below(corpus.uses[old].next, len);
            let leaving = self.powers[(len - 1 - next) as usize].wrapping_mul(next.into());
            self.distances = self.distances.wrapping_sub(leaving);
            self.append_distance(below(corpus.uses[new].previous, len));
        }
    }

    fn restart(&mut self, start: u32) {
        let Windows { corpus, len } = self.windows;
        self.tokens.clear();
        self.tokens.extend(corpus.at(start, len).iter().copied());
        if corpus.is_renamed() {
            if self.powers.is_empty() {
                let next = |power: &u64| Some(power.wrapping_mul(DISTANCE_BASE));
                self.powers = std::iter::successors(Some(1), next).take(len as usize).collect();
            }
            self.distances = 0;
            for (uses, seen) in corpus.uses[start as usize..].iter().zip(1..=len) {
                self.append_distance(below(uses.previous, seen));
            }
        }
    }

    fn append_distance(&mut self, distance: u32) {
        self.distances = self.distances.wrapping_mul(DISTANCE_BASE).wrapping_add(distance.into());
    }
}
