//! The settings of `dupes`, and the order of its steps.

use std::ops::ControlFlow;
use std::path::PathBuf;

use super::cache::Cache;
use super::contents::Contents;
use super::report::DupesReport;
use super::trees::Trees;
use super::{changes, groups, verify};
use crate::audit::{self, Audit, AuditContext, AuditOptions, Audited};
use crate::error::{Error, Result};
use crate::key::{Key, key};
use crate::pipeline::RunHandle;
use crate::state::{compare_groups, mark_new_copies, retain_shown};
use crate::walk::Walk;

/// Finds identical files and directories. It never changes or deletes a file.
///
/// ```
/// use std::ops::ControlFlow;
/// use rollscan::{Dupes, Walk};
///
/// let folder = tempfile::tempdir()?;
/// std::fs::write(folder.path().join("a"), "same")?;
/// std::fs::write(folder.path().join("b"), "same")?;
///
/// let report = Dupes::new().run(&Walk::new([folder.path()]), |error| {
///     eprintln!("{error}");
///     ControlFlow::Continue(())
/// })?;
/// assert_eq!((report.groups[0].copies.len(), report.redundant_bytes), (2, 4));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Dupes {
    common: AuditOptions,
    files_only: bool,
    verify: bool,
}

impl Dupes {
    /// An audit of files and directories, with a thread for each core.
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

    /// Reports each file of a copied directory, instead of the directory.
    pub fn files_only(mut self, yes: bool) -> Self {
        self.files_only = yes;
        self
    }

    /// Also compares the bytes of files whose hashes are equal.
    pub fn verify(mut self, yes: bool) -> Self {
        self.verify = yes;
        self
    }

    /// Reports only what also exists under `path`, and counts the copy there as the original. Each
    /// call adds a path.
    pub fn against(mut self, path: impl Into<PathBuf>) -> Self {
        self.common.against.push(path.into());
        self
    }

    /// Audits the files of `walk`. On the calling thread, `on_error` gets an error for each file
    /// that could not be read or that changed meanwhile; the audit goes on without that file,
    /// unless `on_error` breaks.
    ///
    /// # Errors
    ///
    /// The audit could not start: a glob is malformed, a path to compare against is missing, or no
    /// thread could be made.
    pub fn run(
        &self,
        walk: &Walk,
        mut on_error: impl FnMut(Error) -> ControlFlow<()>,
    ) -> Result<DupesReport> {
        Ok(self.run_in(walk, AuditContext::new(&RunHandle::new(), &mut on_error))?.report)
    }

    /// A hash of the settings that decide the report. The shards of a run must agree on it.
    pub(crate) fn settings_key(&self, walk: &Walk) -> Key {
        let flags = [self.verify, self.common.skip_binary, self.common.against.is_empty()];
        key(&[&flags.map(u8::from), &walk.rules_key().to_le_bytes()])
    }

    /// Like [`Self::run`], with the handle, state and shard of `context`.
    pub(crate) fn run_in(
        &self,
        walk: &Walk,
        context: AuditContext<'_>,
    ) -> Result<Audited<DupesReport>> {
        let AuditContext { state, shard, .. } = context;
        let mut audit = Audit::new(walk, &self.common, context)?;
        let inventory = audit::list_files(&mut audit)?;
        let has_reference = !self.common.against.is_empty();
        let cache = Cache::load(state, &inventory);
        let mut contents = Contents::find(&mut audit, &inventory, has_reference, shard, cache)?;
        if self.verify {
            verify::compare_bytes(&mut audit, &mut contents)?;
        }
        // No shard sees all the files of a directory.
        let trees = if self.files_only || shard.is_some() {
            Trees::none(&inventory)
        } else {
            Trees::find(&mut audit, &mut contents)?
        };
        contents.cache.save(&inventory);

        let mut report = groups::build_report(&contents, &trees);
        let changes = state.map(|state| {
            let statuses = changes::record_groups(state, &report.groups, &contents, &trees);
            for (group, &status) in report.groups.iter_mut().zip(&statuses) {
                let copies = &mut group.copies;
                mark_new_copies(
                    state,
                    status,
                    has_reference,
                    copies,
                    |copy| &copy.path,
                    |copy| &mut copy.is_new,
                );
            }
            retain_shown(&mut report.groups, &statuses);
            // A group may have got another original, and the order depends on that.
            report.sort();
            compare_groups(state, &statuses)
        });
        let size = |file| (!contents.is_left_out(file)).then(|| inventory.size(file));
        report.summary = audit.finish(&inventory, report.groups.len(), size);
        if shard.is_some_and(|shard| !shard.counts_skips()) {
            report.summary.clear_skipped();
        }
        Ok(Audited { report, changes, walk_hash: shard.map_or(0, |_| inventory.hash()) })
    }
}
