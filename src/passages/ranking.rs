//! Telling logic from lists and declarations, so that a report on code can put logic first.

use std::ops::Range;

use super::corpus::Corpus;
use crate::tokens::Kind;

/// A token repeats if the shapes of this many tokens up to it have just occurred.
const GRAM: u32 = 8;
const REACH: u32 = 100;

/// Whether most of the code at `tokens` is lines of one shape.
pub(super) fn is_list(corpus: &Corpus, tokens: Range<u32>) -> bool {
    let (mut last_seen, mut key, mut repeated) = ([(0u64, 0u32); 256], 0u64, 0);
    for position in tokens.clone() {
        let kind = corpus.kinds[position as usize];
        let shape = if kind == Kind::Literal { Kind::Name } else { kind };
        key = (key << (u64::BITS / GRAM))
            .wrapping_add(shape.shape(corpus.tokens[position as usize]).into());
        let slot = &mut last_seen[(key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 56) as usize];
        repeated += usize::from(slot.0 == key && position - slot.1 <= REACH);
        *slot = (key, position);
    }
    2 * repeated > tokens.len()
}
