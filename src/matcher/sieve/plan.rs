//! Dividing the patterns into classes, and giving each a window width and a stride.
//!
//! A class costs a pass over the text; a narrow window or a long stride costs false candidates; a
//! stride also multiplies the table. The planner estimates each from a sample of the list, and takes
//! the cheapest division by length.

use super::prior;
use super::windows::{WindowCounts, head};
use crate::matcher::Engine;
use crate::matcher::kernel::{Alphabet, Filter, Kernel, WindowHasher};
use crate::matcher::strings::Strings;

const WIDTHS: [usize; 11] = [1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 24];
const STRIDES: [usize; 3] = [1, 2, 4];
/// Patterns of this length and more can take any shape, so they are planned as one length.
const LONG: usize = 27;

// Costs in processor cycles, measured roughly. Only their ratios matter.
const ALPHABET_TEST_PER_BYTE: f64 = 0.12;
const HASH_PER_WORD: f64 = 0.06;
const VISIT: f64 = 25.0;
const BUILD_PER_ENTRY: f64 = 100.0;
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
    fn shortest_pattern(self) -> usize {
        self.width + self.stride - 1
    }
}

#[derive(Debug)]
pub(super) struct ClassPlan {
    pub(super) shape: Shape,
    pub(super) members: Vec<u32>,
    /// The patterns are many and look random, so one window is as good as another.
    pub(super) any_window: bool,
}

pub(super) fn plan(keys: &Strings, kernel: Kernel) -> Vec<ClassPlan> {
    let is_vector = kernel.engine() != Engine::Portable;
    let families = if is_vector { families(keys) } else { vec![keys.ids().collect()] };
    let plan_family = |members: Vec<u32>| Planner::new(keys, members, is_vector).cheapest_plan();
    let plans: Vec<ClassPlan> =
        families.into_iter().filter(|members| !members.is_empty()).flat_map(plan_family).collect();
    if std::env::var_os("PLAN_SHOW").is_some() {
        for p in &plans {
            eprintln!("{:?} {} {}", p.shape, p.members.len(), p.any_window);
        }
    }
    plans
}

/// Up to `most` of `members`, evenly spread.
pub(super) fn spread(members: &[u32], most: usize) -> impl ExactSizeIterator<Item = u32> + Clone {
    members.iter().copied().step_by(members.len().div_ceil(most).max(1))
}

/// Sets apart the few patterns that would spoil a narrow alphabet, such as names among digests.
fn families(keys: &Strings) -> Vec<Vec<u32>> {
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
    let (narrow, others) = all.into_iter().partition(fits);
    vec![narrow, others]
}

/// The patterns of one length.
struct Band {
    length: usize,
    members: Vec<u32>,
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
    /// The share of the patterns whose first window another has too.
    sharing: f64,
}

struct Planner {
    bands: Vec<Band>,
    is_vector: bool,
}

impl Planner {
    fn new(keys: &Strings, members: Vec<u32>, is_vector: bool) -> Self {
        let total = members.len();
        let mut by_length = vec![Vec::new(); LONG + 1];
        members.into_iter().for_each(|key| by_length[keys.get(key).len().min(LONG)].push(key));
        let sample_size = (total / 32).clamp(1 << 10, 1 << 13);
        let band = |(length, members): (usize, Vec<u32>)| {
            let sample: Vec<u32> =
                spread(&members, (sample_size * members.len() / total).max(16)).collect();
            let mut alphabet = Alphabet::EMPTY;
            sample.iter().for_each(|&key| alphabet.extend(head(keys.get(key))));
            Band { length, members, sample, alphabet, estimates: Vec::new() }
        };
        let bands =
            by_length.into_iter().enumerate().filter(|(_, members)| !members.is_empty()).map(band);
        let mut planner = Self { bands: bands.collect(), is_vector };
        WIDTHS.into_iter().for_each(|width| planner.estimate(keys, width));
        planner
    }

