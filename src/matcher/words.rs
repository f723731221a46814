//! A shortcut for short patterns that must be whole words.
//!
//! A window of four letters occurs all over a text, mostly inside longer words. So every byte that is
//! no part of a word is turned into a space, and a pattern is sought with a space on each side: a longer
//! key, and a far rarer one. The real boundary test still follows.

use std::ops::Range;

use super::hits::{Hit, Hits};
use super::kernel::{self, Kernel};
use super::sieve::{Sieve, SieveState};
use super::strings::Strings;

/// From this length on, windows are rare enough as they are.
const LONG_ENOUGH: usize = 8;
/// The keys are held and indexed twice, since text beyond ASCII goes the usual way.
const MOST_KEYS: usize = 200_000;

#[derive(Debug)]
pub(super) struct Words {
    keys: Strings,
    sieve: Sieve,
    ignore_case: bool,
}

#[derive(Debug, Default)]
pub(super) struct WordsState {
    /// The text with its separators blanked, and one more at each end. It may be longer than `len`.
    spaced: Vec<u8>,
    len: usize,
    sieve: SieveState,
}

#[inline(always)]
fn is_word(byte: u8) -> bool {
    // No short circuit, so that a loop over this becomes vector code.
    ((byte | 0x20).wrapping_sub(b'a') < 26) | (byte.wrapping_sub(b'0') < 10) | (byte == b'_')
}

impl Words {
    /// `None` unless all `keys` are plain words, and some are short. They must be folded already.
    pub(super) fn new(keys: &Strings, ignore_case: bool, kernel: Kernel) -> Option<Self> {
        let all = || keys.ids().map(|key| keys.get(key));
        let pays =
            (2..=MOST_KEYS).contains(&keys.len()) && all().any(|key| key.len() < LONG_ENOUGH);
        (pays && all().flatten().all(|&byte| is_word(byte))).then(|| {
            let mut spaced = Strings::default();
            all().for_each(|key| spaced.push(&[b" ", key, b" "].concat()));
            Self { sieve: Sieve::new(&spaced, kernel), keys: spaced, ignore_case }
        })
    }

    /// Must come before `find` on each new text. False if the text is not ASCII, and so not for this.
    pub(super) fn begin(&self, text: &[u8], state: &mut WordsState) -> bool {
        state.sieve.forget_text();
        state.len = text.len() + 2;
        if state.spaced.len() < state.len {
            state.spaced.resize(state.len, b' ');
        }
        state.spaced[state.len - 1] = b' ';
        let (lower, spaced) =
            (if self.ignore_case { 0x20 } else { 0 }, &mut state.spaced[1..=text.len()]);
        let blank = move |byte: u8, touches_word: bool| {
            let letter = if byte.is_ascii_uppercase() { byte | lower } else { byte };
            // No key has a 0, so the kernel passes over the middle of a stretch of separators.
            if is_word(byte) { letter } else { b' ' * u8::from(touches_word) }
        };
        let (Some(&first), Some(&last)) = (text.first(), text.last()) else { return false };
        (spaced[0], spaced[text.len() - 1]) = (blank(first, true), blank(last, true));
        kernel::vectorized(
            #[inline(always)]
            move || {
                let mut all_bits = first | last;
                let neighbours = text.iter().zip(&text[text.len().min(2)..]);
                for ((blanked, &byte), (&before, &after)) in
                    spaced[1..].iter_mut().zip(&text[1..]).zip(neighbours)
                {
                    *blanked = blank(byte, is_word(before) | is_word(after));
                    all_bits |= byte;
                }
                all_bits.is_ascii()
            },
        )
    }

    /// Adds the whole words that begin in `starts`, unless `hits` overflows.
    pub(super) fn find(&self, starts: Range<usize>, state: &mut WordsState, hits: &mut Hits) {
        let first_new = hits.list.len();
        // The space before a word stands at the word's own offset in the text.
        self.sieve.find(&self.keys, &state.spaced[..state.len], starts, &mut state.sieve, hits);
        hits.list[first_new..].iter_mut().for_each(|hit| *hit = Hit { len: hit.len - 2, ..*hit });
    }
}
