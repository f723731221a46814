//! Divides the keys by the bytes that they use. Where the keys have a narrow alphabet, the kernel
//! skips most of the text without hashing it.

use rayon::prelude::*;

use super::byte_frequencies;
use super::sample::sample_evenly;
use super::windows::window_region;
use crate::matcher::kernel::{Alphabet, AlphabetTest, Kernel, PIECE_BYTES};
use crate::matcher::large::reserve;
use crate::matcher::strings::Strings;

/// An alphabet is narrow if at most this share of a typical text is in it.
pub(super) const MAX_NARROW_SHARE: f64 = 0.36;

pub(super) struct Group {
    pub(super) key_ids: Vec<u32>,
    /// If it is known, a narrow alphabet that has all bytes of any window of these keys.
    pub(super) alphabet: Option<Alphabet>,
}

/// If nearly all keys share a narrow alphabet, returns those keys and the others as two groups. For
/// example, it separates a few names from a list of hex digests. Otherwise returns one group.
pub(super) fn split_by_alphabet(keys: &Strings, kernel: Kernel) -> Vec<Group> {
    let mut all = Vec::new();
    reserve(&mut all, keys.len());
    all.extend(keys.ids());
    let sample = sample_evenly(&all, 1000);
    let (mut keys_with_byte, max_rare_count) = ([0usize; 256], sample.len() / 50);
    for key in sample {
        let mut alphabet = Alphabet::EMPTY;
        alphabet.extend(window_region(keys.get(key)));
        alphabet.members().for_each(|byte| keys_with_byte[usize::from(byte)] += 1);
    }
    let mut common = Alphabet::EMPTY;
    // A sample shows only some of the bytes of a script beyond ASCII, so count them all as common.
    let has_non_ascii = keys_with_byte[128..].iter().any(|&count| count > max_rare_count);
    let is_common = |&byte: &u8| {
        keys_with_byte[usize::from(byte)] > max_rare_count || (has_non_ascii && !byte.is_ascii())
    };
    common.extend(&(0..=u8::MAX).filter(is_common).collect::<Vec<u8>>());
    if kernel.slots().is_none() || byte_frequencies::share(&common) > MAX_NARROW_SHARE {
        return vec![Group { key_ids: all, alphabet: None }];
    }
    let others = keys_outside(keys, &common, kernel);
    for (at, &key) in others.iter().enumerate() {
        let end = others.get(at + 1).map_or(keys.len(), |&next| next as usize);
        all.copy_within(key as usize + 1..end, key as usize - at);
    }
    all.truncate(keys.len() - others.len());
    vec![Group { key_ids: all, alphabet: Some(common) }, Group { key_ids: others, alphabet: None }]
}

/// The keys in which some window has a byte outside `alphabet`, in order.
fn keys_outside(keys: &Strings, alphabet: &Alphabet, kernel: Kernel) -> Vec<u32> {
    const BYTES_PER_TASK: usize = 64 * PIECE_BYTES;
    let (bytes, test) = (keys.joined(), AlphabetTest::new(alphabet, 1));
    let search = |start: usize| {
        let end = bytes.len().min(start + BYTES_PER_TASK);
        let (mut padded, mut inside, mut found) = (Vec::new(), Vec::new(), Vec::new());
        for piece in (start..end).step_by(PIECE_BYTES) {
            let count = PIECE_BYTES.min(end - piece);
            kernel.mark_windows(&test, &bytes[piece..], count, &mut padded, &mut inside);
        }
        let mut at = start;
        while at < end {
            let (word, bit) = ((at - start) / 64, (at - start) % 64);
            let outside = !inside[word] >> bit;
            at += if outside == 0 { 64 - bit } else { outside.trailing_zeros() as usize };
            if outside != 0 && at < end {
                let (key, offset) = keys.locate(at);
                found.extend((offset < window_region(keys.get(key)).len()).then_some(key));
                at += keys.get(key).len() - offset;
            }
        }
        found
    };
    let starts = (0..bytes.len()).into_par_iter().step_by(BYTES_PER_TASK);
    let mut found: Vec<u32> = starts.flat_map_iter(search).collect();
    found.dedup();
    found
}
