//! Finds the blocks of an xz stream, and makes each of them a stream of its own.
//!
//! ```text
//! stream header  [block header, data, padding, check]...  index  stream footer
//! ```
//!
//! `xz -T0` writes the sizes of each block into its header, so the blocks can be listed without
//! decompressing any. The index repeats those sizes, and there is only one valid way to write it. So the
//! index and the footer are verified by building them from the headers, and comparing the bytes.
//!
//! The xz library verifies everything else. It gets each block between the stream's header and an index
//! and a footer that are built for that block alone.

use std::fs::File;
use std::io::Read;
use std::ops::Range;

use super::codec::{Codec, Method};
use crate::error::Result;
use crate::sys::RangeReader;

const STREAM_HEADER_BYTES: usize = 12;
/// The stream's flags in its header. The second byte gives the type of the check.
const STREAM_FLAGS: Range<usize> = 6..8;
/// The length of a block header's first two bytes and of the two sizes that follow them, at most.
const BLOCK_START_BYTES: usize = 20;
/// The bits of a block's flags that say that the header holds its sizes.
const HAS_BOTH_SIZES: u8 = 0xC0;
const FOOTER_SIGNATURE: &[u8] = b"YZ";

/// Smaller blocks are not worth a decoder each. The last block may be smaller.
const MIN_BLOCK_BYTES: u64 = if cfg!(test) { 1 << 10 } else { 256 << 10 };
const MAX_BLOCKS: usize = 1 << 18;

#[derive(Clone, Copy)]
pub(super) struct Block {
    /// The offset in the file of the block's header.
    pub(super) start: u64,
    /// The length of the header, the data and the check.
    unpadded_size: u64,
    pub(super) unpacked_size: u64,
    stream_header: [u8; STREAM_HEADER_BYTES],
}

impl Block {
    /// The offset in the file of what follows the block.
    pub(super) fn end(&self) -> u64 {
        self.start + self.unpadded_size.next_multiple_of(4)
    }

    /// A codec that takes the bytes from [`Self::start`] to [`Self::end`] as a whole stream.
    pub(super) fn codec(&self) -> Result<Codec> {
        let mut codec = Codec::new(Method::Xz)?;
        codec.step(&self.stream_header, &mut [0], "xz").has_ended?;
        let trailer = index_and_footer(&[*self]);
        Ok(Codec::Part { codec: Box::new(codec), remaining: self.end() - self.start, trailer })
    }
}

/// Where the parts of the xz stream at the start of a file are.
pub(super) struct XzLayout {
    /// There are at least two.
    pub(super) blocks: Vec<Block>,
    /// The index and the footer.
    pub(super) trailer: Range<u64>,
}

impl XzLayout {
    /// Returns `None` unless the stream is whole, and has several blocks that all state their sizes.
    pub(super) fn read(file: &File, is_stopped: impl Fn() -> bool) -> Option<Self> {
        let read_at = |offset, bytes: &mut [u8]| {
            RangeReader::starting_at(file, offset).read_exact(bytes).ok()
        };
        let (mut stream_header, mut header) = ([0; STREAM_HEADER_BYTES], [0; BLOCK_START_BYTES]);
        read_at(0, &mut stream_header)?;
        let check_bytes = match stream_header[STREAM_FLAGS][1] & 0xF {
            0 => 0,
            check => 4 << ((check - 1) / 3),
        };
        let (mut blocks, mut start) = (Vec::<Block>::new(), STREAM_HEADER_BYTES as u64);
        loop {
            read_at(start, &mut header)?;
            // The index starts with a zero, where a block header starts with its length.
            let [words @ 1..=u8::MAX, flags, ref sizes @ ..] = header else { break };
            if flags & HAS_BOTH_SIZES != HAS_BOTH_SIZES
                || blocks.last().is_some_and(|block| block.unpacked_size < MIN_BLOCK_BYTES)
                || blocks.len() == MAX_BLOCKS
                || is_stopped()
            {
                return None;
            }
            let sizes = &mut &sizes[..];
            let unpadded_size = 4 * (u64::from(words) + 1) + take_number(sizes)? + check_bytes;
            let block =
                Block { start, unpadded_size, unpacked_size: take_number(sizes)?, stream_header };
            start = block.end();
            blocks.push(block);
        }
        let expected = (blocks.len() > 1).then(|| index_and_footer(&blocks))?;
        let mut stored = vec![0; expected.len()];
        read_at(start, &mut stored)?;
        (stored == expected).then(|| Self { blocks, trailer: start..start + stored.len() as u64 })
    }

    /// The block that starts at `offset`.
    pub(super) fn block_at(&self, offset: u64) -> Option<&Block> {
        self.blocks.get(self.blocks.binary_search_by_key(&offset, |block| block.start).ok()?)
    }
}

/// The bytes that end a stream of `blocks`, of which there is at least one.
fn index_and_footer(blocks: &[Block]) -> Vec<u8> {
    let mut index = vec![0];
    push_number(&mut index, blocks.len() as u64);
    for block in blocks {
        push_number(&mut index, block.unpadded_size);
        push_number(&mut index, block.unpacked_size);
    }
    index.resize(index.len().next_multiple_of(4), 0);
    // The footer gives the length of the index in words, without its checksum.
    let words = (index.len() / 4) as u32;
    let footer = [&words.to_le_bytes(), &blocks[0].stream_header[STREAM_FLAGS]].concat();
    let checksum = |bytes| crc32fast::hash(bytes).to_le_bytes();
    [&index[..], &checksum(&index), &checksum(&footer), &footer, FOOTER_SIGNATURE].concat()
}

/// Removes a number from the start of `bytes`. Each byte holds seven bits, lowest first, and its high
/// bit says that another byte follows. No real block needs the ninth byte that the format allows.
fn take_number(bytes: &mut &[u8]) -> Option<u64> {
    let last = bytes.iter().take(8).position(|&byte| byte < 0x80)?;
    let digits = bytes.split_off(..=last)?;
    Some(digits.iter().rev().fold(0, |number, &byte| number << 7 | u64::from(byte & 0x7F)))
}

fn push_number(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}
