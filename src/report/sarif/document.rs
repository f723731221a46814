//! The SARIF document around the alerts.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::alert::{Alert, Rule, escape_message};
use crate::key::key;
use crate::record::{Record, SummaryRecord, Total};
use crate::report::formatter::{Formatter, omission_note};
use crate::report::jsonl;
use crate::report::sink::Sink;

/// GitHub takes no more results than this. There are never more rules than results.
const MAX_RESULTS: usize = 25_000;
const MAX_ERRORS: usize = 1000;

/// Results are written as they come; the rules that they used follow at the end.
#[derive(Default)]
pub(in crate::report) struct Sarif {
    rules: Vec<Value>,
    rule_indices: HashMap<String, usize>,
    /// How often each fingerprint has occurred. The count tells equal findings in one file apart.
    repeats: HashMap<u64, u64>,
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
                self.notify("error", escape_message(&error.to_string()))
            }
            Record::Error(_) | Record::Context(_) => {}
            finding => {
                if self.results < MAX_RESULTS
                    && let Some(alert) = Alert::of(finding)
                {
                    self.write_alert(out, alert);
                }
                self.results += 1;
            }
        }
    }

    fn omission(&self) -> Option<String> {
        let omitted = self.results.saturating_sub(MAX_RESULTS) + self.unlisted;
        (omitted > 0).then(|| omission_note("SARIF report", self.results.min(MAX_RESULTS), omitted))
    }
}

impl Sarif {
    fn write_alert(&mut self, out: &mut Vec<u8>, alert: Alert) {
        let Alert { rule, message, identity, mut locations } = alert;
        let index = self.index_of(&rule);
        let fingerprint = key(&[rule.id.as_bytes(), identity.as_bytes()]);
        let repeat = self.repeats.entry(fingerprint).and_modify(|count| *count += 1).or_insert(1);
        let mut related = locations.split_off(locations.len().min(1));
        let mut result = json!({
            "ruleId": rule.id,
            "ruleIndex": index,
            "level": rule.level,
            "message": {"text": message},
            "locations": locations,
            // GitHub computes `primaryLocationLineHash` itself.
            "partialFingerprints": {"rollscanFinding/v1": format!("{fingerprint:016x}:{repeat}")},
        });
        if !related.is_empty() {
            related.iter_mut().zip(1..).for_each(|(location, id)| location["id"] = json!(id));
            result["relatedLocations"] = related.into();
        }
        out.extend_from_slice(if self.results == 0 { b"\n" } else { b",\n" });
        jsonl::value(out, &result);
    }

    /// The index of `rule` in the list of rules, to which it is added if it is new.
    fn index_of(&mut self, rule: &Rule) -> usize {
        *self.rule_indices.entry(rule.id.clone()).or_insert_with(|| {
            self.rules.push(json!({
                "id": rule.id,
                "shortDescription": {"text": rule.title},
                "fullDescription": {"text": format!("{}.", rule.title)},
                "help": {"text": rule.help},
                "defaultConfiguration": {"level": rule.level},
            }));
            self.rules.len() - 1
        })
    }

    fn notify(&mut self, level: &str, text: String) {
        self.notifications.push(json!({"level": level, "message": {"text": text}}));
    }

    fn close(&mut self, out: &mut Vec<u8>, SummaryRecord { summary, totals, .. }: &SummaryRecord) {
        // Only `dupes` and `passages` have these totals, and a result for each of their findings.
        if totals.get(Total::RedundantBytes).or(totals.get(Total::RedundantLines)).is_some() {
            self.unlisted = (summary.findings as usize).saturating_sub(self.results);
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
