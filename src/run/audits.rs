//! Running an audit into a report. An audit knows its findings only at its end.

use super::options::{Options, Started, refuse};
use super::outcome::Results;
use crate::audit::{AuditContext, Audited};
use crate::dupes::{Dupes, DupesReport};
use crate::error::Result;
use crate::passages::Passages;
use crate::record::{Record, Topic, Total, Totals};
use crate::report::{Extras, Format, Report};
use crate::savings::Savings;
use crate::similar::Similar;
use crate::state::ScanState;
use crate::summary::Summary;
use crate::walk::Walk;

pub(super) fn dupes(
    options: &mut Options,
    dupes: &Dupes,
    walk: &Walk,
    report: &mut Report<'_>,
) -> Result<Results> {
    dupes.check(walk, options.shard.is_some())?;
    refuse(
        dupes.overlap.is_some() && report.format() == Some(Format::Fdupes),
        "the fdupes format has only files, and --overlap reports directories; leave one out",
    )?;
    let topic = if dupes.unique { Topic::Unique } else { Topic::Dupes };
    // No shard sees all the files of a directory, and the fdupes format has only files.
    let is_files_only = options.shard.is_some() || report.format() == Some(Format::Fdupes);
    let dupes = if is_files_only { &dupes.clone().files_only(true) } else { dupes };
    let (walk, state) = start(options, topic, walk, report)?;
    let is_shard_report =
        options.begin_shard_report(report, (topic, Extras::default()), state.as_ref(), || {
            dupes.settings_key(&walk)
        });
    let Audited { report: found, changes, walk_hash } =
        audit(options, state.as_ref(), report, |context| dupes.run_in(&walk, context))?;
    let results = write_dupes(topic, found, report);
    Ok(Results { changes, state, walk_hash: is_shard_report.then_some(walk_hash), ..results })
}

pub(super) fn write_dupes(topic: Topic, found: DupesReport, report: &mut Report<'_>) -> Results {
    let totals = match topic {
        Topic::Unique => Totals::of([
            (Total::CheckedFiles, found.checked_files),
            (Total::UniqueFiles, found.unique_files),
            (Total::UniqueBytes, found.unique_bytes),
        ]),
        _ => Totals::of([
            (Total::RedundantFiles, found.redundant_files),
            (Total::RedundantBytes, found.redundant_bytes),
            (Total::ReclaimableBytes, found.reclaimable_bytes),
            (Total::EmptyFiles, found.empty_files),
        ]),
    };
    let has_findings = found.findings() > 0;
    // Both lists are sorted, and are merged so that the most reclaimable space comes first.
    let mut groups = found.groups.into_iter().peekable();
    let mut overlaps = found.overlaps.into_iter().peekable();
    let copies = std::iter::from_fn(|| {
        let next_group = groups.peek().map_or(0, |group| group.reclaimable);
        let overlap = overlaps.next_if(|overlap| overlap.reclaimable >= next_group);
        overlap.map(Record::Overlap).or_else(|| groups.next().map(Record::of_group))
    });
    write_findings(
        copies.chain(found.unique.into_iter().map(Record::Unique)),
        &found.summary,
        report,
    );
    let mut results = Results::new(topic, found.summary, totals, has_findings);
    results.record.overlap_hint = found.hint.map(Box::new);
    results
}

pub(super) fn passages(
    options: &mut Options,
    passages: &Passages,
    walk: &Walk,
    report: &mut Report<'_>,
) -> Result<Results> {
    refuse(
        options.shard.is_some(),
        "passages compares every file with every other, so it takes no shard",
    )?;
    let passages = report.with_text_needed(passages.clone());
    let (walk, state) = start(options, Topic::Passages, walk, report)?;
    let Audited { report: found, changes, .. } =
        audit(options, state.as_ref(), report, |context| passages.run_in(&walk, context))?;
    let totals = Totals::of([
        (Total::Lines, found.lines),
        (Total::CoveredLines, found.covered_lines),
        (Total::RedundantLines, found.redundant_lines),
    ]);
    let has_findings = !found.passages.is_empty();
    write_findings(found.passages.into_iter().map(Record::Passage), &found.summary, report);
    let mut results = Results::new(Topic::Passages, found.summary, totals, has_findings);
    results.record.hotspot = found.hotspot;
    results.record.advice = found.advice.map(Box::from);
    Ok(Results { changes, state, ..results })
}

