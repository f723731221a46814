//! Estimates what a length class costs, in processor cycles for each byte of text. The figures were
//! measured roughly, and only their ratios matter.

use super::byte_frequencies;
use super::shape::Shape;
use crate::matcher::kernel::{self, Filter, Kernel, Method};

const ALPHABET_TEST_PER_BYTE: f64 = 0.12;
const HASH_PER_WORD: f64 = 0.05;
const SHUFFLE_PER_ROW: f64 = 0.07;
const BUILD_PER_ENTRY: f64 = 100.0;
/// The size of text that the cost of building is spread over.
const EXPECTED_TEXT_BYTES: f64 = 5e8;

/// The cost of the kernel's cheapest method, and that method. `alphabet_share` is the share of the
/// text's bytes that are expected to be in the alphabet of the class. The class has `entries`, and all
/// classes together have `all_keys`.
pub(super) fn kernel_cost(
    kernel: Kernel,
    shape: Shape,
    (entries, all_keys): (usize, usize),
    alphabet_share: f64,
) -> (f64, Method) {
    let (words, stride) = (shape.width.div_ceil(4) as f64, shape.stride as f64);
    let (filter_test, _) = filter_and_entry_costs(entries, all_keys);
    let Some(slots) = kernel.slots() else {
        return ((words + 3.0 + filter_test) / stride, Method::Packed);
    };
    // A vector holds a window for every fourth byte, even if the stride is longer.
    let spacing = stride.min(4.0);
    let passing = byte_frequencies::run_rate(alphabet_share, shape.width);
    let hashing = (4.0 * passing).min(1.0) * HASH_PER_WORD * (words + 4.0) / spacing;
    let packed = ALPHABET_TEST_PER_BYTE + hashing + passing * filter_test / stride;
    let rows = kernel::estimate_rows(entries, slots);
    let shuffled = (HASH_PER_WORD * (words.max(2.0) + 3.0) + SHUFFLE_PER_ROW * rows) / spacing;
    let dense = match shape.stride {
        Method::MIN_DENSE_STRIDE.. => {
            HASH_PER_WORD * ((4.0 * words / stride).ceil() + 2.0) / spacing
                + 1.3 * filter_test / stride
        }
        _ => f64::INFINITY,
    };
    let methods = [(dense, Method::Dense), (shuffled, Method::Shuffled { slots })];
    methods
        .into_iter()
        .fold((packed, Method::Packed), |best, other| if other.0 < best.0 { other } else { best })
}

/// The cost of building the index, and of testing `lookups` entries for each byte of text.
pub(super) fn index_cost((entries, all_keys): (usize, usize), lookups: f64) -> f64 {
    let (_, per_entry) = filter_and_entry_costs(entries, all_keys);
    per_entry * lookups + BUILD_PER_ENTRY * entries as f64 / EXPECTED_TEXT_BYTES
}

/// The cost of one test in the Bloom filter, and of testing one entry of the index. Both grow as
/// the tables outgrow the caches. All classes share those, so dividing a large list into classes does
/// not make it fit.
fn filter_and_entry_costs(entries: usize, all_keys: usize) -> (f64, f64) {
    let own_kib = Filter::bytes_for(entries) >> 10;
    match if own_kib > 32 { Filter::bytes_for(entries.max(all_keys)) >> 10 } else { own_kib } {
        0..=32 => (1.0, 20.0),
        33..=512 => (1.3, 25.0),
        513..=8192 => (2.5, 45.0),
        _ => (10.0, 60.0),
    }
}
