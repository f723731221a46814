//! The vector kernel on AVX-512: sixteen lanes.

use std::arch::x86_64::*;

use super::alphabet::AlphabetTest;
use super::filter::Filter;
use super::output::Output;
use super::shuffle_table::Row;
use super::vector::{self, Buffers, Vector, intrinsics};

/// How many words [`Vector::permute`] can choose among.
pub(super) const SLOTS: usize = 32;

pub(super) fn is_available() -> bool {
    is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
        && super::avx2::is_available()
}

/// # Safety
///
/// As for [`vector::find_candidates`].
#[target_feature(enable = "avx512f,avx512bw,bmi1,bmi2,popcnt")]
pub(super) unsafe fn find_candidates(
    filter: &Filter,
    text: &[u8],
    count: usize,
    buffers: &mut Buffers,
    output: &mut Output,
) {
    // SAFETY: the caller guarantees the same conditions.
    unsafe { vector::find_candidates::<__m512i>(filter, text, count, buffers, output) }
}

/// # Safety
///
/// As for [`vector::find_edges`].
#[target_feature(enable = "avx512f,avx512bw,bmi1,bmi2,popcnt")]
pub(super) unsafe fn find_edges(
    alphabet_test: &AlphabetTest,
    text: &[u8],
    count: usize,
    is_inside: bool,
    output: &mut Output,
) {
    // SAFETY: the caller guarantees the same conditions.
    unsafe { vector::find_edges::<__m512i>(alphabet_test, text, count, is_inside, output) }
}

/// # Safety
///
/// As for [`vector::mark_windows`].
#[target_feature(enable = "avx512f,avx512bw,bmi1,bmi2,popcnt")]
pub(super) unsafe fn mark_windows(
    test: &AlphabetTest,
    text: &[u8],
    count: usize,
    out: &mut Vec<u64>,
) {
    // SAFETY: the caller guarantees the same conditions.
    unsafe { vector::mark_windows::<__m512i>(test, text, count, out) }
}

impl Vector for __m512i {
    const LANES: usize = 16;

    intrinsics! {
        fn splat(value: u32) -> Self { _mm512_set1_epi32(value as i32) }
        fn splat_16_bytes(from: *const u8) -> Self { _mm512_broadcast_i32x4(_mm_loadu_si128(from.cast())) }
        fn load(from: *const u8) -> Self { _mm512_loadu_si512(from.cast()) }
        fn store(self, to: *mut u32) { _mm512_storeu_si512(to.cast(), self) }
        fn compress_store(self, lanes: u32, to: *mut u32) {
            // Compressing straight to memory is very slow on Zen 4.
            _mm512_storeu_si512(to.cast(), _mm512_mask_compress_epi32(self, lanes as u16, self))
        }
        fn add(self, other: Self) -> Self { _mm512_add_epi32(self, other) }
        fn mul(self, other: Self) -> Self { _mm512_mullo_epi32(self, other) }
        fn min(self, other: Self) -> Self { _mm512_min_epu32(self, other) }
        fn and(self, other: Self) -> Self { _mm512_and_si512(self, other) }
        fn or(self, other: Self) -> Self { _mm512_or_si512(self, other) }
        fn xor(self, other: Self) -> Self { _mm512_xor_si512(self, other) }
        fn shift_right(self, counts: Self) -> Self { _mm512_srlv_epi32(self, counts) }
        fn bit_to_bottom(self, counts: Self) -> Self { _mm512_rorv_epi32(self, counts) }
        fn shuffle_bytes(self, indices: Self) -> Self { _mm512_shuffle_epi8(self, indices) }
        fn permute(self, row: &Row) -> Self {
            _mm512_permutex2var_epi32(Self::load(row.0.as_ptr().cast()), self, Self::load(row.0[16..].as_ptr().cast()))
        }
        fn evens(self, other: Self) -> Self {
            _mm512_castps_si512(_mm512_shuffle_ps::<0b10_00_10_00>(_mm512_castsi512_ps(self), _mm512_castsi512_ps(other)))
        }
        fn odds(self, other: Self) -> Self {
            _mm512_castps_si512(_mm512_shuffle_ps::<0b11_01_11_01>(_mm512_castsi512_ps(self), _mm512_castsi512_ps(other)))
        }
        fn zero_lanes(self) -> u32 { _mm512_testn_epi32_mask(self, self).into() }
        fn odd_lanes(self) -> u32 { _mm512_test_epi32_mask(self, Self::splat(1)).into() }
        fn bytes_sharing_bits(self, other: Self) -> u64 { _mm512_test_epi8_mask(self, other) }
        fn every_fourth(bits: u64) -> u32 { _pext_u64(bits, 0x1111_1111_1111_1111) as u32 }
    }
}
