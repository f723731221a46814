//! The progress bar.

use std::io::IsTerminal;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, bounded};
use indicatif::{HumanCount, ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::output_args::When;
use crate::pipeline::{Phase, RunHandle};
use crate::walk::Walk;

/// A run that ends sooner than this never shows a bar.
const PATIENCE: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);
const WITHOUT_BYTES: &str = "{prefix}{spinner} {msg}";
const WITHOUT_TOTAL: &str = "{spinner} {msg}  {bytes}  {bytes_per_sec}";
const WITH_TOTAL: &str =
    "{prefix}{wide_bar} {msg}  {bytes}/{total_bytes}  {bytes_per_sec}  {eta} left";

/// A bar on standard error, hidden until a run is slow.
#[derive(Clone, Debug)]
pub(super) struct Progress {
    bar: ProgressBar,
    /// `None` if the bar is never shown.
    delay: Option<Duration>,
}

impl Progress {
    pub(super) fn new(when: When) -> Self {
        let delay = match when {
            _ if !std::io::stderr().is_terminal() => None,
            When::Auto => Some(PATIENCE),
            When::Always => Some(Duration::ZERO),
            When::Never => None,
        };
        Self { bar: ProgressBar::with_draw_target(None, ProgressDrawTarget::hidden()), delay }
    }

    /// Takes the bar off the screen while `write` runs.
    pub(super) fn suspend<T>(&self, write: impl FnOnce() -> T) -> T {
        self.bar.suspend(write)
    }

    /// Shows how far `work` has come. It reads the files of `walk`, or else announces its phases.
    pub(super) fn watch<T>(
        &self,
        control: &RunHandle,
        walk: Option<&Walk>,
        work: impl FnOnce() -> T,
    ) -> T {
        let Some(delay) = self.delay else { return work() };
        let (running, finished) = bounded::<()>(0);
        std::thread::scope(|scope| {
            scope.spawn(move || self.show(control, walk, delay, &finished));
            let _running = running;
            work()
        })
    }

    fn show(
        &self,
        control: &RunHandle,
        walk: Option<&Walk>,
        delay: Duration,
        finished: &Receiver<()>,
    ) {
        let is_running_after = |wait| finished.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
        if !is_running_after(delay) {
            return;
        }
        let (bar, is_over) = (&self.bar, AtomicBool::new(false));
        bar.set_style(style(WITHOUT_TOTAL));
        bar.set_draw_target(ProgressDrawTarget::stderr());
        std::thread::scope(|scope| {
            scope.spawn(|| {
                if let Some(total) = walk.and_then(|walk| walk.total_size(|| is_over.load(Relaxed)))
                {
                    bar.set_length(total);
                    bar.set_style(style(WITH_TOTAL));
                }
            });
            let mut shown = None;
            loop {
                let crate::Progress { files, bytes, phase, total_bytes } = control.progress();
                if let Some(name) = phase.filter(|&name| shown != Some((name, total_bytes))) {
                    shown = Some((name, total_bytes));
                    self.restart(Phase { name, total_bytes });
                }
                bar.update(|state| state.set_pos(bytes));
                let is_uncounted = files == 0 && shown.is_some_and(|(_, total)| total.is_none());
                bar.set_message(if is_uncounted {
                    String::new()
                } else {
                    format!("{} files", HumanCount(files))
                });
                if !is_running_after(TICK) {
                    break is_over.store(true, Relaxed);
                }
            }
        });
        bar.finish_and_clear();
        bar.set_draw_target(ProgressDrawTarget::hidden());
    }

    /// The rate and the time left are those of one phase.
    fn restart(&self, phase: Phase) {
        self.bar.set_style(style(phase.total_bytes.map_or(WITHOUT_BYTES, |_| WITH_TOTAL)));
        self.bar.set_length(phase.total_bytes.unwrap_or(0));
        self.bar.set_prefix(format!("{} ", phase.name));
        self.bar.reset();
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("the templates are well formed")
}
