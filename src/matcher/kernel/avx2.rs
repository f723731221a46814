//! The vector kernel on AVX2: eight lanes.

use std::arch::x86_64::*;

use super::alphabet::AlphabetTest;
use super::filter::Filter;
use super::output::Output;
use super::shuffle_table::Row;
use super::vector::{self, Buffers, Vector, intrinsics};

/// How many words [`Vector::permute`] can choose among.
pub(super) const SLOTS: usize = 8;

pub(super) fn is_available() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("popcnt")
}

/// # Safety
///
/// As for [`vector::find_candidates`].
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(super) unsafe fn find_candidates(
    filter: &Filter,
    text: &[u8],
    count: usize,
    buffers: &mut Buffers,
    output: &mut Output,
) {
    // SAFETY: the caller guarantees the same conditions.
    unsafe { vector::find_candidates::<__m256i>(filter, text, count, buffers, output) }
}

/// # Safety
///
/// As for [`vector::find_edges`].
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(super) unsafe fn find_edges(
    alphabet_test: &AlphabetTest,
    text: &[u8],
    count: usize,
    is_inside: bool,
    output: &mut Output,
) {
    // SAFETY: the caller guarantees the same conditions.
    unsafe { vector::find_edges::<__m256i>(alphabet_test, text, count, is_inside, output) }
}

/// # Safety
///
/// As for [`vector::mark_windows`].
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(super) unsafe fn mark_windows(
    test: &AlphabetTest,
    text: &[u8],
    count: usize,
    out: &mut Vec<u64>,
) {
    // SAFETY: the caller guarantees the same conditions.
    unsafe { vector::mark_windows::<__m256i>(test, text, count, out) }
}

/// For each bit mask of lanes, the numbers of those lanes in order, one in each byte.
static COMPRESS_INDICES: [u64; 256] = {
    let mut indices = [0; 256];
    let mut lanes = 1usize;
    while lanes < 256 {
        indices[lanes] = indices[lanes & (lanes - 1)] << 8 | lanes.trailing_zeros() as u64;
        lanes += 1;
    }
    indices
};

impl Vector for __m256i {
    const LANES: usize = 8;

    intrinsics! {
        fn splat(value: u32) -> Self { _mm256_set1_epi32(value as i32) }
        fn splat_16_bytes(from: *const u8) -> Self { _mm256_broadcastsi128_si256(_mm_loadu_si128(from.cast())) }
        fn load(from: *const u8) -> Self { _mm256_loadu_si256(from.cast()) }
        fn store(self, to: *mut u32) { _mm256_storeu_si256(to.cast(), self) }
        fn compress_store(self, lanes: u32, to: *mut u32) {
            let indices = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(COMPRESS_INDICES[lanes as u8 as usize] as i64));
            _mm256_storeu_si256(to.cast(), _mm256_permutevar8x32_epi32(self, indices))
        }
        fn add(self, other: Self) -> Self { _mm256_add_epi32(self, other) }
        fn mul(self, other: Self) -> Self { _mm256_mullo_epi32(self, other) }
        fn min(self, other: Self) -> Self { _mm256_min_epu32(self, other) }
        fn and(self, other: Self) -> Self { _mm256_and_si256(self, other) }
        fn or(self, other: Self) -> Self { _mm256_or_si256(self, other) }
        fn xor(self, other: Self) -> Self { _mm256_xor_si256(self, other) }
        fn shift_right(self, counts: Self) -> Self { _mm256_srlv_epi32(self, counts) }
        fn bit_to_bottom(self, counts: Self) -> Self { self.shift_right(counts.and(Self::splat(31))) }
        fn shuffle_bytes(self, indices: Self) -> Self { _mm256_shuffle_epi8(self, indices) }
        fn permute(self, row: &Row) -> Self { _mm256_permutevar8x32_epi32(Self::load(row.0.as_ptr().cast()), self) }
        fn evens(self, other: Self) -> Self {
            _mm256_castps_si256(_mm256_shuffle_ps::<0b10_00_10_00>(_mm256_castsi256_ps(self), _mm256_castsi256_ps(other)))
        }
        fn odds(self, other: Self) -> Self {
            _mm256_castps_si256(_mm256_shuffle_ps::<0b11_01_11_01>(_mm256_castsi256_ps(self), _mm256_castsi256_ps(other)))
        }
        fn zero_lanes(self) -> u32 { _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpeq_epi32(self, _mm256_setzero_si256()))) as u32 }
        fn odd_lanes(self) -> u32 { _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_slli_epi32::<31>(self))) as u32 }
        fn bytes_sharing_bits(self, other: Self) -> u64 {
            let none_shared = _mm256_cmpeq_epi8(self.and(other), _mm256_setzero_si256());
            u64::from(!(_mm256_movemask_epi8(none_shared) as u32))
        }
        fn every_fourth(bits: u64) -> u32 {
            // Avoids `pext`, which takes hundreds of cycles on AMD processors before Zen 3.
            let at_top = _mm256_sllv_epi32(Self::splat(bits as u32), _mm256_setr_epi32(31, 27, 23, 19, 15, 11, 7, 3));
            _mm256_movemask_ps(_mm256_castsi256_ps(at_top)) as u32
        }
    }
}
