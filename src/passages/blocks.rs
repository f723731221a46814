//! Cutting all copied text into blocks of a few tokens, whose hashes a state or a baseline stores.
//!
//! Where a block ends depends only on its last two tokens, so an edit changes the blocks that it
//! touches, and the others stay the same. Stored data depends on the constants and hashes here.

use std::ops::Range;

use rayon::prelude::*;
use twox_hash::XxHash3_128;

use super::candidates::Candidate;
use super::corpus::Corpus;
use super::tables::TokenTexts;

/// Passages of at least this many tokens get blocks of twice the size, which halves what is stored.
const LONG_PASSAGE: u32 = 64;
const LENGTH_BITS: u32 = 0xF;
const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;

pub(super) struct Block {
    pub(super) tokens: Range<u32>,
    /// Its lowest bits are the block's [`token_count`].
    pub(super) hash: u32,
}

/// The number of tokens in the block with this hash.
pub(super) fn token_count(hash: u32) -> u32 {
    (hash & LENGTH_BITS) + 1
}

/// The blocks of all places without their gaps, in the order of the corpus. They do not overlap.
pub(super) struct Blocks(Vec<Block>);

impl Blocks {
    pub(super) fn new(
        corpus: &Corpus,
        texts: &TokenTexts,
        chosen: &[(Candidate, u64)],
        min_tokens: u32,
    ) -> Self {
        let mut stretches = Vec::new();
        for (Candidate { places, pieces, .. }, _) in chosen {
            let whole = places.iter().map(|place| &place.tokens).filter(|_| pieces.is_empty());
            stretches.extend(whole.chain(pieces).cloned());
        }
        stretches.par_sort_unstable_by_key(|tokens| tokens.start);
        stretches.dedup_by(|next, joined| {
            let overlaps = next.start < joined.end;
            joined.end = if overlaps { joined.end.max(next.end) } else { joined.end };
            overlaps
        });
        let usual_len = if min_tokens < LONG_PASSAGE { 4 } else { 8 };
        let cut = |tokens: Range<u32>| cut(corpus, texts, tokens, usual_len);
        Self(stretches.into_par_iter().flat_map_iter(cut).collect())
    }

    pub(super) fn all(&self) -> &[Block] {
        &self.0
    }

    /// The hashes of the blocks at `indices`, sorted and each once.
    pub(super) fn distinct_hashes(&self, indices: impl Iterator<Item = usize>) -> Vec<u32> {
        let mut hashes: Vec<_> = indices.map(|index| self.0[index].hash).collect();
        hashes.sort_unstable();
        hashes.dedup();
        hashes
    }

    /// The indices of the blocks that share a token with `tokens`.
    pub(super) fn touching(&self, tokens: &Range<u32>) -> Range<usize> {
        self.0.partition_point(|block| block.tokens.end <= tokens.start)
            ..self.0.partition_point(|block| block.tokens.start < tokens.end)
    }
}

/// Cuts the stretch at `tokens` into blocks of up to twice `usual_len` tokens.
fn cut(corpus: &Corpus, texts: &TokenTexts, tokens: Range<u32>, usual_len: u32) -> Vec<Block> {
    let (mut blocks, mut text) = (Vec::new(), Vec::new());
    let (mut start, mut hash, mut previous) = (tokens.start, 0u64, 0u64);
    for (&token, end) in corpus.spelled_at(&tokens).iter().zip(tokens.start + 1..) {
        text.clear();
        texts.spell(token, &mut text);
        let own = XxHash3_128::oneshot(&text) as u64;
        hash = (hash ^ own).wrapping_mul(MULTIPLIER).rotate_left(32);
        let pair = (own ^ previous.rotate_left(32)).wrapping_mul(MULTIPLIER) >> 32;
        if pair.is_multiple_of(usual_len.into())
            || end - start == 2 * usual_len
            || end == tokens.end
        {
            blocks.push(Block {
                tokens: start..end,
                hash: hash as u32 & !LENGTH_BITS | (end - start - 1),
            });
            (start, hash) = (end, 0);
        }
        previous = own;
    }
    blocks
}
