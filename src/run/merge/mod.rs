//! `merge`: one report from the shard reports of a run.

mod dupes;
mod search;
mod shard_set;

use std::path::Path;

use super::options::{Options, refuse};
use super::outcome::Results;
use crate::error::Result;
use crate::record::Topic;
use crate::report::Report;
use shard_set::ShardSet;

pub(super) fn run(
    options: &Options,
    paths: impl IntoIterator<Item = impl AsRef<Path>>,
    report: &mut Report<'_>,
) -> Result<Results> {
    refuse(
        options.has_state_or_baseline() || options.shard.is_some(),
        "a merge takes no state, baseline or shard; give them to the runs of the shards",
    )?;
    let mut shards = ShardSet::open(paths, options.id.as_deref())?;
    let header = shards.header().clone();
    report.begin(header.topic, header.extras)?;
    let mut summary = shards.summary();
    if let Some(error) = shards.walk_mismatch() {
        // A tree in use may well change between shards, so the report is still worth having.
        summary.errors += 1;
        let _ = report.error(&error);
    }
    let results = match header.topic {
        Topic::Dupes | Topic::Unique => dupes::merge(&mut shards, summary, report),
        _ => search::merge(&mut shards, summary, &options.handle, report),
    }?;
    Ok(Results { changes: shards.changes(), ..results })
}
