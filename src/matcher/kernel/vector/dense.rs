//! Hashing every window on a long stride. There are so few that an alphabet test would cost more.

use super::bitmap::{self, Steps};
use super::hash::LaneHasher;
use super::{LANE_POSITIONS, Vector, group};
use crate::matcher::kernel::{Filter, Found};

/// # Safety
///
/// As for [`super::sift`]; the filter's method is the dense one, so its stride is 8 or 16.
#[inline(always)]
pub(super) unsafe fn sift<V: Vector, const LOADS: usize>(
    filter: &Filter,
    text: &[u8],
    count: usize,
    steps: &mut Steps,
    found: &mut Found,
) {
    let (vector_bytes, group, mut len) = (4 * V::LANES, group(filter), 0);
    // SAFETY: the loads start before `count` and end within four vectors and a window of that, less
    // than `SLACK`. Each round stores a vector for at least two of text, so the arrays have room.
    unsafe {
        let hasher = LaneHasher::<V, LOADS>::new(&filter.hasher, group);
        // The windows of `group` vectors of text fill one, in the order that `evens` leaves.
        let mut positions = V::load(LANE_POSITIONS.as_ptr().cast());
        for vectors in 1..=group as u32 / 2 {
            positions = positions.evens(positions.add(V::splat(vectors * vector_bytes as u32)));
        }
        for start in (0..count).step_by(group * vector_bytes) {
            let at = text.as_ptr().add(start);
            let mut hashes = pair_sums(hasher.parts(at), hasher.parts(at.add(vector_bytes)));
            if group == 4 {
                let at = at.add(2 * vector_bytes);
                hashes = pair_sums(
                    hashes,
                    pair_sums(hasher.parts(at), hasher.parts(at.add(vector_bytes))),
                );
            }
            hashes.store(steps.hashes.as_mut_ptr().add(len));
            positions.add(V::splat(start as u32)).store(steps.positions.as_mut_ptr().add(len));
            len += V::LANES;
        }
        bitmap::keep_admitted::<V>(filter, len, steps, found);
    }
    if !count.is_multiple_of(group * vector_bytes) {
        found.drop_from(count);
    }
}

/// # Safety
///
/// The processor has `V`'s instructions.
#[inline(always)]
unsafe fn pair_sums<V: Vector>(first: V, second: V) -> V {
    // SAFETY: the condition is the caller's, passed on.
    unsafe { first.evens(second).add(first.odds(second)) }
}
