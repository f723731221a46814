//! Gauges for the Prometheus textfile collector.

use std::fmt::{Display, Write};
use std::fs::File;
use std::io::Read;
use std::path::PathBuf;
use std::time::{Instant, SystemTime};

use super::outcome::Outcome;
use crate::error::Result;
use crate::output::OutputFile;
use crate::record::{SummaryRecord, Total, Totals};
use crate::summary::Summary;

/// The lowest exit status of a run that went wrong.
const TROUBLE: u8 = 2;
const HELP: &str = "# HELP ";

/// The file of Prometheus gauges for one run. `docs/unattended.md` lists the gauges.
#[derive(Clone, Debug)]
pub struct Metrics {
    path: PathBuf,
    command: String,
    start: Instant,
}

impl Metrics {
    /// Starts timing a run. Each gauge gets the label `command`, and the label `scan`, which is the
    /// file's name without its extension. The collector needs that to tell the files' series apart.
    pub fn new(path: impl Into<PathBuf>, command: impl Into<String>) -> Self {
        Self { path: path.into(), command: command.into(), start: Instant::now() }
    }

    /// Replaces the file, in one step, with the gauges of a run that has ended. An `exit_status` of
    /// 2 or more marks the run as incomplete.
    ///
    /// # Errors
    ///
    /// The file could not be written.
    pub fn write(&self, outcome: &Outcome, exit_status: u8) -> Result<()> {
        self.replace(outcome.summary(), outcome.totals(), exit_status)
    }

    /// Writes the gauges of a run that could not start, so that monitoring does not keep showing the
    /// last success. The path may be a mistake in that case, so a file that holds anything other
    /// than gauges is left alone.
    ///
    /// # Errors
    ///
    /// The file could not be written.
    pub fn write_failure(&self) -> Result<()> {
        if self.path.is_file() && !self.holds_gauges() {
            return Ok(());
        }
        let SummaryRecord { summary, totals, .. } = SummaryRecord::of_failure();
        self.replace(&summary, &totals, TROUBLE)
    }

    fn holds_gauges(&self) -> bool {
        let mut start = Vec::new();
        let read = |file: File| file.take(HELP.len() as u64).read_to_end(&mut start);
        File::open(&self.path).and_then(read).is_ok() && HELP.as_bytes().starts_with(&start)
    }

    fn replace(&self, summary: &Summary, totals: &Totals, exit_status: u8) -> Result<()> {
        let scan = self.path.file_stem().unwrap_or_default().to_string_lossy();
        let labels = format!("command=\"{}\",scan=\"{}\"", escape(&self.command), escape(&scan));
        let mut text = String::new();
        // The samples have no timestamps, because the collector drops a file whose samples do.
        let mut gauge = |name: &str, help: &str, value: &dyn Display| {
            // Writing to a `String` cannot fail.
            let _ = writeln!(text, "{HELP}rollscan_{name} {help}.\n# TYPE rollscan_{name} gauge");
            let _ = writeln!(text, "rollscan_{name}{{{labels}}} {value}");
        };
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
        let duration = format!("{:.3}", self.start.elapsed().as_secs_f64());
        let is_complete = u8::from(summary.is_complete() && exit_status < TROUBLE);
        let skipped: u64 = summary.skipped().map(|(_, count)| count).sum();
        gauge("last_run_timestamp_seconds", "When the run ended", &now);
        gauge("duration_seconds", "How long the run took", &duration);
        gauge("exit_status", "The run's exit status", &exit_status);
        gauge("complete", "1 if the run reached its end without trouble", &is_complete);
        gauge("files", "Files scanned", &summary.files);
        gauge("scanned_bytes", "Bytes in those files", &summary.bytes);
        gauge("findings", "Findings reported", &summary.findings);
        gauge("errors", "Inputs that could not be read", &summary.errors);
        gauge("skipped", "Files and directories passed over", &skipped);
        for (total, value) in totals.iter() {
            let unit = match total {
                Total::New | Total::Known | Total::Resolved | Total::Moved | Total::Allowed => {
                    "_findings"
                }
                Total::ChunkSize | Total::MinChunkSize | Total::MaxChunkSize => "_bytes",
                _ => "",
            };
            gauge(&format!("{total}{unit}"), &format!("The summary's {total}"), &value);
        }
        OutputFile::replace(&self.path, text.as_bytes())
    }
}

fn escape(label: &str) -> String {
    label.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n")
}
