//! SARIF 2.1.0, within what GitHub's code scanning takes in.

use std::collections::HashMap;

use indicatif::HumanBytes;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use serde_json::{Value, json};

use super::{Document, omission};
use crate::report::records::{Copies, Found, Parsed, Passage, Pattern, Totals, exact_bytes};
use crate::report::text::counted;
use crate::state::key;

// GitHub's limits. There are never more rules than results.
const MOST_RESULTS: usize = 25_000;
const MOST_RELATED: usize = 100;
const MOST_CHARACTERS: usize = 200;
const MOST_ERRORS: usize = 1000;
const ESCAPED_IN_PATHS: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// Results are written as they come; the rules that they used follow at the end.
#[derive(Default)]
pub(crate) struct Sarif {
    rules: Vec<Value>,
    rule_indices: HashMap<String, usize>,
    /// How often each fingerprint has come, to keep equal findings in one file apart.
    repeats: HashMap<u64, u64>,
    notifications: Vec<Value>,
    results: usize,
    /// The findings that `--top` left out.
    unlisted: usize,
    is_open: bool,
}

struct Rule {
    id: String,
    title: String,
    help: &'static str,
    level: &'static str,
}

fn rule(id: &str, title: &str, help: &'static str) -> Rule {
    Rule { id: id.into(), title: title.into(), help, level: "warning" }
}

/// A message may be read as Markdown, with links in brackets and placeholders in braces.
fn plain(text: &str) -> String {
    let mut plain = String::new();
    for character in text.chars().take(MOST_CHARACTERS) {
        match character {
            '[' | ']' | '\\' => plain.extend(['\\', character]),
            '{' | '}' => plain.extend([character; 2]),
            _ if character.is_control() => plain.extend(character.escape_default()),
            _ => plain.push(character),
        }
    }
    plain
}

fn location(path: &str, path_base64: Option<&String>, region: Value) -> Value {
    let bytes = exact_bytes(path, path_base64);
    let path = percent_encode(bytes.strip_prefix(b"./").unwrap_or(&bytes), ESCAPED_IN_PATHS);
    let scheme = if bytes.starts_with(b"/") { "file://" } else { "" };
    json!({"physicalLocation": {"artifactLocation": {"uri": format!("{scheme}{path}")}, "region": region}})
}

fn whole_file(path: &str, path_base64: Option<&String>) -> Value {
    location(path, path_base64, json!({"startLine": 1}))
}

fn region(found: &Found) -> Value {
    let mut region = json!({"startLine": found.line});
    if let Some(length) = found.length {
        (region["byteOffset"], region["byteLength"]) = (found.offset.into(), length.into());
    }
    if let Some(before) = found.text_before().filter(|_| !found.binary) {
        let start = before.chars().count() + 1;
        region["startColumn"] = start.into();
        if let Some(matched) = &found.matched {
            region["endColumn"] = (start + matched.chars().count()).into();
        }
    }
    region
}

impl Sarif {
    /// The first location is the result's own.
    fn result(
        &mut self,
        out: &mut Vec<u8>,
        rule: Rule,
        message: String,
        identity: &str,
        mut locations: impl Iterator<Item = Value>,
    ) {
        let Rule { id, title, help, level } = rule;
        let next = self.rules.len();
        let index = *self.rule_indices.entry(id.clone()).or_insert(next);
        if index == next {
            self.rules.push(json!({
                "id": id,
                "shortDescription": {"text": title},
                "fullDescription": {"text": format!("{title}.")},
                "help": {"text": help},
                "defaultConfiguration": {"level": level},
            }));
        }
        let fingerprint = key(&[id.as_bytes(), identity.as_bytes()]);
        let repeat = self.repeats.entry(fingerprint).and_modify(|count| *count += 1).or_insert(1);
        let mut result = json!({
            "ruleId": id,
            "ruleIndex": index,
            "level": level,
            "message": {"text": message},
            "locations": [locations.next()],
            // GitHub computes `primaryLocationLineHash` itself.
            "partialFingerprints": {"rollscanFinding/v1": format!("{fingerprint:016x}:{repeat}")},
        });
        let related = locations.take(MOST_RELATED).zip(1..).map(|(mut location, id)| {
            location["id"] = json!(id);
            location
        });
        if let related @ [_, ..] = &related.collect::<Vec<_>>()[..] {
            result["relatedLocations"] = related.into();
        }
        out.extend_from_slice(if self.results == 0 { b"\n" } else { b",\n" });
        crate::report::jsonl::value(out, &result);
    }

    fn found(&mut self, out: &mut Vec<u8>, found: &Found) {
        let name = plain(found.name());
        let id = format!("pattern/{:016x}", key(&[found.name().as_bytes()]));
        let help = "This text is on the list that was searched for. Remove it, or accept it with --update-baseline.";
        let rule = Rule { level: "error", ..rule(&id, &format!("Listed text: {name}"), help) };
        let place = location(&found.path, found.path_base64.as_ref(), region(found));
        self.result(
            out,
            rule,
            format!("Found {name} ({}).", plain(&found.source)),
            &found.path,
            [place].into_iter(),
        );
    }

    /// A pattern is reported where its list has it.
    fn listed(&mut self, out: &mut Vec<u8>, rule: Rule, pattern: &Pattern, verdict: &str) {
        let (list, line) = pattern.source.rsplit_once(':').unwrap_or((&pattern.source, "1"));
        let place = location(list, None, json!({"startLine": line.parse().unwrap_or(1u64).max(1)}));
        let name = pattern.label.as_ref().unwrap_or(&pattern.pattern);
        self.result(out, rule, format!("{} {verdict}.", plain(name)), name, [place].into_iter());
    }

