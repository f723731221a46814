//! What is common to unpacking the parts of a file on disk ahead of their turn.
//!
//! The members of a zip and the blocks of an xz stream can each be decompressed on their own. Helpers
//! read them from the file by position, so the owner's stream is not disturbed. A helper's output is
//! only used for a part that had no fault. The owner decompresses any other part itself, and so it alone
//! reports errors and charges the budget.

use std::fs::File;
use std::io::Read;
use std::sync::Arc;

use super::budget::Budget;
use super::codec::Codec;
use super::decompressor::Decompressor;
use super::lookahead::Lookahead;
use crate::helpers::Helpers;

/// The size of a helper's reads. Its output may grow this much beyond the content.
pub(super) const READ_BYTES: usize = if cfg!(test) { 3000 } else { 256 << 10 };

/// The regular file that is being unpacked, and the workers that may read it too.
#[derive(Clone, Copy)]
pub(super) struct SharedFile<'a> {
    pub(super) file: &'a Arc<File>,
    pub(super) size: u64,
    pub(super) helpers: &'a dyn Helpers,
}

/// Writes the content of the stream that comes next in `input` to `output` from the index `start` on, and
/// returns the index of its end. `output` grows as needed and never shrinks, so it is zeroed only once.
///
/// Returns `None` unless the stream ends without a fault by the offset `end`, and within `budget`.
pub(super) fn decompress_whole(
    input: &mut Lookahead<'_>,
    end: u64,
    codec: Codec,
    budget: &Budget<'_>,
    (output, start): (&mut Vec<u8>, usize),
) -> Option<usize> {
    let mut content = Decompressor::new(input, budget, "", Ok(codec)).ending_by(end);
    let mut filled = start;
    loop {
        output.resize(output.len().max(filled + READ_BYTES), 0);
        match content.read(&mut output[filled..][..READ_BYTES]).ok()? {
            0 => return Some(filled),
            count => filled += count,
        }
    }
}
