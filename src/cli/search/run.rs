//! Running a search into the console.

use std::ops::ControlFlow;

use super::args::SearchArgs;
use crate::cli::console::Console;
use crate::cli::lifecycle::Outcome;
use crate::cli::output_args::Format;
use crate::error::{Error, Result};
use crate::key::{Key, key};
use crate::patterns::{Patterns, Redactor};
use crate::pipeline::{self, Control, Event, RunHandle};
use crate::report::shard::{MarkerFilter, ShardFormat, ShardJob};
use crate::report::text::Style;
use crate::report::{SearchFormat, SearchJsonl, SearchText};
use crate::search::{Mode, SearchJob, Settings, Watch};
use crate::state::ScanState;
use crate::walk::Walk;

/// A search that is ready to run.
pub(super) struct Prepared<'a> {
    pub(super) args: &'a SearchArgs,
    pub(super) patterns: Patterns,
    pub(super) walk: Walk,
}

/// Takes the workers' results to the console.
struct Collector<'a> {
    /// Bytes to drop if they open the report.
    opening: Vec<u8>,
    markers: Option<MarkerFilter>,
    redactor: Option<Redactor<'a>>,
    memory: Option<&'a ScanState>,
    first_suffices: bool,
    reported: bool,
}

impl Prepared<'_> {
    pub(super) fn run(
        &self,
        console: &mut Console<'_>,
        control: &Control,
        handle: &RunHandle,
    ) -> Result<Outcome> {
        let (matcher, catalog) = (self.patterns.matcher(), self.patterns.catalog());
        let records = SearchJsonl { matcher, catalog };
        let text = |style| SearchText { matcher, catalog, layout: self.args.text_layout(), style };
        match console.format() {
            Format::Text => self.report(&text(console.style()), console, control, handle),
            Format::Records if self.args.output.shard_report().is_some() => self.report(
                &ShardFormat { records, text: text(Style { color: false, escape: false }) },
                console,
                control,
                handle,
            ),
            Format::Records => self.report(&records, console, control, handle),
        }
    }

    fn report(
        &self,
        format: &impl SearchFormat,
        console: &mut Console<'_>,
        control: &Control,
        handle: &RunHandle,
    ) -> Result<Outcome> {
        let Self { args, patterns, walk } = self;
        let (matcher, catalog) = (patterns.matcher(), patterns.catalog());
        let settings = args.settings(
            console.format() == Format::Records || args.output.unattended.metrics.is_some(),
        );
        let mut redactor = settings.redact.then(|| Redactor::new(matcher));
        let memory = console.recall(walk, |note| {
            redactor.as_mut().map(|redactor| redactor.text(&note)).unwrap_or(note)
        })?;
        let watch =
            memory.as_ref().map(|memory| Watch::new(memory, catalog, self.cache_key(&settings)));
        let job = SearchJob::new(matcher, walk, &settings, format, watch.as_ref());
        let (entries, is_shard_report) = (walk.entries()?, args.output.shard_report().is_some());
        let shard =
            args.output.unattended.shard.map(|shard| ShardJob::new(&job, shard, is_shard_report));
        if is_shard_report {
            console.begin_shard(
                self.shard_key(&settings),
                memory.as_ref(),
                settings.context.is_some(),
            );
        }

        let mut collector = Collector {
            opening: settings.context.map_or(Vec::new(), |_| format.needless_opening()),
            markers: is_shard_report.then(MarkerFilter::default),
            redactor,
            memory: memory.as_ref(),
            first_suffices: settings.first_suffices,
            reported: false,
        };
        let summary = console.watch(handle, walk, |console| {
            let collect = |event| collector.take(event, console);
            match &shard {
                Some(shard) => pipeline::run(shard, shard.select(entries), control, collect),
                None => pipeline::run(&job, entries, control, collect),
            }
        })?;

        let mut totals = vec![("patterns", matcher.pattern_count() as u64)];
        let mut reported = collector.reported
            || (summary.findings > 0 && settings.mode != Mode::FilesWithoutFindings);
        match settings.mode {
            // The counts of a part of the files would mislead.
            _ if summary.stopped => {}
            Mode::Total if reported || memory.is_none() => {
                console.write_each([summary.findings], |out, findings| format.total(out, findings))
            }
            Mode::Tally if args.report.missing => {
                let missing = job.tally().missing().count() as u64;
                console
                    .write_each(job.tally().missing(), |out, pattern| format.missing(out, pattern));
                totals.push(("missing", missing));
                reported = missing > 0;
            }
            Mode::Tally => console
                .write_each(&job.tally().found(), |out, tallied| format.tallied(out, tallied)),
            _ => {}
        }
        if let Some(shard) = shard.filter(|_| !summary.stopped) {
            console.end_shard(shard.walk_hash());
        }
        let changes = watch.as_ref().map(Watch::settle);
        drop(job);
        Ok(Outcome { changes, memory, ..Outcome::new(summary, totals, reported) })
    }

    /// A hash of all that decides what the findings in a file are.
    fn cache_key(&self, settings: &Settings) -> Key {
        let Settings { skip_binary, encoding, opens_archives, archive_limits, .. } = settings;
        let reading = format!("{:?}", (skip_binary, encoding, opens_archives, archive_limits));
        key(&[
            env!("CARGO_PKG_VERSION").as_bytes(),
            &self.patterns.matcher().fingerprint().to_le_bytes(),
            reading.as_bytes(),
        ])
    }

    /// A hash of all that decides what the report is.
    fn shard_key(&self, settings: &Settings) -> Key {
        let settings = Settings { buffer_size: 0, ..settings.clone() };
        let printing = format!("{:?}", (&settings, self.args.text_layout()));
        key(&[
            &self.cache_key(&settings).to_le_bytes(),
            printing.as_bytes(),
            &self.walk.rules_key().to_le_bytes(),
        ])
    }
}

impl Collector<'_> {
    fn take(&mut self, event: Event<Vec<u8>>, console: &mut Console<'_>) -> ControlFlow<()> {
        match event {
            Event::Results(lines) => {
                let lines =
                    self.markers.as_mut().map(|markers| markers.filter(&lines)).unwrap_or(lines);
                let is_first = !lines.is_empty() && !std::mem::replace(&mut self.reported, true);
                console.write(
                    lines.strip_prefix(&self.opening[..]).filter(|_| is_first).unwrap_or(&lines),
                )?;
                if self.reported && self.first_suffices {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            }
            Event::Error(error) => self.error(error, console),
        }
    }

    fn error(&mut self, error: Error, console: &mut Console<'_>) -> ControlFlow<()> {
        self.memory.inspect(|memory| memory.mark_unreadable(error.path()));
        self.markers.iter_mut().try_for_each(|markers| console.write(&markers.release()))?;
        console.error(&match &mut self.redactor {
            Some(redactor) => redactor.error(error),
            None => error,
        })
    }
}
