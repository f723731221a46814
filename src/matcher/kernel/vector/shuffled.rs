//! The shuffled method: hashes every window, and looks the hashes up in a shuffle table. It takes
//! one loop and no bitmap, but suits only a few dozen windows.

use super::hash::LaneHasher;
use super::lanes::Vector;
use super::stride::{LANE_POSITIONS, on_stride};
use crate::matcher::kernel::filter::Filter;
use crate::matcher::kernel::output::Output;
#[cfg(test)]
use crate::matcher::trace;

/// Each row of the table is loaded once for this many vectors of hashes.
const VECTORS: usize = 2;

/// # Safety
///
/// As for [`super::entry::find_candidates`].
#[inline(always)]
pub(super) unsafe fn find_candidates<V: Vector, const LOADS: usize>(
    filter: &Filter,
    text: &[u8],
    count: usize,
    output: &mut Output,
) {
    #[cfg(test)]
    trace::record(trace::Routine::Shuffled { lanes: V::LANES });
    let (vector_bytes, stride, mut len) = (4 * V::LANES, filter.stride, 0);
    let table = &filter.shuffle_table;
    // SAFETY: each round starts before `count`, and its loads end at most `VECTORS` vectors and a
    // window later, which is less than `OVERREAD_BYTES`. `len` counts distinct positions below
    // `count`, and the arrays have room for one more vector.
    unsafe {
        let hasher = LaneHasher::<V, LOADS>::new(&filter.hasher, 1);
        let (lane_positions, shift) =
            (V::load(LANE_POSITIONS.as_ptr().cast()), V::splat(table.shift));
        let on_stride = V::every_fourth(on_stride(filter));
        for phase in (0..4).step_by(stride) {
            for start in (phase..count).step_by(VECTORS * vector_bytes) {
                // A lane of `differences` becomes 0 if some row holds that lane's hash.
                let [mut hashes, mut differences] = [[V::splat(u32::MAX); VECTORS]; 2];
                for (vector, hash) in hashes.iter_mut().enumerate() {
                    *hash = hasher.partial_hashes(text.as_ptr().add(start + vector * vector_bytes));
                }
                for row in &table.rows {
                    for (difference, hash) in differences.iter_mut().zip(hashes) {
                        *difference =
                            difference.min(hash.shift_right(shift).permute(row).xor(hash));
                    }
                }
                if differences[0].min(differences[1]).zero_lanes() == 0 {
                    continue;
                }
                for (vector, (difference, hash)) in differences.into_iter().zip(hashes).enumerate()
                {
                    let first = start + vector * vector_bytes;
                    let within = count.saturating_sub(first).div_ceil(4).min(V::LANES);
                    let lanes = difference.zero_lanes() & on_stride & ((1 << within) - 1);
                    hash.compress_store(lanes, output.hashes.as_mut_ptr().add(len));
                    lane_positions
                        .add(V::splat(first as u32))
                        .compress_store(lanes, output.positions.as_mut_ptr().add(len));
                    len += lanes.count_ones() as usize;
                }
            }
        }
    }
    output.len = len;
}
