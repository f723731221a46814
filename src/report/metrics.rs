//! Gauges for the Prometheus textfile collector. It drops a file whose samples have timestamps.

use std::fmt::{Display, Write};
use std::time::{Duration, SystemTime};

use crate::summary::Summary;

/// The least exit status of a run that went wrong.
const TROUBLE: u8 = 2;

/// The gauges of one run.
pub(crate) struct Metrics<'a> {
    pub(crate) command: &'a str,
    /// Tells this run's series from those in other files, which the collector requires.
    pub(crate) scan: &'a str,
    pub(crate) summary: &'a Summary,
    pub(crate) totals: &'a [(&'a str, u64)],
    pub(crate) status: u8,
    pub(crate) duration: Duration,
}

impl Metrics<'_> {
    pub(crate) fn text(&self) -> String {
        let Self { summary, status, .. } = *self;
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
        let duration = format!("{:.3}", self.duration.as_secs_f64());
        let is_complete = u8::from(summary.is_complete() && status < TROUBLE);
        let skipped: u64 = summary.skipped().map(|(_, count)| count).sum();
        let mut out = String::new();
        self.gauge(&mut out, "last_run_timestamp_seconds", "When the run ended", now);
        self.gauge(&mut out, "duration_seconds", "How long the run took", duration);
        self.gauge(&mut out, "exit_status", "The run's exit status", status);
        self.gauge(
            &mut out,
            "complete",
            "1 if the run reached its end without trouble",
            is_complete,
        );
        self.gauge(&mut out, "files", "Files scanned", summary.files);
        self.gauge(&mut out, "scanned_bytes", "Bytes in those files", summary.bytes);
        self.gauge(&mut out, "findings", "Findings reported", summary.findings);
        self.gauge(&mut out, "errors", "Inputs that could not be read", summary.errors);
        self.gauge(&mut out, "skipped", "Files and directories passed over", skipped);
        for (name, total) in self.totals {
            let gauge = match *name {
                "new" | "known" | "resolved" => format!("{name}_findings"),
                _ if name.ends_with("_size") => format!("{name}_bytes"),
                _ => name.to_string(),
            };
            self.gauge(&mut out, &gauge, &format!("The summary's {name}"), total);
        }
        out
    }

    fn gauge(&self, out: &mut String, name: &str, help: &str, value: impl Display) {
        let scan = self.scan.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n");
        // Writing to a `String` cannot fail.
        let _ = writeln!(out, "# HELP rollscan_{name} {help}.\n# TYPE rollscan_{name} gauge");
        let _ = writeln!(
            out,
            "rollscan_{name}{{command=\"{}\",scan=\"{scan}\"}} {value}",
            self.command
        );
    }
}
