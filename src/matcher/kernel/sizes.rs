//! The sizes that all kernels share. Their `unsafe` code relies on these values.

/// The most positions that one call of a kernel tests. The text and the results then stay in the
/// L1 cache.
pub(in crate::matcher) const PIECE_BYTES: usize = 4096;
/// Vector kernels read the text in blocks of this size, so that a `u64` has a bit for each byte.
pub(super) const BLOCK_BYTES: usize = 64;
/// How far a kernel may read past the positions that it tests: to the end of a round of four
/// blocks, and then to the end of the windows that start there.
pub(super) const OVERREAD_BYTES: usize = 5 * BLOCK_BYTES;
/// The length of an array of results. A vector is stored whole even if only some of its lanes
/// count, so there is room for one more vector.
pub(super) const OUTPUT_CAPACITY: usize = PIECE_BYTES + 16;
