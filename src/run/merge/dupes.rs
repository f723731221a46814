//! Merging the shards of `dupes`. Equal files are in one shard, so the findings only have to be sorted.

use super::shard_set::ShardSet;
use crate::dupes::DupesReport;
use crate::error::{Error, Result};
use crate::record::{ErrorRecord, Record, Topic, Total};
use crate::report::Report;
use crate::report::shard::ShardEntry;
use crate::run::audits::write_dupes;
use crate::run::outcome::Results;
use crate::summary::Summary;

pub(super) fn merge(
    set: &mut ShardSet,
    summary: Summary,
    report: &mut Report<'_>,
) -> Result<Results> {
    let sum = |total| set.sum(total).unwrap_or(0);
    let mut merged = DupesReport {
        redundant_files: sum(Total::RedundantFiles),
        redundant_bytes: sum(Total::RedundantBytes),
        reclaimable_bytes: sum(Total::ReclaimableBytes),
        empty_files: sum(Total::EmptyFiles),
        checked_files: sum(Total::CheckedFiles),
        unique_files: sum(Total::UniqueFiles),
        unique_bytes: sum(Total::UniqueBytes),
        summary,
        ..DupesReport::empty()
    };
    let topic = set.header().topic;
    let mut errors = Vec::new();
    for shard in &mut set.shards {
        while let Some(entry) = shard.next_entry()? {
            match entry {
                ShardEntry::Record(Record::Error(error)) => errors.push(error),
                ShardEntry::Record(Record::DuplicateFiles(group)) if group.copies.len() > 1 => {
                    merged.groups.push(group)
                }
                ShardEntry::Record(Record::Unique(file)) if topic == Topic::Unique => {
                    merged.unique.push(file)
                }
                ShardEntry::Record(_) => {
                    let message = "the shard holds a record that is no group; run it again";
                    return Err(Error::invalid(message).at(&shard.path));
                }
                ShardEntry::Text(_) => {}
            }
        }
    }
    errors.sort_by(|left, right| (&left.path, &left.message).cmp(&(&right.path, &right.message)));
    let mut repeats: Vec<&[ErrorRecord]> = errors.chunk_by(PartialEq::eq).collect();
    // Every shard has the errors of the walk, and on one machine those come first.
    repeats.sort_by_key(|same| same.len() < set.shards.len());
    for same in repeats {
        merged.summary.errors += 1;
        let _ = report.error(&same[0].to_error());
    }
    merged.sort();
    Ok(write_dupes(topic, merged, report))
}
