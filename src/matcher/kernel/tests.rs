//! What every kernel promises, at the counts where its vectors end.

use super::alphabet::Alphabet;
use super::dispatch::{Candidates, Kernel};
use super::filter::{Filter, MAX_STRIDE, Method};
use super::hasher::WindowHasher;
use super::sizes::{OVERREAD_BYTES, PIECE_BYTES};

/// With every window in the filter, the arrays are at their fullest and no lane may go missing.
#[test]
fn a_full_filter_gives_each_position_on_the_stride_once_with_its_hash() {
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
        for (kernel, method) in Kernel::with_methods(stride) {
            let filter = Filter::new(hasher.clone(), stride, &alphabet, [&hashes, &[]], method);
            for count in (1..=OVERREAD_BYTES).chain(PIECE_BYTES - 17..=PIECE_BYTES) {
                // Odd counts take the padded copy, which ends with their last window.
                let end = count + if count % 2 == 1 { width - 1 } else { OVERREAD_BYTES };
                kernel.find_candidates(&filter, &text[..end], count, &mut out);
                let mut found: Vec<_> = out.positions().iter().zip(out.hashes()).collect();
                found.sort_unstable();
                let expected = (0..count).step_by(stride).map(|at| (at, hashes[at % PERIOD.len()]));
                assert!(
                    found.into_iter().map(|(&at, &hash)| (at as usize, hash)).eq(expected),
                    "{count} of width {width}, stride {stride}, {method:?} on {kernel:?}"
                );
            }
        }
    }
}

impl Kernel {
    /// All that this processor can run.
    pub(in crate::matcher) fn available() -> impl Iterator<Item = Self> {
        [Self::avx512(), Self::avx2(), Some(Self::PORTABLE)].into_iter().flatten()
    }

    /// Each of those, with each method that it has for `stride`.
    pub(in crate::matcher) fn with_methods(stride: usize) -> impl Iterator<Item = (Self, Method)> {
        Self::available().flat_map(move |kernel| {
            let dense = (stride >= Method::MIN_DENSE_STRIDE).then_some(Method::Dense);
            let shuffled = kernel.slots().map(|slots| Method::Shuffled { slots });
            let methods = [Some(Method::Packed), dense, shuffled].into_iter().flatten();
            methods.map(move |method| (kernel, method))
        })
    }
}
