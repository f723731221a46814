//! Dividing the patterns into classes, and giving each a window width and a stride.
//!
//! A class costs a pass over the text; a narrow window or a long stride costs false candidates; a
//! stride also multiplies the table. The planner estimates each from a sample of the list, and takes
//! the cheapest division by length.

use rayon::prelude::*;

use super::families::families;
use super::prior;
use super::windows::{Score, WindowCounts, head};
use crate::matcher::kernel::{self, Alphabet, Filter, Kernel};
use crate::matcher::strings::Strings;

pub(super) const WIDTHS: [usize; 12] = [1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 24, 32];
pub(super) const STRIDES: [usize; 5] = [1, 2, 4, 8, 16];
/// Patterns of this length and more can take any shape, so they are planned as one length.
const LONG: usize = 47;

// Costs in processor cycles, measured roughly. Only their ratios matter.
const ALPHABET_TEST_PER_BYTE: f64 = 0.12;
const HASH_PER_WORD: f64 = 0.05;
const SHUFFLE_PER_ROW: f64 = 0.07;
const BUILD_PER_ENTRY: f64 = 100.0;
/// The share of patterns with spaces that each step of a stride forces onto a window of spaces.
const PADDED_SHARE: f64 = 2e-5;
/// The size of text that the cost of building is spread over.
const EXPECTED_TEXT_BYTES: f64 = 5e8;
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
    /// The kernel's slots, if the windows are few enough to be looked up in those.
    pub(super) slots: Option<usize>,
}

pub(super) fn plan(keys: &Strings, kernel: Kernel) -> Vec<ClassPlan> {
    let slots = kernel.slots();
    let families = if slots.is_some() { families(keys) } else { vec![keys.ids().collect()] };
    let plan_family =
        |members: Vec<u32>| Planner::new(keys, &members, slots).cheapest_plan(keys, members);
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

struct Planner {
    bands: Vec<Band>,
    /// `None` for the portable kernel.
    slots: Option<usize>,
}

impl Planner {
    fn new(keys: &Strings, members: &[u32], slots: Option<usize>) -> Self {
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
        Self { bands, slots }
    }

    fn cheapest_plan(mut self, keys: &Strings, mut rest: Vec<u32>) -> Vec<ClassPlan> {
        // For the first `end` bands: the least cost, and the first band and shape of the last class.
        let mut best: Vec<(f64, usize, Shape)> = vec![(0.0, 0, Shape { width: 1, stride: 1 })];
        for end in 1..=self.bands.len() {
            let mut alphabet = Alphabet::EMPTY;
            let mut cheapest = (f64::INFINITY, 0, best[0].2);
            for first in (0..end).rev() {
                alphabet = alphabet.union(self.bands[first].alphabet.clone());
                let share = prior::share(&alphabet);
                for &Estimate { shape, .. } in &self.bands[first].estimates {
                    let cost = best[first].0 + self.cost(&self.bands[first..end], shape, share);
                    if cost < cheapest.0 {
                        cheapest = (cost, first, shape);
                    }
                }
            }
            best.push(cheapest);
        }
        let mut classes = Vec::new();
        while !self.bands.is_empty() {
            let (_, first, shape) = best[self.bands.len()];
            let bands = self.bands.split_off(first);
            let sharers = sum(&bands, shape, |estimate| estimate.sharers);
            // In the list's order, so that the build reads the patterns from front to back.
            let members: Vec<u32> = match first {
                0 => std::mem::take(&mut rest),
                _ => {
                    rest.extract_if(.., |&mut key| band_of(keys, key) >= bands[0].length).collect()
                }
            };
            let any_window = members.len() > 20_000 && sharers < members.len() as f64 / 200.0;
            let alphabet = bands
                .iter()
                .map(|band| band.alphabet.clone())
                .fold(Alphabet::EMPTY, Alphabet::union);
            let (_, slots) =
                self.sifting(shape.stride * members.len(), shape, prior::share(&alphabet));
            classes.push(ClassPlan { shape, members, any_window, slots });
        }
        classes
    }

    /// The cycles for each byte of text that one class of `bands` would take.
    fn cost(&self, bands: &[Band], shape: Shape, alphabet_share: f64) -> f64 {
        let entries = shape.stride * bands.iter().map(|band| band.size).sum::<usize>();
        self.sifting(entries, shape, alphabet_share).0
            + table_costs(entries).1 * sum(bands, shape, |estimate| estimate.visits)
            + BUILD_PER_ENTRY * entries as f64 / EXPECTED_TEXT_BYTES
    }

    /// The cycles for each byte that the kernel takes, and its slots if it does best to use them.
    fn sifting(&self, entries: usize, shape: Shape, alphabet_share: f64) -> (f64, Option<usize>) {
        let (words, stride) = (shape.width.div_ceil(4) as f64, shape.stride as f64);
        let lookup = table_costs(entries).0;
        let Some(slots) = self.slots else { return ((words + 3.0 + lookup) / stride, None) };
        // Windows are hashed at a stride of four at most, but lanes share the words of a longer one.
        let (loads, spacing) = ((words / (stride / 4.0).max(1.0)).ceil(), stride.min(4.0));
        let passing = prior::run_rate(alphabet_share, shape.width);
        let hashing = (4.0 * passing).min(1.0) * HASH_PER_WORD * (loads + 4.0) / spacing;
        let by_bitmap = ALPHABET_TEST_PER_BYTE + hashing + passing * lookup / stride;
        let by_slots = (HASH_PER_WORD * (words.max(2.0) + 3.0)
            + SHUFFLE_PER_ROW * kernel::rows_for(entries, slots))
            / spacing;
        if by_slots < by_bitmap { (by_slots, Some(slots)) } else { (by_bitmap, None) }
    }
}

/// The costs of a look at the bitmap, and of a visit to an entry. Both grow as the tables leave the caches.
fn table_costs(entries: usize) -> (f64, f64) {
    match Filter::bytes_for(entries) >> 10 {
        0..=32 => (1.0, 20.0),
        33..=512 => (1.3, 25.0),
        513..=8192 => (2.5, 45.0),
        _ => (10.0, 60.0),
    }
}

fn sum(bands: &[Band], shape: Shape, term: impl Fn(&Estimate) -> f64) -> f64 {
    bands
        .iter()
        .filter_map(|band| band.estimates.iter().find(|estimate| estimate.shape == shape))
        .map(term)
        .sum()
}
