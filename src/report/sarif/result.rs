//! An alert as a SARIF result.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use serde_json::{Value, json};

use crate::report::alert::{Alert, Level, Site, Span};
use crate::sys;

/// GitHub shows no more related locations than this.
const MAX_RELATED: usize = 100;

const ESCAPED_IN_PATHS: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// `fingerprints` has one for each site of `alert`.
pub(super) fn result(alert: &Alert, rule_index: usize, fingerprints: &[String]) -> Value {
    let main = alert.main_site();
    let related = || alert.other_sites(main).take(MAX_RELATED).zip(1..);
    // GitHub shows a related location only if the message links to its id.
    let links: Vec<_> =
        related().map(|(site, id)| format!("[{}]({id})", escape_message(&site.name()))).collect();
    let mut result = json!({
        "ruleId": alert.rule.id,
        "ruleIndex": rule_index,
        "level": level_name(alert.rule.level),
        "message": {"text": escape_message(&alert.message) + &alert.also_at(&links)},
        "locations": [location(&alert.sites[main])],
        // GitHub's upload action adds `primaryLocationLineHash`, and warns if it is there already.
        "partialFingerprints": {"rollscanFinding/v2": fingerprints[main]},
    });
    if let Some(origin) = &alert.origin {
        result["properties"] = json!({"git": origin});
    }
    if !links.is_empty() {
        let locations = related().map(|(site, id)| {
            let mut location = location(site);
            location["id"] = json!(id);
            location
        });
        result["relatedLocations"] = locations.collect();
    }
    result
}

pub(super) fn level_name(level: Level) -> &'static str {
    match level {
        Level::Note => "note",
        Level::Warning => "warning",
        Level::Error | Level::Failure => "error",
    }
}

/// Makes plain text safe in a message, which has links in brackets and placeholders in braces.
pub(super) fn escape_message(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        match character {
            '[' | ']' | '\\' => escaped.extend(['\\', character]),
            '{' | '}' => escaped.extend([character; 2]),
            _ => escaped.push(character),
        }
    }
    escaped
}

fn location(site: &Site) -> Value {
    let path = percent_encode(sys::path_bytes(&site.path), ESCAPED_IN_PATHS);
    let scheme = if site.path.has_root() { "file://" } else { "" };
    let artifact = json!({"uri": format!("{scheme}{path}")});
    json!({"physicalLocation": {"artifactLocation": artifact, "region": region(site.span)}})
}

fn region(span: Span) -> Value {
    // GitHub needs a line, even for a whole file.
    let mut region = json!({"startLine": span.first_line()});
    match span {
        Span::File | Span::Line(_) => {}
        Span::Lines { last, .. } => region["endLine"] = last.into(),
        Span::Occurrence { start_column, end_column, offset, length, .. } => {
            for (name, column) in [("startColumn", start_column), ("endColumn", end_column)] {
                column.into_iter().for_each(|column| region[name] = column.into());
            }
            // A region's text and its bytes must be the same range. Without an end column the text
            // runs to the end of the line, so the bytes are given only as extra properties.
            let bytes = if end_column.is_some() { &mut region } else { &mut region["properties"] };
            (bytes["byteOffset"], bytes["byteLength"]) = (offset.into(), length.into());
        }
    }
    region
}
