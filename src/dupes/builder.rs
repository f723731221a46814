//! The settings of `dupes`, and the order of its steps.

use std::ops::ControlFlow;
use std::path::PathBuf;

use super::cache::Cache;
use super::contents::Contents;
use super::overlaps::Overlaps;
use super::report::DupesReport;
use super::trees::Trees;
use super::{changes, groups, hint, unique, verify};
use crate::audit::{self, Audit, AuditContext, AuditOptions, Audited};
use crate::error::{Error, Result};
use crate::key::{Key, key};
use crate::pipeline::RunHandle;
use crate::state::{Changes, ScanState};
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
    pub(crate) unique: bool,
    pub(crate) overlap: Option<f64>,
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

    /// Lists the files that have no copy, in [`DupesReport::unique`], in place of the groups. With
    /// [`Self::against`], those are the other files that have no copy there: what is not backed up.
    ///
    /// A hard link is no copy. A file that could not be compared is listed too.
    ///
    /// ```
    /// use rollscan::{Dupes, Walk};
    ///
    /// let (card, archive) = (tempfile::tempdir()?, tempfile::tempdir()?);
    /// std::fs::write(card.path().join("1.jpg"), "old")?;
    /// std::fs::write(card.path().join("2.jpg"), "new")?;
    /// std::fs::write(archive.path().join("beach.jpg"), "old")?;
    ///
    /// let dupes = Dupes::new().unique(true).against(archive.path());
    /// let report = dupes.run(&Walk::new([card.path()]), |error| panic!("{error}"))?;
    /// assert_eq!((report.unique_files, &report.unique[0].path), (1, &card.path().join("2.jpg")));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn unique(mut self, yes: bool) -> Self {
        self.unique = yes;
        self
    }

    /// Reports two directories as one finding, in [`DupesReport::overlaps`], if at least `percent` of
    /// the smaller one's bytes are also in the other. That finding takes the place of their files'
    /// groups. `percent` is from 1 to 100. `docs/dupes.md` says which pairs are chosen.
    pub fn overlap(mut self, percent: f64) -> Self {
        self.overlap = Some(percent);
        self
    }

    /// Audits the files of `walk`. On the calling thread, `on_error` gets an error for each file
    /// that could not be read or that changed meanwhile; the audit goes on without that file,
    /// unless `on_error` breaks.
    ///
    /// # Errors
    ///
    /// The audit could not start: a glob is malformed, a path to compare against is missing, the
    /// settings do not go together, or no thread could be made.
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

    /// Refuses the settings that make no sense together.
    pub(crate) fn check(&self, walk: &Walk, is_shard: bool) -> Result<()> {
        Err(Error::invalid(match self.overlap {
            Some(percent) if !(1.0..=100.0).contains(&percent) => {
                "--overlap takes a percentage from 1 to 100, such as 90"
            }
            Some(_) if self.unique => {
                "--overlap reports copies, and --unique what has none; leave one out"
            }
            Some(_) if self.files_only => {
                "--overlap reports directories, and --files-only none; leave one out"
            }
            Some(_) if is_shard => {
                "--overlap needs all files of a directory, so it cannot be split by --shard; run it on one machine"
            }
            None if self.unique && !self.common.against.is_empty() && walk.follows_links() => {
                "with --follow, a link under --against could make a file pass for its own backup; leave out --follow, and name what the links lead to"
            }
            _ => return Ok(()),
        }))
    }

    /// Like [`Self::run`], with the handle, state and shard of `context`.
    pub(crate) fn run_in(
        &self,
        walk: &Walk,
        context: AuditContext<'_>,
    ) -> Result<Audited<DupesReport>> {
        let AuditContext { state, shard, .. } = context;
        self.check(walk, shard.is_some())?;
        let mut audit = Audit::new(walk, &self.common, context)?;
        let mut inventory = audit::list_files(&mut audit)?;
        if self.unique {
            inventory.discount_linked_references();
        }
        let has_reference = !self.common.against.is_empty();
        let cache = Cache::load(state, &inventory);
        let mut contents = Contents::find(&mut audit, &inventory, has_reference, shard, cache)?;
        if self.unique && has_reference {
            unique::leave_out_references_in_roots(&mut contents);
        }
        if self.verify {
            verify::compare_bytes(&mut audit, &mut contents)?;
        }
        let (mut report, mut changes) = if self.unique {
            unique::build_report(&mut audit, &mut contents, state)?
        } else {
            self.find_copies(&mut audit, &mut contents, state, shard.is_some())?
        };
        // Saving the cache counts the files that came from it.
        contents.cache.save(&inventory);
        if let Some((changes, state)) = changes.as_mut().zip(state) {
            changes.cached_files = state.cached_files();
        }
        let size = |file| (!contents.is_left_out(file)).then(|| inventory.size(file));
        report.summary = audit.finish(&inventory, report.findings(), size);
        if shard.is_some_and(|shard| !shard.counts_skips()) {
            report.summary.clear_skipped();
        }
        Ok(Audited { report, changes, walk_hash: shard.map_or(0, |_| inventory.hash()) })
    }

    /// Builds the report of groups and overlaps, except for its summary.
    fn find_copies(
        &self,
        audit: &mut Audit<'_>,
        contents: &mut Contents<'_>,
        state: Option<&ScanState>,
        is_shard: bool,
    ) -> Result<(DupesReport, Option<Changes>)> {
        // No shard sees all the files of a directory.
        let is_files_only = self.files_only || is_shard;
        let trees = if is_files_only {
            Trees::none(contents.inventory)
        } else {
            Trees::find(audit, contents)?
        };
        let overlaps = self
            .overlap
            .map(|percent| Overlaps::find(contents, &trees, percent, &audit.control))
            .unwrap_or_default();
        let mut report = groups::build_report(contents, &trees, &overlaps);
        report.overlaps = overlaps.found;
        let changes = state
            .map(|state| changes::compare(state, &mut report, contents, &trees, &overlaps.taken));
        // A new copy may have given a group another original, and the order depends on that.
        report.sort();
        if !is_files_only && self.overlap.is_none() && state.is_none() {
            report.hint = hint::overlap_hint(contents.inventory, &report.groups);
        }
        Ok((report, changes))
    }
}
