//! Merging the shards of `dupes`.

use std::path::PathBuf;

use super::{MergeArgs, Outcome, changes, report, sum};
use crate::cli::console::Console;
use crate::cli::dupes::print;
use crate::dupes::{DupesReport, Duplicate, DuplicateGroup};
use crate::error::{Error, Result};
use crate::report::records::{Copies, Parsed, exact_bytes};
use crate::report::shard::{Entry, ShardReport};
use crate::summary::Summary;
use crate::sys;

pub(super) fn merge(
    shards: &mut [ShardReport],
    summary: Summary,
    args: &MergeArgs,
    console: &mut Console<'_>,
) -> Result<Outcome> {
    let total = |name| sum(shards, name).unwrap_or(0);
    let mut merged = DupesReport {
        groups: Vec::new(),
        redundant_files: total("redundant_files"),
        redundant_bytes: total("redundant_bytes"),
        reclaimable_bytes: total("reclaimable_bytes"),
        empty_files: total("empty_files"),
        summary,
    };
    let mut errors = Vec::new();
    for shard in &mut *shards {
        while let Some(entry) = shard.next_entry()? {
            match entry {
                Entry::Error(error) => errors.push(error),
                Entry::Record(record) => match serde_json::from_slice(&record) {
                    Ok(Parsed::Files(copies)) if copies.paths.len() > 1 => {
                        merged.groups.push(group(&copies))
                    }
                    _ => {
                        return Err(Error::invalid(
                            "the shard holds a record that is no group; run it again",
                        )
                        .at(&shard.path));
                    }
                },
                Entry::Text(_) => {}
            }
        }
    }
    // Every shard has the errors of the listing, and on one machine those come first.
    errors
        .sort_by(|left, right| (left.path(), left.message()).cmp(&(right.path(), right.message())));
    let mut errors: Vec<&[Error]> =
        errors.chunk_by(|left, right| left.to_string() == right.to_string()).collect();
    errors.sort_by_key(|same| same.len() < shards.len());
    errors.iter().for_each(|same| report(console, &mut merged.summary, &same[0]));
    merged.sort();
    Ok(print(merged, changes(shards), args.top, console))
}

fn path(lossy: &str, base64: Option<&String>) -> PathBuf {
    sys::path_from_vec(exact_bytes(lossy, base64))
}

fn group(record: &Copies) -> DuplicateGroup {
    let copy = |(index, lossy): (usize, &String)| Duplicate {
        path: path(lossy, record.paths_base64.as_ref().and_then(|all| all.get(index))),
        links: record
            .links
            .iter()
            .filter(|link| link.copy == index)
            .map(|link| path(&link.path, link.path_base64.as_ref()))
            .collect(),
    };
    DuplicateGroup {
        is_directory: false,
        digest: blake3::Hash::from_hex(&record.digest).map(Into::into).unwrap_or_default(),
        size: record.size,
        copies: record.paths.iter().enumerate().map(copy).collect(),
        reclaimable: record.reclaimable,
    }
}
