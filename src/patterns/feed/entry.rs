//! Turning one line of a feed, or one cell of its table, into indicators.

use std::net::IpAddr;

use bstr::ByteSlice;

use super::adblock;
use super::fields::{self, Field, without_punctuation};
use super::refang::refang;
use super::shapes::{
    self, address, is_domain, is_name_byte, is_network_indicator, is_range, network, words,
};
use super::unusable::{Entry, Reason};
use crate::error::Result;
use crate::patterns::checksums::{is_long_hex, tool_output};
use crate::patterns::row::HEAD_ROWS;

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

    /// The first entry of the feed that starts with `head`, if that is a heading above indicators.
    pub(crate) fn heading(self, head: &[u8]) -> Option<&[u8]> {
        let lines = head.split(|byte| b"\n\r".contains(byte)).map(<[u8]>::trim_ascii);
        let mut lines = lines.filter(|line| !line.is_empty() && !self.is_comment(line));
        let first = lines.next().filter(|line| fields::is_heading(line))?;
        let has_indicator =
            |line| fields::split(&refang(line)).iter().any(|field| field.is_indicator);
        lines.take(HEAD_ROWS).any(has_indicator).then_some(first)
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
        if let Some((_, hex)) = tool_output(whole).or_else(|| tool_output(written)) {
            return take(Ok(hex));
        }
        if is_regex(written) {
            return take(Err(Reason::Regex));
        }
        if written.ends_with(b":") && fields::is_heading(written) {
            return take(Err(Reason::Heading));
        }
        let text = &*refang(written);
        if let Some(entry) = adblock::rule(text) {
            return take(entry);
        }
        if self.is_filter_list && !fields::reaches_path(text) && text.find_byteset(b"|$=").is_some()
        {
            return take(Err(Reason::AdblockOther));
        }
        if let Some(mut domains) = resolver_domains(text) {
            return domains.try_for_each(|domain| take(word(domain)));
        }
        let fields = fields::split(text);
        if starts_with_range(&fields) {
            return take(Err(Reason::AddressRange));
        }
        let first_space = memchr::memchr2(b' ', b'\t', text);
        if let Some((first, rest)) = first_space.map(|at| text.split_at(at))
            && let Some(target) = address(first)
            && (shapes::is_sink(target) || words(rest).all(is_domain))
        {
            let names = rest.split(|&byte| byte == b'#').next().unwrap_or(rest);
            return hosts_line(target, &fields::split(names), take);
        }
        // `seen at bad.example` has been read as a mail address, but may be a description.
        if first_space.is_none() && written.contains_str(" at ") && !written.contains_str(" dot ") {
            take(Err(Reason::TakenWhole))?;
        }
        let first = fields::first_indicator(&fields, written);
        if first.is_some() || fields.iter().any(|field| is_long_hex(field.text)) {
            return indicators(&fields, first, take);
        }
        if self.is_filter_list {
            return take(Err(Reason::AdblockOther));
        }
        let entry = if first_space.is_none() { word(text) } else { Ok(text) };
        if entry != Ok(text) {
            return take(entry);
        }
        // Any other text is one indicator, such as a command line, in which `;` starts no comment.
        let comment = whole[written.len()..].trim_ascii_start();
        if comment.starts_with(b"#")
            || (first_space.is_none() && !comment.is_empty())
            || text.contains_str("://")
            || text.find_byteset(b"([:").is_some_and(|at| is_network_indicator(&text[..at]))
            || fields.iter().any(|field| field.is_indicator)
        {
            take(Err(Reason::TakenWhole))?;
        }
        take(Ok(&refang(whole)))
    }
}

/// Takes the indicators from `first` up to the next other word, which starts their description. A
/// digest is taken wherever it stands, since it cannot match too much.
fn indicators(
    fields: &[Field<'_>],
    first: Option<usize>,
    take: &mut impl FnMut(Entry<'_>) -> Result<()>,
) -> Result<()> {
    let mut is_listed = false;
    for (at, field) in fields.iter().enumerate() {
        is_listed = field.is_indicator && (is_listed || Some(at) == first);
        if is_listed || is_long_hex(field.text) {
            // In `http://bad.example/a,phishing`, the comma may or may not belong to the URL.
            if field.text.iter().take_while(|&&byte| byte != b'?').any(|&byte| byte == b',') {
                take(Err(Reason::TakenWhole))?;
            }
            take(word(field.text))?;
        } else if field.is_indicator {
            take(Err(Reason::InDescription))?;
        }
    }
    Ok(())
}

/// Takes the `names` that a hosts file gives to the address `target`.
fn hosts_line(
    target: IpAddr,
    names: &[Field<'_>],
    take: &mut impl FnMut(Entry<'_>) -> Result<()>,
) -> Result<()> {
    if !shapes::is_sink(target) && !matches!(target, IpAddr::V4(target) if target.is_private()) {
        take(Err(Reason::HostsAddress))?;
    }
    let is_host = |name: &&Field<'_>| name.text.contains(&b'.') || shapes::is_local(name.text);
    let count = names.len().min(1 + names.iter().skip(1).take_while(is_host).count());
    let (names, description) = names.split_at(count);
    names.iter().filter_map(|name| host_name(name.text)).try_for_each(&mut *take)?;
    indicators(description, None, take)
}

/// Whether the first `fields` are the two ends of a range of addresses.
fn starts_with_range(fields: &[Field<'_>]) -> bool {
    match fields {
        [first, Field { text: b"-", .. }, last, ..] => {
            address(first.text).and(address(last.text)).is_some()
        }
        [first, last, rest @ ..] => {
            shapes::is_block(first.text, last.text, rest.first().map(|size| size.text))
        }
        _ => false,
    }
}

/// Calls `take` with the entry for a value that is known to be one indicator, without wildcards.
pub(super) fn literal<T>(value: &[u8], take: impl FnOnce(Entry<'_>) -> T) -> T {
    let value = &*refang(value);
    take(network(value).unwrap_or(Ok(value)))
}

/// Cuts off what is a comment if an indicator stands before it.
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
    // These bytes start curly quotes and guillemets.
    let starts_well = !matches!(text, [] | [0xE2, 0x80, ..] | [0xC2, 0xAB, ..]);
    // Without an early exit, the compiler tests many bytes at once.
    text.iter().fold(starts_well, |all, &byte| all & is_name_byte(byte))
}

/// Whether `text` is a web address with nothing to restore or to cut off.
#[inline]
fn is_plain_url(text: &[u8]) -> bool {
    let has_any = |a, b, c| memchr::memchr3(a, b, c, text).is_some();
    (text.starts_with(b"http://") || text.starts_with(b"https://"))
        && !(text.ends_with(b".") || has_any(b',', b';', b'|'))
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
