//! Following two copies across the lines in which they differ.
//!
//! An alignment starts from a *piece*, which is a stretch that the copies share. At each end of the
//! piece it looks for the nearest further piece, after a *gap* of a few lines in either copy or in
//! both, and goes on from there until there is none.

use std::ops::Range;

use foldhash::HashMap;

use super::bits::Bits;
use super::corpus::Corpus;
use super::side::Side;
use super::windows::equal_tokens;
use crate::tokens::{ANY_NAME, SEPARATOR, Token};

/// A gap has at most this many tokens for each line that it may have. Without a limit, all of a
/// minified file would be one line.
const MAX_TOKENS_PER_LINE: u32 = 100;

/// Two copies, of which the first ends before the second starts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Alignment {
    pub(super) copies: [Range<u32>; 2],
    /// The number of tokens in all pieces of one copy.
    pub(super) shared: u32,
    /// The pieces of both copies, once [`Aligner::with_pieces`] has added them.
    pub(super) pieces: Vec<Range<u32>>,
}

impl Alignment {
    pub(super) fn has_gap(&self) -> bool {
        self.copies.iter().any(|copy| copy.len() > self.shared as usize)
    }
}

/// What all alignments of a run share.
pub(super) struct GapRules<'a> {
    pub(super) corpus: &'a Corpus,
    /// The tokens that are the first of their line.
    pub(super) line_starts: Bits,
    pub(super) max_lines: u32,
    /// The fewest tokens in a piece that follows a gap.
    pub(super) min_piece: u32,
}

/// One worker's means of aligning copies.
pub(super) struct Aligner<'a> {
    rules: &'a GapRules<'a>,
    renaming: Renaming,
    /// For each copy, a hash of the piece that would start after each length of gap.
    keys: [Vec<u32>; 2],
    /// The pieces of the latest alignment.
    pieces: Vec<Range<u32>>,
}

impl<'a> Aligner<'a> {
    pub(super) fn new(rules: &'a GapRules<'a>) -> Self {
        Self { rules, renaming: Renaming::default(), keys: Default::default(), pieces: Vec::new() }
    }

    /// Aligns the copies that have a piece at `starts`, which are in order.
    pub(super) fn align(&mut self, starts: [u32; 2]) -> Alignment {
        self.renaming.truncate(0);
        self.pieces.clear();
        let (ends, after) = self.extend(Side::After, starts, starts[1] - starts[0]);
        let (starts, before) = self.extend(Side::Before, starts, starts[1] - ends[0]);
        Alignment {
            copies: [0, 1].map(|copy| starts[copy]..ends[copy]),
            shared: before + after,
            pieces: Vec::new(),
        }
    }

    /// Adds its pieces to the latest `alignment`. Most alignments are too short to need them.
    pub(super) fn with_pieces(&self, alignment: Alignment) -> Alignment {
        let mut pieces = self.pieces.clone();
        pieces.sort_unstable_by_key(|piece| (piece.start, piece.end));
        // The first piece was followed in both directions, and is joined again here.
        pieces.dedup_by(|next, joined| {
            let touches = next.start == joined.end && next.start != alignment.copies[1].start;
            joined.end = if touches { next.end } else { joined.end };
            touches
        });
        Alignment { pieces, ..alignment }
    }

