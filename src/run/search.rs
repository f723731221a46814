//! Running a search into a report.

use std::ops::ControlFlow;

use super::coverage::Readers;
use super::options::{Options, Started, refuse};
use super::outcome::Results;
use crate::error::Result;
use crate::key::{Key, KeyBuilder};
use crate::pipeline::Event;
use crate::record::{Record, TallyRecord, Total, Totals};
use crate::report::shard::Part;
use crate::report::{Extras, Report, TextLayout};
use crate::search::{Mode, Query, SearchContext};
use crate::walk::Walk;

pub(super) fn run(
    options: &mut Options,
    query: &Query<'_>,
    walk: &Walk,
    report: &mut Report<'_>,
) -> Result<Results> {
    let settings = &query.settings;
    refuse(
        (options.has_state_or_baseline() && !settings.reports_every_finding())
            || (options.state.state.is_some() && settings.stop_at_first),
        "this search does not report each finding, so it cannot use a state or a baseline",
    )?;
    let git = &settings.git;
    refuse(
        options.state.update_baseline && !git.reads_files(),
        "--staged and --commits see only some of the findings; run --update-baseline on the files, or with --history",
    )?;
    refuse(
        options.state.state.is_some() && git.staged,
        "with --state, --staged would pass on a second try; use --baseline to accept a finding",
    )?;
    let topic = settings.mode.topic();
    let extras =
        Extras { context: settings.context.is_some(), commits: git.history || git.has_commits() };
    report.begin(topic, extras)?;
    let Started { walk, state } = options.start(topic, walk, Some(query), report)?;
    // These must fail the run before a shard report has begun.
    query.check(&walk)?;
    walk.entries()?;
    let layout = report.text_layout();
    let is_shard_report =
        options.begin_shard_report(report, (topic, extras), state.as_ref(), || {
            shard_settings(query, layout, &walk)
        });

    let encoder = report.encoder();
    let context = SearchContext {
        handle: &options.handle,
        state: state.as_ref(),
        shard: options.shard,
        encoder: &*encoder,
    };
    let mut has_records = false;
    let searched = query.execute(&walk, context, |event| match event {
        Event::Results(buffer) => {
            has_records |= !buffer.is_empty();
            report.write_buffer(buffer)
        }
        Event::Error(error) => report.error(&error),
    })?;

    let (summary, tally) = (searched.summary, searched.tally);
    let mut totals = Totals::of([(Total::Patterns, query.matcher.pattern_count() as u64)]);
    let mut has_findings =
        has_records || (summary.findings > 0 && settings.mode != Mode::FilesWithoutFindings);
    let mut write_pattern = |id: u32, record| -> ControlFlow<()> {
        if is_shard_report {
            report.begin_shard_part(Part { is_pattern: true, at: id.into() });
        }
        report.write(record)
    };
    // A failed write is remembered by the report, so these loops only have to stop.
    match settings.mode {
        // The counts for only some of the files would mislead.
        _ if summary.stopped => {}
        Mode::Tally => {
            let _ = tally.found().into_iter().try_for_each(|count| {
                let (pattern, findings, files) =
                    (query.pattern_record(count.pattern), count.findings, count.files);
                write_pattern(
                    count.pattern,
                    Record::Tally(TallyRecord { pattern, findings, files }),
                )
            });
        }
        Mode::Missing => {
            let _ = tally
                .missing()
                .try_for_each(|id| write_pattern(id, Record::Missing(query.pattern_record(id))));
            totals.set(Total::Missing, tally.missing().count() as u64);
            has_findings = tally.missing().next().is_some();
        }
        _ => {}
    }
    if !settings.allow.is_empty() {
        totals.set(Total::Allowed, summary.allowed);
    }
    let results = Results::new(topic, summary, totals, has_findings);
    Ok(Results {
        changes: searched.changes,
        state,
        walk_hash: is_shard_report.then_some(searched.walk_hash),
        readers: Readers {
            opens_archives: settings.opens_archives,
            has_preprocessor: settings.preprocessor.command().is_some(),
            reads_git: git.history || !git.reads_files(),
        },
        ..results
    })
}

/// A hash of everything that decides what a shard report holds.
fn shard_settings(query: &Query<'_>, layout: TextLayout, walk: &Walk) -> Key {
    let mut key = KeyBuilder::default();
    query.hash_into(&mut key);
    key.flag(layout.paths).flag(layout.line_numbers).flag(layout.offsets);
    key.flag(layout.nul_after_path).flag(layout.only_matching);
    key.number(walk.rules_key()).finish()
}
