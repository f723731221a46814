//! `dupes`: identical files and directories.
//!
//! [`contents`] finds which files are equal, reading as little as it can. [`trees`] does the same
//! for directories, from their files. [`groups`] turns both into findings that count no byte twice.

mod api;
mod cache;
mod changes;
mod contents;
mod digest;
mod groups;
mod trees;
mod verify;

use crate::audit::{Audit, OnError};
use crate::error::Result;
use crate::pipeline::Control;
use crate::state::{Changes, ScanState};
use crate::walk::{Shard, Walk};
pub use api::{Dupes, DupesReport, Duplicate, DuplicateGroup};
use cache::Cache;
use contents::Contents;
use trees::Trees;

/// A report, with what only the command line needs.
pub(crate) struct Audited {
    pub(crate) report: DupesReport,
    pub(crate) changes: Option<Changes>,
    /// Equal in shards that saw the same files.
    pub(crate) walk_hash: u64,
}

impl Dupes {
    pub(crate) fn run_with(
        &self,
        walk: &Walk,
        control: &Control,
        shard: Option<Shard>,
        memory: Option<&ScanState>,
        on_error: OnError<'_>,
    ) -> Result<Audited> {
        let mut audit = Audit::new(walk, &self.scope, control, &mut *on_error)?;
        let inventory = audit.take_inventory()?;
        let has_reference = !self.scope.against.is_empty();
        let cache = Cache::load(memory, &inventory);
        let mut contents = Contents::find(&mut audit, &inventory, has_reference, shard, cache)?;
        if self.verify {
            contents.verify(&mut audit)?;
        }
        let trees = if self.files_only {
            Trees::none(&inventory)
        } else {
            Trees::find(&mut audit, &mut contents)?
        };
        contents.cache.save(&inventory);

        let mut report = groups::report(&contents, &trees);
        let changes = memory.map(|memory| {
            let verdicts = changes::judge(memory, &report.groups, &contents, &trees);
            memory.keep_shown(&mut report.groups, &verdicts)
        });
        let size = |file| (!contents.is_left_out(file)).then(|| inventory.size(file));
        report.summary = audit.finish(&inventory, report.groups.len(), size);
        if shard.is_some_and(|shard| !shard.counts_skips()) {
            report.summary.clear_skipped();
        }
        Ok(Audited { report, changes, walk_hash: shard.map_or(0, |_| inventory.hash()) })
    }
}
