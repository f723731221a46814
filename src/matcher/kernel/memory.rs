//! Fast access to memory, for the scalar loops around the kernels.

/// The eight bytes at `at` as a little-endian number. Bytes past the end count as zeros.
#[inline]
pub(in crate::matcher) fn load_u64(bytes: &[u8], at: usize) -> u64 {
    if at < bytes.len().saturating_sub(7) {
        // SAFETY: the test above leaves eight bytes from `at`. Safe slicing would take two tests,
        // in the loop where a search for a large list spends most of its time.
        u64::from_le(unsafe { bytes.as_ptr().add(at).cast::<u64>().read_unaligned() })
    } else {
        load_last_bytes(bytes, at)
    }
}

#[cold]
fn load_last_bytes(bytes: &[u8], at: usize) -> u64 {
    bytes.get(at..).unwrap_or(&[]).iter().rfold(0, |word, &byte| word << 8 | u64::from(byte))
}

/// Starts loading `items[index]` into the cache.
#[inline]
pub(in crate::matcher) fn prefetch<T>(items: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE is part of x86-64, and a prefetch never faults, whatever its address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(items.as_ptr().wrapping_add(index).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (items, index);
}
