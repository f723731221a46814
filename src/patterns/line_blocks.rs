//! Reading a long list of lines on all threads.
//!
//! Nearly every line of a long list is *plain*: it is ASCII, and is its own pattern with nothing to
//! trim or to warn of. The calling thread reads blocks, other threads pack the plain lines of each
//! block, and the calling thread then takes those lines many at a time. All other bytes go to the
//! caller as they are, including the lines that cross the ends of a block.

use std::io::{self, ErrorKind, Read};
use std::ops::Range;

use super::format::ListFormat;
use super::item::read_error;
use crate::error::Result;

pub(super) const BLOCK_BYTES: usize = 128 << 10;
/// This many blocks are passed on as they are, so that a short list needs no other thread.
const UNPACKED_BLOCKS: usize = 3;
const BLOCKS_PER_ROUND: usize = 8;

/// A part of a list.
pub(super) enum Part<'a> {
    Bytes(&'a [u8]),
    /// Plain lines without their line ends. They follow an LF. Each two neighbours in `bounds` give the
    /// range of one line in `bytes`.
    Plain {
        bytes: &'a [u8],
        bounds: &'a [u32],
    },
}

#[derive(Default)]
struct Block {
    /// Only the first `len` bytes count.
    bytes: Vec<u8>,
    len: usize,
    plain: Vec<u8>,
    bounds: Vec<u32>,
    /// Each range of `bytes` that is not plain lines, with the number of plain lines before it.
    others: Vec<(usize, Range<usize>)>,
}

/// Calls `take` with each part of the list, in order.
pub(super) fn for_each_part(
    mut reader: impl Read,
    format: &ListFormat,
    mut take: impl FnMut(Part<'_>) -> Result<()>,
) -> Result<()> {
    let mut block = Block::default();
    for _ in 0..UNPACKED_BLOCKS {
        if !block.read(&mut reader).map_err(read_error)? {
            return Ok(());
        }
        take(Part::Bytes(&block.bytes[..block.len]))?;
    }
    let (mut packed, mut unpacked) = (Vec::<Block>::new(), Vec::<Block>::new());
    // A failed read is reported after the lines before it, which may have to be masked in the error.
    let mut has_more = Ok(true);
    while matches!(has_more, Ok(true)) || !packed.is_empty() || !unpacked.is_empty() {
        rayon::in_place_scope(|scope| -> Result<()> {
            unpacked.iter_mut().for_each(|block| scope.spawn(|_| block.pack(format)));
            packed.iter().try_for_each(|block| block.for_each_part(&mut take))?;
            packed.resize_with(BLOCKS_PER_ROUND, Block::default);
            let mut count = 0;
            while count < packed.len() && matches!(has_more, Ok(true)) {
                has_more = packed[count].read(&mut reader);
                count += usize::from(matches!(has_more, Ok(true)));
            }
            packed.truncate(count);
            Ok(())
        })?;
        std::mem::swap(&mut packed, &mut unpacked);
    }
    has_more.map(drop).map_err(read_error)
}

impl Block {
    /// Returns false at the end of the list.
    fn read(&mut self, reader: &mut impl Read) -> io::Result<bool> {
        if self.bytes.is_empty() {
            self.bytes = vec![0; BLOCK_BYTES];
        }
        loop {
            match reader.read(&mut self.bytes) {
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                result => {
                    self.len = result?;
                    return Ok(self.len > 0);
                }
            }
        }
    }

    fn pack(&mut self, format: &ListFormat) {
        let Self { plain, bounds, others, .. } = self;
        let bytes = &self.bytes[..self.len];
        plain.clear();
        bounds.clear();
        bounds.push(0);
        others.clear();
        let is_clean = has_only_plain_bytes(bytes);
        let (mut start, mut other_start) = (0, 0);
        for end in memchr::memchr_iter(b'\n', bytes) {
            let line = &bytes[start..end];
            let line = line.strip_suffix(b"\r").unwrap_or(line);
            let is_plain = start > 0
                && line.first().is_some_and(|&byte| byte > b' ' && byte != b'#')
                && line.last().is_some_and(|&byte| byte > b' ')
                && line.len() <= format.max_pattern_bytes
                && (is_clean || has_only_plain_bytes(line));
            if is_plain {
                if other_start < start {
                    others.push((bounds.len() - 1, other_start..start));
                }
                plain.extend_from_slice(line);
                bounds.push(plain.len() as u32);
                other_start = end + 1;
            }
            start = end + 1;
        }
        others.push((bounds.len() - 1, other_start..bytes.len()));
    }

    fn for_each_part(&self, take: &mut impl FnMut(Part<'_>) -> Result<()>) -> Result<()> {
        let mut first = 0;
        for (end, range) in self.others.iter().cloned() {
            if first < end {
                take(Part::Plain { bytes: &self.plain, bounds: &self.bounds[first..=end] })?;
            }
            take(Part::Bytes(&self.bytes[range]))?;
            first = end;
        }
        Ok(())
    }
}

/// Whether `bytes` is ASCII without a NUL or a CR.
#[inline]
fn has_only_plain_bytes(bytes: &[u8]) -> bool {
    bytes.iter().fold(true, |all, &byte| all & (byte.cast_signed() > 0) & (byte != b'\r'))
}
