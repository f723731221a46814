//! SARIF 2.1.0, within what GitHub's code scanning takes in.

mod alert;

use std::collections::HashMap;

use serde_json::{Value, json};

use super::{Document, omission};
use crate::key::key;
use crate::report::jsonl;
use crate::report::records::{Parsed, Totals};
use alert::{Alert, Rule, plain};

/// GitHub's limit. There are never more rules than results.
const MAX_RESULTS: usize = 25_000;
const MAX_ERRORS: usize = 1000;

/// Results are written as they come; the rules that they used follow at the end.
#[derive(Default)]
pub(crate) struct Sarif {
    rules: Vec<Value>,
    rule_indices: HashMap<String, usize>,
    /// How often each fingerprint has come, to keep equal findings in one file apart.
    repeats: HashMap<u64, u64>,
    notifications: Vec<Value>,
    /// Those past the limit too.
    results: usize,
    /// The findings that `--top` left out.
    unlisted: usize,
    is_open: bool,
}

impl Document for Sarif {
    fn add(&mut self, record: Parsed, out: &mut Vec<u8>) {
        if !std::mem::replace(&mut self.is_open, true) {
            out.extend_from_slice(
                br#"{"$schema":"https://json.schemastore.org/sarif-2.1.0.json","version":"2.1.0","#,
            );
            out.extend_from_slice(br#""runs":[{"columnKind":"unicodeCodePoints","results":["#);
        }
        match &record {
            Parsed::Summary(totals) => self.close(out, totals),
            Parsed::Error(failure) if self.notifications.len() < MAX_ERRORS => {
                self.notify("error", plain(&failure.to_string()))
            }
            Parsed::Error(_) | Parsed::Other => {}
            finding => {
                if self.results < MAX_RESULTS
                    && let Some(alert) = Alert::of(finding)
                {
                    self.write(out, alert);
                }
                self.results += 1;
            }
        }
    }

    fn omission(&self) -> Option<String> {
        let omitted = self.results.saturating_sub(MAX_RESULTS) + self.unlisted;
        (omitted > 0).then(|| omission("SARIF report", self.results.min(MAX_RESULTS), omitted))
    }
}

impl Sarif {
    fn write(&mut self, out: &mut Vec<u8>, alert: Alert<'_>) {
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

    /// Adds `rule` if it is new.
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

    fn close(&mut self, out: &mut Vec<u8>, totals: &Totals) {
        // Only `dupes` and `passages` have these totals, and a result for each of their findings.
        if totals.get("redundant_bytes").or(totals.get("redundant_lines")).is_some() {
            self.unlisted =
                (totals.get("findings").unwrap_or(0) as usize).saturating_sub(self.results);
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
            "executionSuccessful": totals.complete,
            "toolExecutionNotifications": self.notifications,
        });
        out.extend_from_slice(b"\n],\"tool\":");
        jsonl::value(out, &json!({"driver": driver}));
        out.extend_from_slice(b",\"invocations\":");
        jsonl::value(out, &[invocation]);
        out.extend_from_slice(b"}]}\n");
    }
}
