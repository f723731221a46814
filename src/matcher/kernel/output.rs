//! The arrays that a kernel writes its results to.

use super::sizes::OUTPUT_CAPACITY;

/// The positions that passed a filter, in no fixed order, with the hashes of their windows. The
/// first `len` entries count.
#[derive(Debug)]
pub(super) struct Output {
    pub(super) positions: [u32; OUTPUT_CAPACITY],
    pub(super) hashes: [u32; OUTPUT_CAPACITY],
    pub(super) len: usize,
}

impl Default for Output {
    fn default() -> Self {
        Self { positions: [0; OUTPUT_CAPACITY], hashes: [0; OUTPUT_CAPACITY], len: 0 }
    }
}

#[cfg(target_arch = "x86_64")]
impl Output {
    /// Drops the positions from `end` on.
    pub(super) fn keep_before(&mut self, end: usize) {
        let mut kept = 0;
        for at in 0..self.len {
            (self.positions[kept], self.hashes[kept]) = (self.positions[at], self.hashes[at]);
            kept += usize::from((self.positions[at] as usize) < end);
        }
        self.len = kept;
    }
}
