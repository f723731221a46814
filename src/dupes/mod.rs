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

use crate::audit::{Audit, AuditContext, Audited};
use crate::error::Result;
use crate::key::{Key, key};
use crate::state::{compare_groups, retain_shown};
use crate::walk::Walk;
pub use api::{Dupes, DupesReport, Duplicate, DuplicateGroup};
use cache::Cache;
use contents::Contents;
use trees::Trees;

impl Dupes {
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
        let inventory = audit.take_inventory()?;
        let has_reference = !self.common.against.is_empty();
        let cache = Cache::load(state, &inventory);
        let mut contents = Contents::find(&mut audit, &inventory, has_reference, shard, cache)?;
        if self.verify {
            contents.verify(&mut audit)?;
        }
        // No shard sees all the files of a directory.
        let trees = if self.files_only || shard.is_some() {
            Trees::none(&inventory)
        } else {
            Trees::find(&mut audit, &mut contents)?
        };
        contents.cache.save(&inventory);

        let mut report = groups::report(&contents, &trees);
        let changes = state.map(|state| {
            let statuses = changes::record_groups(state, &report.groups, &contents, &trees);
            retain_shown(&mut report.groups, &statuses);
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
