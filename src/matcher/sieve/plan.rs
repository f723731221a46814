//! Dividing the patterns into classes, and giving each a window width and a stride.
//!
//! A class costs a pass over the text; a narrow window or a long stride costs false candidates; a
//! stride also multiplies the table. The planner estimates each from a sample of the list, and takes
//! the cheapest division by length.

use rayon::prelude::*;

use super::families::families;
use super::windows::{Score, WindowCounts, head};
use super::{costs, prior};
use crate::matcher::kernel::{Alphabet, Kernel, Method};
use crate::matcher::strings::Strings;

pub(super) const WIDTHS: [usize; 12] = [1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 24, 32];
pub(super) const STRIDES: [usize; 5] = [1, 2, 4, 8, 16];
/// Patterns of this length and more can take any shape, so they are planned as one length.
const LONG: usize = 47;

/// The share of patterns with spaces that each step of a stride forces onto a window of spaces.
const PADDED_SHARE: f64 = 2e-5;
/// The share of the text that is expected to look like the list.
const LIKENESS: f64 = 0.15;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Shape {
    pub(super) width: usize,
    pub(super) stride: usize,
}

impl Shape {
    pub(super) fn shortest_pattern(self) -> usize {
        self.width + self.stride - 1
    }
}

#[derive(Debug)]
pub(super) struct ClassPlan {
    pub(super) shape: Shape,
    pub(super) members: Vec<u32>,
    /// The patterns are many and look random, so one window is as good as another.
    pub(super) any_window: bool,
    pub(super) method: Method,
}

pub(super) fn plan(keys: &Strings, kernel: Kernel) -> Vec<ClassPlan> {
    let tests_alphabets = kernel.slots().is_some();
    let families = if tests_alphabets { families(keys) } else { vec![keys.ids().collect()] };
    let plan_family =
        |members: Vec<u32>| Planner::new(keys, &members, kernel).cheapest_plan(keys, members);
    families.into_iter().filter(|members| !members.is_empty()).flat_map(plan_family).collect()
}

/// Up to `most` of `members`, evenly spread.
pub(super) fn spread(members: &[u32], most: usize) -> impl ExactSizeIterator<Item = u32> + Clone {
    members.iter().copied().step_by(members.len().div_ceil(most).max(1))
}

fn band_of(keys: &Strings, key: u32) -> usize {
    keys.get(key).len().min(LONG)
}

/// The patterns of one length.
struct Band {
    length: usize,
    size: usize,
    sample: Vec<u32>,
    alphabet: Alphabet,
    /// One for each shape that fits.
    estimates: Vec<Estimate>,
}

#[derive(Clone, Copy)]
struct Estimate {
    shape: Shape,
    /// Table entries visited for each byte of text.
    visits: f64,
    /// The patterns whose first window others have too.
    sharers: f64,
}

impl Estimate {
    fn plus(self, other: &Self) -> Self {
        Self { visits: self.visits + other.visits, sharers: self.sharers + other.sharers, ..self }
    }
}

/// The estimates for windows of one width, each with the number of its band.
fn estimate(keys: &Strings, bands: &[Band], width: usize) -> Vec<(usize, Estimate)> {
    // Enough of a long pattern to judge it by.
    let pattern = |&key: &u32| &keys.get(key)[..keys.get(key).len().min(96)];
    let counts =
        WindowCounts::new(width, bands.iter().flat_map(|band| &band.sample).map(pattern), 8);
    let rate_per_count = LIKENESS / counts.total().max(1000) as f64;
    let rate = |window: Score| {
        f64::from(window.count() - 1) * rate_per_count + prior::rate(window.surprise())
    };
    let (mut estimates, mut sums) = (Vec::new(), Vec::new());
    for (number, band) in bands.iter().enumerate().filter(|(_, band)| band.length >= width) {
        let each_stands_for = band.size as f64 / band.sample.len() as f64;
        let rarest: Vec<_> =
            band.sample.iter().map(|key| counts.rarest(pattern(key), &mut sums)).collect();
        let sharers =
            band.sample.iter().filter(|key| counts.shares_first_window(pattern(key))).count();
        let shapes = STRIDES.into_iter().map(|stride| Shape { width, stride });
        for shape in shapes.filter(|shape| shape.shortest_pattern() <= band.length) {
            let rates: f64 =
                rarest.iter().flat_map(|windows| windows.for_stride(shape.stride)).map(rate).sum();
            // The few patterns that a long stride forces onto padding are seldom in a sample.
            let padded = if band.alphabet.contains(b' ') {
                (shape.stride - 1) as f64 * PADDED_SHARE
            } else {
                0.0
            };
            let padding = padded * band.size as f64 * prior::padding_rate(width);
            let visits = (each_stands_for * rates + padding) / shape.stride as f64;
            estimates.push((
                number,
                Estimate { shape, visits, sharers: each_stands_for * sharers as f64 },
            ));
        }
    }
    estimates
}

