//! The window widths and strides that a length class can have.

pub(super) const WIDTHS: [usize; 12] = [1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 24, 32];
pub(super) const STRIDES: [usize; 5] = [1, 2, 4, 8, 16];

/// The kernel hashes a window of `width` bytes at every `stride`-th position of the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Shape {
    pub(super) width: usize,
    pub(super) stride: usize,
}

impl Shape {
    /// The shortest key that has a window at each offset modulo the stride.
    pub(super) fn min_key_len(self) -> usize {
        self.width + self.stride - 1
    }
}
