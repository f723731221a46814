//! GitLab's Code Quality report: one JSON array, with an issue for each site of each alert.
//!
//! The format has no place for errors, and GitLab reads even an empty file as a clean report. So
//! each error is written as an issue of the highest severity.

use std::path::PathBuf;

use serde_json::json;

use super::alert::{Alert, Level, Site, Span};
use super::fingerprint::Fingerprints;
use super::formatter::{Formatter, omission_note, unlisted_findings};
use super::jsonl;
use super::sink::Sink;
use crate::record::{ErrorRecord, Record, SummaryRecord};

/// An issue about a copy names this many of the other copies.
const MAX_OTHER_SITES: usize = 3;

pub(super) struct GitLab {
    /// GitLab wants paths relative to the repository, and a job runs at the top of that.
    current_directory: Option<PathBuf>,
    fingerprints: Fingerprints,
    findings: usize,
    /// The findings that `--top` left out.
    unlisted: usize,
    has_issues: bool,
    has_errors: bool,
}

impl Formatter for GitLab {
    fn write(&mut self, record: Record<'_>, out: &mut Sink<'_>) {
        match &record {
            Record::Summary(summary) => self.close(summary, out),
            Record::Error(error) => self.write_error(error, out),
            record => {
                if let Some(alert) = Alert::of(record) {
                    self.findings += 1;
                    self.write_alert(alert, out);
                }
            }
        }
    }

    fn omission(&self) -> Option<String> {
        (self.unlisted > 0).then(|| omission_note("GitLab report", self.findings, self.unlisted))
    }
}

impl GitLab {
    pub(super) fn open(out: &mut Sink<'_>) -> Self {
        out.pending.push(b'[');
        Self {
            current_directory: std::env::current_dir().ok(),
            fingerprints: Fingerprints::default(),
            findings: 0,
            unlisted: 0,
            has_issues: false,
            has_errors: false,
        }
    }

    fn write_error(&mut self, error: &ErrorRecord, out: &mut Sink<'_>) {
        self.has_errors = true;
        self.write_alert(Alert::of_error(error), out);
    }

    fn write_alert(&mut self, mut alert: Alert, out: &mut Sink<'_>) {
        alert.sites.iter_mut().for_each(|site| self.make_relative(site));
        let fingerprints = self.fingerprints.assign(&alert);
        for (index, (site, fingerprint)) in alert.sites.iter().zip(fingerprints).enumerate() {
            let others: Vec<_> =
                alert.other_sites(index).take(MAX_OTHER_SITES).map(Site::name).collect();
            let mut lines = json!({"begin": site.span.first_line()});
            if let Span::Lines { last, .. } = site.span {
                lines["end"] = last.into();
            }
            let issue = json!({
                "description": format!("{}{}", alert.message, alert.also_at(&others)),
                "check_name": alert.rule.id,
                "fingerprint": fingerprint,
                "severity": severity(alert.rule.level),
                "location": {"path": site.path.to_string_lossy(), "lines": lines},
            });
            let is_first = !std::mem::replace(&mut self.has_issues, true);
            out.pending.extend_from_slice(if is_first { b"\n" } else { b",\n" });
            jsonl::value(&mut out.pending, &issue);
            if out.write_if_full().is_break() {
                return;
            }
        }
    }

    fn make_relative(&self, site: &mut Site) {
        let base = self.current_directory.as_ref();
        if let Some(path) = base.and_then(|base| site.path.strip_prefix(base).ok()) {
            site.path = if path.as_os_str().is_empty() { ".".into() } else { path.into() };
        }
    }

    fn close(&mut self, record: &SummaryRecord, out: &mut Sink<'_>) {
        self.unlisted = unlisted_findings(record, self.findings);
        if !record.summary.is_complete() && !self.has_errors {
            let message = "it ended early or had errors; see the job's log".into();
            self.write_error(&ErrorRecord { path: None, message }, out);
        }
        out.pending.extend_from_slice(if self.has_issues { b"\n]\n" } else { b"]\n" });
    }
}

fn severity(level: Level) -> &'static str {
    match level {
        Level::Note => "info",
        Level::Warning => "minor",
        Level::Error => "critical",
        Level::Failure => "blocker",
    }
}
