//! Sketches: a few bytes for each file, from which the score of two files can be estimated.
//!
//! A sketch is a MinHash. Each shingle is hashed into one of many bins, and each bin keeps its smallest
//! hash. Further rounds with other hashes fill the bins that are still empty. Two sketches agree in a
//! bin if the winner among the shingles of both files is a shared one, and the chance of that is the
//! score. This holds for files of any size: see Dahlgaard, Knudsen and Thorup, "Fast Similarity
//! Sketching" (2017).

pub(super) const BINS: usize = 512;
/// Distinct shingles almost always fill the bins in this many steps. If it takes more, the list has
/// many repeats.
const USUAL_STEPS: usize = 16 * BINS;

/// One byte of the smallest hash in each bin. Bytes also agree by chance, which only adds candidates.
pub(super) struct Sketch(pub(super) [u8; BINS]);

impl Sketch {
    /// `shingles` must not be empty. It may be left sorted, and without its repeats.
    pub(super) fn new(shingles: &mut Vec<u64>) -> Self {
        let (mut smallest, mut empty_bins) = ([u64::MAX; BINS], BINS);
        let (mut round, mut may_repeat) = (0u64, true);
        while empty_bins > 0 {
            let seed = mix(round);
            for &shingle in shingles.iter() {
                let hash = mix(shingle ^ seed);
                let bin = &mut smallest[hash as usize % BINS];
                empty_bins -= usize::from(*bin == u64::MAX);
                // The round is in the top bits, so a later round wins only an empty bin.
                *bin = (round << 48 | hash >> 16).min(*bin);
            }
            round += 1;
            if may_repeat && empty_bins > 0 && round as usize * shingles.len() > USUAL_STEPS {
                shingles.sort_unstable();
                shingles.dedup();
                may_repeat = false;
            }
        }
        Self(smallest.map(|hash| hash as u8))
    }

    /// The number of bins in which the two sketches agree.
    pub(super) fn agreement(&self, other: &Self) -> usize {
        let agreed = self.0.iter().zip(&other.0).map(|(ours, theirs)| u16::from(ours == theirs));
        agreed.sum::<u16>().into()
    }

    /// A hash of the `index`th run of `rows` bins.
    pub(super) fn band(&self, index: usize, rows: usize) -> u64 {
        let word = |bytes: &[u8]| bytes.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
        let words = self.0[index * rows..][..rows].chunks(8).map(word);
        words.fold(mix(index as u64), |hash, word| mix(hash ^ word))
    }
}

/// Spreads each bit of `number` over the result, as the SplitMix64 generator does.
#[inline]
fn mix(number: u64) -> u64 {
    let number = (number ^ number >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let number = (number ^ number >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    number ^ number >> 31
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sketch_depends_only_on_the_set() {
        for len in [1, 3, 700, 20_000] {
            let mut repeated = (0..50_000).rev().map(|shingle| shingle % len).collect();
            assert_eq!(Sketch::new(&mut repeated).0, Sketch::new(&mut (0..len).collect()).0);
        }
    }
}
