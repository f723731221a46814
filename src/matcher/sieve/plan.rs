//! Divides the keys into length classes, and gives each class a window width, a stride and a
//! method.
//!
//! Each class costs one reading of the text. A narrow window or a long stride costs false
//! candidates, and a stride also multiplies the size of the index. The planner weighs these in
//! three steps:
//!
//! 1. It sorts the keys into *bands*, one for each length, and samples each band.
//! 2. For each band and each shape that fits it, it estimates the lookups for each byte of text.
//! 3. It finds the cheapest way to join neighbouring bands into classes, by dynamic programming.
//!
//! So a few very short keys get a class of their own, and do not narrow the window of all the
//! others.

use rayon::prelude::*;

use super::alphabet_groups::{Group, MAX_NARROW_SHARE, split_by_alphabet};
use super::shape::{STRIDES, Shape, WIDTHS};
use super::windows::{Score, WindowCounts, window_region};
use super::{byte_frequencies, costs};
use crate::matcher::kernel::{Alphabet, Kernel, Method};
use crate::matcher::strings::Strings;

/// Keys of at least this length fit every shape, so they share one band.
const MAX_BAND_LENGTH: usize = 47;

/// Of the keys that have spaces, the share that each step of a stride forces onto a window of
/// spaces.
const PADDED_SHARE: f64 = 2e-5;
/// The share of the text that is expected to look like the keys.
const SIMILAR_TEXT_SHARE: f64 = 0.15;

#[derive(Debug)]
pub(super) struct ClassPlan {
    pub(super) shape: Shape,
    pub(super) key_ids: Vec<u32>,
    pub(super) windows: WindowRule,
    pub(super) method: Method,
    /// The bytes that the windows may have, if that is known without looking at each window.
    pub(super) alphabet: Option<Alphabet>,
}

/// Which windows of a key represent it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum WindowRule {
    Rarest,
    /// The keys are many and look random, so counting windows to find rare ones would gain nothing.
    First,
    /// The keys are words with a number at the end, as passwords and user names often are. Most of a
    /// text is words too, and the kernel can skip all windows there that do not end in a digit.
    RarestEndingInDigit,
}

pub(super) fn plan(keys: &Strings, kernel: Kernel) -> Vec<ClassPlan> {
    let groups = split_by_alphabet(keys, kernel).into_iter();
    let plan_group =
        |group: Group| Planner::new(keys, &group.key_ids, kernel).cheapest_plan(keys, group);
    groups.filter(|group| !group.key_ids.is_empty()).flat_map(plan_group).collect()
}

fn band_of(keys: &Strings, key: u32) -> usize {
    keys.get(key).len().min(MAX_BAND_LENGTH)
}

/// The keys of one length.
struct Band {
    length: usize,
    size: usize,
    sample: Vec<u32>,
    alphabet: Alphabet,
    /// An estimate for each shape that fits keys of this length.
    estimates: Vec<Estimate>,
}

#[derive(Clone, Copy)]
struct Estimate {
    shape: Shape,
    /// How many entries of the index are tested for each byte of text.
    lookups: f64,
    /// How many keys have the same first window as other keys.
    shared_first_windows: f64,
}

impl Estimate {
    fn plus(self, other: &Self) -> Self {
        Self {
            lookups: self.lookups + other.lookups,
            shared_first_windows: self.shared_first_windows + other.shared_first_windows,
            ..self
        }
    }
}

/// The estimates for windows of one width, each with the number of its band.
fn estimate(keys: &Strings, bands: &[Band], width: usize) -> Vec<(usize, Estimate)> {
    // The start of a long key is enough for an estimate.
    let key_bytes = |&key: &u32| &keys.get(key)[..keys.get(key).len().min(96)];
    let counts =
        WindowCounts::new(width, bands.iter().flat_map(|band| &band.sample).map(key_bytes), 8);
    let rate_per_count = SIMILAR_TEXT_SHARE / counts.total().max(1000) as f64;
    let rate = |window: Score| {
        f64::from(window.count() - 1) * rate_per_count + byte_frequencies::rate(window.surprisal())
    };
    let (mut estimates, mut sums) = (Vec::new(), Vec::new());
    for (number, band) in bands.iter().enumerate().filter(|(_, band)| band.length >= width) {
        let keys_per_sample = band.size as f64 / band.sample.len() as f64;
        let rarest: Vec<_> = band
            .sample
            .iter()
            .map(|key| counts.rarest(key_bytes(key), &mut sums, |_| true))
            .collect();
        let shared_first_windows =
            band.sample.iter().filter(|key| counts.shares_first_window(key_bytes(key))).count();
        let shapes = STRIDES.into_iter().map(|stride| Shape { width, stride });
        for shape in shapes.filter(|shape| shape.min_key_len() <= band.length) {
            let rates: f64 =
                rarest.iter().flat_map(|windows| windows.for_stride(shape.stride)).map(rate).sum();
            // A sample seldom holds the few keys that a long stride forces onto padding, so add
            // them.
            let padded = if band.alphabet.contains(b' ') {
                (shape.stride - 1) as f64 * PADDED_SHARE
            } else {
                0.0
            };
            let padding = padded * band.size as f64 * byte_frequencies::padding_rate(width);
            let lookups = (keys_per_sample * rates + padding) / shape.stride as f64;
            estimates.push((
                number,
                Estimate {
                    shape,
                    lookups,
                    shared_first_windows: keys_per_sample * shared_first_windows as f64,
                },
            ));
        }
    }
    estimates
}

