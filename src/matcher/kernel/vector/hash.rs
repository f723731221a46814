//! Hashes the windows that start in one vector of text.

use super::lanes::Vector;
use crate::matcher::kernel::hasher::WindowHasher;

/// A [`WindowHasher`] for windows that start every `4 * lanes_per_window` bytes. Each of a window's
/// lanes hashes some of its words, so a long stride takes fewer loads.
pub(super) struct LaneHasher<V, const LOADS: usize> {
    multipliers: [V; LOADS],
    last_mask: V,
    lanes_per_window: usize,
}

impl<V: Vector, const LOADS: usize> LaneHasher<V, LOADS> {
    /// # Safety
    ///
    /// The processor has `V`'s instructions.
    #[inline(always)]
    pub(super) unsafe fn new(hasher: &WindowHasher, lanes_per_window: usize) -> Self {
        let words_of = |load: usize| {
            [0, 1, 2, 3].map(|lane| load * lanes_per_window + (lane & (lanes_per_window - 1)))
        };
        let multiplier = |word: usize| hasher.multipliers.get(word).copied().unwrap_or(0);
        let mask = |word| if word + 1 == hasher.words() { hasher.last_mask() } else { u32::MAX };
        // SAFETY: the caller guarantees the instructions, and four words are 16 bytes.
        unsafe {
            let mut multipliers = [V::splat(0); LOADS];
            for (load, multipliers) in multipliers.iter_mut().enumerate() {
                *multipliers = V::splat_16_bytes(words_of(load).map(multiplier).as_ptr().cast());
            }
            let last_mask = V::splat_16_bytes(words_of(LOADS - 1).map(mask).as_ptr().cast());
            Self { multipliers, last_mask, lanes_per_window }
        }
    }

    /// Returns a vector in which the lanes of each window add up to that window's hash.
    ///
    /// # Safety
    ///
    /// The processor has `V`'s instructions, and `text` has a vector's bytes and 28 more.
    #[inline(always)]
    pub(super) unsafe fn partial_hashes(&self, text: *const u8) -> V {
        let (step, last) = (4 * self.lanes_per_window, LOADS - 1);
        // SAFETY: the last load starts within the window, at a multiple of four below 32.
        unsafe {
            let mut sum =
                V::load(text.add(step * last)).and(self.last_mask).mul(self.multipliers[last]);
            for load in 0..last {
                sum = sum.add(V::load(text.add(step * load)).mul(self.multipliers[load]));
            }
            sum
        }
    }
}
