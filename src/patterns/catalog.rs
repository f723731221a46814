//! Where each pattern came from, and what reports call it.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use crate::matcher::Matcher;
use crate::sys;

#[derive(Debug)]
pub(super) enum Source {
    Arguments,
    List(PathBuf),
    Table(PathBuf, Cells),
    Needle(PathBuf),
}

/// The line and the label of each pattern of a table.
#[derive(Debug, Default)]
pub(super) struct Cells {
    lines: Vec<usize>,
    /// Only up to the last pattern that has one.
    labels: Vec<Box<str>>,
}

impl Cells {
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

    /// `7`, or `7#2` for the second of several patterns on that line.
    fn place(&self, index: usize) -> String {
        let line = self.lines[index];
        match index - self.lines[..index].partition_point(|&earlier| earlier < line) {
            0 => line.to_string(),
            before => format!("{line}#{}", before + 1),
        }
    }
}

/// All sources are numbered through, a position for each line, cell, argument or needle.
#[derive(Debug, Default)]
pub(crate) struct Catalog {
    /// Each source with its first position.
    sources: Vec<(usize, Source)>,
    has_needles: bool,
    has_labels: bool,
    is_redacted: bool,
}

impl Catalog {
    pub(super) fn begin(&mut self, position: usize, source: Source) {
        self.has_needles |= matches!(source, Source::Needle(_));
        self.has_labels |= matches!(&source, Source::Table(_, cells) if !cells.labels.is_empty());
        self.sources.push((position, source));
    }

    /// From now on no pattern is given away: not by its name, a label, or the path of a source.
    pub(crate) fn redact(&mut self, mut mask: impl FnMut(&[u8]) -> Vec<u8>) {
        self.is_redacted = true;
        for (_, source) in &mut self.sources {
            if let Source::Table(_, cells) = source {
                let labels = cells
                    .labels
                    .iter_mut()
                    .filter(|label| mask(label.as_bytes()) != label.as_bytes());
                labels.for_each(|label| *label = Box::default());
            }
            if let Source::List(path) | Source::Table(path, _) | Source::Needle(path) = source {
                *path = sys::path_from_vec(mask(sys::path_bytes(&path)));
            }
        }
    }

    pub(crate) fn is_redacted(&self) -> bool {
        self.is_redacted
    }

    /// The file that `pattern` is the content of, if it is a needle.
    #[inline]
    pub(crate) fn needle(&self, matcher: &Matcher, pattern: u32) -> Option<&Path> {
        match self.has_needles.then(|| self.locate(matcher, pattern))? {
            (Source::Needle(path), _) => Some(path),
            _ => None,
        }
    }

    /// The pattern itself, or a needle's path. Once redacted, its label or else its source.
    pub(crate) fn name<'a>(&'a self, matcher: &'a Matcher, pattern: u32) -> Cow<'a, [u8]> {
        match (self.needle(matcher, pattern), self.is_redacted) {
            (Some(path), _) => sys::path_bytes(path).into(),
            (None, false) => matcher.pattern(pattern).into(),
            (None, true) => match self.label(matcher, pattern) {
                Some(label) => label.as_bytes().into(),
                None => self.source(matcher, pattern).into_bytes().into(),
            },
        }
    }

    #[inline]
    pub(crate) fn label(&self, matcher: &Matcher, pattern: u32) -> Option<&str> {
        match self.has_labels.then(|| self.locate(matcher, pattern))? {
            (Source::Table(_, cells), index) => {
                cells.labels.get(index).map(|label| &**label).filter(|label| !label.is_empty())
            }
            _ => None,
        }
    }

    /// `list.txt:7`, `-e:2`, or a needle's path.
    pub(crate) fn source(&self, matcher: &Matcher, pattern: u32) -> String {
        match self.locate(matcher, pattern) {
            (Source::Arguments, index) => format!("-e:{}", index + 1),
            (Source::List(path), index) => format!("{}:{}", path.display(), index + 1),
            (Source::Table(path, cells), index) => {
                format!("{}:{}", path.display(), cells.place(index))
            }
            (Source::Needle(path), _) => path.display().to_string(),
        }
    }

    fn locate(&self, matcher: &Matcher, pattern: u32) -> (&Source, usize) {
        let position = matcher.position(pattern);
        let (first, source) =
            &self.sources[self.sources.partition_point(|(first, _)| *first <= position) - 1];
        (source, position - first)
    }
}