    fn estimate(&mut self, keys: &Strings, width: usize) {
        // Enough of a long pattern to judge it by.
        let pattern = |&key: &u32| &keys.get(key)[..keys.get(key).len().min(96)];
        let hasher = WindowHasher::new(width);
        let counts = WindowCounts::new(
            &hasher,
            self.bands.iter().flat_map(|band| &band.sample).map(pattern),
            4,
        );
        let rate_per_count = LIKENESS / counts.total().max(1000) as f64;
        for band in self.bands.iter_mut().filter(|band| band.length >= width) {
            let rarest: Vec<_> =
                band.sample.iter().map(|key| counts.rarest(pattern(key))).collect();
            let is_shared = |key: &&u32| {
                counts.rarest(&pattern(key)[..width]).for_stride(1).any(|first| first.count() > 3)
            };
            let sharing = band.sample.iter().filter(is_shared).count() as f64 / rarest.len() as f64;
            for shape in STRIDES.map(|stride| Shape { width, stride }) {
                if shape.shortest_pattern() > band.length {
                    continue;
                }
                let chosen = rarest.iter().flat_map(|windows| windows.for_stride(shape.stride));
                let rates = chosen.map(|window| {
                    f64::from(window.count() - 1) * rate_per_count + prior::rate(window.surprise())
                });
                let mean_rate = rates.sum::<f64>() / (rarest.len() * shape.stride) as f64;
                band.estimates.push(Estimate {
                    shape,
                    visits: mean_rate * band.members.len() as f64,
                    sharing,
                });
            }
        }
    }

    fn cheapest_plan(mut self) -> Vec<ClassPlan> {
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
        if let Ok(forced) = std::env::var("PLAN") {
            for part in forced.split(',') {
                let (w, s) = part.split_once('/').unwrap();
                let shape = Shape { width: w.parse().unwrap(), stride: s.parse().unwrap() };
                if let Some(first) =
                    self.bands.iter().position(|b| b.length >= shape.shortest_pattern())
                {
                    best[first + 1..].fill((0.0, first, shape));
                }
            }
        }
        let mut classes = Vec::new();
        while !self.bands.is_empty() {
            let (_, first, shape) = best[self.bands.len()];
            let bands = self.bands.split_off(first);
            let sharing =
                sum(&bands, shape, |band, estimate| estimate.sharing * band.members.len() as f64);
            let members: Vec<u32> = bands.into_iter().flat_map(|band| band.members).collect();
            let any_window = members.len() > 20_000 && sharing < members.len() as f64 / 200.0;
            classes.push(ClassPlan { shape, members, any_window });
        }
        classes
    }

    /// The cycles for each byte of text that one class of `bands` would take.
    fn cost(&self, bands: &[Band], shape: Shape, alphabet_share: f64) -> f64 {
        let entries = shape.stride * bands.iter().map(|band| band.members.len()).sum::<usize>();
        let lookup = match Filter::bytes_for(entries) >> 10 {
            0..=32 => 1.3,
            33..=512 => 1.8,
            513..=8192 => 3.5,
            _ => 10.0,
        };
        let hash = HASH_PER_WORD * (shape.width.div_ceil(4) + 3) as f64;
        let (per_byte, per_position) = if self.is_vector {
            let passing = prior::run_rate(alphabet_share, shape.width);
            (ALPHABET_TEST_PER_BYTE, (4.0 * passing).min(1.0) * hash + passing * lookup)
        } else {
            (0.0, 8.0 * hash + lookup)
        };
        per_byte
            + per_position / shape.stride as f64
            + VISIT * sum(bands, shape, |_, estimate| estimate.visits)
            + BUILD_PER_ENTRY * entries as f64 / EXPECTED_TEXT_BYTES
    }
}

fn sum(bands: &[Band], shape: Shape, term: impl Fn(&Band, &Estimate) -> f64) -> f64 {
    let term_of = |band: &Band| {
        band.estimates.iter().find(|estimate| estimate.shape == shape).map(|e| term(band, e))
    };
    bands.iter().filter_map(term_of).sum()
}
