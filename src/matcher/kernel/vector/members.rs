//! Which bytes of a text are in an alphabet, as a bit for each.

use super::{BLOCK, PIECE, Runs, Vector};

pub(super) const BLOCKS: usize = PIECE / BLOCK;

const COLUMNS: [u8; 16] = [1, 2, 4, 8, 16, 32, 64, 128, 0, 0, 0, 0, 0, 0, 0, 0];

/// A bit for each position of a piece, and of the block after it.
pub(super) type Bits = [u64; BLOCKS + 1];

/// The positions that start one of `runs`. Only the first `count` are certain.
///
/// # Safety
///
/// As for [`super::sift`].
#[inline(always)]
pub(super) unsafe fn run_starts<V: Vector>(runs: &Runs, text: &[u8], count: usize) -> Bits {
    let rows = &runs.alphabet.rows;
    // SAFETY: the conditions are the caller's, passed on.
    let mut bits = unsafe {
        if rows[1] == [0; 16] {
            test::<V, true>(rows, text, count)
        } else {
            test::<V, false>(rows, text, count)
        }
    };
    keep_runs(&mut bits, runs.width);
    bits
}

/// Tests the first `count` bytes and at least a block more.
///
/// # Safety
///
/// As for [`run_starts`].
#[inline(always)]
unsafe fn test<V: Vector, const IS_ASCII: bool>(
    rows: &[[u8; 16]; 2],
    text: &[u8],
    count: usize,
) -> Bits {
    let mut bits = [0; BLOCKS + 1];
    // SAFETY: the loads end within two blocks of `count`, less than `SLACK`. Each row
    // has 16 bytes.
    unsafe {
        let [low_rows, high_rows] =
            [V::splat_row(rows[0].as_ptr()), V::splat_row(rows[1].as_ptr())];
        let columns = V::splat_row(COLUMNS.as_ptr());
        for (block, members) in bits[..=count.div_ceil(BLOCK)].iter_mut().enumerate() {
            let mut found = 0;
            for part in (0..BLOCK).step_by(4 * V::LANES) {
                let bytes = V::load(text.as_ptr().add(block * BLOCK + part));
                let mut row = low_rows.look_up(bytes);
                if !IS_ASCII {
                    row = row.or(high_rows.look_up(bytes.xor(V::splat(0x8080_8080))));
                }
                let column =
                    columns.look_up(bytes.shift_right(V::splat(4)).and(V::splat(0x0707_0707)));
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
    // Each round doubles the run that a set bit stands for.
    let mut run = 1;
    while run < width {
        let step = run.min(width - run);
        for block in 0..BLOCKS {
            bits[block] &= bits[block] >> step | bits[block + 1] << (BLOCK - step);
        }
        bits[BLOCKS] &= bits[BLOCKS] >> step;
        run += step;
    }
}

#[inline(always)]
pub(super) fn keep_first(bits: &mut Bits, count: usize) {
    bits[count / BLOCK] &= (1 << (count % BLOCK)) - 1;
    bits[count / BLOCK + 1..].fill(0);
}