    /// Moves `edges` to `side` for as long as there are pieces, and returns them with the number of
    /// shared tokens. The copy that moves toward the other has `room` tokens until they touch.
    #[inline(always)]
    fn extend(&mut self, side: Side, mut edges: [u32; 2], room: u32) -> ([u32; 2], u32) {
        let mut rooms = if side == Side::After { [room, u32::MAX] } else { [u32::MAX, room] };
        let (mut shared, mut gap) = (0, Some([0, 0]));
        while let Some(skips) = gap {
            let limit = (rooms[0] - skips[0]).min(rooms[1] - skips[1]);
            let starts = moved(side, edges, skips);
            let mut len = self.piece(side, starts, limit);
            let doubtful = self.drop_doubtful_names(side, side.advance(starts[0], len), len);
            let steps = skips.map(|skip| skip + len - doubtful);
            (edges, rooms) =
                (moved(side, edges, steps), [rooms[0] - steps[0], rooms[1] - steps[1]]);
            gap = self.nearest_gap(side, edges, rooms);
            len -= doubtful;
            if gap.is_none() {
                len += self.piece(side, edges, doubtful);
                edges = moved(side, starts, [len; 2]);
            }
            shared += len;
            let ends = edges.into_iter();
            self.pieces.extend(ends.zip(starts).map(|(end, start)| start.min(end)..start.max(end)));
        }
        (edges, shared)
    }

    /// Any two new names agree, so a piece often runs a few tokens into an inserted line, and pairs
    /// names there that would stop the next piece. This forgets such pairs, and returns how many
    /// tokens to take off the piece of `len` tokens that ends at `end` in the first copy.
    #[inline(always)]
    fn drop_doubtful_names(&mut self, side: Side, end: u32, len: u32) -> u32 {
        let GapRules { line_starts, min_piece, .. } = self.rules;
        if self.renaming.pairs.is_empty() || line_starts.contains(end) {
            return 0;
        }
        let limit = len.min(*min_piece).saturating_sub(1);
        let reach = line_starts.distances(side.opposite(), end, limit).next().unwrap_or(limit);
        let distance = |position: u32| position.abs_diff(side.position(end, 0));
        let pairs = self.renaming.pairs.iter().enumerate().rev();
        let near = pairs.take_while(|(_, (_, position))| distance(*position) <= reach);
        let first = near.filter(|(_, ([left, right], _))| left != right).last();
        let Some((index, &(_, position))) = first else { return 0 };
        self.renaming.truncate(index);
        distance(position)
    }

    /// The length of the piece at `edges`, up to `limit`. Its names are added to the renaming.
    #[inline(always)]
    fn piece(&mut self, side: Side, edges: [u32; 2], limit: u32) -> u32 {
        let Corpus { tokens, spelled, .. } = self.rules.corpus;
        if spelled.is_empty() {
            return equal_tokens(tokens, side, edges, limit);
        }
        let differs = |&skip: &u32| {
            let [left, right] = edges.map(|edge| side.position(edge, skip) as usize);
            match tokens[left] {
                token if token != tokens[right] || token == SEPARATOR => true,
                ANY_NAME => !self.renaming.add([spelled[left], spelled[right]], left as u32),
                _ => false,
            }
        };
        (0..limit).find(differs).unwrap_or(limit)
    }

    /// How many tokens to skip in each copy to reach another piece. Of all gaps, it is the one with
    /// the fewest tokens, and then with the fewest in the first copy.
    #[inline(always)]
    fn nearest_gap(&mut self, side: Side, edges: [u32; 2], rooms: [u32; 2]) -> Option<[u32; 2]> {
        let max_changed = [0, 1].map(|copy| self.hash_pieces(side, copy, edges[copy], rooms[copy]));
        // Most pieces of one copy are not in the other, which a small filter shows at once.
        let (mut filter, slot) = ([false; 1 << 10], |key: u32| key as usize >> 22);
        self.keys[1].iter().for_each(|&key| filter[slot(key)] = true);
        let mut nearest: Option<[u32; 2]> = None;
        for first in 0..self.keys[0].len() as u32 {
            let key = self.keys[0][first as usize];
            if !filter[slot(key)] {
                continue;
            }
            let limit = nearest.map_or(u32::MAX, |gap| (gap[0] + gap[1]).saturating_sub(first));
            for second in 0..limit.min(self.keys[1].len() as u32) {
                let fits = first == 0
                    || second == 0
                    || (first <= max_changed[0] && second <= max_changed[1]);
                if self.keys[1][second as usize] == key
                    && fits
                    && self.has_piece(side, moved(side, edges, [first, second]))
                {
                    nearest = Some([first, second]);
                    break;
                }
            }
        }
        nearest
    }

