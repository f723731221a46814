//! How much unpacking one file may cause.

use std::cell::Cell;
use std::io::{self, Read};

use indicatif::HumanBytes;

use crate::error::Error;

/// Each level is a few calls deep on a worker's stack.
pub(crate) const MAX_ARCHIVE_DEPTH: usize = 128;
pub(crate) const DEFAULT_ARCHIVE_DEPTH: usize = 32;
const DEFAULT_UNPACKED_BYTES: u64 = 16 << 30;
/// Real archives are large because they hold much, and bombs are small.
const DEFAULT_RATIO: u64 = 200;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// Each compression and each archive is one level.
    pub(crate) depth: usize,
    /// For each file on disk, over all levels. `None` grows with the file.
    pub(crate) unpacked_bytes: Option<u64>,
}

impl Default for Limits {
    fn default() -> Self {
        Self { depth: DEFAULT_ARCHIVE_DEPTH, unpacked_bytes: None }
    }
}

pub(super) struct Budget<'a> {
    fixed: Option<u64>,
    /// The file's size, or what has been read of it if that is more.
    stored: Cell<u64>,
    unpacked: Cell<u64>,
    is_spent: Cell<bool>,
    pub(super) is_stopped: &'a dyn Fn() -> bool,
}

impl<'a> Budget<'a> {
    pub(super) fn new(limits: Limits, size: u64, is_stopped: &'a dyn Fn() -> bool) -> Self {
        let (unpacked, is_spent) = Default::default();
        Self { fixed: limits.unpacked_bytes, stored: size.into(), unpacked, is_spent, is_stopped }
    }

    fn allowed(&self) -> u64 {
        let by_size = self.stored.get().saturating_mul(DEFAULT_RATIO);
        self.fixed.unwrap_or(by_size.max(DEFAULT_UNPACKED_BYTES))
    }

    /// How many of `count` newly unpacked bytes are within the limit.
    pub(super) fn spend(&self, count: usize) -> usize {
        let granted = (self.allowed() - self.unpacked.get()).min(count as u64);
        self.unpacked.set(self.unpacked.get() + granted);
        self.is_spent.set(self.is_spent.get() || granted < count as u64);
        granted as usize
    }

    /// Why no more may be unpacked.
    pub(super) fn refusal(&self) -> Option<Error> {
        self.is_spent.get().then(|| {
            Error::limit(format!(
                "the file unpacks to more than {}, and the rest of it was not read; raise --max-unpacked-size",
                HumanBytes(self.allowed())
            ))
        })
    }

    /// Fails once reading should end.
    pub(super) fn check(&self) -> io::Result<()> {
        if self.is_spent.get() || (self.is_stopped)() {
            return Err(io::Error::other("unpacking was stopped"));
        }
        Ok(())
    }
}

/// The file itself. A pipe has no size but what has come through it.
pub(super) struct Metered<'a, R> {
    pub(super) reader: R,
    pub(super) budget: &'a Budget<'a>,
    pub(super) passed: u64,
}

impl<R: Read> Read for Metered<'_, R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.budget.check()?;
        let count = self.reader.read(out)?;
        self.passed += count as u64;
        self.budget.stored.set(self.budget.stored.get().max(self.passed));
        Ok(count)
    }
}
