//! The progress bar.

use std::io::IsTerminal;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, bounded};
use indicatif::{HumanCount, ProgressBar, ProgressDrawTarget, ProgressStyle};
use rollscan::{Progress, RunHandle};

use super::output_args::When;

/// By default, a run that ends sooner than this never shows a bar.
const DEFAULT_DELAY: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);
const WITHOUT_BYTES: &str = "{prefix}{spinner} {msg}";
const WITHOUT_TOTAL: &str = "{spinner} {msg}  {bytes}  {bytes_per_sec}";
const WITH_TOTAL: &str =
    "{prefix}{wide_bar} {msg}  {bytes}/{total_bytes}  {bytes_per_sec}  {eta} left";

/// Works out how many bytes a run will read. It gives up once its argument returns true.
pub(super) type Total<'a> = &'a (dyn Fn(&dyn Fn() -> bool) -> Option<u64> + Sync);

/// A bar on standard error, which stays hidden unless a run is slow.
#[derive(Clone, Debug)]
pub(super) struct ProgressDisplay {
    bar: ProgressBar,
    handle: RunHandle,
    /// `None` if the bar is never shown.
    delay: Option<Duration>,
}

impl ProgressDisplay {
    pub(super) fn new(when: When, handle: RunHandle) -> Self {
        let delay = match when {
            _ if !std::io::stderr().is_terminal() => None,
            When::Auto => Some(DEFAULT_DELAY),
            When::Always => Some(Duration::ZERO),
            When::Never => None,
        };
        Self {
            bar: ProgressBar::with_draw_target(None, ProgressDrawTarget::hidden()),
            handle,
            delay,
        }
    }

    /// Takes the bar off the screen for good if the run has stopped reading.
    pub(super) fn remove_if_finished(&self) {
        if self.delay.is_some() && self.handle.progress().is_finished {
            self.remove();
        }
    }

    /// Takes the bar off the screen while `write` runs.
    pub(super) fn suspend<T>(&self, write: impl FnOnce() -> T) -> T {
        self.remove_if_finished();
        self.bar.suspend(write)
    }

    /// Shows the progress while `work` runs. Without a `total`, each phase of the run gives its own.
    pub(super) fn show_during<T>(&self, total: Option<Total<'_>>, work: impl FnOnce() -> T) -> T {
        let Some(delay) = self.delay else { return work() };
        let (running, finished) = bounded::<()>(0);
        std::thread::scope(|scope| {
            scope.spawn(move || self.show(total, delay, &finished));
            let _running = running;
            work()
        })
    }

    /// Draws the bar until the run stops reading, or the sender of `finished` is dropped.
    fn show(&self, total: Option<Total<'_>>, delay: Duration, finished: &Receiver<()>) {
        let is_running_after = |wait| {
            finished.recv_timeout(wait) == Err(RecvTimeoutError::Timeout)
                && !self.handle.progress().is_finished
        };
        if !is_running_after(delay) {
            return;
        }
        let (bar, is_over) = (&self.bar, AtomicBool::new(false));
        bar.set_style(style(WITHOUT_TOTAL));
        bar.set_draw_target(ProgressDrawTarget::stderr());
        std::thread::scope(|scope| {
            // The total takes a second walk, so only slow runs pay for it.
            scope.spawn(|| {
                if let Some(total) = total.and_then(|total| total(&|| is_over.load(Relaxed))) {
                    bar.set_length(total);
                    bar.set_style(style(WITH_TOTAL));
                }
            });
            let mut shown_phase = None;
            loop {
                let Progress { files, bytes, phase, total_bytes, .. } = self.handle.progress();
                if let Some(name) = phase.filter(|&name| shown_phase != Some((name, total_bytes))) {
                    shown_phase = Some((name, total_bytes));
                    self.start_phase(name, total_bytes);
                }
                bar.update(|state| state.set_pos(bytes));
                let counts_files = files > 0 || phase.is_none() || total_bytes.is_some();
                let message = counts_files.then(|| format!("{} files", HumanCount(files)));
                bar.set_message(message.unwrap_or_default());
                if !is_running_after(TICK) {
                    break is_over.store(true, Relaxed);
                }
            }
        });
        self.remove();
    }

    fn remove(&self) {
        self.bar.finish_and_clear();
        self.bar.set_draw_target(ProgressDrawTarget::hidden());
    }

    /// Resets the bar, so that its rate and its time left are those of the new phase.
    fn start_phase(&self, name: &str, total_bytes: Option<u64>) {
        self.bar.set_style(style(total_bytes.map_or(WITHOUT_BYTES, |_| WITH_TOTAL)));
        self.bar.set_length(total_bytes.unwrap_or(0));
        self.bar.set_prefix(format!("{name} "));
        self.bar.reset();
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("the templates are well formed")
}
