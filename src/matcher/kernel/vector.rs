//! The kernel for any vector of 32-bit lanes. It has no branch that depends on a single position.

use super::filter::{BIT_SHIFTS, SPREADER};
use super::{BLOCK, CAPACITY, Filter, PIECE};

const BLOCKS: usize = PIECE / BLOCK;

/// # Safety
///
/// Every method needs the instructions of its implementation, and pointers that are valid for as
/// many bytes as it says.
pub(super) trait Vector: Copy {
    const LANES: usize;

    unsafe fn splat(value: u32) -> Self;
    /// The same 16 bytes throughout.
    unsafe fn splat_row(row: &[u8; 16]) -> Self;
    /// Reads `4 * LANES` bytes.
    unsafe fn load(from: *const u8) -> Self;
    /// Reads the word at each index.
    unsafe fn gather(words: *const u32, indices: Self) -> Self;
    /// Writes `LANES` words, the first of which are the `lanes` picked.
    unsafe fn store_picked(self, lanes: u32, to: *mut u32);
    unsafe fn add(self, other: Self) -> Self;
    unsafe fn mul(self, other: Self) -> Self;
    unsafe fn and(self, other: Self) -> Self;
    unsafe fn or(self, other: Self) -> Self;
    unsafe fn xor(self, other: Self) -> Self;
    unsafe fn shift_right(self, counts: Self) -> Self;
    /// Brings bit `counts % 32` of each lane to the bottom.
    unsafe fn bit_to_bottom(self, counts: Self) -> Self;
    /// Replaces each byte of `indices` with that byte of the row, or 0 if its top bit is set.
    unsafe fn look_up(self, indices: Self) -> Self;
    /// A bit for each lane whose bottom bit is set.
    unsafe fn odd_lanes(self) -> u32;
    /// A bit for each byte that shares a set bit with that byte of `other`.
    unsafe fn bytes_sharing_bits(self, other: Self) -> u64;
    /// Bits 0, 4, 8… of `bits`, one for each lane.
    unsafe fn every_fourth(bits: u64) -> u32;
}

/// # Safety
///
/// The processor has `V`'s instructions, `count` is at most `PIECE`, and `text` has `count + SLACK` bytes.
#[inline(always)]
pub(super) unsafe fn sift<V: Vector>(
    filter: &Filter,
    text: &[u8],
    count: usize,
    positions: &mut [u32; CAPACITY],
    hashes: &mut [u32; CAPACITY],
) -> usize {
    // SAFETY: the conditions are the caller's, passed on. `hash_windows` writes at most one entry
    // for each position, so it returns at most `PIECE`.
    unsafe {
        let starts = window_starts::<V>(filter, text, count);
        let hashed = match filter.hasher.words() {
            1 => hash_windows::<V>(filter, 1, text, &starts, positions, hashes),
            2 => hash_windows::<V>(filter, 2, text, &starts, positions, hashes),
            4 => hash_windows::<V>(filter, 4, text, &starts, positions, hashes),
            words => hash_windows::<V>(filter, words, text, &starts, positions, hashes),
        };
        keep_admitted::<V>(filter, hashed, positions, hashes)
    }
}

/// A bit for each position whose window holds only bytes of the alphabet.
///
/// # Safety
///
/// As for [`sift`].
#[inline(always)]
unsafe fn window_starts<V: Vector>(
    filter: &Filter,
    text: &[u8],
    count: usize,
) -> [u64; BLOCKS + 1] {
    let mut starts = [0; BLOCKS + 1];
    let blocks = count.div_ceil(BLOCK);
    // SAFETY: the loads end at `(blocks + 1) * BLOCK`, which is less than `count + SLACK`.
    unsafe {
        let [low_rows, high_rows] =
            [V::splat_row(&filter.alphabet_rows[0]), V::splat_row(&filter.alphabet_rows[1])];
        let columns = V::splat_row(&[1, 2, 4, 8, 16, 32, 64, 128, 0, 0, 0, 0, 0, 0, 0, 0]);
        for (block, members) in starts[..=blocks].iter_mut().enumerate() {
            for part in (0..BLOCK).step_by(4 * V::LANES) {
                let bytes = V::load(text.as_ptr().add(block * BLOCK + part));
                let row =
                    low_rows.look_up(bytes).or(high_rows.look_up(bytes.xor(V::splat(0x8080_8080))));
                let column =
                    columns.look_up(bytes.shift_right(V::splat(4)).and(V::splat(0x0707_0707)));
                *members |= row.bytes_sharing_bits(column) << part;
            }
        }
    }
    // Each round doubles the run of members that a set bit stands for.
    let mut run = 1;
    while run < filter.hasher.width {
        let step = run.min(filter.hasher.width - run);
        for block in 0..BLOCKS {
            starts[block] &= starts[block] >> step | starts[block + 1] << (BLOCK - step);
        }
        starts[BLOCKS] &= starts[BLOCKS] >> step;
        run += step;
    }
    starts[count / BLOCK] &= (1 << (count % BLOCK)) - 1;
    starts[blocks] = 0;
    starts
}