    fn has_piece(&mut self, side: Side, edges: [u32; 2]) -> bool {
        let (min_piece, names) = (self.rules.min_piece, self.renaming.pairs.len());
        let has_piece = self.piece(side, edges, min_piece) == min_piece;
        self.renaming.truncate(names);
        has_piece
    }

    /// Fills the keys of `copy`, one for each length that its gap may have if the other copy has
    /// none. Returns the greatest length if both have a gap.
    ///
    /// Changed tokens may touch `max_lines` lines. Inserted tokens may hold as many line breaks,
    /// which can be a line more: an inserted line often starts with the same tokens as the next
    /// one, and those have become part of the piece.
    #[inline(always)]
    fn hash_pieces(&mut self, side: Side, copy: usize, edge: u32, room: u32) -> u32 {
        let GapRules { corpus, line_starts, max_lines, min_piece } = self.rules;
        let longest = max_lines.saturating_mul(MAX_TOKENS_PER_LINE);
        let mut breaks = line_starts.distances(side, edge, longest);
        let max_changed = breaks.nth(*max_lines as usize - 1).unwrap_or(longest);
        let max_inserted = breaks.next().map_or(longest, |distance| distance - 1);

        let count = max_inserted.saturating_add(*min_piece).min(room) as usize;
        let (before, after) = corpus.tokens.split_at(edge as usize);
        match side {
            Side::Before => {
                hash_each(before.iter().rev().take(count), *min_piece, &mut self.keys[copy])
            }
            Side::After => hash_each(after.iter().take(count), *min_piece, &mut self.keys[copy]),
        }
        max_changed
    }
}

/// Fills `keys` with a hash for each run of `len` of the `tokens`, up to the first separator.
#[inline(always)]
fn hash_each<'a>(tokens: impl Iterator<Item = &'a Token>, len: u32, keys: &mut Vec<u32>) {
    // After `len` shifts, a token has left the hash.
    let (shift, mut hash) = (u32::BITS.div_ceil(len), 0u64);
    let mut hashes = tokens.take_while(|&&token| token != SEPARATOR).map(|&token| {
        hash = (hash << shift).wrapping_add(token.into());
        (hash as u32).wrapping_mul(0x9E37_79B1)
    });
    hashes.by_ref().take(len as usize - 1).for_each(drop);
    keys.clear();
    hashes.for_each(|key| keys.push(key));
}

fn moved(side: Side, edges: [u32; 2], counts: [u32; 2]) -> [u32; 2] {
    [side.advance(edges[0], counts[0]), side.advance(edges[1], counts[1])]
}

/// A one-to-one mapping between the names of two copies.
#[derive(Default)]
struct Renaming {
    /// For each copy, what its names are called in the other.
    names: [HashMap<Token, Token>; 2],
    /// The pairs in the order in which they were added, each with its position in the first copy.
    pairs: Vec<([Token; 2], u32)>,
}

impl Renaming {
    /// Returns false if one of the two names already has another partner.
    fn add(&mut self, pair: [Token; 2], position: u32) -> bool {
        if let Some(&partner) = self.names[0].get(&pair[0]) {
            return partner == pair[1];
        } else if self.names[1].contains_key(&pair[1]) {
            return false;
        }
        self.names[0].insert(pair[0], pair[1]);
        self.names[1].insert(pair[1], pair[0]);
        self.pairs.push((pair, position));
        true
    }

    /// Keeps only the first `len` pairs.
    fn truncate(&mut self, len: usize) {
        for ([left, right], _) in self.pairs.drain(len..) {
            self.names[0].remove(&left);
            self.names[1].remove(&right);
        }
    }
}
