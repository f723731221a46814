//! Cutting an input into blocks that can be searched independently.
//!
//! Each [`Block`] owns a range of the input, and reports only the matches that belong to that range.
//! It also holds a margin of its neighbours' bytes on both sides, so that it sees the whole of a
//! match that crosses its edge. A [`Layout`] gives the three sizes.
//!
//! ```text
//! input     0123456789abcdefgh
//! block 0  [012345]67
//! block 1       45[6789ab]cd
//! block 2             ab[cdefgh]
//! ```
//!
//! A [`BlockReader`] hands out the blocks of one input in order. For a regular file it only assigns
//! each block its range, and any thread can then load the block. Any other input is read at once,
//! and the bytes that two blocks share are copied from one to the next. If the input turns out to
//! need decoding, the reader starts again with a decoder in between.
//!
//! Blocks usually have the same size and leave no gaps. There are two exceptions: no block owns the
//! middle of a hole in a sparse file, and a block ends early when a [`pipe`] pauses.
//!
//! Files are read and never memory-mapped, because truncating a mapped file kills the process.

mod block;
mod pipe;
mod reader;

pub(crate) use block::{Block, Layout};
pub(crate) use pipe::Unfinished;
pub(crate) use reader::BlockReader;
