//! The SARIF document around the alerts.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::result::{escape_message, level_name, result};
use crate::human::{self, counted};
use crate::record::{Record, SummaryRecord, Total};
use crate::report::alert::{Alert, Rule, error_text};
use crate::report::fingerprint::Fingerprints;
use crate::report::formatter::{Formatter, omission_note, unlisted_findings};
use crate::report::jsonl;
use crate::report::sink::Sink;

/// GitHub takes no more results than this. There are never more rules than results.
const MAX_RESULTS: usize = 25_000;
/// Of the results that GitHub takes, it shows only this many.
const MAX_SHOWN_RESULTS: usize = 5000;
const MAX_ERRORS: usize = 1000;

/// Results are written as they come; the rules that they used follow at the end.
#[derive(Default)]
pub(in crate::report) struct Sarif {
    rules: Vec<Value>,
    rule_indices: HashMap<String, usize>,
    fingerprints: Fingerprints,
    notifications: Vec<Value>,
    /// All findings, including those past the limit.
    results: usize,
    /// The findings that `--top` left out.
    unlisted: usize,
    has_written_start: bool,
}

impl Formatter for Sarif {
    fn write(&mut self, record: Record<'_>, out: &mut Sink<'_>) {
        let out = &mut out.pending;
        if !std::mem::replace(&mut self.has_written_start, true) {
            out.extend_from_slice(
                br#"{"$schema":"https://json.schemastore.org/sarif-2.1.0.json","version":"2.1.0","#,
            );
            out.extend_from_slice(br#""runs":[{"columnKind":"unicodeCodePoints","results":["#);
        }
        match &record {
            Record::Summary(summary) => self.close(out, summary),
            Record::Error(error) if self.notifications.len() < MAX_ERRORS => {
                self.notify("error", escape_message(&error_text(error)))
            }
            Record::Error(_) | Record::Context(_) => {}
            finding => {
                if self.results < MAX_RESULTS
                    && let Some(alert) = Alert::of(finding)
                {
                    self.write_alert(out, &alert);
                }
                self.results += 1;
            }
        }
    }

    fn omission(&self) -> Option<String> {
        let listed = self.results.min(MAX_RESULTS);
        let omitted = self.results - listed + self.unlisted;
        let left_out = (omitted > 0).then(|| omission_note("SARIF report", listed, omitted));
        let unshown = (listed > MAX_SHOWN_RESULTS).then(|| {
            let [shown, listed] = [MAX_SHOWN_RESULTS, listed].map(|n| human::count(n as u64));
            format!("GitHub shows only {shown} of the report's {listed} results; scan less at a time, or accept some with a baseline")
        });
        left_out.into_iter().chain(unshown).reduce(|first, second| format!("{first}; {second}"))
    }
}

impl Sarif {
    fn write_alert(&mut self, out: &mut Vec<u8>, alert: &Alert) {
        let result = result(alert, self.index_of(&alert.rule), &self.fingerprints.assign(alert));
        out.extend_from_slice(if self.results == 0 { b"\n" } else { b",\n" });
        jsonl::value(out, &result);
    }

    /// The index of `rule` in the list of rules, to which it is added if it is new.
    fn index_of(&mut self, rule: &Rule) -> usize {
        *self.rule_indices.entry(rule.id.clone()).or_insert_with(|| {
            let title = escape_message(&rule.title);
            self.rules.push(json!({
                "id": rule.id,
                "shortDescription": {"text": title},
                "fullDescription": {"text": format!("{title}.")},
                "help": {"text": rule.help},
                "defaultConfiguration": {"level": level_name(rule.level)},
            }));
            self.rules.len() - 1
        })
    }

    fn notify(&mut self, level: &str, text: String) {
        self.notifications.push(json!({"level": level, "message": {"text": text}}));
    }

    fn close(&mut self, out: &mut Vec<u8>, record: &SummaryRecord) {
        let SummaryRecord { summary, totals, .. } = record;
        self.unlisted = unlisted_findings(record, self.results);
        // This is no note on standard error, because a run with nothing new must stay silent.
        let present = totals.or_zero(Total::New).saturating_add(totals.or_zero(Total::Known));
        if let hidden @ 1.. = present.saturating_sub(summary.findings) {
            let hidden = counted(hidden, "finding");
            self.notify("warning", format!("a state or a baseline hid {hidden}; GitHub closes the alerts that an upload lacks, so use --all to keep them open"));
        }
        if let Some(text) = self.omission() {
            self.notify("warning", text);
        }
        let driver = json!({
            "name": "rollscan",
            "semanticVersion": env!("CARGO_PKG_VERSION"),
            "rules": self.rules,
        });
        let invocation = json!({
            "executionSuccessful": summary.is_complete(),
            "toolExecutionNotifications": self.notifications,
        });
        out.extend_from_slice(b"\n],\"tool\":");
        jsonl::value(out, &json!({"driver": driver}));
        out.extend_from_slice(b",\"invocations\":");
        jsonl::value(out, &[invocation]);
        out.extend_from_slice(b"}]}\n");
    }
}
