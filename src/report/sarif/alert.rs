//! What each kind of finding says in SARIF, and where it points.

use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use serde_json::{Value, json};

use crate::dupes::DuplicateGroup;
use crate::human::{self, counted};
use crate::key::key;
use crate::passages::Passage;
use crate::record::{LineRecord, MatchRecord, PatternRecord, Record};
use crate::savings::DirectorySavings;
use crate::sys;

// These keep a result within GitHub's limits.
const MAX_RELATED: usize = 100;
const MAX_CHARACTERS: usize = 200;

const ESCAPED_IN_PATHS: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

pub(super) struct Alert {
    pub(super) rule: Rule,
    pub(super) message: String,
    /// Together with the rule, this identifies the alert from one run to the next.
    pub(super) identity: String,
    /// The alert's own location, and then the related ones.
    pub(super) locations: Vec<Value>,
}

pub(super) struct Rule {
    pub(super) id: String,
    pub(super) title: String,
    pub(super) help: &'static str,
    pub(super) level: &'static str,
}

fn warning(id: &str, title: &str, help: &'static str) -> Rule {
    Rule { id: id.into(), title: title.into(), help, level: "warning" }
}

impl Alert {
    /// Returns `None` if `record` is not a finding.
    pub(super) fn of(record: &Record<'_>) -> Option<Self> {
        Some(match record {
            Record::Match(found) => Self::occurrence(found),
            Record::Line(line) => Self::line(line),
            Record::File(file) => Self::file(file.location.as_path()),
            Record::Tally(tally) => {
                let help = "Search without --tally to see where.";
                let rule = warning("pattern-found", "Pattern found", help);
                Self::pattern(
                    &tally.pattern,
                    rule,
                    &format!("has {}", counted(tally.findings, "finding")),
                )
            }
            Record::Missing(pattern) => {
                let help = "Use it, or take it off the list.";
                let rule = warning("pattern-missing", "Pattern found nowhere", help);
                Self::pattern(pattern, rule, "was found nowhere")
            }
            Record::DuplicateFiles(group) | Record::DuplicateDirectories(group) => {
                Self::copies(group)
            }
            Record::Passage(passage) => Self::passage(passage),
            Record::Directory(directory) => Self::savings(directory),
            Record::Context(_)
            | Record::MatchingLine(_)
            | Record::Error(_)
            | Record::Summary(_) => {
                return None;
            }
        })
    }

    /// An alert that is identified by the path it points to.
    fn at(path: &Path, region: Value, rule: Rule, message: String) -> Self {
        let identity = path.to_string_lossy().into();
        Self { rule, message, identity, locations: vec![location(path, region)] }
    }

    fn occurrence(found: &MatchRecord<'_>) -> Self {
        let title = found.pattern.title();
        let id = format!("pattern/{:016x}", key(&[title.as_bytes()]));
        let (name, source) =
            (escape_message(&title), escape_message(&found.pattern.source.to_string()));
        let help = "This text is on the list that was searched for. Remove it, or accept it with --update-baseline.";
        let rule = Rule { id, title: format!("Listed text: {name}"), help, level: "error" };
        Self::at(found.location.as_path(), region(found), rule, format!("Found {name} ({source})."))
    }

    fn line(line: &LineRecord<'_>) -> Self {
        let help = "Change the line, or add its text to the list.";
        let rule = warning("unlisted-line", "Line without listed text", help);
        let message = "This line has none of the patterns.".into();
        Self::at(line.location.as_path(), line_region(line.line), rule, message)
    }

    fn file(path: &Path) -> Self {
        let help = "Search the file without -l, -L or -c to see why.";
        let rule = warning("listed-file", "File listed by the search", help);
        Self::at(path, line_region(1), rule, "The search listed this file.".into())
    }