/// Writes the position and hash of each window in `starts` that is on the stride.
///
/// # Safety
///
/// As for [`sift`]; `starts` has no bit at or past `count`.
#[inline(always)]
unsafe fn hash_windows<V: Vector>(
    filter: &Filter,
    words: usize,
    text: &[u8],
    starts: &[u64; BLOCKS + 1],
    positions: &mut [u32; CAPACITY],
    hashes: &mut [u32; CAPACITY],
) -> usize {
    const LANE_POSITIONS: [u32; 16] = [0, 4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 44, 48, 52, 56, 60];
    let mut live_blocks =
        (0..BLOCKS).fold(0u64, |live, block| live | u64::from(starts[block] != 0) << block);
    let multipliers = &filter.hasher.multipliers[..words];
    let mut written = 0;
    // SAFETY: a live block starts before `count`, and its loads end within `BLOCK + MAX_WIDTH` bytes
    // of that, less than `SLACK`. `written` counts distinct positions, so it is at most `PIECE`, and
    // the arrays have a vector's room beyond that.
    unsafe {
        let lane_positions = V::load(LANE_POSITIONS.as_ptr().cast());
        let last_mask = V::splat(filter.hasher.last_mask());
        while live_blocks != 0 {
            let block = live_blocks.trailing_zeros() as usize;
            live_blocks &= live_blocks - 1;
            for part in (0..BLOCK).step_by(4 * V::LANES) {
                // A plain load holds the first words of windows four bytes apart.
                let mut offset = part;
                while offset < part + 4 {
                    let first = block * BLOCK + offset;
                    let window = text.as_ptr().add(first);
                    let last_word = V::load(window.add(4 * (words - 1))).and(last_mask);
                    let mut hash = last_word.mul(V::splat(multipliers[words - 1]));
                    for (word, &multiplier) in multipliers[..words - 1].iter().enumerate() {
                        hash = hash.add(V::load(window.add(4 * word)).mul(V::splat(multiplier)));
                    }
                    let lanes = V::every_fourth(starts[block] >> offset);
                    hash.store_picked(lanes, hashes.as_mut_ptr().add(written));
                    lane_positions
                        .add(V::splat(first as u32))
                        .store_picked(lanes, positions.as_mut_ptr().add(written));
                    written += lanes.count_ones() as usize;
                    offset += filter.stride;
                }
            }
        }
    }
    written
}

/// Moves the entries that the bitmap admits to the front.
///
/// # Safety
///
/// The processor has `V`'s instructions, and `len` is at most `PIECE`.
#[inline(always)]
unsafe fn keep_admitted<V: Vector>(
    filter: &Filter,
    len: usize,
    positions: &mut [u32; CAPACITY],
    hashes: &mut [u32; CAPACITY],
) -> usize {
    let mut kept = 0;
    // SAFETY: `kept` is at most `at`, which is below `PIECE`, and the arrays have a vector's room
    // beyond that. Any hash shifted by `filter.shift` is an index into the bitmap.
    unsafe {
        for at in (0..len).step_by(V::LANES) {
            let hash = V::load(hashes.as_ptr().add(at).cast());
            let position = V::load(positions.as_ptr().add(at).cast());
            let word = V::gather(filter.bitmap.as_ptr(), hash.shift_right(V::splat(filter.shift)));
            let spread = hash.xor(hash.shift_right(V::splat(16))).mul(V::splat(SPREADER));
            let mut all_set = V::splat(1);
            for shift in BIT_SHIFTS {
                all_set = all_set.and(word.bit_to_bottom(spread.shift_right(V::splat(shift))));
            }
            let lanes = all_set.odd_lanes() & ((1 << (len - at).min(V::LANES)) - 1);
            hash.store_picked(lanes, hashes.as_mut_ptr().add(kept));
            position.store_picked(lanes, positions.as_mut_ptr().add(kept));
            kept += lanes.count_ones() as usize;
        }
    }
    kept
}

/// Writes the methods of a [`Vector`], each of which is one expression of intrinsics.
macro_rules! intrinsics {
    ($(fn $name:ident($($arguments:tt)*) $(-> $result:ty)? $body:block)*) => {$(
        #[inline(always)]
        unsafe fn $name($($arguments)*) $(-> $result)? {
            // SAFETY: the caller vouches for the instructions and the pointers, as `Vector` requires.
            unsafe { $body }
        }
    )*};
}
pub(super) use intrinsics;