/// A class that starts at band `first`.
struct Choice {
    first: usize,
    estimate: Estimate,
    method: Method,
    /// In cycles for each byte of text, with the cheapest classes for the bands before it.
    total_cost: f64,
}

struct Planner {
    bands: Vec<Band>,
    kernel: Kernel,
}

impl Planner {
    fn new(keys: &Strings, members: &[u32], kernel: Kernel) -> Self {
        let band = |length| Band {
            length,
            size: 0,
            sample: Vec::new(),
            alphabet: Alphabet::EMPTY,
            estimates: Vec::new(),
        };
        let mut bands: Vec<Band> = (0..=LONG).map(band).collect();
        // The first few of each length are all sampled, so that no band is judged blind.
        let sparseness = members
            .len()
            .div_ceil((members.len() / 64).clamp(1 << 10, 1 << 13))
            .next_power_of_two();
        for &key in members {
            let band = &mut bands[band_of(keys, key)];
            if band.size < 16 || band.size & (sparseness - 1) == 0 {
                band.sample.push(key);
                band.alphabet.extend(head(keys.get(key)));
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

    fn cheapest_plan(&self, keys: &Strings, mut rest: Vec<u32>) -> Vec<ClassPlan> {
        // `best[last]` ends the cheapest division of the bands up to `last`.
        let mut best: Vec<Choice> = Vec::new();
        for _ in &self.bands {
            best.push(self.cheapest_last_class(&best));
        }
        let mut classes = Vec::new();
        while let Some(Choice { first, estimate, method, .. }) = best.pop() {
            best.truncate(first);
            // In the list's order, so that the build reads the patterns from front to back.
            let is_member = |key: &mut u32| band_of(keys, *key) >= self.bands[first].length;
            let members: Vec<u32> = match first {
                0 => std::mem::take(&mut rest),
                _ => rest.extract_if(.., is_member).collect(),
            };
            let any_window =
                members.len() > 20_000 && estimate.sharers < members.len() as f64 / 200.0;
            classes.push(ClassPlan { shape: estimate.shape, members, any_window, method });
        }
        classes
    }

    /// The best class to end with the band after those that `best` has a choice for.
    fn cheapest_last_class(&self, best: &[Choice]) -> Choice {
        let (mut alphabet, mut size, mut sums) = (Alphabet::EMPTY, 0, Vec::<Estimate>::new());
        let mut choices = Vec::new();
        for (first, band) in self.bands[..=best.len()].iter().enumerate().rev() {
            (alphabet, size) = (alphabet.union(band.alphabet.clone()), size + band.size);
            // The shapes that fit a band also fit the longer ones, which list them in the same order.
            sums.retain(|sum| sum.shape.shortest_pattern() <= band.length);
            let added =
                |(at, own): (usize, &Estimate)| sums.get(at).map_or(*own, |sum| own.plus(sum));
            sums = band.estimates.iter().enumerate().map(added).collect();
            let before = best[..first].last().map_or(0.0, |choice| choice.total_cost);
            let share = prior::share(&alphabet);
            choices.extend(sums.iter().map(|&estimate| {
                let entries = estimate.shape.stride * size;
                let (sifting, method) = costs::sifting(self.kernel, estimate.shape, entries, share);
                let total_cost = before + sifting + costs::table(entries, estimate.visits);
                Choice { first, estimate, method, total_cost }
            }));
        }
        let cheapest = choices.into_iter().min_by(|a, b| a.total_cost.total_cmp(&b.total_cost));
        cheapest.expect("a window of one byte fits every band")
    }
}
