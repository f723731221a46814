//! Noticing that a list which is read as it stands is really a feed, whose lines would match nothing.

use bstr::ByteSlice;

use super::adblock;
use super::entry::{EntryReader, without_comment};
use super::refang::refang_unambiguous;
use super::shapes::{address, is_domain, is_network_indicator, is_sink, words};
use crate::patterns::checksums::{is_checksum_line, tool_output};
use crate::patterns::item::{Item, Note};

/// Only this many patterns at the start of a list are examined, so that a long list loads no slower.
const MAX_EXAMINED: usize = 1000;
/// Only this much of each pattern is examined.
const MAX_EXAMINED_BYTES: usize = 2048;

#[derive(Debug, Default)]
pub(crate) struct FeedSigns {
    examined: usize,
    /// The first line that only a feed would have, and what it looks like.
    certain: Option<(usize, &'static str)>,
    /// The first line that a feed would have, but a list of code or of globs too.
    possible: Option<(usize, &'static str)>,
    /// How many patterns are domains, addresses or URLs, and how many are neither those nor comments.
    indicators: usize,
    others: usize,
}

impl FeedSigns {
    /// Whether further patterns would not be examined.
    pub(crate) fn is_done(&self) -> bool {
        self.examined == MAX_EXAMINED
    }

    #[inline]
    pub(crate) fn examine(&mut self, item: Item<'_>) {
        if !self.is_done() {
            self.examined += 1;
            self.examine_line(
                &item.pattern[..item.pattern.len().min(MAX_EXAMINED_BYTES)],
                item.line,
            );
        }
    }

    #[cold]
    fn examine_line(&mut self, line: &[u8], number: usize) {
        if self.certain.is_some() || EntryReader::default().is_comment(line) {
            return;
        }
        let text = without_comment(line);
        self.certain = certain_sign(text).map(|sign| (number, sign));
        if !is_network_indicator(text) {
            self.others += 1;
            return;
        }
        self.indicators += 1;
        if text.len() < line.len() {
            self.possible.get_or_insert((number, "an indicator with a comment"));
        } else if text.starts_with(b"*.") {
            self.possible.get_or_insert((number, "a wildcard domain"));
        }
    }

    pub(crate) fn note(&self) -> Option<Note> {
        let possible = self.possible.filter(|_| self.indicators > 4 * self.others);
        let (line, sign) = self.certain.or(possible)?;
        let note = format!(
            "this looks like {sign}, but is searched for as it is written; --feed reads such a list"
        );
        Some((line, note))
    }
}

fn certain_sign(text: &[u8]) -> Option<&'static str> {
    let mut words = words(text);
    let (first, second) = (words.next()?, words.next());
    let restored = refang_unambiguous(text);
    let is_stix_pattern = || {
        text.split_once_str("\"pattern\"").is_some_and(|(_, rest)| {
            rest.contains_str("\"[") && rest.contains_str(":") && rest.contains_str("']")
        })
    };
    if restored != text && is_network_indicator(&restored) {
        Some("a defanged indicator")
    } else if address(first).is_some_and(is_sink) && second.is_some_and(is_domain) {
        Some("a line of a hosts file")
    } else if text.contains(&b'^')
        && matches!(adblock::rule(text), Some(Ok(host)) if is_domain(host))
    {
        Some("an adblock rule")
    } else if is_checksum_line(text) && tool_output(text).is_some() {
        Some("a line of a checksum list")
    } else if text.contains_str("\"bundle--")
        || text.contains_str("\"indicator--")
        || is_stix_pattern()
    {
        Some("a STIX bundle")
    } else {
        None
    }
}
