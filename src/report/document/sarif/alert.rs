//! What each kind of finding says in SARIF, and where it points.

use indicatif::HumanBytes;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use serde_json::{Value, json};

use crate::key::key;
use crate::report::records::{Copies, Directory, Found, Parsed, Passage, Pattern, exact_bytes};
use crate::report::text::counted;

// Within GitHub's limits.
const MAX_RELATED: usize = 100;
const MAX_CHARACTERS: usize = 200;

const ESCAPED_IN_PATHS: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

pub(super) struct Alert<'a> {
    pub(super) rule: Rule,
    pub(super) message: String,
    /// With the rule, what makes it the same alert in the next run.
    pub(super) identity: &'a str,
    /// Its own, and then the related ones.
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

impl<'a> Alert<'a> {
    /// `None` if `record` is no finding.
    pub(super) fn of(record: &'a Parsed) -> Option<Self> {
        Some(match record {
            Parsed::Match(found) => Self::found(found),
            Parsed::Line(line) => Self::line(line),
            Parsed::File { path, path_base64, .. } => Self::file(path, path_base64.as_ref()),
            Parsed::Tally(pattern) => {
                let help = "Search without --tally to see where.";
                let verdict = format!("has {}", counted(pattern.findings, "finding"));
                Self::listed(pattern, warning("pattern-found", "Pattern found", help), &verdict)
            }
            Parsed::Missing(pattern) => {
                let help = "Use it, or take it off the list.";
                let rule = warning("pattern-missing", "Pattern found nowhere", help);
                Self::listed(pattern, rule, "was found nowhere")
            }
            Parsed::Files(group) => Self::copies(group, "files"),
            Parsed::Dirs(group) => Self::copies(group, "directories"),
            Parsed::Passage(passage) => Self::passage(passage),
            Parsed::Directory(directory) => Self::savings(directory),
            Parsed::Error(_) | Parsed::Summary(_) | Parsed::Other => return None,
        })
    }

    fn found(found: &'a Found) -> Self {
        let name = plain(found.name());
        let id = format!("pattern/{:016x}", key(&[found.name().as_bytes()]));
        let help = "This text is on the list that was searched for. Remove it, or accept it with --update-baseline.";
        Self {
            rule: Rule { id, title: format!("Listed text: {name}"), help, level: "error" },
            message: format!("Found {name} ({}).", plain(&found.source)),
            identity: &found.path,
            locations: vec![location(&found.path, found.path_base64.as_ref(), region(found))],
        }
    }

    fn line(line: &'a Found) -> Self {
        let help = "Change the line, or add its text to the list.";
        Self {
            rule: warning("unlisted-line", "Line without listed text", help),
            message: "This line has none of the patterns.".into(),
            identity: &line.path,
            locations: vec![location(&line.path, line.path_base64.as_ref(), region(line))],
        }
    }

    fn file(path: &'a str, path_base64: Option<&String>) -> Self {
        let help = "Search the file without -l, -L or -c to see why.";
        Self {
            rule: warning("listed-file", "File listed by the search", help),
            message: "The search listed this file.".into(),
            identity: path,
            locations: vec![whole_file(path, path_base64)],
        }
    }

    /// A pattern is reported where its list has it.
    fn listed(pattern: &'a Pattern, rule: Rule, verdict: &str) -> Self {
        let (list, place) = pattern.source.rsplit_once(':').unwrap_or((&pattern.source, "1"));
        // The second pattern on line 7 is at `7#2`.
        let line = place.split_once('#').map_or(place, |(line, _)| line);
        let region = json!({"startLine": line.parse().unwrap_or(1u64).max(1)});
        Self {
            rule,
            message: format!("{} {verdict}.", plain(pattern.name())),
            identity: pattern.name(),
            locations: vec![location(list, None, region)],
        }
    }

    fn copies(group: &'a Copies, kind: &str) -> Self {
        let help = "Keep one copy, and refer to it from the other places.";
        let (count, size, first) =
            (group.paths.len(), HumanBytes(group.size), plain(&group.paths[0]));
        let copy = |index: usize| {
            whole_file(
                &group.paths[index],
                group.paths_base64.as_ref().and_then(|all| all.get(index)),
            )
        };
        Self {
            rule: warning(&format!("identical-{kind}"), &format!("Identical {kind}"), help),
            message: format!("{count} identical {kind} of {size}; the first is {first}."),
            identity: &group.digest,
            locations: copy_first(count).map(copy).collect(),
        }
    }

    fn passage(Passage { id, tokens, places, .. }: &'a Passage) -> Self {
        let help = "Keep the passage in one place, or set it aside with --boilerplate.";
        let (tokens, count) = (counted(*tokens, "token"), counted(places.len() as u64, "place"));
        let locations = copy_first(places.len()).map(|index| &places[index]).map(|place| {
            let region = json!({"startLine": place.first_line, "endLine": place.last_line});
            location(&place.path, place.path_base64.as_ref(), region)
        });
        Self {
            rule: warning("copied-passage", "Copied passage", help),
            message: format!("{tokens} in {count}."),
            identity: id,
            locations: locations.collect(),
        }
    }

    fn savings(directory: &'a Directory) -> Self {
        let title = "Space that deduplication would save";
        let help = "Run `rollscan dupes` to see the copies.";
        let (saved, size) = (HumanBytes(directory.saved()), HumanBytes(directory.bytes));
        Self {
            rule: Rule { level: "note", ..warning("savings", title, help) },
            message: format!("{saved} of {size} would be saved."),
            identity: &directory.path,
            locations: vec![whole_file(&directory.path, directory.path_base64.as_ref())],
        }
    }
}

/// Which of `count` copies to list. The alert belongs on the first copy, and not on the original.
fn copy_first(count: usize) -> impl Iterator<Item = usize> {
    [1, 0].into_iter().chain(2..count).filter(move |&index| index < count).take(1 + MAX_RELATED)
}

/// A message may be read as Markdown, with links in brackets and placeholders in braces.
pub(super) fn plain(text: &str) -> String {
    let mut plain = String::new();
    for character in text.chars().take(MAX_CHARACTERS) {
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
