//! The dense method: hashes every window on a long stride. There are so few of those windows that
//! an alphabet test would cost more than it saves.

use super::bloom::{Buffers, keep_passing};
use super::hash::LaneHasher;
use super::lanes::Vector;
use super::stride::{LANE_POSITIONS, lanes_per_window};
use crate::matcher::kernel::filter::Filter;
use crate::matcher::kernel::output::Output;
#[cfg(test)]
use crate::matcher::trace;

/// # Safety
///
/// As for [`super::entry::find_candidates`]; the filter's method is the dense one, so its stride is
/// 8 or 16.
#[inline(always)]
pub(super) unsafe fn find_candidates<V: Vector, const LOADS: usize>(
    filter: &Filter,
    text: &[u8],
    count: usize,
    buffers: &mut Buffers,
    output: &mut Output,
) {
    #[cfg(test)]
    trace::record(trace::Routine::Dense { lanes: V::LANES });
    let (vector_bytes, lanes_per_window, mut len) = (4 * V::LANES, lanes_per_window(filter), 0);
    // SAFETY: each round starts before `count`, and its loads end at most four vectors and a window
    // later, which is less than `OVERREAD_BYTES`. A round stores one vector for at least two
    // vectors of text, so the arrays have room.
    unsafe {
        let hasher = LaneHasher::<V, LOADS>::new(&filter.hasher, lanes_per_window);
        // The hashes from `lanes_per_window` vectors of text fill one vector. Put the positions in
        // the order that `evens` gives those hashes.
        let mut positions = V::load(LANE_POSITIONS.as_ptr().cast());
        for vectors in 1..=lanes_per_window as u32 / 2 {
            positions = positions.evens(positions.add(V::splat(vectors * vector_bytes as u32)));
        }
        for start in (0..count).step_by(lanes_per_window * vector_bytes) {
            let at = text.as_ptr().add(start);
            let mut hashes =
                pair_sums(hasher.partial_hashes(at), hasher.partial_hashes(at.add(vector_bytes)));
            if lanes_per_window == 4 {
                let at = at.add(2 * vector_bytes);
                hashes = pair_sums(
                    hashes,
                    pair_sums(
                        hasher.partial_hashes(at),
                        hasher.partial_hashes(at.add(vector_bytes)),
                    ),
                );
            }
            hashes.store(buffers.hashes.as_mut_ptr().add(len));
            positions.add(V::splat(start as u32)).store(buffers.positions.as_mut_ptr().add(len));
            len += V::LANES;
        }
        keep_passing::<V>(filter, len, buffers, output);
    }
    if !count.is_multiple_of(lanes_per_window * vector_bytes) {
        output.keep_before(count);
    }
}

/// Adds up each pair of neighbouring lanes, so that two vectors become one.
///
/// # Safety
///
/// The processor has `V`'s instructions.
#[inline(always)]
unsafe fn pair_sums<V: Vector>(first: V, second: V) -> V {
    // SAFETY: the caller guarantees the instructions.
    unsafe { first.evens(second).add(first.odds(second)) }
}
