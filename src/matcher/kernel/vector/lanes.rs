//! The operations that a kernel needs on a vector of 32-bit lanes.

use crate::matcher::kernel::shuffle_table::Row;

/// # Safety
///
/// The processor must have the instructions that the implementation uses. A pointer must be valid
/// for as many bytes as the method says it reads or writes.
pub(in crate::matcher::kernel) trait Vector: Copy {
    const LANES: usize;

    unsafe fn splat(value: u32) -> Self;
    /// Reads 16 bytes, and repeats them to fill the vector.
    unsafe fn splat_16_bytes(from: *const u8) -> Self;
    /// Reads `4 * LANES` bytes.
    unsafe fn load(from: *const u8) -> Self;
    /// Writes `LANES` words.
    unsafe fn store(self, to: *mut u32);
    /// Writes `LANES` words. The lanes whose bits are set in `lanes` come first, and the rest is
    /// unspecified.
    unsafe fn compress_store(self, lanes: u32, to: *mut u32);
    unsafe fn add(self, other: Self) -> Self;
    unsafe fn mul(self, other: Self) -> Self;
    unsafe fn min(self, other: Self) -> Self;
    unsafe fn and(self, other: Self) -> Self;
    unsafe fn or(self, other: Self) -> Self;
    unsafe fn xor(self, other: Self) -> Self;
    unsafe fn shift_right(self, counts: Self) -> Self;
    /// Brings bit `counts % 32` of each lane to the bottom.
    unsafe fn bit_to_bottom(self, counts: Self) -> Self;
    /// Replaces each byte of `indices` with the byte of `self` that its low four bits select,
    /// within the same 16 bytes. A byte whose top bit is set becomes 0.
    unsafe fn shuffle_bytes(self, indices: Self) -> Self;
    /// Replaces each lane with `row[lane % SLOTS]`, where `SLOTS` is the kernel's own constant.
    unsafe fn permute(self, row: &Row) -> Self;
    /// In each group of four lanes: lanes 0 and 2 of this vector, then those of `other`.
    unsafe fn evens(self, other: Self) -> Self;
    /// Like `evens`, for lanes 1 and 3.
    unsafe fn odds(self, other: Self) -> Self;
    /// A bit for each lane that is 0.
    unsafe fn zero_lanes(self) -> u32;
    /// A bit for each lane whose bottom bit is set.
    unsafe fn odd_lanes(self) -> u32;
    /// A bit for each byte that shares a set bit with that byte of `other`.
    unsafe fn bytes_sharing_bits(self, other: Self) -> u64;
    /// Bits 0, 4, 8… of `bits`, one for each lane.
    unsafe fn every_fourth(bits: u64) -> u32;
}

/// Defines the methods of a [`Vector`], and wraps each body in `unsafe`.
macro_rules! intrinsics {
    ($(fn $name:ident($($arguments:tt)*) $(-> $result:ty)? $body:block)*) => {$(
        #[inline(always)]
        unsafe fn $name($($arguments)*) $(-> $result)? {
            // SAFETY: the caller guarantees the instructions and the pointers, as `Vector`
            // requires.
            unsafe { $body }
        }
    )*};
}
pub(in crate::matcher::kernel) use intrinsics;
