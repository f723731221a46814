//! The place where a pattern was given, and its form as text.

use std::borrow::Cow;
use std::fmt;
use std::num::NonZeroU64;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Where a pattern was given.
///
/// | Displayed as | Meaning |
/// | --- | --- |
/// | `list.txt:7` | Line 7 of a list |
/// | `list.csv:7#2` | The second of several patterns on line 7 of a table |
/// | `-e:2` | The second pattern that was given as [text](crate::PatternsBuilder::text) |
/// | `keys/id_rsa` | The content of this [needle](crate::PatternsBuilder::needle) |
///
/// With serde, a source is that string. Two sources are equal if they display the same. The string
/// alone cannot tell a needle named `a:7` from line 7 of `a`, so it is deserialized as the line.
#[derive(Clone, Debug)]
pub struct PatternSource<'a> {
    name: Cow<'a, str>,
    /// `None` for a needle.
    place: Option<Place>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Place {
    line: NonZeroU64,
    /// Which of the patterns on the line this is, counting from 1.
    ordinal: u64,
}

impl<'a> PatternSource<'a> {
    /// `line` and `ordinal` count from 1.
    #[inline]
    pub(super) fn at_line(name: &'a str, line: usize, ordinal: usize) -> Self {
        let place = |line| Place { line, ordinal: ordinal as u64 };
        Self { name: name.into(), place: NonZeroU64::new(line as u64).map(place) }
    }

    #[inline]
    pub(super) fn whole_file(name: &'a str) -> Self {
        Self { name: name.into(), place: None }
    }

    /// The path of the list or the needle, or `-e` for a text. Bytes of a path that are not UTF-8
    /// appear as U+FFFD.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The line in the list or the number of the text, counting from 1. A needle has none.
    pub fn line(&self) -> Option<u64> {
        self.place.map(|place| place.line.get())
    }

    /// Copies the name, so that the value can outlive the [`Patterns`](crate::Patterns).
    pub fn into_owned(self) -> PatternSource<'static> {
        PatternSource { name: self.name.into_owned().into(), place: self.place }
    }

    /// The name and the line as the displayed source gives them. They are the same after a trip
    /// through JSON, even for a needle named `a:7`.
    pub(crate) fn displayed_name_and_line(&self) -> (&str, Option<u64>) {
        let (name, place) = self.as_parsed();
        (name, place.map(|place| place.line.get()))
    }

    /// Passes `write` the parts of what follows the name in the displayed source.
    #[inline]
    pub(crate) fn write_place(&self, mut write: impl FnMut(&str)) {
        let Some(Place { line, ordinal }) = self.place else { return };
        let mut digits = itoa::Buffer::new();
        write(":");
        write(digits.format(line.get()));
        if ordinal > 1 {
            write("#");
            write(digits.format(ordinal));
        }
    }

    /// The name and the place that parsing the displayed source would give.
    fn as_parsed(&self) -> (&str, Option<Place>) {
        if self.place.is_some() { (&self.name, self.place) } else { parse(&self.name) }
    }
}

/// Splits `:7` or `:7#2` off the end of `text`. An ending that would be displayed differently, such
/// as `:07` or `:7#1`, stays part of the name.
fn parse(text: &str) -> (&str, Option<Place>) {
    let number = |digits: &str| match digits.as_bytes() {
        [b'1'..=b'9', ..] => digits.parse::<NonZeroU64>().ok(),
        _ => None,
    };
    let split = || {
        let (name, place) = text.rsplit_once(':')?;
        let (line, ordinal) = match place.split_once('#') {
            Some((line, ordinal)) => (line, number(ordinal).filter(|n| n.get() > 1)?.get()),
            None => (place, 1),
        };
        Some((name, Some(Place { line: number(line)?, ordinal })))
    };
    split().unwrap_or((text, None))
}

impl PartialEq for PatternSource<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.as_parsed() == other.as_parsed()
    }
}

impl Eq for PatternSource<'_> {}

impl fmt::Display for PatternSource<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        let mut written = Ok(());
        self.write_place(|part| written = written.and_then(|()| f.write_str(part)));
        written
    }
}

impl Serialize for PatternSource<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for PatternSource<'_> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut text = String::deserialize(deserializer)?;
        let (name, place) = parse(&text);
        text.truncate(name.len());
        Ok(Self { name: text.into(), place })
    }
}
