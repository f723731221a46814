//! What a class costs, in processor cycles for each byte of text. The figures were measured roughly,
//! and only their ratios matter.

use super::plan::Shape;
use super::prior;
use crate::matcher::kernel::{self, Filter, Kernel, Method};

const ALPHABET_TEST_PER_BYTE: f64 = 0.12;
const HASH_PER_WORD: f64 = 0.05;
const SHUFFLE_PER_ROW: f64 = 0.07;
const BUILD_PER_ENTRY: f64 = 100.0;
/// The size of text that the cost of building is spread over.
const EXPECTED_TEXT_BYTES: f64 = 5e8;

/// The kernel's part, by the method that is cheapest.
pub(super) fn sifting(
    kernel: Kernel,
    shape: Shape,
    entries: usize,
    alphabet_share: f64,
) -> (f64, Method) {
    let (words, stride) = (shape.width.div_ceil(4) as f64, shape.stride as f64);
    let (lookup, _) = lookup_and_visit(entries);
    let Some(slots) = kernel.slots() else {
        return ((words + 3.0 + lookup) / stride, Method::Packed);
    };
    // A vector holds a window for every fourth byte, wanted or not.
    let spacing = stride.min(4.0);
    let passing = prior::run_rate(alphabet_share, shape.width);
    let hashing = (4.0 * passing).min(1.0) * HASH_PER_WORD * (words + 4.0) / spacing;
    let packed = ALPHABET_TEST_PER_BYTE + hashing + passing * lookup / stride;
    let rows = kernel::rows_for(entries, slots);
    let shuffled = (HASH_PER_WORD * (words.max(2.0) + 3.0) + SHUFFLE_PER_ROW * rows) / spacing;
    let dense = match shape.stride {
        Method::MIN_DENSE_STRIDE.. => {
            HASH_PER_WORD * ((4.0 * words / stride).ceil() + 2.0) / spacing + 1.3 * lookup / stride
        }
        _ => f64::INFINITY,
    };
    let methods = [(dense, Method::Dense), (shuffled, Method::Shuffled { slots })];
    methods
        .into_iter()
        .fold((packed, Method::Packed), |best, other| if other.0 < best.0 { other } else { best })
}

/// Building the table, and visiting this many entries for each byte.
pub(super) fn table(entries: usize, visits: f64) -> f64 {
    let (_, visit) = lookup_and_visit(entries);
    visit * visits + BUILD_PER_ENTRY * entries as f64 / EXPECTED_TEXT_BYTES
}

/// A look at the bitmap, and a visit to an entry. Both grow as the tables leave the caches.
fn lookup_and_visit(entries: usize) -> (f64, f64) {
    match Filter::bytes_for(entries) >> 10 {
        0..=32 => (1.0, 20.0),
        33..=512 => (1.3, 25.0),
        513..=8192 => (2.5, 45.0),
        _ => (10.0, 60.0),
    }
}
