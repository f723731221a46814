//! JSON Lines records, read back. The other formats and `merge` are built on them.

use std::collections::BTreeMap;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::Deserialize;

#[derive(Debug, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub(crate) enum Parsed {
    Match(Found),
    /// A line without a finding, from `-v`.
    Line(Found),
    File {
        path: String,
        path_base64: Option<String>,
        lines: Option<u64>,
    },
    Tally(Pattern),
    Missing(Pattern),
    Files(Copies),
    Dirs(Copies),
    Passage(Passage),
    Directory(Directory),
    Error(Failure),
    Summary(Totals),
    #[serde(other)]
    Other,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Found {
    pub(crate) path: String,
    pub(crate) path_base64: Option<String>,
    pub(crate) line: u64,
    pub(crate) column: Option<u64>,
    pub(crate) offset: u64,
    pub(crate) length: Option<u64>,
    pub(crate) pattern: String,
    pub(crate) label: Option<String>,
    pub(crate) source: String,
    #[serde(rename = "match")]
    pub(crate) matched: Option<String>,
    pub(crate) text: String,
    pub(crate) binary: bool,
}

impl Found {
    /// What people call the pattern.
    pub(crate) fn name(&self) -> &str {
        self.label.as_deref().unwrap_or(if self.pattern.is_empty() {
            &self.source
        } else {
            &self.pattern
        })
    }

    /// The line up to the finding, unless the text was cut or altered before it.
    pub(crate) fn text_before(&self) -> Option<&str> {
        let before = self.text.get(..usize::try_from(self.column?).ok()?.checked_sub(1)?)?;
        let is_intact = !before.contains('\u{FFFD}') && !self.text.starts_with("[...]");
        let rest = &self.text[before.len()..];
        (is_intact && self.matched.as_ref().is_none_or(|matched| rest.starts_with(matched)))
            .then_some(before)
    }
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Pattern {
    pub(crate) pattern: String,
    pub(crate) label: Option<String>,
    pub(crate) source: String,
    pub(crate) findings: u64,
    pub(crate) files: u64,
}

impl Pattern {
    /// What people call it.
    pub(crate) fn name(&self) -> &str {
        self.label.as_ref().unwrap_or(&self.pattern)
    }
}

#[derive(Debug, Deserialize)]
pub(crate) struct Copies {
    pub(crate) size: u64,
    pub(crate) paths: Vec<String>,
    pub(crate) paths_base64: Option<Vec<String>>,
    pub(crate) reclaimable: u64,
    pub(crate) digest: String,
    #[serde(default)]
    pub(crate) links: Vec<Link>,
}

#[derive(Debug, Deserialize)]
pub(crate) struct Link {
    pub(crate) path: String,
    pub(crate) path_base64: Option<String>,
    pub(crate) copy: usize,
}

#[derive(Debug, Deserialize)]
pub(crate) struct Passage {
    pub(crate) id: String,
    pub(crate) tokens: u64,
    pub(crate) places: Vec<Place>,
    pub(crate) redundant_lines: u64,
}

#[derive(Debug, Deserialize)]
pub(crate) struct Place {
    pub(crate) path: String,
    pub(crate) path_base64: Option<String>,
    pub(crate) first_line: u64,
    pub(crate) last_line: u64,
    /// The first lines, given only to the HTML page.
    #[serde(default)]
    pub(crate) text: Vec<String>,
}

#[derive(Debug, Deserialize)]
pub(crate) struct Directory {
    pub(crate) path: String,
    pub(crate) path_base64: Option<String>,
    pub(crate) bytes: u64,
    pub(crate) saved_by_files: u64,
    pub(crate) saved_by_chunks: u64,
}

impl Directory {
    pub(crate) fn saved(&self) -> u64 {
        self.saved_by_files + self.saved_by_chunks
    }
}

#[derive(Debug, Deserialize)]
pub(crate) struct Failure {
    pub(crate) path: Option<String>,
    pub(crate) path_base64: Option<String>,
    pub(crate) message: String,
}

impl std::fmt::Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.path.iter().try_for_each(|path| write!(f, "{path}: "))?;
        f.write_str(&self.message)
    }
}

#[derive(Debug, Default, Deserialize)]
pub(crate) struct Totals {
    pub(crate) complete: bool,
    pub(crate) skipped: BTreeMap<String, u64>,
    #[serde(flatten)]
    numbers: BTreeMap<String, u64>,
}

impl Totals {
    pub(crate) fn get(&self, name: &str) -> Option<u64> {
        self.numbers.get(name).copied()
    }
}

/// The bytes of a path, from its two fields.
pub(crate) fn exact_bytes(lossy: &str, base64: Option<&String>) -> Vec<u8> {
    base64.and_then(|exact| BASE64_STANDARD.decode(exact).ok()).unwrap_or_else(|| lossy.into())
}
