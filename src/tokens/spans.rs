//! A fast path of the [`lexer`], for a caller that needs only the bytes of each token.
//!
//! The lexer branches on each byte, and the processor mispredicts about one branch for each token. Here
//! the classes of 64 ASCII bytes become bit masks, in which the ends of all tokens are found at once.
//! Anything else is left to the lexer.

use std::ops::Range;

use super::lexer::{self, CLASSES, Class, Lexeme};

const BLOCK_BYTES: usize = 64;
/// The bytes of a block are classified in groups of this many, with one bit each in each of three masks.
const GROUP_BYTES: usize = 16;

/// For each byte, its bit in the masks of a group: for words, for symbols, or for what is not ASCII.
const BITS: [u64; 256] = {
    let (mut bits, mut byte) = ([0; 256], 0);
    while byte < bits.len() {
        bits[byte] = match CLASSES[byte] {
            Class::Space | Class::LineEnd => 0,
            Class::Word => 1,
            Class::Symbol => 1 << GROUP_BYTES,
            Class::Unspaced | Class::NotAscii => 1 << (2 * GROUP_BYTES),
        };
        byte += 1;
    }
    bits
};

/// Passes the range of each token of `text` to `take`, and whether it is a word that is not ASCII.
#[inline]
pub(super) fn for_each_token(text: &[u8], mut take: impl FnMut(Range<usize>, bool)) {
    let mut at = 0;
    while at < text.len() {
        let Some((mut firsts, mut lasts, len)) = text[at..].first_chunk().and_then(whole_tokens)
        else {
            at = use_lexer(text, at, &mut take);
            continue;
        };
        while lasts != 0 {
            let (first, last) = (firsts.trailing_zeros() as usize, lasts.trailing_zeros() as usize);
            take(at + first..at + last + 1, false);
            (firsts, lasts) = (firsts & (firsts - 1), lasts & (lasts - 1));
        }
        at += len;
    }
}

/// The masks of the first and of the last bytes of the tokens in `block`, and the length of the part that
/// they cover. A word at the end may go on, so it is left for the next block. `None` if the block is not
/// ASCII, or is all one word.
#[inline]
fn whole_tokens(block: &[u8; BLOCK_BYTES]) -> Option<(u64, u64, usize)> {
    let (mut words, mut symbols, mut others) = (0, 0, 0);
    for (index, group) in block.as_chunks::<GROUP_BYTES>().0.iter().enumerate() {
        let masks = group.iter().rfold(0, |masks, &byte| 2 * masks + BITS[usize::from(byte)]);
        words |= u64::from(masks as u16) << (index * GROUP_BYTES);
        symbols |= u64::from((masks >> GROUP_BYTES) as u16) << (index * GROUP_BYTES);
        others |= masks >> (2 * GROUP_BYTES);
    }
    let unfinished = words.leading_ones();
    let words = words & u64::MAX.checked_shr(unfinished)?;
    let (firsts, lasts) = (words & !(words << 1), words & !(words >> 1));
    (others == 0).then_some((firsts | symbols, lasts | symbols, BLOCK_BYTES - unfinished as usize))
}

/// Cuts at least a block from `start` on, up to white space, and returns where it ended.
#[inline]
fn use_lexer(text: &[u8], start: usize, take: &mut impl FnMut(Range<usize>, bool)) -> usize {
    let end = (start + BLOCK_BYTES..text.len()).find(|&at| text[at].is_ascii_whitespace());
    let end = end.unwrap_or(text.len());
    lexer::scan(&text[start..end], |offset, lexeme| match lexeme {
        Lexeme::LineEnd => {}
        Lexeme::Symbol(symbol) => {
            let len = char::from_u32(symbol).map_or(1, char::len_utf8);
            take(start + offset..start + offset + len, false)
        }
        Lexeme::Word { bytes, is_ascii } => take(start + bytes.start..start + bytes.end, !is_ascii),
    });
    end
}
