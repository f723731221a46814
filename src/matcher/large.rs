//! Allocates the tables that may be large. With millions of patterns, the page faults of a fresh
//! table would cost more than filling it.

use rayon::prelude::*;

use crate::sys::prefer_huge_pages;

const HUGE_PAGE_BYTES: usize = 2 << 20;
/// Room for the allocator's own data. Linux aligns a mapping to a huge page only if its whole size
/// is a multiple of one.
const HEADER_BYTES: usize = 64;

/// Like [`Vec::reserve`], with huge pages for a large table.
#[inline]
pub(super) fn reserve<T>(table: &mut Vec<T>, additional: usize) {
    if table.capacity() - table.len() < additional {
        grow(table, additional);
    }
}

#[cold]
fn grow<T>(table: &mut Vec<T>, additional: usize) {
    let bytes = (table.len() + additional).max(2 * table.capacity()) * size_of::<T>();
    if bytes < HUGE_PAGE_BYTES {
        return table.reserve(additional);
    }
    let bytes = (bytes + HEADER_BYTES).next_multiple_of(HUGE_PAGE_BYTES) - HEADER_BYTES;
    table.reserve_exact(bytes / size_of::<T>() - table.len());
    prefer_huge_pages(table);
}

/// A table of `len` zeros whose pages have already been written to. A fresh page that is read
/// before it is written faults twice, and the second fault interrupts every other core.
pub(super) fn zeroed<T: Copy + Default + Send>(len: usize) -> Vec<T> {
    let (mut table, per_page) = (Vec::new(), HUGE_PAGE_BYTES / size_of::<T>());
    reserve(&mut table, len);
    if len < 2 * per_page {
        std::hint::black_box(&mut table).resize(len, T::default());
    } else {
        table.par_extend(rayon::iter::repeat_n(T::default(), len).with_min_len(per_page));
    }
    table
}
