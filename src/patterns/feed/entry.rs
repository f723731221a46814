//! Turning one line of a feed, or one cell of its table, into indicators.

use std::net::IpAddr;

use bstr::ByteSlice;

use super::adblock;
use super::refang::refang;
use super::shapes::{self, address, is_domain, is_name_byte, is_network_indicator, words};
use super::unusable::{Entry, Reason};
use crate::error::Result;
use crate::patterns::checksums::digest_on;

/// How tables say that a cell has no value.
const PLACEHOLDERS: [&str; 5] = ["-", "n/a", "none", "null", "unknown"];

/// Reads the entries of one feed.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct EntryReader {
    is_filter_list: bool,
}

impl EntryReader {
    /// `head` is the decoded start of the feed.
    pub(crate) fn new(head: &[u8]) -> Self {
        Self { is_filter_list: adblock::is_filter_list(head) }
    }

    /// Calls `take` for each entry on `line`, which has been trimmed.
    #[inline]
    pub(crate) fn line(
        self,
        line: &[u8],
        take: &mut impl FnMut(Entry<'_>) -> Result<()>,
    ) -> Result<()> {
        // Most lines of most feeds take one of these four shortcuts.
        match line {
            _ if !self.is_filter_list && is_name(line) => take(name(line)),
            [b'0', b'.', b'0', b'.', b'0', b'.', b'0', b' ' | b'\t', rest @ ..]
            | [b'1', b'2', b'7', b'.', b'0', b'.', b'0', b'.', b'1', b' ' | b'\t', rest @ ..]
                if is_name(rest) =>
            {
                host_name(rest).map_or(Ok(()), take)
            }
            [b'|', b'|', rest @ .., b'^'] if is_name(rest) => {
                adblock::rule(line).map_or(Ok(()), take)
            }
            _ if is_plain_url(line) => take(Ok(line)),
            _ if adblock::is_cosmetic(line, self.is_filter_list) => {
                take(Err(Reason::AdblockCosmetic))
            }
            _ if self.is_comment(line) => Ok(()),
            _ => self.text(line, take),
        }
    }

    /// As [`Self::line`], for a cell. A cell is never a comment.
    pub(crate) fn cell(
        self,
        cell: &[u8],
        take: &mut impl FnMut(Entry<'_>) -> Result<()>,
    ) -> Result<()> {
        match cell {
            _ if PLACEHOLDERS.iter().any(|word| cell.eq_ignore_ascii_case(word.as_bytes())) => {
                Ok(())
            }
            _ if is_name(cell) => take(name(cell)),
            _ if is_plain_url(cell) => take(Ok(cell)),
            _ => self.text(cell, take),
        }
    }

    pub(super) fn is_comment(self, line: &[u8]) -> bool {
        match line {
            [b'#' | b';', ..] | b"!" | b"//" => true,
            [b'!', b' ' | b'\t', ..] | [b'/', b'/', b' ' | b'\t' | b'/', ..] => true,
            // Elsewhere this may be the name of a ransom note, such as `!README.txt`.
            [b'!', ..] => self.is_filter_list,
            _ => adblock::is_title(line),
        }
    }

    fn text(self, whole: &[u8], take: &mut impl FnMut(Entry<'_>) -> Result<()>) -> Result<()> {
        let written = without_comment(whole);
        if let Some(hex) = digest_on(whole).or_else(|| digest_on(written)) {
            return take(Ok(hex));
        }
        if is_regex(written) {
            return take(Err(Reason::Regex));
        }
        let text = &*refang(written);
        if let Some(entry) = adblock::rule(text) {
            return take(entry);
        }
        if let Some(mut domains) = resolver_domains(text) {
            return domains.try_for_each(|domain| take(word(domain)));
        }
        let is_indicator = |word: &&[u8]| is_network_indicator(word) || is_long_hex(word);
        let Some(end) = memchr::memchr2(b' ', b'\t', text) else {
            return take(match Some(without_punctuation(text)).filter(is_indicator) {
                Some(indicator) => word(indicator),
                None if self.is_filter_list => Err(Reason::AdblockOther),
                None => word(text),
            });
        };
        let (first, rest) = text.split_at(end);
        match address(first) {
            Some(_) if is_range(text) => return take(Err(Reason::AddressRange)),
            Some(target) if shapes::is_sink(target) || words(rest).all(is_domain) => {
                let is_private = matches!(target, IpAddr::V4(target) if target.is_private());
                if !shapes::is_sink(target) && !is_private {
                    take(Err(Reason::HostsAddress))?;
                }
                let names = rest.split(|&byte| byte == b'#').next().unwrap_or(rest);
                return words(names).filter_map(host_name).try_for_each(take);
            }
            _ => {}
        }
        // The other words beside an indicator describe it. Any other text is one indicator, such as
        // a command line.
        let lists_indicators = text != written
            || matches!(first, b"-" | b"*")
            || is_indicator(&without_punctuation(first))
            || text.contains_str(") = ");
        let mut indicators = words(text).map(without_punctuation).filter(is_indicator).peekable();
        if lists_indicators && indicators.peek().is_some() {
            return indicators.try_for_each(|indicator| take(word(indicator)));
        }
        take(if self.is_filter_list { Err(Reason::AdblockOther) } else { Ok(text) })
    }
}

/// Calls `take` with the entry for a value that is known to be one indicator, without wildcards.
pub(super) fn literal<T>(value: &[u8], take: impl FnOnce(Entry<'_>) -> T) -> T {
    let value = &*refang(value);
    take(network(value).unwrap_or(Ok(value)))
}

/// Cuts off a comment that follows an indicator.
pub(super) fn without_comment(line: &[u8]) -> &[u8] {
    let starts_comment = |&at: &usize| match (&line[..at], &line[at..]) {
        ([.., b' ' | b'\t'], [b'#', ..] | [b';'] | [b';', b' ', ..] | [b'/', b'/', b' ', ..]) => {
            true
        }
        (before @ [_, ..], [b'#', ..]) if at < 256 => {
            is_domain(before) || address(before).is_some()
        }
        _ => false,
    };
    let end = memchr::memchr3_iter(b'#', b';', b'/', line).find(starts_comment);
    line[..end.unwrap_or(line.len())].trim_ascii_end()
}

/// Whether `text` has only the bytes of a host name. An IPv4 address and a digest have no others.
#[inline]
fn is_name(text: &[u8]) -> bool {
    // Without an early exit, the compiler tests many bytes at once.
    text.iter().fold(!text.is_empty(), |all, &byte| all & is_name_byte(byte))
}

/// Whether `text` is a web address with nothing to restore or to cut off.
#[inline]
fn is_plain_url(text: &[u8]) -> bool {
    let has_any = |a, b, c| memchr::memchr3(a, b, c, text).is_some();
    (text.starts_with(b"http://") || text.starts_with(b"https://"))
        && !matches!(text.last(), Some(b',' | b';' | b'.'))
        && !(has_any(b' ', b'\t', b'*') || has_any(b'[', b'(', b'{') || has_any(b']', b'<', b'\\'))
}

/// The entry for a word for which [`is_name`] holds.
#[inline]
fn name(word: &[u8]) -> Entry<'_> {
    match word {
        _ if shapes::is_local(word) => Err(Reason::LocalName),
        [b'.', domain @ ..] | [domain @ .., b'.'] if is_domain(domain) => Ok(domain),
        [b'0'..=b'9', .., b'0'..=b'9'] if is_range(word) => Err(Reason::AddressRange),
        _ => Ok(word),
    }
}

/// The entry for a name in a hosts file. The names that every hosts file has give none.
#[inline]
fn host_name(host: &[u8]) -> Option<Entry<'_>> {
    (!shapes::is_local(host))
        .then(|| if host.contains(&b'.') { word(host) } else { Err(Reason::LocalName) })
}

/// The entry for text without spaces.
#[inline]
fn word(word: &[u8]) -> Entry<'_> {
    if is_name(word) {
        return name(word);
    }
    if let Some(entry) = network(word) {
        return entry;
    }
    if !word.contains(&b'*') {
        return if shapes::is_local(word) { Err(Reason::LocalName) } else { Ok(word) };
    }
    let fixed = word.split_once_str("://*.").map_or(word, |(_, rest)| rest);
    let fixed = fixed.strip_prefix(b"*.").or(fixed.strip_prefix(b"*")).unwrap_or(fixed);
    let fixed = fixed.strip_suffix(b"/*").unwrap_or(fixed);
    // In the query of a URL, a star is an ordinary character.
    let before_query = fixed.split(|&byte| byte == b'?').next().unwrap_or(fixed);
    if before_query.contains(&b'*') || !is_network_indicator(fixed) {
        return Err(Reason::Wildcard);
    }
    Ok(fixed)
}

/// The entry for a range of addresses such as `192.0.2.0/24`, or `None` if `word` is not one.
fn network(word: &[u8]) -> Option<Entry<'_>> {
    let Some((first, size)) = word.split_once_str("/") else {
        return is_range(word).then_some(Err(Reason::AddressRange));
    };
    let is_size = |text: &[u8]| {
        (matches!(text.len(), 1..=3) && text.iter().all(u8::is_ascii_digit))
            || address(text).is_some()
    };
    match (address(first)?, size) {
        (IpAddr::V4(_), b"32") | (IpAddr::V6(_), b"128") => Some(Ok(first)),
        _ => is_size(size).then_some(Err(Reason::AddressRange)),
    }
}

