//! Dividing the patterns by alphabet. Where it is narrow, most text is passed over unhashed.

use rayon::prelude::*;

use super::plan::spread;
use super::prior;
use super::windows::head;
use crate::matcher::kernel::Alphabet;
use crate::matcher::strings::Strings;

/// Sets apart the few patterns that would spoil a narrow alphabet, such as names among digests.
pub(super) fn families(keys: &Strings) -> Vec<Vec<u32>> {
    const NARROW_SHARE: f64 = 0.36;
    let all: Vec<u32> = keys.ids().collect();
    let sample = spread(&all, 1000);
    let (mut users, few) = ([0usize; 256], sample.len() / 50);
    for key in sample {
        let mut alphabet = Alphabet::EMPTY;
        alphabet.extend(head(keys.get(key)));
        alphabet.members().for_each(|byte| users[usize::from(byte)] += 1);
    }
    let mut usual = Alphabet::EMPTY;
    // Text in another script uses all of its bytes sooner or later.
    let is_foreign = users[128..].iter().any(|&count| count > few);
    let is_usual = |&byte: &u8| users[usize::from(byte)] > few || (is_foreign && !byte.is_ascii());
    usual.extend(&(0..=u8::MAX).filter(is_usual).collect::<Vec<u8>>());
    if prior::share(&usual) > NARROW_SHARE {
        return vec![all];
    }
    let fits = |&key: &u32| {
        head(keys.get(key)).iter().fold(true, |fits, &byte| fits & usual.contains(byte))
    };
    let (narrow, others) = all.into_par_iter().partition(fits);
    vec![narrow, others]
}
