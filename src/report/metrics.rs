//! Gauges for the Prometheus textfile collector. It drops a file whose samples have timestamps.

use std::fmt::{Display, Write};
use std::time::{Duration, SystemTime};

use crate::summary::Summary;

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
        let Self { summary, .. } = self;
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let mut out = String::new();
        self.gauge(&mut out, "last_run_timestamp_seconds", "When the run ended", now.as_secs());
        self.gauge(
            &mut out,
            "duration_seconds",
            "How long the run took",
            format!("{:.3}", self.duration.as_secs_f64()),
        );
        self.gauge(&mut out, "exit_status", "The run's exit status", self.status);
        let is_complete = summary.is_complete() && self.status < 2;
        self.gauge(
            &mut out,
            "complete",
            "1 if the run reached its end without trouble",
            u8::from(is_complete),
        );
        self.gauge(&mut out, "files", "Files scanned", summary.files);
        self.gauge(&mut out, "scanned_bytes", "Bytes in those files", summary.bytes);
        self.gauge(&mut out, "findings", "Findings reported", summary.findings);
        self.gauge(&mut out, "errors", "Inputs that could not be read", summary.errors);
        self.gauge(
            &mut out,
            "skipped",
            "Files and directories passed over",
            summary.skipped().map(|skip| skip.1).sum::<u64>(),
        );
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