fn is_range(text: &[u8]) -> bool {
    memchr::memchr(b'-', text).is_some_and(|at| {
        [&text[..at], &text[at + 1..]].iter().all(|end| address(end.trim_ascii()).is_some())
    })
}

fn is_regex(text: &[u8]) -> bool {
    let has = |parts: &[&str]| parts.iter().any(|part| text.contains_str(part));
    match text {
        [b'^', ..] | [b'(', b'^' | b'?', ..] => true,
        [b'/', inside @ .., b'/'] | [b'/', inside @ .., b'/', b'i'] => {
            inside.find_byteset(b"\\^$*+[(|").is_some()
        }
        [.., b'$'] => has(&["\\.", ".*", ".+"]),
        _ => text.contains(&b'\\') && has(&["\\."]) && has(&[".*", ".+", "]+", "]{", "\\d+", "|"]),
    }
}

/// The domains in a line for dnsmasq, such as `address=/bad.example/`, or for Unbound.
fn resolver_domains(text: &[u8]) -> Option<impl Iterator<Item = &[u8]>> {
    let domains = match text.strip_prefix(b"local-zone:") {
        Some(rest) => without_punctuation(words(rest).next()?),
        None => {
            let keys = ["address=/", "server=/", "local=/"];
            keys.iter().find_map(|key| text.strip_prefix(key.as_bytes()))?.rsplit_once_str("/")?.0
        }
    };
    let domains = domains.split(|&byte| byte == b'/');
    domains.clone().all(|domain| domain.contains(&b'.')).then_some(domains)
}

/// Whether `word` could be a digest of any algorithm.
fn is_long_hex(word: &[u8]) -> bool {
    word.len() >= 32 && word.iter().all(u8::is_ascii_hexdigit)
}

fn without_punctuation(mut word: &[u8]) -> &[u8] {
    while let [rest @ .., b',' | b';' | b'.'] | [b'"', rest @ .., b'"'] | [b'(', rest @ .., b')'] =
        word
    {
        word = rest;
    }
    word
}
