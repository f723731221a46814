//! The records of a search. On a worker they borrow from the block that is being searched.

use std::borrow::Cow;
use std::ops::{Not, Range};

use serde::{Deserialize, Serialize};

use super::fields::{self, exact_pattern, lossy_text};
use crate::digest::DigestAlgorithm;
use crate::input::Location;
use crate::patterns::PatternSource;

fn owned<T: ToOwned + ?Sized>(value: Cow<'_, T>) -> Cow<'static, T> {
    Cow::Owned(value.into_owned())
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

/// A pattern, as reports name it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PatternRecord<'a> {
    /// The pattern itself, or a needle's path. In a redacted search it is the label, or else the
    /// source.
    #[serde(flatten, with = "exact_pattern")]
    pub name: Cow<'a, [u8]>,
    /// Where the pattern was given.
    pub source: PatternSource<'a>,
    /// The label that the pattern's list gives it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub label: Option<Cow<'a, str>>,
    /// The same number as [`Match::index`](crate::Match::index). JSON Lines do not hold it, so it
    /// is `None` in a record that was read from them.
    #[serde(skip)]
    pub index: Option<usize>,
    #[serde(skip)]
    pub(crate) is_redacted: bool,
}

impl PatternRecord<'_> {
    /// What people call the pattern: its label if it has one, and otherwise its name.
    pub(crate) fn title(&self) -> Cow<'_, str> {
        self.label.as_deref().map_or_else(|| fields::lossy(&self.name), Cow::Borrowed)
    }

    pub(super) fn into_owned(self) -> PatternRecord<'static> {
        PatternRecord {
            name: owned(self.name),
            source: self.source.into_owned(),
            label: self.label.map(owned),
            index: self.index,
            is_redacted: self.is_redacted,
        }
    }
}

/// One occurrence of one pattern. In a redacted search, the location and all text are masked.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MatchRecord<'a> {
    /// The input that holds the occurrence.
    #[serde(flatten, with = "fields::location")]
    pub location: Cow<'a, Location>,
    /// The line that it begins on, counting from 1.
    pub line: u64,
    /// Where in that line it begins, in decoded bytes, counting from 1.
    pub column: u64,
    /// Where in the input it begins, in bytes as they are stored.
    pub offset: u64,
    /// How many stored bytes it covers.
    pub length: u64,
    /// The pattern that was found.
    #[serde(flatten)]
    pub pattern: PatternRecord<'a>,
    /// The decoded text that matched. It is `None` for a needle, whose match is a whole file.
    #[serde(flatten, with = "fields::match_or_needle")]
    pub matched: Option<Cow<'a, [u8]>>,
    /// The line, without its line ending. A line over the
    /// [limit](crate::Search::max_columns) is cut to an excerpt around the occurrence.
    #[serde(with = "lossy_text")]
    pub text: Cow<'a, [u8]>,
    /// Whether the input is binary, so that the line is not fit to print.
    #[serde(rename = "binary", default, skip_serializing_if = "Not::not")]
    pub is_binary: bool,
    /// How many occurrences of the same pattern, on lines with the same text in the same input, a
    /// state or a baseline hid.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub known_repeats: u64,
    /// The columns at which the occurrence begins and ends, in characters. A mask has one `*` for each
    /// byte, so these are given only if a masked character up to that end has several bytes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) char_columns: Option<[u64; 2]>,
    /// No printed line will show the occurrence: it is a needle, is in a binary file, or is only in
    /// the bytes as they are stored.
    #[serde(skip)]
    pub(crate) is_standalone: bool,
    /// It is the first occurrence on a line that [starts a group](LineRecord::starts_group).
    #[serde(skip)]
    pub(crate) starts_group: bool,
}

