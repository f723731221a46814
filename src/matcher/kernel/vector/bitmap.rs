//! Sifting through a filter's bitmap. No branch depends on a single position.

use super::hash::LaneHasher;
use super::members::{self, BLOCKS, Bits};
use super::{BLOCK, LANE_POSITIONS, Vector, on_stride};
use crate::matcher::kernel::filter::{BIT_SHIFTS, SPREADER};
use crate::matcher::kernel::{CAPACITY, Filter, Found};

/// What one step leaves for the next. Aligned, since a load across two cache lines is slow.
#[derive(Debug)]
#[repr(align(64))]
pub(in crate::matcher::kernel) struct Steps {
    pub(super) positions: [u32; CAPACITY],
    pub(super) hashes: [u32; CAPACITY],
    /// The bitmap's word for each hash.
    words: [u32; CAPACITY],
    /// The start and the admitted lanes of each vector that has any.
    admitted: [(u16, u16); CAPACITY / 8],
}

impl Default for Steps {
    fn default() -> Self {
        Self {
            positions: [0; CAPACITY],
            hashes: [0; CAPACITY],
            words: [0; CAPACITY],
            admitted: [(0, 0); CAPACITY / 8],
        }
    }
}

/// # Safety
///
/// As for [`super::sift`].
#[inline(always)]
pub(super) unsafe fn sift<V: Vector, const LOADS: usize>(
    filter: &Filter,
    text: &[u8],
    count: usize,
    steps: &mut Steps,
    found: &mut Found,
) {
    // SAFETY: the conditions are the caller's, passed on.
    unsafe {
        let mut starts = members::run_starts::<V>(&filter.runs, text, count);
        members::keep_first(&mut starts, count);
        let on_stride = on_stride(filter);
        starts.iter_mut().for_each(|starts| *starts &= on_stride);
        let hasher = LaneHasher::<V, LOADS>::new(&filter.hasher, 1);
        let len = hash_windows(&hasher, filter.stride, text, &starts, steps);
        keep_admitted::<V>(filter, len, steps, found);
    }
}

/// Writes the position and hash of each window in `starts`, and returns how many there are.
///
/// # Safety
///
/// As for [`sift`]; `starts` has no bit at or past `count`.
#[inline(always)]
unsafe fn hash_windows<V: Vector, const LOADS: usize>(
    hasher: &LaneHasher<V, LOADS>,
    stride: usize,
    text: &[u8],
    starts: &Bits,
    steps: &mut Steps,
) -> usize {
    let live_blocks =
        (0..BLOCKS).fold(0u64, |live, block| live | u64::from(starts[block] != 0) << block);
    let mut len = 0;
    // SAFETY: a live block starts before `count`, and its loads end within a block and a window of
    // that, less than `SLACK`. `len` counts distinct positions, so it is at most `PIECE`, and the
    // arrays have a vector's room beyond that.
    unsafe {
        let lane_positions = V::load(LANE_POSITIONS.as_ptr().cast());
        for phase in (0..4).step_by(stride) {
            let mut blocks = live_blocks;
            while blocks != 0 {
                let block = blocks.trailing_zeros() as usize;
                blocks &= blocks - 1;
                for part in 0..BLOCK / (4 * V::LANES) {
                    let offset = part * 4 * V::LANES + phase;
                    let first = block * BLOCK + offset;
                    let lanes = V::every_fourth(starts[block] >> offset);
                    hasher
                        .parts(text.as_ptr().add(first))
                        .store_picked(lanes, steps.hashes.as_mut_ptr().add(len));
                    lane_positions
                        .add(V::splat(first as u32))
                        .store_picked(lanes, steps.positions.as_mut_ptr().add(len));
                    len += lanes.count_ones() as usize;
                }
            }
        }
    }
    len
}

/// Writes out the windows whose bits are all set in their words.
///
/// # Safety
///
/// The processor has `V`'s instructions, and `len` is at most `PIECE`.
#[inline(always)]
pub(super) unsafe fn keep_admitted<V: Vector>(
    filter: &Filter,
    len: usize,
    steps: &mut Steps,
    found: &mut Found,
) {
    // SAFETY: every vector kernel has BMI2.
    unsafe { filter.fetch_words(&steps.hashes[..len.next_multiple_of(8)], &mut steps.words) };
    // An empty word admits nothing, which disposes of the lanes past the end.
    steps.words[len..len + V::LANES].fill(0);
    let (mut vectors, mut kept) = (0, 0);
    // SAFETY: `at` and `kept` are at most `PIECE`, and the arrays have a vector's room beyond that.
    unsafe {
        for at in (0..len).step_by(V::LANES) {
            let hash = V::load(steps.hashes.as_ptr().add(at).cast());
            let word = V::load(steps.words.as_ptr().add(at).cast());
            let spread = hash.xor(hash.shift_right(V::splat(16))).mul(V::splat(SPREADER));
            let mut all_set = V::splat(u32::MAX);
            for shift in BIT_SHIFTS {
                all_set = all_set.and(word.bit_to_bottom(spread.shift_right(V::splat(shift))));
            }
            let lanes = all_set.odd_lanes();
            steps.admitted[vectors] = (at as u16, lanes as u16);
            vectors += usize::from(lanes != 0);
        }
        for &(at, lanes) in &steps.admitted[..vectors] {
            for (from, to) in
                [(&steps.hashes, &mut found.hashes), (&steps.positions, &mut found.positions)]
            {
                V::load(from.as_ptr().add(at.into()).cast())
                    .store_picked(lanes.into(), to.as_mut_ptr().add(kept));
            }
            kept += lanes.count_ones() as usize;
        }
    }
    found.len = kept;
}
