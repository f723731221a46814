//! Sifting for a few windows, whose hashes are looked up by shuffles, in one pass.

use super::hash::LaneHasher;
use super::{LANE_POSITIONS, Vector, on_stride};
use crate::matcher::kernel::{Filter, Found};

/// Each row is fetched once for this many vectors.
const VECTORS: usize = 2;

/// # Safety
///
/// As for [`super::sift`].
#[inline(always)]
pub(super) unsafe fn sift<V: Vector, const LOADS: usize>(
    filter: &Filter,
    text: &[u8],
    count: usize,
    found: &mut Found,
) {
    let (vector_bytes, stride, mut len) = (4 * V::LANES, filter.stride, 0);
    let slots = &filter.slots;
    // SAFETY: the loads start before `count` and end within `VECTORS` vectors and a window of that,
    // less than `SLACK`. `len` counts distinct positions below `count`, and the arrays have a
    // vector's room beyond that.
    unsafe {
        let hasher = LaneHasher::<V, LOADS>::new(&filter.hasher, 1);
        let (lane_positions, shift) =
            (V::load(LANE_POSITIONS.as_ptr().cast()), V::splat(slots.shift));
        let on_stride = V::every_fourth(on_stride(filter));
        for phase in (0..4).step_by(stride) {
            for start in (phase..count).step_by(VECTORS * vector_bytes) {
                // A lane's difference ends as 0 if some row has its hash.
                let [mut hashes, mut differences] = [[V::splat(u32::MAX); VECTORS]; 2];
                for (vector, hash) in hashes.iter_mut().enumerate() {
                    *hash = hasher.parts(text.as_ptr().add(start + vector * vector_bytes));
                }
                for row in &slots.rows {
                    for (least, hash) in differences.iter_mut().zip(hashes) {
                        *least = least.min(hash.shift_right(shift).pick(row).xor(hash));
                    }
                }
                if differences[0].min(differences[1]).zero_lanes() == 0 {
                    continue;
                }
                for (vector, (least, hash)) in differences.into_iter().zip(hashes).enumerate() {
                    let first = start + vector * vector_bytes;
                    let within = count.saturating_sub(first).div_ceil(4).min(V::LANES);
                    let lanes = least.zero_lanes() & on_stride & ((1 << within) - 1);
                    hash.store_picked(lanes, found.hashes.as_mut_ptr().add(len));
                    lane_positions
                        .add(V::splat(first as u32))
                        .store_picked(lanes, found.positions.as_mut_ptr().add(len));
                    len += lanes.count_ones() as usize;
                }
            }
        }
    }
    found.len = len;
}
