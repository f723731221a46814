//! Where each pattern came from, and what reports call it.

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use crate::matcher::Matcher;

#[derive(Debug)]
pub(super) enum Source {
    Arguments,
    List(PathBuf),
    Needle(PathBuf),
}

/// All sources are numbered through, a position for each line, argument or needle.
#[derive(Debug, Default)]
pub(crate) struct Catalog {
    /// Each source with its first position.
    sources: Vec<(usize, Source)>,
    has_needles: bool,
}

impl Catalog {
    pub(super) fn begin(&mut self, position: usize, source: Source) {
        self.has_needles |= matches!(source, Source::Needle(_));
        self.sources.push((position, source));
    }

    /// The file that `pattern` is the content of, if it is a needle.
    #[inline]
    pub(crate) fn needle(&self, matcher: &Matcher, pattern: u32) -> Option<&Path> {
        match self.has_needles.then(|| self.locate(matcher, pattern))? {
            (Source::Needle(path), _) => Some(path),
            _ => None,
        }
    }

    /// The pattern itself, or a needle's path.
    pub(crate) fn name<'a>(&'a self, matcher: &'a Matcher, pattern: u32) -> &'a [u8] {
        self.needle(matcher, pattern)
            .map_or_else(|| matcher.pattern(pattern), |path| path.as_os_str().as_bytes())
    }

    /// `list.txt:7`, `-e:2`, or a needle's path.
    pub(crate) fn source(&self, matcher: &Matcher, pattern: u32) -> String {
        match self.locate(matcher, pattern) {
            (Source::Arguments, number) => format!("-e:{number}"),
            (Source::List(path), line) => format!("{}:{line}", path.display()),
            (Source::Needle(path), _) => path.display().to_string(),
        }
    }

    fn locate(&self, matcher: &Matcher, pattern: u32) -> (&Source, usize) {
        let position = matcher.position(pattern);
        let (first, source) =
            &self.sources[self.sources.partition_point(|(first, _)| *first <= position) - 1];
        (source, position - first + 1)
    }
}
