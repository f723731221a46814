//! A loaded set of patterns: the matcher, and what reports say about each pattern.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use super::catalog::Catalog;
use super::redact::Redactor;
use super::source::PatternSource;
use crate::error::Error;
use crate::matcher::Matcher;
use crate::sys::FileId;

/// Patterns that were loaded from texts, lists and needle files, with the source and the label of
/// each.
///
/// The methods that take an `index` expect a [`Match::index`](crate::Match::index). Indexes have
/// gaps: no pattern has the index of a blank line, a repeat or a pattern that was left out. If a
/// byte-order mark splits a line of a list, both halves have that line's index, and
/// [`name`](Self::name) gives the first half.
///
/// ```
/// let patterns = rollscan::Patterns::builder().text("hunter2").redact(true).build()?;
/// let line = b"password = hunter2";
/// let found = patterns.matcher().find_all(line)[0];
/// assert_eq!(patterns.source(found.index).unwrap().to_string(), "-e:1");
/// assert_eq!(patterns.mask(line), b"password = *******");
/// # Ok::<(), rollscan::Error>(())
/// ```
pub struct Patterns {
    matcher: Arc<Matcher>,
    catalog: Catalog,
    notes: Vec<String>,
    list_ids: Vec<FileId>,
    /// Some pattern came from standard input, which therefore cannot be searched.
    pub(crate) has_read_stdin: bool,
}

impl Patterns {
    /// With `redact`, masks the patterns in `catalog` and `notes`.
    pub(super) fn new(
        matcher: Arc<Matcher>,
        mut catalog: Catalog,
        mut notes: Vec<String>,
        list_ids: Vec<FileId>,
        redact: bool,
    ) -> Self {
        if redact {
            let mut redactor = Redactor::new(&matcher);
            catalog.redact(|text| redactor.bytes(text));
            notes.iter_mut().for_each(|note| *note = redactor.text(note));
        }
        Self { matcher, catalog, notes, list_ids, has_read_stdin: false }
    }

    /// The matcher that finds these patterns.
    pub fn matcher(&self) -> &Matcher {
        &self.matcher
    }

    /// Warnings for the user, such as that a list looks like a table but was read as lines. When
    /// redacting, they are already masked.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.notes.iter().map(String::as_str)
    }

    /// Whether the patterns are [secrets](crate::PatternsBuilder::redact).
    pub fn is_redacted(&self) -> bool {
        self.catalog.is_redacted()
    }

    /// What reports call the pattern, or `None` if no pattern has this index.
    ///
    /// A needle is named by its path. Any other pattern is named by its own bytes or, when
    /// redacting, by its label if it has one and otherwise by its source.
    pub fn name(&self, index: usize) -> Option<Cow<'_, [u8]>> {
        Some(self.catalog.name(&self.matcher, self.id(index)?))
    }

    /// The pattern's cell in the [label column](crate::PatternsBuilder::label), or `None` if it has
    /// none or no pattern has this index. When redacting, a label that contains a pattern is
    /// dropped.
    pub fn label(&self, index: usize) -> Option<&str> {
        self.catalog.label(&self.matcher, self.id(index)?)
    }

    /// Where the pattern was first given, or `None` if no pattern has this index.
    pub fn source(&self, index: usize) -> Option<PatternSource<'_>> {
        Some(self.catalog.source(&self.matcher, self.id(index)?))
    }

    /// Copies `text`. When redacting, each byte of each occurrence of a pattern becomes `*`, even
    /// where the occurrence fails the matcher's [`Boundary`](crate::Boundary).
    pub fn mask(&self, text: &[u8]) -> Vec<u8> {
        if self.is_redacted() { Redactor::new(&self.matcher).bytes(text) } else { text.to_vec() }
    }

    /// Applies [`mask`](Self::mask) to the path and the message of `error`.
    pub fn mask_error(&self, error: Error) -> Error {
        if self.is_redacted() { Redactor::new(&self.matcher).error(error) } else { error }
    }

    pub(crate) fn catalog(&self) -> &Catalog {
        &self.catalog
    }

    /// The list files that were read. A search leaves them out of its walk.
    pub(crate) fn list_ids(&self) -> &[FileId] {
        &self.list_ids
    }

    /// Finds the matcher's id for `index` by binary search. Ids are in the order of the indexes.
    fn id(&self, index: usize) -> Option<u32> {
        let count = self.matcher.pattern_count() as u32;
        let (mut low, mut high) = (0, count);
        while low < high {
            let middle = low.midpoint(high);
            if self.matcher.position(middle) < index {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        (low < count && self.matcher.position(low) == index).then_some(low)
    }
}

impl fmt::Debug for Patterns {
    /// Leaves out the patterns and their labels: there may be millions, and they may be secrets.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Patterns")
            .field("matcher", &self.matcher)
            .field("is_redacted", &self.is_redacted())
            .finish_non_exhaustive()
    }
}
