//! Windows that start with a run of one byte.
//!
//! A stride can force a pattern onto such a window, and padding is everywhere in text. So the
//! window is filed by where its run begins as well, which few places in the text will share.

use std::num::NonZeroU32;

use crate::matcher::kernel::word_at;

/// The bytes of a window that must be equal. Narrower windows are never filed by their run.
pub(super) const RUN_BYTES: usize = 8;

/// What to mix into the hash of the window at `at`, if it lies in a run that began within 16 bytes.
/// A pattern that gets an answer gets the same as any text that it occurs in.
#[inline]
pub(super) fn salt(bytes: &[u8], at: usize) -> Option<NonZeroU32> {
    let word = word_at(bytes, at);
    if word != word.rotate_left(8) {
        return None;
    }
    let distance = match bytes[..at].last_chunk() {
        Some(&before) => {
            (u128::from_le_bytes(before) ^ (u128::from(word) << 64 | u128::from(word)))
                .leading_zeros() as usize
                / 8
        }
        None => bytes[..at].iter().rev().position(|&byte| byte != word as u8)?,
    };
    let before = (distance < 16).then(|| bytes[at - distance - 1])?;
    NonZeroU32::new(((distance as u32 + 1) << 8 | u32::from(before)).wrapping_mul(0x9E37_79B1))
}
