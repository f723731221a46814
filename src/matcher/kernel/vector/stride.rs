//! Which positions of the text the lanes of a vector stand for.

use crate::matcher::kernel::filter::{Filter, Method};

/// The offset of each lane in a load. One load starts a window at every fourth byte, so a stride
/// below four takes several *phases*, each of which loads one or two bytes further on.
pub(super) const LANE_POSITIONS: [u32; 16] =
    [0, 4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 44, 48, 52, 56, 60];

/// A mask in which bit `i` is set if `i` is a multiple of the stride.
#[inline(always)]
pub(super) fn on_stride(filter: &Filter) -> u64 {
    u64::MAX / ((1 << filter.stride) - 1)
}

/// How many neighbouring lanes share the work of hashing one window.
#[inline(always)]
pub(super) fn lanes_per_window(filter: &Filter) -> usize {
    if filter.method == Method::Dense { filter.stride / 4 } else { 1 }
}