    fn copies(&mut self, out: &mut Vec<u8>, group: &Copies, kind: &str) {
        let rule = rule(
            &format!("identical-{kind}"),
            &format!("Identical {kind}"),
            "Keep one copy, and refer to it from the other places.",
        );
        let message = format!(
            "{} identical {kind} of {}; the first is {}.",
            group.paths.len(),
            HumanBytes(group.size),
            plain(&group.paths[0])
        );
        let exact = |index: usize| group.paths_base64.as_ref().and_then(|all| all.get(index));
        let places = copy_first(group.paths.len())
            .map(|index| whole_file(&group.paths[index], exact(index)));
        self.result(out, rule, message, &group.digest, places);
    }

    fn passage(&mut self, out: &mut Vec<u8>, passage: &Passage) {
        let rule = rule(
            "copied-passage",
            "Copied passage",
            "Keep the passage in one place, or set it aside with --boilerplate.",
        );
        let message = format!(
            "{} in {}.",
            counted(passage.tokens, "token"),
            counted(passage.places.len() as u64, "place")
        );
        let places =
            copy_first(passage.places.len()).map(|index| &passage.places[index]).map(|place| {
                location(
                    &place.path,
                    place.path_base64.as_ref(),
                    json!({"startLine": place.first_line, "endLine": place.last_line}),
                )
            });
        self.result(out, rule, message, &passage.id, places);
    }

    fn close(&mut self, out: &mut Vec<u8>, totals: &Totals) {
        if totals.get("redundant_bytes").or(totals.get("redundant_lines")).is_some() {
            self.unlisted =
                (totals.get("findings").unwrap_or(0) as usize).saturating_sub(self.results);
        }
        let omitted =
            self.omission().map(|text| json!({"level": "warning", "message": {"text": text}}));
        self.notifications.extend(omitted);
        let driver = json!({"name": "rollscan", "semanticVersion": env!("CARGO_PKG_VERSION"), "rules": self.rules});
        out.extend_from_slice(b"\n],\"tool\":");
        crate::report::jsonl::value(out, &json!({"driver": driver}));
        out.extend_from_slice(b",\"invocations\":");
        let invocation = json!({"executionSuccessful": totals.complete, "toolExecutionNotifications": self.notifications});
        crate::report::jsonl::value(out, &[invocation]);
        out.extend_from_slice(b"}]}\n");
    }
}

/// The alert belongs on the first copy, and not on the original.
fn copy_first(count: usize) -> impl Iterator<Item = usize> {
    [1, 0].into_iter().chain(2..count).filter(move |&index| index < count)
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
            Parsed::Other => return,
            Parsed::Summary(totals) => return self.close(out, totals),
            Parsed::Error(failure) => {
                let notification =
                    json!({"level": "error", "message": {"text": plain(&failure.to_string())}});
                return self
                    .notifications
                    .extend((self.notifications.len() < MOST_ERRORS).then_some(notification));
            }
            _ if self.results >= MOST_RESULTS => {}
            Parsed::Match(found) => self.found(out, found),
            Parsed::Line(line) => {
                let rule = rule(
                    "unlisted-line",
                    "Line without listed text",
                    "Change the line, or add its text to the list.",
                );
                let place = location(&line.path, line.path_base64.as_ref(), region(line));
                self.result(
                    out,
                    rule,
                    "This line has none of the patterns.".into(),
                    &line.path,
                    [place].into_iter(),
                );
            }
            Parsed::File { path, path_base64, .. } => {
                let rule = rule(
                    "listed-file",
                    "File listed by the search",
                    "Search the file without -l, -L or -c to see why.",
                );
                self.result(
                    out,
                    rule,
                    "The search listed this file.".into(),
                    path,
                    [whole_file(path, path_base64.as_ref())].into_iter(),
                );
            }
            Parsed::Tally(pattern) => {
                let rule =
                    rule("pattern-found", "Pattern found", "Search without --tally to see where.");
                self.listed(
                    out,
                    rule,
                    pattern,
                    &format!("has {}", counted(pattern.findings, "finding")),
                );
            }
            Parsed::Missing(pattern) => {
                let rule = rule(
                    "pattern-missing",
                    "Pattern found nowhere",
                    "Use it, or take it off the list.",
                );
                self.listed(out, rule, pattern, "was found nowhere");
            }
            Parsed::Files(group) => self.copies(out, group, "files"),
            Parsed::Dirs(group) => self.copies(out, group, "directories"),
            Parsed::Passage(passage) => self.passage(out, passage),
            Parsed::Directory(it) => {
                let rule = Rule {
                    level: "note",
                    ..rule(
                        "savings",
                        "Space that deduplication would save",
                        "Run `rollscan dupes` to see the copies.",
                    )
                };
                let message = format!(
                    "{} of {} would be saved.",
                    HumanBytes(it.saved_by_files + it.saved_by_chunks),
                    HumanBytes(it.bytes)
                );
                self.result(out, rule, message, &it.path, [whole_file(&it.path, None)].into_iter());
            }
        }
        self.results += 1;
    }

    fn omission(&self) -> Option<String> {
        let omitted = self.results.saturating_sub(MOST_RESULTS) + self.unlisted;
        (omitted > 0).then(|| omission("SARIF report", self.results.min(MOST_RESULTS), omitted))
    }
}
