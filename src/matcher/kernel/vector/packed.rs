//! The packed method: tests the alphabet, packs the hashes of the windows that pass into an array,
//! and tests those in the Bloom filter. No branch depends on a single position.

use super::alphabet_test::{self, BLOCKS, Bits};
use super::bloom::{Buffers, keep_passing};
use super::hash::LaneHasher;
use super::lanes::Vector;
use super::stride::{LANE_POSITIONS, on_stride};
use crate::matcher::kernel::filter::Filter;
use crate::matcher::kernel::output::Output;
use crate::matcher::kernel::sizes::BLOCK_BYTES;
#[cfg(test)]
use crate::matcher::trace;

/// # Safety
///
/// As for [`super::entry::find_candidates`].
#[inline(always)]
pub(super) unsafe fn find_candidates<V: Vector, const LOADS: usize>(
    filter: &Filter,
    text: &[u8],
    count: usize,
    buffers: &mut Buffers,
    output: &mut Output,
) {
    #[cfg(test)]
    trace::record(trace::Routine::Packed { lanes: V::LANES });
    // SAFETY: the caller guarantees the same conditions.
    unsafe {
        let mut starts = alphabet_test::run_starts::<V>(&filter.alphabet_test, text, count);
        if let Some(last_bytes) = &filter.last_bytes {
            alphabet_test::keep_ending_in::<V>(
                &mut starts,
                last_bytes,
                filter.hasher.width,
                text,
                count,
            );
        }
        alphabet_test::keep_first(&mut starts, count);
        let on_stride = on_stride(filter);
        starts.iter_mut().for_each(|starts| *starts &= on_stride);
        let hasher = LaneHasher::<V, LOADS>::new(&filter.hasher, 1);
        let len = hash_windows(&hasher, filter.stride, text, &starts, buffers);
        keep_passing::<V>(filter, len, buffers, output);
    }
}

/// Writes the position and hash of each window in `starts`, and returns how many there are.
///
/// # Safety
///
/// As for [`find_candidates`]; `starts` has no bit at or past `count`.
#[inline(always)]
unsafe fn hash_windows<V: Vector, const LOADS: usize>(
    hasher: &LaneHasher<V, LOADS>,
    stride: usize,
    text: &[u8],
    starts: &Bits,
    buffers: &mut Buffers,
) -> usize {
    let nonempty_blocks =
        (0..BLOCKS).fold(0u64, |nonempty, block| nonempty | u64::from(starts[block] != 0) << block);
    let mut len = 0;
    // SAFETY: a nonempty block starts before `count`, and its loads end at most a block and a
    // window later, which is less than `OVERREAD_BYTES`. `len` counts distinct positions, so it is
    // at most `PIECE_BYTES`, and the arrays have room for one more vector.
    unsafe {
        let lane_positions = V::load(LANE_POSITIONS.as_ptr().cast());
        for phase in (0..4).step_by(stride) {
            let mut blocks = nonempty_blocks;
            while blocks != 0 {
                let block = blocks.trailing_zeros() as usize;
                blocks &= blocks - 1;
                for part in 0..BLOCK_BYTES / (4 * V::LANES) {
                    let offset = part * 4 * V::LANES + phase;
                    let first = block * BLOCK_BYTES + offset;
                    let lanes = V::every_fourth(starts[block] >> offset);
                    hasher
                        .partial_hashes(text.as_ptr().add(first))
                        .compress_store(lanes, buffers.hashes.as_mut_ptr().add(len));
                    lane_positions
                        .add(V::splat(first as u32))
                        .compress_store(lanes, buffers.positions.as_mut_ptr().add(len));
                    len += lanes.count_ones() as usize;
                }
            }
        }
    }
    len
}
