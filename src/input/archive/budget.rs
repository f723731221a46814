//! The limits on how much unpacking one file may cause.

use std::cell::Cell;
use std::io::{self, Read};

use crate::error::Error;
use crate::human;

/// The highest depth limit that can be set. Each level takes a few frames of a worker's stack.
pub(crate) const MAX_ARCHIVE_DEPTH: usize = 128;
pub(crate) const DEFAULT_ARCHIVE_DEPTH: usize = 32;
/// By default, any file may unpack to this many bytes.
const DEFAULT_UNPACKED_BYTES: u64 = 16 << 30;
/// By default, a file may also unpack to this many times its size. A real archive that holds much
/// data is itself large, whereas a decompression bomb is small.
const DEFAULT_RATIO: u64 = 200;

/// The limits on unpacking one file on disk.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// The most levels to open. Each compression and each archive counts, so `.tar.gz` takes two.
    pub(crate) depth: usize,
    /// The most bytes to decompress, summed over all levels. With `None`, the limit grows with the
    /// size of the file.
    pub(crate) unpacked_bytes: Option<u64>,
}

impl Default for Limits {
    fn default() -> Self {
        Self { depth: DEFAULT_ARCHIVE_DEPTH, unpacked_bytes: None }
    }
}

/// Counts the bytes that one file has unpacked to, and tells its readers when to stop.
pub(super) struct Budget<'a> {
    fixed_limit: Option<u64>,
    /// The size of the file, or the number of bytes read from it if that is greater.
    stored_bytes: Cell<u64>,
    unpacked_bytes: Cell<u64>,
    is_spent: Cell<bool>,
    is_stopped: &'a dyn Fn() -> bool,
}

impl<'a> Budget<'a> {
    pub(super) fn new(limits: Limits, size: u64, is_stopped: &'a dyn Fn() -> bool) -> Self {
        Self {
            fixed_limit: limits.unpacked_bytes,
            stored_bytes: Cell::new(size),
            unpacked_bytes: Cell::new(0),
            is_spent: Cell::new(false),
            is_stopped,
        }
    }

    fn limit(&self) -> u64 {
        let by_size = self.stored_bytes.get().saturating_mul(DEFAULT_RATIO);
        self.fixed_limit.unwrap_or(by_size.max(DEFAULT_UNPACKED_BYTES))
    }

    /// Counts `count` newly unpacked bytes, and returns how many of them are within the limit.
    pub(super) fn spend(&self, count: usize) -> usize {
        let granted = (self.limit() - self.unpacked_bytes.get()).min(count as u64);
        self.unpacked_bytes.set(self.unpacked_bytes.get() + granted);
        self.is_spent.set(self.is_spent.get() || granted < count as u64);
        granted as usize
    }

    /// Whether the whole run is stopping.
    pub(super) fn is_stopped(&self) -> bool {
        (self.is_stopped)()
    }

    /// The error to report if the file has gone over the limit.
    pub(super) fn limit_error(&self) -> Option<Error> {
        self.is_spent.get().then(|| {
            Error::limit(format!(
                "the file unpacks to more than {}, and the rest of it was not read; raise --max-unpacked-size",
                human::size(self.limit())
            ))
        })
    }

    /// Fails if the budget is spent or the run is stopping. Readers call this before each read.
    pub(super) fn check(&self) -> io::Result<()> {
        if self.is_spent.get() || self.is_stopped() {
            return Err(io::Error::other("unpacking was stopped"));
        }
        Ok(())
    }
}

/// Reads the file on disk, and tells the budget how much has been read. That is the only measure
/// of the size of a pipe.
pub(super) struct MeteredReader<'a, R> {
    reader: R,
    budget: &'a Budget<'a>,
    position: u64,
}

impl<'a, R> MeteredReader<'a, R> {
    pub(super) fn new(reader: R, budget: &'a Budget<'a>) -> Self {
        Self { reader, budget, position: 0 }
    }
}

impl<R: Read> Read for MeteredReader<'_, R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.budget.check()?;
        let count = self.reader.read(out)?;
        self.position += count as u64;
        self.budget.stored_bytes.set(self.budget.stored_bytes.get().max(self.position));
        Ok(count)
    }
}

/// Reads bytes that a helper has decompressed, and charges them to the budget.
pub(super) struct ChargedReader<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) budget: &'a Budget<'a>,
}

impl Read for ChargedReader<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.budget.check()?;
        match self.budget.spend(self.bytes.len().min(out.len())) {
            0 => self.budget.check().map(|()| 0),
            granted => self.bytes.read(&mut out[..granted]),
        }
    }
}
