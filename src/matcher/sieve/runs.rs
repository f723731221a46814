//! Keeps windows that start with a run of one byte from matching all padding.
//!
//! A stride can force a key such as `id-000000000042` onto the window `00000000`, and a text may be
//! full of zeros. So such a window is indexed under its hash mixed with a *salt*. The salt encodes
//! how far back the run begins, and the byte before the run (here `-`). Few places in the text
//! share both.

use crate::matcher::kernel::load_u64;

/// A window starts with a run if this many of its first bytes are equal. Narrower windows are never
/// salted.
pub(super) const RUN_BYTES: usize = 8;
/// How many bytes before a window are searched for the start of its run.
const MAX_LOOKBACK: usize = 16;
/// The salt of a run that begins too far back, or at the start of the key. Such a window can match
/// anywhere in a run of the text, so every run is also looked up under this salt.
pub(super) const UNKNOWN_START: u32 = 0x85EB_CA6B;

/// The salt of the window at `at`, or `None` if the window does not start with a run. In a key, the
/// salt is either [`UNKNOWN_START`] or the same as in any text where the key occurs.
#[inline]
pub(super) fn salt(bytes: &[u8], at: usize) -> Option<u32> {
    let word = load_u64(bytes, at);
    if word != word.rotate_left(8) {
        return None;
    }
    let before = bytes[..at].last_chunk().copied().unwrap_or_else(|| {
        let mut before = [word as u8; MAX_LOOKBACK];
        before[MAX_LOOKBACK - at..].copy_from_slice(&bytes[..at]);
        before
    });
    // Avoid branches, because the distance cannot be predicted.
    let changes = u128::from_le_bytes(before) ^ (u128::from(word) << 64 | u128::from(word));
    let distance = changes.leading_zeros() / 8;
    let other_byte = (u128::from_le_bytes(before).wrapping_shl(8 * distance) >> 120) as u8;
    let salt = ((distance + 1) << 8 | u32::from(other_byte)).wrapping_mul(0x9E37_79B1);
    Some(std::hint::select_unpredictable(changes == 0, UNKNOWN_START, salt))
}
