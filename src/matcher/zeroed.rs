//! Tables that start at zero, and are read before they are written.

/// Fresh pages are written at once. Were they read first, each would fault twice, and the second
/// fault would interrupt every other core.
pub(super) fn zeroed<T: Copy + Default>(len: usize) -> Vec<T> {
    let mut table = vec![T::default(); len];
    std::hint::black_box(&mut table).fill(T::default());
    table
}
