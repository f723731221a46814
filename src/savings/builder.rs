//! The settings of `savings`, and the order of its steps.

use std::ops::ControlFlow;

use super::chunker::Chunker;
use super::directories::{self, ByteCounts};
use super::report::SavingsReport;
use super::store::{PendingFiles, Store};
use crate::audit::{self, Audit, AuditContext, AuditOptions, Audited};
use crate::error::{Error, Result};
use crate::pipeline::RunHandle;
use crate::walk::Walk;

const DEFAULT_CHUNK_SIZE: u64 = 64 << 10;

/// Measures what file-level and chunk-level deduplication would save. It never changes a file.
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
        let mut pending = PendingFiles::default();
        let inventory = audit::list_files_and_read_small(
            &mut audit,
            |opened, buffer| chunker.chunks(opened, buffer, None),
            |file, chunks| pending.push(file, &chunks),
        )?;

        let mut store = Store::new(&inventory);
        let mut unread = inventory.distinct();
        unread.retain(|&file| !pending.has(file));
        // A stopped run has an empty inventory, so a pending file may not be in it.
        let is_counted = |file| inventory.indices().contains(&file) && inventory.is_primary(file);
        let mut pending = pending.iter().filter(|&(file, _)| is_counted(file)).peekable();
        audit.read_each(
            "Chunking",
            &inventory,
            &unread,
            |reader, buffer, file| {
                chunker.chunks(reader.open(&inventory, file)?, buffer, reader.helpers.as_deref())
            },
            |file, chunks| {
                while let Some((earlier, chunks)) = pending.next_if(|&(other, _)| other < file) {
                    store.add(earlier, chunks);
                }
                store.add(file, &chunks);
                Ok(())
            },
        )?;
        pending.for_each(|(file, chunks)| store.add(file, chunks));

        let directories = directories::rank(&inventory, store.by_directory);
        let ByteCounts { bytes, saved_by_files, saved_by_chunks } = store.total;
        let report = SavingsReport {
            unique_file_bytes: bytes - saved_by_files,
            unique_chunk_bytes: bytes - saved_by_files - saved_by_chunks,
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