impl MatchRecord<'_> {
    /// The line and the match as strings, and where the match begins in that line. The position is
    /// `None` if the line was cut, or is not UTF-8, before the match.
    pub(crate) fn lossy_line(&self) -> (Cow<'_, str>, Option<Cow<'_, str>>, Option<usize>) {
        let (text, matched) =
            (fields::lossy(&self.text), self.matched.as_deref().map(fields::lossy));
        let start = usize::try_from(self.column).ok().and_then(|column| column.checked_sub(1));
        let is_intact = |&start: &usize| {
            text.split_at_checked(start).is_some_and(|(before, rest)| {
                !before.contains('\u{FFFD}')
                    && !text.starts_with("[...]")
                    && matched.as_deref().is_none_or(|matched| rest.starts_with(matched))
            })
        };
        let start = start.filter(is_intact);
        (text, matched, start)
    }

    /// The column of the occurrence's first character, and the column after its last one. They count
    /// characters from 1, and are `None` where the record does not tell.
    pub(crate) fn columns_in_characters(&self) -> (Option<u64>, Option<u64>) {
        let ((text, matched, Some(start)), false) = (self.lossy_line(), self.is_binary) else {
            return (None, None);
        };
        let count = |text: &str| text.chars().count() as u64;
        let [first, end] = self.char_columns.unwrap_or_else(|| {
            let first = count(&text[..start]) + 1;
            [first, first + matched.as_deref().map_or(0, count)]
        });
        (Some(first), matched.map(|_| end))
    }

    pub(super) fn into_owned(self) -> MatchRecord<'static> {
        MatchRecord {
            location: owned(self.location),
            line: self.line,
            column: self.column,
            offset: self.offset,
            length: self.length,
            pattern: self.pattern.into_owned(),
            matched: self.matched.map(owned),
            text: owned(self.text),
            is_binary: self.is_binary,
            known_repeats: self.known_repeats,
            char_columns: self.char_columns,
            is_standalone: self.is_standalone,
            starts_group: self.starts_group,
        }
    }
}

/// A pattern that occurs in the name of a file, a directory, a link or a member of an archive.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NameRecord<'a> {
    /// What has the name.
    #[serde(flatten, with = "fields::location")]
    pub location: Cow<'a, Location>,
    /// The pattern that was found.
    #[serde(flatten)]
    pub pattern: PatternRecord<'a>,
}

impl NameRecord<'_> {
    pub(super) fn into_owned(self) -> NameRecord<'static> {
        NameRecord { location: owned(self.location), pattern: self.pattern.into_owned() }
    }
}

/// A file or a member of an archive whose digest is listed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DigestRecord<'a> {
    /// What has the digest.
    #[serde(flatten, with = "fields::location")]
    pub location: Cow<'a, Location>,
    /// The hash function.
    pub algorithm: DigestAlgorithm,
    /// The digest as a pattern, in lower-case hexadecimal.
    #[serde(flatten)]
    pub pattern: PatternRecord<'a>,
}

impl DigestRecord<'_> {
    pub(super) fn into_owned(self) -> DigestRecord<'static> {
        DigestRecord {
            location: owned(self.location),
            algorithm: self.algorithm,
            pattern: self.pattern.into_owned(),
        }
    }
}

/// One line of an input.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LineRecord<'a> {
    /// The input that holds the line.
    #[serde(flatten, with = "fields::location")]
    pub location: Cow<'a, Location>,
    /// The line's number, counting from 1.
    pub line: u64,
    /// Where in the input the line begins, in bytes as they are stored.
    pub offset: u64,
    /// The line, without its line ending. A line over the [limit](crate::Search::max_columns) is cut.
    #[serde(with = "lossy_text")]
    pub text: Cow<'a, [u8]>,
    /// The line ending was CRLF. The text format passes the CR on, as grep does.
    #[serde(skip)]
    pub(crate) ends_in_cr: bool,
    /// Where the findings are in `text`. The ranges are in order and do not overlap.
    #[serde(skip)]
    pub(crate) highlights: Cow<'a, [Range<usize>]>,
    /// Context was asked for, and the line before this one was not shown.
    #[serde(skip)]
    pub(crate) starts_group: bool,
}

impl LineRecord<'_> {
    pub(super) fn into_owned(self) -> LineRecord<'static> {
        LineRecord {
            location: owned(self.location),
            line: self.line,
            offset: self.offset,
            text: owned(self.text),
            ends_in_cr: self.ends_in_cr,
            highlights: owned(self.highlights),
            starts_group: self.starts_group,
        }
    }
}

/// An input that a search lists, because it has findings or because it has none.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FileRecord<'a> {
    /// The input.
    #[serde(flatten, with = "fields::location")]
    pub location: Cow<'a, Location>,
    /// How many of its lines were selected, in [`Mode::LineCounts`](crate::Mode::LineCounts).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lines: Option<u64>,
}

impl FileRecord<'_> {
    pub(super) fn into_owned(self) -> FileRecord<'static> {
        FileRecord { location: owned(self.location), lines: self.lines }
    }
}

/// How often one pattern was found.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TallyRecord<'a> {
    /// The pattern.
    #[serde(flatten)]
    pub pattern: PatternRecord<'a>,
    /// Its occurrences in all files.
    pub findings: u64,
    /// The files that have at least one.
    pub files: u64,
}

impl TallyRecord<'_> {
    pub(super) fn into_owned(self) -> TallyRecord<'static> {
        TallyRecord {
            pattern: self.pattern.into_owned(),
            findings: self.findings,
            files: self.files,
        }
    }
}
