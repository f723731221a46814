//! Windows that start with a run of one byte.
//!
//! A stride can force a pattern onto such a window, and padding is everywhere in text. So the
//! window is filed by where its run begins as well, which few places in the text will share.

use crate::matcher::kernel::word_at;

/// The bytes of a window that must be equal. Narrower windows are never filed by their run.
pub(super) const RUN_BYTES: usize = 8;
/// How far back the start of a run is sought.
const REACH: usize = 16;
/// The salt of a run whose start is out of reach, or not in the pattern. Any text may have it.
pub(super) const ANY_START: u32 = 0x85EB_CA6B;

/// What to mix into the hash of the window at `at`, if it starts with a run. A pattern gets either
/// [`ANY_START`] or the same as any text that it occurs in.
#[inline]
pub(super) fn salt(bytes: &[u8], at: usize) -> Option<u32> {
    let word = word_at(bytes, at);
    if word != word.rotate_left(8) {
        return None;
    }
    let before = bytes[..at].last_chunk().copied().unwrap_or_else(|| {
        let mut before = [word as u8; REACH];
        before[REACH - at..].copy_from_slice(&bytes[..at]);
        before
    });
    // Without a branch, since the distance cannot be predicted.
    let changes = u128::from_le_bytes(before) ^ (u128::from(word) << 64 | u128::from(word));
    let distance = changes.leading_zeros() / 8;
    let other_byte = (u128::from_le_bytes(before).wrapping_shl(8 * distance) >> 120) as u8;
    let salt = ((distance + 1) << 8 | u32::from(other_byte)).wrapping_mul(0x9E37_79B1);
    Some(std::hint::select_unpredictable(changes == 0, ANY_START, salt))
}
