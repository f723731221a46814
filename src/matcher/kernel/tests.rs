//! Tests what every kernel promises, at the counts where its vectors end. See `kernel_tests.rs`.

use super::alphabet::Alphabet;
use super::dispatch::Candidates;
use super::filter::{Filter, MAX_STRIDE};
use super::hasher::WindowHasher;
use super::sizes::{OVERREAD_BYTES, PIECE_BYTES};
use crate::matcher::kernel_tests::TestedKernel;
use crate::matcher::trace::routines_run_by;

/// With every window in the filter, the arrays are at their fullest. Each position on the stride
/// must be returned once, with its hash.
pub(in crate::matcher) fn a_full_filter_passes_every_position(tested: TestedKernel) {
    let kernel = tested.kernel();
    const PERIOD: &[u8] = b"ab\0\xFF7_\x80";
    let text = PERIOD.repeat(PIECE_BYTES / 4);
    let (mut alphabet, mut out) = (Alphabet::EMPTY, Candidates::default());
    alphabet.extend(PERIOD);
    let strides = (0..=MAX_STRIDE.ilog2()).map(|power| 1 << power);
    for (width, stride) in
        strides.flat_map(|stride| [1, 4, 7, 8, 12, 16, 24, 32].map(|width| (width, stride)))
    {
        let hasher = WindowHasher::new(width);
        let hashes: Vec<u32> = (0..PERIOD.len()).map(|at| hasher.hash(&text[at..])).collect();
        for (method, routine) in tested.methods(stride) {
            let filter = Filter::new(hasher.clone(), stride, &alphabet, (&[&hashes], &[]), method);
            for count in (1..=OVERREAD_BYTES).chain(PIECE_BYTES - 17..=PIECE_BYTES) {
                // For odd counts the text ends with the last window, so the kernel reads a padded
                // copy.
                let end = count + if count % 2 == 1 { width - 1 } else { OVERREAD_BYTES };
                let ran = routines_run_by(|| {
                    kernel.find_candidates(&filter, &text[..end], count, &mut out)
                });
                assert_eq!(ran, [routine]);
                let mut found: Vec<_> = out.positions().iter().zip(out.hashes()).collect();
                found.sort_unstable();
                let expected = (0..count).step_by(stride).map(|at| (at, hashes[at % PERIOD.len()]));
                assert!(
                    found.into_iter().map(|(&at, &hash)| (at as usize, hash)).eq(expected),
                    "{count} of width {width}, stride {stride}, {method:?}"
                );
            }
        }
    }
}