    /// A pattern is reported at its line in its list.
    fn pattern(pattern: &PatternRecord<'_>, rule: Rule, predicate: &str) -> Self {
        let (source, title) = (pattern.source.to_string(), pattern.title());
        let (list, place) = source.rsplit_once(':').unwrap_or((&source, "1"));
        // The second pattern on line 7 is at `7#2`.
        let line = place.split_once('#').map_or(place, |(line, _)| line);
        Self {
            rule,
            message: format!("{} {predicate}.", escape_message(&title)),
            identity: title.into(),
            locations: vec![location(list.as_ref(), line_region(line.parse().unwrap_or(1).max(1)))],
        }
    }

    fn copies(group: &DuplicateGroup) -> Self {
        let help = "Keep one copy, and refer to it from the other places.";
        let (count, kind, size) = (group.copies.len(), group.noun(), human::size(group.size));
        let first = escape_message(&group.copies[0].path.to_string_lossy());
        Self {
            rule: warning(&format!("identical-{kind}"), &format!("Identical {kind}"), help),
            message: format!("{count} identical {kind} of {size}; the first is {first}."),
            identity: group.hex_digest(),
            locations: copy_first(&group.copies)
                .map(|copy| location(&copy.path, line_region(1)))
                .collect(),
        }
    }

    fn passage(passage: &Passage) -> Self {
        let help = "Keep the passage in one place, or set it aside with --boilerplate.";
        let places = counted(passage.places.len() as u64, "place");
        let locations = copy_first(&passage.places).map(|place| {
            location(
                &place.path,
                json!({"startLine": place.first_line, "endLine": place.last_line}),
            )
        });
        Self {
            rule: warning("copied-passage", "Copied passage", help),
            message: format!("{} in {places}.", counted(passage.tokens, "token")),
            identity: passage.hex_id(),
            locations: locations.collect(),
        }
    }

    fn savings(directory: &DirectorySavings) -> Self {
        let title = "Space that deduplication would save";
        let help = "Run `rollscan dupes` to see the copies.";
        let rule = Rule { level: "note", ..warning("savings", title, help) };
        let (saved, size) = (human::size(directory.saved()), human::size(directory.bytes));
        Self::at(
            &directory.path,
            line_region(1),
            rule,
            format!("{saved} of {size} would be saved."),
        )
    }
}

/// The copies to list, given all of them with the original first. The alert belongs on the first
/// copy and not on the original, so those two change places.
fn copy_first<T>(all: &[T]) -> impl Iterator<Item = &T> {
    [1, 0].into_iter().chain(2..all.len()).filter_map(|index| all.get(index)).take(1 + MAX_RELATED)
}

/// Makes users' text safe in a message, which may be read as Markdown, with links in brackets and
/// placeholders in braces.
pub(super) fn escape_message(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars().take(MAX_CHARACTERS) {
        match character {
            '[' | ']' | '\\' => escaped.extend(['\\', character]),
            '{' | '}' => escaped.extend([character; 2]),
            _ if character.is_control() => escaped.extend(character.escape_default()),
            _ => escaped.push(character),
        }
    }
    escaped
}

fn location(path: &Path, region: Value) -> Value {
    let bytes = sys::path_bytes(path);
    let path = percent_encode(bytes.strip_prefix(b"./").unwrap_or(bytes), ESCAPED_IN_PATHS);
    let scheme = if bytes.starts_with(b"/") { "file://" } else { "" };
    json!({"physicalLocation": {"artifactLocation": {"uri": format!("{scheme}{path}")}, "region": region}})
}

fn line_region(line: u64) -> Value {
    json!({"startLine": line})
}

fn region(found: &MatchRecord<'_>) -> Value {
    let mut region = line_region(found.line);
    (region["byteOffset"], region["byteLength"]) = (found.offset.into(), found.length.into());
    if let ((text, matched, Some(start)), false) = (found.lossy_line(), found.is_binary) {
        let column = text[..start].chars().count() + 1;
        region["startColumn"] = column.into();
        if let Some(matched) = matched {
            region["endColumn"] = (column + matched.chars().count()).into();
        }
    }
    region
}