/// The last class of a division of the bands. The class starts at band `first`.
struct Choice {
    first: usize,
    estimate: Estimate,
    method: Method,
    /// The cost of this class plus that of the cheapest classes for the bands before it, in cycles
    /// for each byte of text.
    total_cost: f64,
}

struct Planner {
    bands: Vec<Band>,
    kernel: Kernel,
}

impl Planner {
    fn new(keys: &Strings, key_ids: &[u32], kernel: Kernel) -> Self {
        let band = |length| Band {
            length,
            size: 0,
            sample: Vec::new(),
            alphabet: Alphabet::EMPTY,
            estimates: Vec::new(),
        };
        let mut bands: Vec<Band> = (0..=MAX_BAND_LENGTH).map(band).collect();
        // Sample all of the first few keys of each length, so that every band has a sample.
        let sample_interval = key_ids
            .len()
            .div_ceil((key_ids.len() / 64).clamp(1 << 10, 1 << 13))
            .next_power_of_two();
        for &key in key_ids {
            let band = &mut bands[band_of(keys, key)];
            if band.size < 16 || band.size & (sample_interval - 1) == 0 {
                band.sample.push(key);
                band.alphabet.extend(window_region(keys.get(key)));
            }
            band.size += 1;
        }
        bands.retain(|band| band.size > 0);
        let by_width: Vec<_> =
            WIDTHS.par_iter().map(|&width| estimate(keys, &bands, width)).collect();
        by_width
            .into_iter()
            .flatten()
            .for_each(|(band, estimate)| bands[band].estimates.push(estimate));
        Self { bands, kernel }
    }

    fn cheapest_plan(&self, keys: &Strings, group: Group) -> Vec<ClassPlan> {
        let Group { key_ids: mut rest, alphabet } = group;
        // `best[last]` is the last class in the cheapest division of the bands up to `last`.
        let mut best: Vec<Choice> = Vec::new();
        for _ in &self.bands {
            best.push(self.cheapest_last_class(&best));
        }
        let mut classes = Vec::new();
        while let Some(Choice { first, estimate, method, .. }) = best.pop() {
            let bands = &self.bands[first..=best.len()];
            best.truncate(first);
            // Keep the order of the list, so that the build reads the keys from front to back.
            let is_member = |key: &mut u32| band_of(keys, *key) >= self.bands[first].length;
            let key_ids: Vec<u32> = match first {
                0 => std::mem::take(&mut rest),
                _ => rest.extract_if(.., is_member).collect(),
            };
            let ends_in_digit =
                |&key: &u32| window_region(keys.get(key)).last().is_some_and(u8::is_ascii_digit);
            let are_numbered_words = |band: &Band| {
                band.sample.iter().all(ends_in_digit)
                    && byte_frequencies::share(&band.alphabet) > MAX_NARROW_SHARE
            };
            let windows = if (estimate.shape.stride, method) == (1, Method::Packed)
                && bands.iter().all(are_numbered_words)
            {
                WindowRule::RarestEndingInDigit
            } else if key_ids.len() > 20_000
                && estimate.shared_first_windows < key_ids.len() as f64 / 200.0
            {
                WindowRule::First
            } else {
                WindowRule::Rarest
            };
            // The alphabet of the group is used only if the class would not have a narrower one.
            let is_sampled = |byte| bands.iter().any(|band| band.alphabet.contains(byte));
            let alphabet = alphabet
                .clone()
                .filter(|all| windows == WindowRule::First && all.members().all(is_sampled));
            classes.push(ClassPlan { shape: estimate.shape, key_ids, windows, method, alphabet });
        }
        classes
    }

    /// Given the `best` choice for each of the first bands, finds the best choice for the next
    /// band.
    fn cheapest_last_class(&self, best: &[Choice]) -> Choice {
        let (mut alphabet, mut size, mut sums) = (Alphabet::EMPTY, 0, Vec::<Estimate>::new());
        let (mut choices, all_keys) = (Vec::new(), self.bands.iter().map(|band| band.size).sum());
        for (first, band) in self.bands[..=best.len()].iter().enumerate().rev() {
            (alphabet, size) = (alphabet.union(band.alphabet.clone()), size + band.size);
            // The shapes that fit a band also fit the longer ones, which list them in the same
            // order.
            sums.retain(|sum| sum.shape.min_key_len() <= band.length);
            let added =
                |(at, own): (usize, &Estimate)| sums.get(at).map_or(*own, |sum| own.plus(sum));
            sums = band.estimates.iter().enumerate().map(added).collect();
            let before = best[..first].last().map_or(0.0, |choice| choice.total_cost);
            let share = byte_frequencies::share(&alphabet);
            choices.extend(sums.iter().map(|&estimate| {
                let sizes = (estimate.shape.stride * size, all_keys);
                let (kernel_cost, method) =
                    costs::kernel_cost(self.kernel, estimate.shape, sizes, share);
                let total_cost = before + kernel_cost + costs::index_cost(sizes, estimate.lookups);
                Choice { first, estimate, method, total_cost }
            }));
        }
        let cheapest = choices.into_iter().min_by(|a, b| a.total_cost.total_cmp(&b.total_cost));
        cheapest.expect("a window of one byte fits every band")
    }
}
