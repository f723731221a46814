//! Where each pattern came from, and what reports call it.
//!
//! Every text, line of a list, pattern of a table or a feed, and needle has an *index*, which counts through
//! all sources. The matcher knows the index of each pattern, so the catalog needs only the first
//! index of each source. Only a table or a feed costs memory for each of its patterns.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use super::source::PatternSource;
use crate::matcher::Matcher;
use crate::sys;

/// The name of the source of patterns that were given as text.
const ARGUMENTS_NAME: &str = "-e";

#[derive(Debug)]
pub(super) enum SourceKind {
    Arguments,
    Lines,
    Table(TableEntries),
    Needle,
}

#[derive(Debug)]
struct Source {
    first_index: usize,
    path: PathBuf,
    /// `path` as UTF-8, converted once instead of for each finding.
    name: Box<str>,
    kind: SourceKind,
}

/// The line and the label of each pattern of a table or a feed.
#[derive(Debug, Default)]
pub(super) struct TableEntries {
    lines: Vec<usize>,
    /// Ends at the last pattern that has a label. An empty string means no label.
    labels: Vec<Box<str>>,
}

impl TableEntries {
    pub(super) fn len(&self) -> usize {
        self.lines.len()
    }

    pub(super) fn push(&mut self, line: usize, label: &[u8]) {
        if !label.is_empty() {
            self.labels.resize(self.lines.len(), Box::default());
            self.labels.push(String::from_utf8_lossy(label).into());
        }
        self.lines.push(line);
    }

    /// The line of an entry, and which of the patterns on that line it is, counting from 1.
    fn line_and_ordinal(&self, entry: usize) -> (usize, usize) {
        let line = self.lines[entry];
        let first_on_line = self.lines[..entry].partition_point(|&earlier| earlier < line);
        (line, entry - first_on_line + 1)
    }
}

/// Gives the name, the label and the source of a pattern. Each method takes the matcher that was
/// built from the same sources, and the pattern's id in that matcher.
#[derive(Debug, Default)]
pub(crate) struct Catalog {
    /// In order of their first index.
    sources: Vec<Source>,
    has_needles: bool,
    has_labels: bool,
    is_redacted: bool,
}

impl Catalog {
    /// The catalog for a matcher that was built straight from strings. Its sources are `-e:1`,
    /// `-e:2` and so on.
    pub(crate) fn of_arguments() -> &'static Self {
        static CATALOG: LazyLock<Catalog> = LazyLock::new(Catalog::new);
        &CATALOG
    }

    /// Starts with one source, the patterns that are given as text.
    pub(super) fn new() -> Self {
        let mut catalog = Self::default();
        catalog.add_source(0, ARGUMENTS_NAME.into(), SourceKind::Arguments);
        catalog
    }

    /// The source covers the indexes from `first_index` up to the first index of the next source.
    pub(super) fn add_source(&mut self, first_index: usize, path: PathBuf, kind: SourceKind) {
        self.has_needles |= matches!(kind, SourceKind::Needle);
        self.has_labels |= matches!(&kind, SourceKind::Table(table) if !table.labels.is_empty());
        self.sources.push(Source { first_index, name: path.to_string_lossy().into(), path, kind });
    }

    /// Masks the paths of the sources, drops each label that holds a pattern, and stops
    /// [`Self::name`] from returning patterns.
    pub(super) fn redact(&mut self, mut mask: impl FnMut(&[u8]) -> Vec<u8>) {
        self.is_redacted = true;
        for Source { path, name, kind, .. } in &mut self.sources {
            if let SourceKind::Table(table) = kind {
                let revealing = table
                    .labels
                    .iter_mut()
                    .filter(|label| mask(label.as_bytes()) != label.as_bytes());
                revealing.for_each(|label| *label = Box::default());
            }
            if !matches!(kind, SourceKind::Arguments) {
                *path = sys::path_from_vec(mask(sys::path_bytes(path)));
                *name = path.to_string_lossy().into();
            }
        }
    }

    pub(crate) fn is_redacted(&self) -> bool {
        self.is_redacted
    }

    /// The path of the file that `pattern` is the content of, if it is a needle.
    #[inline]
    pub(crate) fn needle(&self, matcher: &Matcher, pattern: u32) -> Option<&Path> {
        let (source, _) = self.has_needles.then(|| self.locate(matcher, pattern))?;
        matches!(source.kind, SourceKind::Needle).then_some(&source.path)
    }

    /// See [`Patterns::name`](crate::Patterns::name).
    pub(crate) fn name<'a>(&'a self, matcher: &'a Matcher, pattern: u32) -> Cow<'a, [u8]> {
        match (self.needle(matcher, pattern), self.is_redacted) {
            (Some(path), _) => sys::path_bytes(path).into(),
            (None, false) => matcher.pattern(pattern).into(),
            (None, true) => match self.label(matcher, pattern) {
                Some(label) => label.as_bytes().into(),
                None => self.source(matcher, pattern).to_string().into_bytes().into(),
            },
        }
    }

    /// Never an empty string.
    #[inline]
    pub(crate) fn label(&self, matcher: &Matcher, pattern: u32) -> Option<&str> {
        let (source, entry) = self.has_labels.then(|| self.locate(matcher, pattern))?;
        let SourceKind::Table(table) = &source.kind else { return None };
        table.labels.get(entry).map(|label| &**label).filter(|label| !label.is_empty())
    }

    pub(crate) fn source(&self, matcher: &Matcher, pattern: u32) -> PatternSource<'_> {
        let (Source { name, kind, .. }, entry) = self.locate(matcher, pattern);
        match kind {
            SourceKind::Arguments | SourceKind::Lines => PatternSource::at_line(name, entry + 1, 1),
            SourceKind::Table(table) => {
                let (line, ordinal) = table.line_and_ordinal(entry);
                PatternSource::at_line(name, line, ordinal)
            }
            SourceKind::Needle => PatternSource::whole_file(name),
        }
    }

    /// The source of `pattern`, and which of that source's entries it is, counting from 0.
    fn locate(&self, matcher: &Matcher, pattern: u32) -> (&Source, usize) {
        let index = matcher.position(pattern);
        let source =
            &self.sources[self.sources.partition_point(|source| source.first_index <= index) - 1];
        (source, index - source.first_index)
    }
}
