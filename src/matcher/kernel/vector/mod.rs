//! The kernel for any vector of 32-bit lanes.

mod bitmap;
mod dense;
mod hash;
mod lanes;
mod members;
mod shuffled;

use super::{BLOCK, Filter, Found, Method, PIECE, Runs};
pub(super) use bitmap::Steps;
pub(super) use lanes::{Vector, intrinsics};

/// A plain load holds the first words of windows four bytes apart. So a stride below four takes
/// several phases, each a byte or two further on.
const LANE_POSITIONS: [u32; 16] = [0, 4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 44, 48, 52, 56, 60];

/// A bit for each position of a block that is on the stride.
#[inline(always)]
fn on_stride(filter: &Filter) -> u64 {
    u64::MAX / ((1 << filter.stride) - 1)
}

/// How many lanes share the words of a window.
#[inline(always)]
fn group(filter: &Filter) -> usize {
    if filter.method == Method::Dense { filter.stride / 4 } else { 1 }
}

/// # Safety
///
/// The processor has `V`'s instructions, `count` is at most `PIECE`, and `text` has `count + SLACK` bytes.
#[inline(always)]
pub(super) unsafe fn sift<V: Vector>(
    filter: &Filter,
    text: &[u8],
    count: usize,
    steps: &mut Steps,
    found: &mut Found,
) {
    let loads = filter.hasher.words().div_ceil(group(filter));
    // SAFETY: the conditions are the caller's, passed on.
    unsafe {
        match loads {
            1 => sift_with::<V, 1>(filter, text, count, steps, found),
            2 => sift_with::<V, 2>(filter, text, count, steps, found),
            3 => sift_with::<V, 3>(filter, text, count, steps, found),
            4 => sift_with::<V, 4>(filter, text, count, steps, found),
            6 => sift_with::<V, 6>(filter, text, count, steps, found),
            8 => sift_with::<V, 8>(filter, text, count, steps, found),
            _ => unreachable!("no window of the planner takes {loads} loads"),
        }
    }
}

/// # Safety
///
/// As for [`sift`].
#[inline(always)]
unsafe fn sift_with<V: Vector, const LOADS: usize>(
    filter: &Filter,
    text: &[u8],
    count: usize,
    steps: &mut Steps,
    found: &mut Found,
) {
    // SAFETY: the conditions are the caller's, passed on.
    unsafe {
        match filter.method {
            Method::Packed => bitmap::sift::<V, LOADS>(filter, text, count, steps, found),
            Method::Dense => dense::sift::<V, LOADS>(filter, text, count, steps, found),
            Method::Shuffled { .. } => shuffled::sift::<V, LOADS>(filter, text, count, found),
        }
    }
}

/// See [`Kernel::edges`](super::Kernel::edges).
///
/// # Safety
///
/// As for [`sift`].
#[inline(always)]
pub(super) unsafe fn edges<V: Vector>(
    runs: &Runs,
    text: &[u8],
    count: usize,
    is_inside: bool,
    found: &mut Found,
) {
    const LANE_NUMBERS: [u32; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
    let (mut carry, mut len) = (u64::from(is_inside), 0);
    // SAFETY: the conditions of `run_starts` are the caller's. `len` counts distinct positions below
    // `count`, and the array has a vector's room beyond that.
    unsafe {
        let mut bits = members::run_starts::<V>(runs, text, count);
        for bits in &mut bits {
            (*bits, carry) = (*bits ^ (*bits << 1 | carry), *bits >> (BLOCK - 1));
        }
        members::keep_first(&mut bits, count);
        let mut positions = V::load(LANE_NUMBERS.as_ptr().cast());
        for &edges in &bits[..count.div_ceil(BLOCK)] {
            for part in 0..BLOCK / V::LANES {
                let lanes = (edges >> (part * V::LANES)) as u32 & ((1 << V::LANES) - 1);
                positions.store_picked(lanes, found.positions.as_mut_ptr().add(len));
                positions = positions.add(V::splat(V::LANES as u32));
                len += lanes.count_ones() as usize;
            }
        }
    }
    found.len = len;
}
