//! Sorting contents into clusters by their sketches, so that only those of one cluster need scores.
//!
//! The bins of a sketch are cut into *bands*. Contents that agree in all bins of a band share a
//! *bucket*. Two contents of a bucket are put in one cluster if enough of all their bins agree.
//!
//! A pair with the score `s` shares a bucket in a band of `r` bins with a chance of `s^r`. So `b` bands
//! all miss it with a chance of `(1 - s^r)^b`. The bands are as wide as that chance allows.

use rayon::slice::ParallelSliceMut;

use super::components::Components;
use super::sketch::{BINS, Sketch};
use crate::pipeline::Control;

/// The highest chance with which each of the two tests may reject a pair that has the minimum score.
const MAX_MISS_CHANCE: f64 = 1e-5;
/// A larger bucket becomes one cluster without a test, since testing all its pairs takes quadratic time.
const MAX_TESTED_BUCKET: usize = 256;

/// The tests for one minimum score.
struct Tests {
    /// The bins in a band.
    rows: usize,
    min_agreement: usize,
}

impl Tests {
    /// `None` if the score is so low that sketches can rule out no pair.
    fn new(min_score: f64) -> Option<Self> {
        let miss_chance =
            |rows: usize| (1.0 - min_score.powi(rows as i32)).powi((BINS / rows) as i32);
        let rows = (1..=BINS).rev().find(|&rows| miss_chance(rows) <= MAX_MISS_CHANCE)?;
        // By Hoeffding's inequality, the agreement is seldom this far below its mean.
        let margin = (-MAX_MISS_CHANCE.ln() * BINS as f64 / 2.0).sqrt();
        Some(Self { rows, min_agreement: (min_score * BINS as f64 - margin) as usize })
    }
}

/// The clusters that have more than one content. Each lists indices into `sketches` in ascending order.
pub(super) fn find_clusters(
    sketches: &[Sketch],
    min_score: f64,
    control: &Control,
) -> Vec<Vec<u32>> {
    let Some(tests) = Tests::new(min_score) else {
        return Vec::from_iter((sketches.len() > 1).then(|| (0..sketches.len() as u32).collect()));
    };
    let (mut components, mut keys) = (Components::new(sketches.len()), Vec::new());
    for band in (0..BINS / tests.rows).take_while(|_| !control.is_stopped()) {
        // A key is half of the band's hash, followed by the content.
        let key = |(sketch, content): (&Sketch, u64)| sketch.band(band, tests.rows) << 32 | content;
        keys.clear();
        keys.extend(sketches.iter().zip(0..).map(key));
        control.pool().install(|| keys.par_sort_unstable());
        for bucket in keys.chunk_by(|left, right| left >> 32 == right >> 32) {
            connect_bucket(bucket, sketches, &tests, &mut components);
        }
    }
    components.into_lists().into_iter().filter(|cluster| cluster.len() > 1).collect()
}

fn connect_bucket(keys: &[u64], sketches: &[Sketch], tests: &Tests, components: &mut Components) {
    let contents = keys.iter().map(|&key| key as u32);
    let first = components.first(keys[0] as u32);
    if keys.len() > MAX_TESTED_BUCKET {
        return contents.for_each(|content| components.connect(first, content));
    } else if contents.clone().all(|content| components.first(content) == first) {
        return;
    }
    for (count, one) in contents.clone().enumerate() {
        for other in contents.clone().take(count) {
            if components.first(one) != components.first(other)
                && sketches[one as usize].agreement(&sketches[other as usize])
                    >= tests.min_agreement
            {
                components.connect(one, other);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The scores are exactly the minimum, where a miss is most likely.
    #[test]
    fn pairs_at_the_minimum_score_pass_both_tests_as_often_as_the_formula_says() {
        let mut random = fastrand::Rng::with_seed(1);
        for (shared, all) in
            [(1, 20), (1, 3), (1, 2), (4, 5), (19, 20), (1, 1), (400, 500), (60, 1200)]
        {
            let score = shared as f64 / all as f64;
            let tests = Tests::new(score).unwrap();
            let (pairs, bands, mut equal_bands) = (1000, BINS / tests.rows, 0);
            for _ in 0..pairs {
                let shingles: Vec<u64> = (0..all).map(|_| random.u64(..)).collect();
                let start = random.usize(..=all - shared);
                let one = Sketch::new(&mut shingles[..start + shared].to_vec());
                let other = Sketch::new(&mut shingles[start..].to_vec());
                let is_equal =
                    |&band: &usize| one.band(band, tests.rows) == other.band(band, tests.rows);
                let equal = (0..bands).filter(is_equal).count();
                assert!(equal > 0 && one.agreement(&other) >= tests.min_agreement, "{score}");
                equal_bands += equal;
            }
            let expected = (pairs * bands) as f64 * score.powi(tests.rows as i32);
            assert!(equal_bands as f64 > 0.95 * expected, "{score}: {equal_bands} of {expected}");
        }
    }
}
