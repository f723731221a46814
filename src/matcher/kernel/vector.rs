//! The kernel for any vector of 32-bit lanes. It has no branch that depends on a single position.

use super::filter::{BIT_SHIFTS, SPREADER};
use super::{BLOCK, CAPACITY, Filter, Found, PIECE};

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

/// What one step leaves for the next. Aligned, since a load across two cache lines is slow.
#[derive(Debug)]
#[repr(align(64))]
pub(super) struct Steps {
    positions: [u32; CAPACITY],
    hashes: [u32; CAPACITY],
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
/// The processor has `V`'s instructions, `count` is at most `PIECE`, and `text` has `count + SLACK` bytes.
#[inline(always)]
pub(super) unsafe fn sift<V: Vector>(
    filter: &Filter,
    text: &[u8],
    count: usize,
    steps: &mut Steps,
    found: &mut Found,
) {
    // SAFETY: the conditions are the caller's, passed on.
    unsafe {
        let mut starts =
            window_starts::<V>(&filter.alphabet_rows, filter.hasher.width, text, count);
        starts[count / BLOCK] &= (1 << (count % BLOCK)) - 1;
        starts[count / BLOCK + 1..].fill(0);
        let on_stride = u64::MAX / ((1 << filter.stride) - 1);
        starts.iter_mut().for_each(|starts| *starts &= on_stride);
        let len = match filter.hasher.words() {
            1 => hash_windows::<V>(filter, 1, text, &starts, steps),
            2 => hash_windows::<V>(filter, 2, text, &starts, steps),
            3 => hash_windows::<V>(filter, 3, text, &starts, steps),
            4 => hash_windows::<V>(filter, 4, text, &starts, steps),
            6 => hash_windows::<V>(filter, 6, text, &starts, steps),
            8 => hash_windows::<V>(filter, 8, text, &starts, steps),
            words => hash_windows::<V>(filter, words, text, &starts, steps),
        };
        filter.fetch_words(&steps.hashes[..len.next_multiple_of(8)], &mut steps.words);
        keep_admitted::<V>(len, steps, found);
    }
}

/// A bit for each position whose window holds only bytes of the alphabet.
///
/// # Safety
///
/// As for [`sift`].
#[inline(always)]
unsafe fn window_starts<V: Vector>(
    rows: &[[u8; 16]; 2],
    width: usize,
    text: &[u8],
    count: usize,
) -> [u64; BLOCKS + 1] {
    let mut starts = [0; BLOCKS + 1];
    let blocks = count.div_ceil(BLOCK);
    // SAFETY: the loads end at `(blocks + 1) * BLOCK`, which is less than `count + SLACK`.
    unsafe {
        let [low_rows, high_rows] = [V::splat_row(&rows[0]), V::splat_row(&rows[1])];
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
    while run < width {
        let step = run.min(width - run);
        for block in 0..BLOCKS {
            starts[block] &= starts[block] >> step | starts[block + 1] << (BLOCK - step);
        }
        starts[BLOCKS] &= starts[BLOCKS] >> step;
        run += step;
    }
    starts
}

/// Writes the position and hash of each window in `starts`, and returns how many there are.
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
    steps: &mut Steps,
) -> usize {
    const LANE_POSITIONS: [u32; 16] = [0, 4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 44, 48, 52, 56, 60];
    let live_blocks =
        (0..BLOCKS).fold(0u64, |live, block| live | u64::from(starts[block] != 0) << block);
    let multipliers = filter.hasher.multipliers;
    let mut len = 0;
    // SAFETY: a live block starts before `count`, and its loads end within `BLOCK + MAX_WIDTH` bytes
    // of that, less than `SLACK`. `len` counts distinct positions, so it is at most `PIECE`, and the
    // arrays have a vector's room beyond that.
    unsafe {
        let lane_positions = V::load(LANE_POSITIONS.as_ptr().cast());
        let last_mask = V::splat(filter.hasher.last_mask());
        // A plain load holds the first words of windows four bytes apart, so there are four phases.
        for phase in (0..4).step_by(filter.stride) {
            let mut blocks = live_blocks;
            while blocks != 0 {
                let block = blocks.trailing_zeros() as usize;
                blocks &= blocks - 1;
                for part in 0..BLOCK / (4 * V::LANES) {
                    let offset = part * 4 * V::LANES + phase;
                    let first = block * BLOCK + offset;
                    let window = text.as_ptr().add(first);
                    let last_word = V::load(window.add(4 * (words - 1))).and(last_mask);
                    let mut hash = last_word.mul(V::splat(multipliers[words - 1]));
                    for (word, &multiplier) in multipliers[..words - 1].iter().enumerate() {
                        hash = hash.add(V::load(window.add(4 * word)).mul(V::splat(multiplier)));
                    }
                    let lanes = V::every_fourth(starts[block] >> offset);
                    hash.store_picked(lanes, steps.hashes.as_mut_ptr().add(len));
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
unsafe fn keep_admitted<V: Vector>(len: usize, steps: &mut Steps, found: &mut Found) {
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