pub(super) fn similar(
    options: &mut Options,
    similar: &Similar,
    walk: &Walk,
    report: &mut Report<'_>,
) -> Result<Results> {
    refuse(
        options.shard.is_some(),
        "similar compares every file with every other, so it takes no shard",
    )?;
    let similar = report.with_quotes_needed(similar.clone());
    let (walk, state) = start(options, Topic::Similar, walk, report)?;
    let Audited { report: found, changes, .. } =
        audit(options, state.as_ref(), report, |context| similar.run_in(&walk, context))?;
    let totals = Totals::of([
        (Total::RedundantFiles, found.redundant_files),
        (Total::RedundantBytes, found.redundant_bytes),
        (Total::EmptyFiles, found.empty_files),
    ]);
    let has_findings = found.summary.findings > 0;
    let groups = found.groups.into_iter().map(Record::Similar);
    write_findings(groups.chain(found.pairs.into_iter().map(Record::Pair)), &found.summary, report);
    Ok(Results {
        changes,
        state,
        ..Results::new(Topic::Similar, found.summary, totals, has_findings)
    })
}

pub(super) fn savings(
    options: &mut Options,
    savings: &Savings,
    walk: &Walk,
    report: &mut Report<'_>,
) -> Result<Results> {
    refuse(
        options.has_state_or_baseline() || options.shard.is_some(),
        "savings measures the totals of all files, so it takes no state, baseline or shard",
    )?;
    let (walk, _) = start(options, Topic::Savings, walk, report)?;
    let found = audit(options, None, report, |context| savings.run_in(&walk, context))?.report;
    let totals = Totals::of([
        (Total::UniqueFileBytes, found.unique_file_bytes),
        (Total::UniqueChunkBytes, found.unique_chunk_bytes),
        (Total::Chunks, found.chunks),
        (Total::UniqueChunks, found.unique_chunks),
        (Total::ChunkSize, found.chunk_size),
        (Total::MinChunkSize, *found.chunk_size_limits.start()),
        (Total::MaxChunkSize, *found.chunk_size_limits.end()),
    ]);
    let has_findings = found.unique_chunk_bytes < found.summary.bytes;
    write_findings(found.directories.into_iter().map(Record::Directory), &found.summary, report);
    Ok(Results::new(Topic::Savings, found.summary, totals, has_findings))
}

/// Begins the report, and reads the state and the baseline. Returns the walk to audit.
fn start(
    options: &mut Options,
    topic: Topic,
    walk: &Walk,
    report: &mut Report<'_>,
) -> Result<(Walk, Option<ScanState>)> {
    refuse(
        report.top_count().is_some() && (options.state.state.is_some() || options.shard.is_some()),
        "a report of only the top findings would lose the others for a state or a merge; list them all",
    )?;
    report.begin(topic, Extras::default())?;
    let Started { walk, state } = options.start(topic, walk, None, report)?;
    Ok((walk, state))
}

/// Calls `run` with a context whose errors go to `report`.
fn audit<T>(
    options: &Options,
    state: Option<&ScanState>,
    report: &mut Report<'_>,
    run: impl FnOnce(AuditContext<'_>) -> T,
) -> T {
    let on_error = &mut |error| report.error(&error);
    run(AuditContext { handle: &options.handle, state, shard: options.shard, on_error })
}

/// Writes as many of `findings` as the report lists. A stopped audit has compared only some of the
/// files, so none of its findings are written.
fn write_findings(
    findings: impl Iterator<Item = Record<'static>>,
    summary: &Summary,
    report: &mut Report<'_>,
) {
    let count = if summary.stopped { 0 } else { report.top_count().unwrap_or(usize::MAX) };
    // The report remembers a failed write, so the loop only has to stop.
    let _ = findings.take(count).try_for_each(|finding| report.write(finding));
}
