//! `savings`: what storing each file once, or each chunk once, would save.

mod chunker;
mod directories;
mod gear;
mod key;
mod store;

use std::ops::{ControlFlow, RangeInclusive};
use std::path::PathBuf;

use crate::audit::{Audit, AuditContext, AuditOptions, Audited};
use crate::error::{Error, Result};
use crate::pipeline::RunHandle;
use crate::summary::Summary;
use crate::walk::Walk;
use chunker::Chunker;
use directories::Share;
use store::{Store, Waiting};

const DEFAULT_CHUNK_SIZE: u64 = 64 << 10;

/// What would be saved in one directory, at any depth. A repeat counts where it is met later.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DirectorySavings {
    /// The directory, starting with its root.
    pub path: PathBuf,
    /// The bytes in its files.
    pub bytes: u64,
    /// The bytes in files that are identical to an earlier one.
    pub saved_by_files: u64,
    /// The bytes, in its other files, of chunks that are identical to an earlier one.
    pub saved_by_chunks: u64,
}

/// What [`Savings`] measured. The size of everything is `summary.bytes`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SavingsReport {
    /// The bytes left when identical files are stored once.
    pub unique_file_bytes: u64,
    /// The bytes left when identical chunks are stored once.
    pub unique_chunk_bytes: u64,
    /// The chunks in all files.
    pub chunks: u64,
    /// The chunks that differ.
    pub unique_chunks: u64,
    /// The mean size that the chunker aimed for.
    pub chunk_size: u64,
    /// The least and the most bytes in a chunk. A file's last chunk may be smaller.
    pub chunk_size_limits: RangeInclusive<u64>,
    /// The directories that save most, first. One may lie inside another.
    pub directories: Vec<DirectorySavings>,
    /// What was read, passed over and unreadable.
    pub summary: Summary,
}

/// Measures what file-level and chunk-level deduplication would save. It only reads.
///
/// ```
/// use std::ops::ControlFlow;
/// use rollscan::{Savings, Walk};
///
/// let report = Savings::new().chunk_size(4096).run(&Walk::new(["src"]), |error| {
///     eprintln!("{error}");
///     ControlFlow::Continue(())
/// })?;
/// assert!(report.unique_chunk_bytes <= report.unique_file_bytes);
/// assert!(report.unique_file_bytes <= report.summary.bytes);
/// # Ok::<(), rollscan::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Savings {
    common: AuditOptions,
    chunk_size: Option<u64>,
}

impl Savings {
    /// An audit with chunks of 64 KiB, and a thread for each core.
    pub fn new() -> Self {
        Self::default()
    }

    /// Uses this many workers; 0 means one for each core. The results do not depend on it.
    pub fn threads(mut self, threads: usize) -> Self {
        self.common.threads = threads;
        self
    }

    /// Leaves out binary files.
    pub fn skip_binary(mut self, yes: bool) -> Self {
        self.common.skip_binary = yes;
        self
    }

    /// The mean size of a chunk, from 256 bytes to 4 MiB.
    pub fn chunk_size(mut self, bytes: u64) -> Self {
        self.chunk_size = Some(bytes);
        self
    }

    /// Measures the files of `walk`. `on_error` is as in [`Dupes::run`](crate::Dupes::run).
    ///
    /// # Errors
    ///
    /// The audit could not start: the chunk size is out of range, a glob is malformed, or no
    /// thread could be made.
    pub fn run(
        &self,
        walk: &Walk,
        mut on_error: impl FnMut(Error) -> ControlFlow<()>,
    ) -> Result<SavingsReport> {
        Ok(self.run_in(walk, AuditContext::new(&RunHandle::new(), &mut on_error))?.report)
    }

    /// Like [`Self::run`], with the handle of `context`. Totals cannot be new or known, so the
    /// result has no changes.
    pub(crate) fn run_in(
        &self,
        walk: &Walk,
        context: AuditContext<'_>,
    ) -> Result<Audited<SavingsReport>> {
        let chunk_size = self.chunk_size.unwrap_or(DEFAULT_CHUNK_SIZE);
        let chunker = Chunker::new(chunk_size)?;
        let mut audit = Audit::new(walk, &self.common, context)?;
        let mut waiting = Waiting::default();
        let inventory = audit.take_inventory_reading(
            |reading, buffer| chunker.chunks(reading, buffer),
            |file, chunks| waiting.push(file, &chunks),
        )?;

        let mut store = Store::new(&inventory);
        let mut unread = inventory.distinct();
        unread.retain(|&file| !waiting.has(file));
        // A run that was stopped has an empty inventory.
        let counts = |file| inventory.indices().contains(&file) && inventory.is_first_name(file);
        let mut waiting = waiting.iter().filter(|&(file, _)| counts(file)).peekable();
        audit.read_each(
            "Chunking",
            &inventory,
            &unread,
            |reader, buffer, file| chunker.chunks(reader.open(&inventory, file)?, buffer),
            |file, chunks| {
                while let Some((earlier, chunks)) = waiting.next_if(|&(other, _)| other < file) {
                    store.add(earlier, chunks);
                }
                store.add(file, &chunks);
                Ok(())
            },
        )?;
        waiting.for_each(|(file, chunks)| store.add(file, chunks));

        let directories = directories::rank(&inventory, store.shares);
        let Share { bytes, by_files, by_chunks } = store.total;
        let report = SavingsReport {
            unique_file_bytes: bytes - by_files,
            unique_chunk_bytes: bytes - by_files - by_chunks,
            chunks: store.chunk_count,
            unique_chunks: store.chunks.len() as u64,
            chunk_size,
            chunk_size_limits: chunker.sizes(),
            summary: audit.finish(&inventory, directories.len(), |file| store.sizes[file as usize]),
            directories,
        };
        Ok(Audited { report, changes: None, walk_hash: 0 })
    }
}
