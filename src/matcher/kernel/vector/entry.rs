//! The functions that each vector kernel instantiates for its own type of vector.

use super::alphabet_test;
use super::bloom::Buffers;
use super::lanes::Vector;
use super::stride::lanes_per_window;
use super::{dense, packed, shuffled};
use crate::matcher::kernel::alphabet::AlphabetTest;
use crate::matcher::kernel::filter::{Filter, Method};
use crate::matcher::kernel::output::Output;
use crate::matcher::kernel::sizes::BLOCK_BYTES;
#[cfg(test)]
use crate::matcher::trace;

/// Implements `Kernel::find_candidates`, by the filter's method.
///
/// # Safety
///
/// The processor has `V`'s instructions, `count` is at most `PIECE_BYTES`, and `text` has
/// `count + OVERREAD_BYTES` bytes.
#[inline(always)]
pub(in crate::matcher::kernel) unsafe fn find_candidates<V: Vector>(
    filter: &Filter,
    text: &[u8],
    count: usize,
    buffers: &mut Buffers,
    output: &mut Output,
) {
    let loads = filter.hasher.words().div_ceil(lanes_per_window(filter));
    // SAFETY: the caller guarantees the same conditions.
    unsafe {
        match loads {
            1 => find_by_method::<V, 1>(filter, text, count, buffers, output),
            2 => find_by_method::<V, 2>(filter, text, count, buffers, output),
            3 => find_by_method::<V, 3>(filter, text, count, buffers, output),
            4 => find_by_method::<V, 4>(filter, text, count, buffers, output),
            6 => find_by_method::<V, 6>(filter, text, count, buffers, output),
            8 => find_by_method::<V, 8>(filter, text, count, buffers, output),
            _ => unreachable!("no window of the planner takes {loads} loads"),
        }
    }
}

/// # Safety
///
/// As for [`find_candidates`].
#[inline(always)]
unsafe fn find_by_method<V: Vector, const LOADS: usize>(
    filter: &Filter,
    text: &[u8],
    count: usize,
    buffers: &mut Buffers,
    output: &mut Output,
) {
    // SAFETY: the caller guarantees the same conditions.
    unsafe {
        match filter.method {
            Method::Packed => {
                packed::find_candidates::<V, LOADS>(filter, text, count, buffers, output)
            }
            Method::Dense => {
                dense::find_candidates::<V, LOADS>(filter, text, count, buffers, output)
            }
            Method::Shuffled { .. } => {
                shuffled::find_candidates::<V, LOADS>(filter, text, count, output)
            }
        }
    }
}

/// Implements `Kernel::mark_windows`.
///
/// # Safety
///
/// As for [`find_candidates`].
#[inline(always)]
pub(in crate::matcher::kernel) unsafe fn mark_windows<V: Vector>(
    test: &AlphabetTest,
    text: &[u8],
    count: usize,
    out: &mut Vec<u64>,
) {
    // SAFETY: the caller guarantees the conditions of `run_starts`.
    let mut bits = unsafe { alphabet_test::run_starts::<V>(test, text, count) };
    alphabet_test::keep_first(&mut bits, count);
    out.extend_from_slice(&bits[..count.div_ceil(BLOCK_BYTES)]);
}

/// Implements `Kernel::find_edges`.
///
/// # Safety
///
/// As for [`find_candidates`].
#[inline(always)]
pub(in crate::matcher::kernel) unsafe fn find_edges<V: Vector>(
    alphabet_test: &AlphabetTest,
    text: &[u8],
    count: usize,
    is_inside: bool,
    output: &mut Output,
) {
    #[cfg(test)]
    trace::record(trace::Routine::Edges { lanes: V::LANES });
    const LANE_NUMBERS: [u32; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
    let (mut carry, mut len) = (u64::from(is_inside), 0);
    // SAFETY: the caller guarantees the conditions of `run_starts`. `len` counts distinct positions
    // below `count`, and the array has room for one more vector.
    unsafe {
        let mut bits = alphabet_test::run_starts::<V>(alphabet_test, text, count);
        for bits in &mut bits {
            (*bits, carry) = (*bits ^ (*bits << 1 | carry), *bits >> (BLOCK_BYTES - 1));
        }
        alphabet_test::keep_first(&mut bits, count);
        let mut positions = V::load(LANE_NUMBERS.as_ptr().cast());
        for &edges in &bits[..count.div_ceil(BLOCK_BYTES)] {
            for part in 0..BLOCK_BYTES / V::LANES {
                let lanes = (edges >> (part * V::LANES)) as u32 & ((1 << V::LANES) - 1);
                positions.compress_store(lanes, output.positions.as_mut_ptr().add(len));
                positions = positions.add(V::splat(V::LANES as u32));
                len += lanes.count_ones() as usize;
            }
        }
    }
    output.len = len;
}
