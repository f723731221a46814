//! Tests an array of hashes in a filter's bitmap, a vector at a time.

use super::lanes::Vector;
use crate::matcher::kernel::filter::{BIT_SHIFTS, Filter, MIX_MULTIPLIER};
use crate::matcher::kernel::output::Output;
use crate::matcher::kernel::sizes::OUTPUT_CAPACITY;

/// The arrays between the steps of a kernel. They are aligned, because a load across two cache
/// lines is slow.
#[derive(Debug)]
#[repr(align(64))]
pub(in crate::matcher::kernel) struct Buffers {
    pub(super) positions: [u32; OUTPUT_CAPACITY],
    pub(super) hashes: [u32; OUTPUT_CAPACITY],
    /// The bitmap's word for each hash.
    words: [u32; OUTPUT_CAPACITY],
    /// For each vector of hashes in which some lane passed: its first index, and a mask of those
    /// lanes.
    passing: [(u16, u16); OUTPUT_CAPACITY / 8],
}

impl Default for Buffers {
    fn default() -> Self {
        Self {
            positions: [0; OUTPUT_CAPACITY],
            hashes: [0; OUTPUT_CAPACITY],
            words: [0; OUTPUT_CAPACITY],
            passing: [(0, 0); OUTPUT_CAPACITY / 8],
        }
    }
}

/// Copies those of the first `len` windows in `buffers` that pass the Bloom filter to `output`.
///
/// # Safety
///
/// The processor has `V`'s instructions, and `len` is at most `PIECE_BYTES`.
#[inline(always)]
pub(super) unsafe fn keep_passing<V: Vector>(
    filter: &Filter,
    len: usize,
    buffers: &mut Buffers,
    output: &mut Output,
) {
    // SAFETY: every vector kernel has BMI2.
    unsafe { filter.fetch_words(&buffers.hashes[..len.next_multiple_of(8)], &mut buffers.words) };
    // No hash passes a word of zeros, so this rejects the lanes past the end.
    buffers.words[len..len + V::LANES].fill(0);
    let (mut vectors, mut kept) = (0, 0);
    // SAFETY: `at` and `kept` are at most `PIECE_BYTES`, and the arrays have room for one more
    // vector.
    unsafe {
        for at in (0..len).step_by(V::LANES) {
            let hash = V::load(buffers.hashes.as_ptr().add(at).cast());
            let word = V::load(buffers.words.as_ptr().add(at).cast());
            let mixed = hash.xor(hash.shift_right(V::splat(16))).mul(V::splat(MIX_MULTIPLIER));
            let mut all_set = V::splat(u32::MAX);
            for shift in BIT_SHIFTS {
                all_set = all_set.and(word.bit_to_bottom(mixed.shift_right(V::splat(shift))));
            }
            let lanes = all_set.odd_lanes();
            buffers.passing[vectors] = (at as u16, lanes as u16);
            vectors += usize::from(lanes != 0);
        }
        for &(at, lanes) in &buffers.passing[..vectors] {
            for (from, to) in
                [(&buffers.hashes, &mut output.hashes), (&buffers.positions, &mut output.positions)]
            {
                V::load(from.as_ptr().add(at.into()).cast())
                    .compress_store(lanes.into(), to.as_mut_ptr().add(kept));
            }
            kept += lanes.count_ones() as usize;
        }
    }
    output.len = kept;
}
