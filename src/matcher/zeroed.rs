//! Allocates tables that start as zeros and are read before they are written.

/// A table of `len` zeros whose pages have already been written to. A fresh page that is read
/// before it is written faults twice, and the second fault interrupts every other core.
pub(super) fn zeroed<T: Copy + Default>(len: usize) -> Vec<T> {
    let mut table = vec![T::default(); len];
    std::hint::black_box(&mut table).fill(T::default());
    table
}
