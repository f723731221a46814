//! Telling logic from lists, so that a report on code can put logic first.
//!
//! A list has many entries of one shape, as `#define A 1` and `#define B 2` are, or `.a = x,` and
//! `.b = y,`. With renaming, any two such lists are copies, and they are often the longest ones.

use std::ops::Range;

use super::corpus::Corpus;
use crate::tokens::Kind;

/// How far back, in tokens, an earlier entry of the same shape may be.
const REACH: u32 = 100;

/// Whether `tokens` are code, and most of them end a run of eight tokens whose shape has just
/// occurred.
pub(super) fn is_list(corpus: &Corpus, tokens: Range<u32>) -> bool {
    if !corpus.file_at(tokens.start).is_code {
        return false;
    }
    // The shape of the last eight tokens, with a byte for each. The numbers of words differ from
    // run to run, so they have no part in it.
    let (mut shape, mut last_seen, mut repeated) = (0u64, [(0u64, 0u32); 256], 0);
    for position in tokens.clone() {
        let byte = match corpus.kinds[position as usize] {
            Kind::Symbol => corpus.tokens[position as usize] as u8,
            Kind::Keyword => b'k',
            Kind::Name | Kind::Literal => b'n',
        };
        shape = shape << 8 | u64::from(byte);
        let slot = &mut last_seen[(shape.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 56) as usize];
        repeated += usize::from(slot.0 == shape && position - slot.1 <= REACH);
        *slot = (shape, position);
    }
    2 * repeated > tokens.len()
}

/// Whether `tokens` are code, and no list.
pub(super) fn is_logic(corpus: &Corpus, tokens: Range<u32>) -> bool {
    corpus.file_at(tokens.start).is_code && !is_list(corpus, tokens)
}
