//! Finds the positions whose windows have only bytes of an alphabet.
//!
//! Byte shuffles first give a bit for each byte that is in the alphabet. Shifts then keep the bits
//! that start a whole window of such bytes.

use super::lanes::Vector;
use crate::matcher::kernel::alphabet::{AlphabetTest, PackedAlphabet};
use crate::matcher::kernel::sizes::{BLOCK_BYTES, PIECE_BYTES};

pub(super) const BLOCKS: usize = PIECE_BYTES / BLOCK_BYTES;

/// For the high four bits of a byte, modulo 8: the bit to test in the byte's row of the alphabet.
const COLUMNS: [u8; 16] = [1, 2, 4, 8, 16, 32, 64, 128, 0, 0, 0, 0, 0, 0, 0, 0];

/// A bit for each position of a piece, and of the block after it.
pub(super) type Bits = [u64; BLOCKS + 1];

/// The positions that pass `alphabet_test`. Only the first `count` bits are meaningful.
///
/// # Safety
///
/// As for [`super::entry::find_candidates`].
#[inline(always)]
pub(super) unsafe fn run_starts<V: Vector>(
    alphabet_test: &AlphabetTest,
    text: &[u8],
    count: usize,
) -> Bits {
    let rows = &alphabet_test.alphabet.rows;
    // SAFETY: the caller guarantees the same conditions.
    let mut bits = unsafe {
        if rows[1] == [0; 16] {
            member_bits::<V, true>(rows, text, count)
        } else {
            member_bits::<V, false>(rows, text, count)
        }
    };
    keep_runs(&mut bits, alphabet_test.width);
    bits
}

/// Keeps those of `starts` whose window of `width` bytes ends in a byte of `alphabet`.
///
/// # Safety
///
/// As for [`run_starts`].
#[inline(always)]
pub(super) unsafe fn keep_ending_in<V: Vector>(
    starts: &mut Bits,
    alphabet: &PackedAlphabet,
    width: usize,
    text: &[u8],
    count: usize,
) {
    // SAFETY: the caller guarantees the same conditions.
    let members = unsafe { member_bits::<V, false>(&alphabet.rows, text, count) };
    for block in 0..BLOCKS {
        // Two shifts, since a width of 1 would need a shift by 64.
        starts[block] &=
            members[block] >> (width - 1) | members[block + 1] << 1 << (BLOCK_BYTES - width);
    }
}

/// A bit for each byte that is in the alphabet, for the first `count` bytes and at least a block
/// more.
///
/// # Safety
///
/// As for [`run_starts`].
#[inline(always)]
unsafe fn member_bits<V: Vector, const IS_ASCII: bool>(
    rows: &[[u8; 16]; 2],
    text: &[u8],
    count: usize,
) -> Bits {
    let mut bits = [0; BLOCKS + 1];
    // SAFETY: the loads end within two blocks of `count`, less than `OVERREAD_BYTES`. Each row
    // has 16 bytes.
    unsafe {
        let [low_rows, high_rows] =
            [V::splat_16_bytes(rows[0].as_ptr()), V::splat_16_bytes(rows[1].as_ptr())];
        let columns = V::splat_16_bytes(COLUMNS.as_ptr());
        for (block, members) in bits[..=count.div_ceil(BLOCK_BYTES)].iter_mut().enumerate() {
            let mut found = 0;
            for part in (0..BLOCK_BYTES).step_by(4 * V::LANES) {
                let bytes = V::load(text.as_ptr().add(block * BLOCK_BYTES + part));
                let mut row = low_rows.shuffle_bytes(bytes);
                if !IS_ASCII {
                    row = row.or(high_rows.shuffle_bytes(bytes.xor(V::splat(0x8080_8080))));
                }
                let column = columns
                    .shuffle_bytes(bytes.shift_right(V::splat(4)).and(V::splat(0x0707_0707)));
                found |= row.bytes_sharing_bits(column) << part;
            }
            *members = found;
        }
    }
    bits
}

/// Keeps the bits that start `width` set bits in a row.
#[inline(always)]
fn keep_runs(bits: &mut Bits, width: usize) {
    // A set bit stands for `run` members in a row. Each round doubles `run`, up to `width`.
    let mut run = 1;
    while run < width {
        let step = run.min(width - run);
        for block in 0..BLOCKS {
            bits[block] &= bits[block] >> step | bits[block + 1] << (BLOCK_BYTES - step);
        }
        bits[BLOCKS] &= bits[BLOCKS] >> step;
        run += step;
    }
}

#[inline(always)]
pub(super) fn keep_first(bits: &mut Bits, count: usize) {
    bits[count / BLOCK_BYTES] &= (1 << (count % BLOCK_BYTES)) - 1;
    bits[count / BLOCK_BYTES + 1..].fill(0);
}
