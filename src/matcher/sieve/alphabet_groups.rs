//! Divides the keys by the bytes that they use. Where the keys have a narrow alphabet, the kernel
//! skips most of the text without hashing it.

use rayon::prelude::*;

use super::byte_frequencies;
use super::sample::sample_evenly;
use super::windows::window_region;
use crate::matcher::kernel::Alphabet;
use crate::matcher::strings::Strings;

/// If nearly all keys share a narrow alphabet, returns those keys and the others as two groups. For
/// example, it separates a few names from a list of hex digests. Otherwise returns one group.
pub(super) fn split_by_alphabet(keys: &Strings) -> Vec<Vec<u32>> {
    const MAX_NARROW_SHARE: f64 = 0.36;
    let all: Vec<u32> = keys.ids().collect();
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
    if byte_frequencies::share(&common) > MAX_NARROW_SHARE {
        return vec![all];
    }
    let fits = |&key: &u32| {
        window_region(keys.get(key)).iter().fold(true, |fits, &byte| fits & common.contains(byte))
    };
    let (narrow, others) = all.into_par_iter().partition(fits);
    vec![narrow, others]
}
