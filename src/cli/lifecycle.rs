//! The life of a command: lock, run, publish the report, save what was learned, and give the status.

use std::io::Write;

use super::console::{Console, complain, say};
use super::gauges::Gauges;
use super::output_args::OutputArgs;
use super::status::{Goal, Status};
use super::watchdog::{Interruption, Watchdog};
use crate::error::{Error, ErrorKind, Result};
use crate::pipeline::RunHandle;
use crate::report::document::Topic;
use crate::report::{jsonl, text};
use crate::state::{Changes, ScanState, State};
use crate::summary::Summary;

/// How a command that got going ended.
pub(super) struct Outcome {
    pub(super) summary: Summary,
    /// The command's own totals, for the summary.
    pub(super) totals: Vec<(&'static str, u64)>,
    /// Whether anything was reported, as the exit status understands it.
    pub(super) reported: bool,
    pub(super) changes: Option<Changes>,
    /// To be saved once the report is out.
    pub(super) memory: Option<ScanState>,
}

impl Outcome {
    pub(super) fn new(summary: Summary, totals: Vec<(&'static str, u64)>, reported: bool) -> Self {
        Self { summary, totals, reported, changes: None, memory: None }
    }
}

/// Runs `command` with a console. `topic` is `None` if the command will set it.
pub(super) fn run(
    args: &OutputArgs,
    topic: Option<Topic>,
    command: impl FnOnce(&mut Console<'_>, &RunHandle) -> Result<Outcome>,
) -> Status {
    run_concealing(args, topic, |error| error, command)
}

/// The same, where an error that ends the run passes through `conceal` before it is shown.
pub(super) fn run_concealing(
    args: &OutputArgs,
    topic: Option<Topic>,
    conceal: impl Fn(Error) -> Error,
    command: impl FnOnce(&mut Console<'_>, &RunHandle) -> Result<Outcome>,
) -> Status {
    let gauges =
        Gauges::new(args.unattended.metrics.clone(), topic.map_or("merge", Topic::command));
    let state = args.unattended.state.as_deref();
    let lock = match args.unattended.check(topic).and_then(|()| state.map(State::lock).transpose())
    {
        Err(busy) if busy.kind() == ErrorKind::Busy => {
            complain(&conceal(busy));
            return Status::Busy;
        }
        lock => lock,
    };

    let (mut outcome, mut watchdog) = (None, None);
    let finished = Console::open(args, topic).and_then(|mut console| {
        let ran = lock.and_then(|lock| {
            console.lock = lock;
            let control = RunHandle::new();
            let last_words = last_words(&console, gauges.clone());
            watchdog = Some(Watchdog::start(control.clone(), args.unattended.timeout, last_words)?);
            command(&mut console, &control)
        });
        match ran {
            Ok(ran) => finish(
                console,
                outcome.insert(ran),
                watchdog.as_ref().and_then(|watchdog| watchdog.interruption()),
            ),
            Err(error) => Err(console.abandon(conceal(error))),
        }
    });
    let trouble = |error| {
        complain(&conceal(error));
        Status::Trouble
    };
    let status = finished.unwrap_or_else(trouble);
    let written = match &outcome {
        Some(outcome) => gauges.write(&outcome.summary, &outcome.totals, status),
        None => gauges.write_failure(),
    };
    let status = written.map_or_else(trouble, |()| status);
    if let Some(interruption) = watchdog.and_then(|watchdog| watchdog.interruption()) {
        interruption.pass_on();
    }
    // Freeing a large state entry by entry would only delay the exit.
    std::mem::forget(outcome);
    status
}

fn finish(
    mut console: Console<'_>,
    outcome: &mut Outcome,
    interruption: Option<Interruption>,
) -> Result<Status> {
    let (args, goal, is_quiet) = (console.args, console.goal(), console.quiet);
    let Outcome { summary, totals, reported, changes, memory } = outcome;
    // Files that were never reached would count as resolved.
    changes.iter_mut().filter(|_| summary.stopped).for_each(|changes| changes.resolved = 0);
    totals.extend(changes.iter().flat_map(Changes::totals));
    if let Some(interruption) = interruption {
        (summary.stopped, console.hide_errors) = (true, false);
        summary.errors += 1;
        let _ = console.error(&interruption.error());
    }
    console.summary(summary, totals);
    // After a timeout, a report that says it is incomplete is of more use than last night's.
    let keeps_old_file = match interruption {
        Some(Interruption::Timeout(_)) => !args.tells_completeness(),
        signal => signal.is_some(),
    };
    let was_delivered = console.close(keeps_old_file, args.unattended.state.is_some())?;
    if args.stats && was_delivered {
        say(text::summary(summary, changes.as_ref()).as_bytes());
    }
    if let Some(memory) = memory.as_ref().filter(|_| was_delivered && !summary.stopped) {
        memory.save()?;
    }
    // As in grep, a quiet search that found something succeeds whatever else happened.
    let is_excused = is_quiet && *reported && goal == Goal::ReportSomething;
    // A reader that left early has not seen the run finish, so a check cannot pass.
    let is_unproven = !was_delivered && summary.stopped && !*reported;
    Ok(if (summary.errors > 0 && !is_excused) || is_unproven {
        Status::Trouble
    } else {
        goal.status(*reported)
    })
}

/// What can still be said for a run that is stuck.
fn last_words(
    console: &Console<'_>,
    gauges: Gauges,
) -> impl Fn(Interruption) + Send + Sync + use<> {
    let stream = console.stream_of_records();
    move |interruption| {
        let error = interruption.error();
        complain(&error);
        let _ = gauges.write_failure();
        if let Some(Ok(between_lines)) = stream.as_ref().map(|turn| turn.lock()) {
            let mut lines = Vec::new();
            jsonl::error(&mut lines, &error);
            jsonl::summary(&mut lines, &Summary::of_failure(), &[]);
            let _ = std::io::stdout().write_all(&lines);
            // The summary must stay the last line.
            std::mem::forget(between_lines);
        }
    }
}
