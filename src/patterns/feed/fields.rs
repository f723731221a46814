//! Splitting a line of a feed into fields, and telling its indicators from the words around them.

use bstr::ByteSlice;

use super::shapes::{address, is_name_byte, is_network_indicator, is_range, is_url, network};
use crate::patterns::checksums::is_long_hex;

/// The words that headings and labels such as `dst_ip` and `Domain name` are made of.
const HEADING_WORDS: &str = "addr address addresses bad c2 dest destination domain domains dst email \
    emails entry file fqdn hash hashes host hostname hostnames hosts indicator indicators ioc iocs \
    ip ips ipv4 ipv6 link list malicious md5 name observable sha1 sha256 src uri url urls value";
/// What follows one of these labels says where the feed got its indicators.
const CREDITS: &str = "author by contact credit homepage ref reference references see source via";
/// The indicators of a line start within this many fields.
const MAX_LEADING_FIELDS: usize = 64;

pub(super) struct Field<'a> {
    /// Without quotes, brackets, or a label such as `ip=`.
    pub(super) text: &'a [u8],
    /// Everything on the line before `text`.
    before: &'a [u8],
    pub(super) is_indicator: bool,
}

/// Splits `line` at white space, and at the commas, semicolons and bars that are not part of a URL.
pub(super) fn split(line: &[u8]) -> Vec<Field<'_>> {
    let (mut fields, mut start) = (Vec::new(), 0);
    while start < line.len() {
        let end = start + field_len(&line[start..]);
        let text = without_label(without_punctuation(&line[start..end]));
        if !text.is_empty() {
            let before = &line[..start + line[start..end].find(text).unwrap_or(0)];
            fields.push(Field { text, before, is_indicator: is_indicator(text) });
        }
        start = end + 1;
    }
    fields
}

fn field_len(text: &[u8]) -> usize {
    let (mut has_path, mut in_query) = (None, false);
    let ends_field = |&at: &usize| match (&text[..at], text[at], &text[at + 1..]) {
        (_, b'?', _) => {
            in_query = true;
            false
        }
        ([.., b'"' | b'\''], b',' | b';' | b'|', _) => true,
        (before, byte @ (b',' | b';' | b'|'), after) => {
            !*has_path.get_or_insert_with(|| reaches_path(before))
                || (!in_query && (byte == b'|' || is_url(after)))
        }
        (_, byte, _) => byte.is_ascii_whitespace(),
    };
    (0..text.len()).find(ends_field).unwrap_or(text.len())
}

/// Whether `text` is a URL, with or without a scheme, that goes on after its host.
pub(super) fn reaches_path(text: &[u8]) -> bool {
    let text = without_label(without_punctuation(text));
    let rest = text.split_once_str("://").map_or(text, |(_, rest)| rest);
    rest.find_byteset(b"/?").is_some() && is_network_indicator(text) && network(text).is_none()
}

fn is_indicator(text: &[u8]) -> bool {
    is_network_indicator(text.strip_prefix(b".").unwrap_or(text))
        || is_long_hex(text)
        || is_range(text)
}

/// The position of the first field that the line gives as an indicator. There is none if the line is
/// other text with an indicator in it, such as a command. `written` is the line before it was refanged.
pub(super) fn first_indicator(fields: &[Field<'_>], written: &[u8]) -> Option<usize> {
    fields.iter().take(MAX_LEADING_FIELDS).position(|field| {
        field.is_indicator && (introduces(field.before) || !written.contains_str(field.text))
    })
}

/// Whether `lead` is nothing but a bullet, a number, a label or one cell.
fn introduces(lead: &[u8]) -> bool {
    let lead = lead.trim_end_with(|c| c == ' ' || is_opening(c));
    let is_cell = |cell: &[u8]| without_punctuation(cell).iter().all(|&byte| is_name_byte(byte));
    match lead {
        _ if !lead.chars().any(char::is_alphabetic) || is_heading(lead) => true,
        _ if is_credit(lead) => false,
        [cell @ .., b',' | b';' | b'|' | b'\t'] if is_cell(cell) => true,
        _ => match lead.trim_ascii_end() {
            [label @ .., b':'] => !label.contains(&b'/') && parts(label).count() <= 4,
            [label @ .., b'='] => is_cell(label.trim_ascii()),
            _ => false,
        },
    }
}

/// Whether `lead` ends like `Reported by:`.
fn is_credit(lead: &[u8]) -> bool {
    parts(lead).last().is_some_and(|word| is_among(word, CREDITS))
}

/// Whether `text` only names a kind of indicator.
pub(super) fn is_heading(text: &[u8]) -> bool {
    parts(text).next().is_some()
        && !text.contains(&b'.')
        && parts(text).all(|word| is_among(word, HEADING_WORDS))
}

fn parts(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|byte| b" \t_-:,;|\"".contains(byte)).filter(|part| !part.is_empty())
}

fn is_among(word: &[u8], words: &str) -> bool {
    words.split(' ').any(|known| word.eq_ignore_ascii_case(known.as_bytes()))
}

/// The indicator in `sha256:9f86…` or `ip=192.0.2.7`. Any other text is returned as it is.
fn without_label(text: &[u8]) -> &[u8] {
    let label = text.iter().take_while(|&&byte| is_name_byte(byte) && byte != b'.').count();
    match &text[label..] {
        [b':' | b'=', rest @ ..] if !is_indicator(text) => {
            Some(without_punctuation(rest)).filter(|rest| is_indicator(rest)).unwrap_or(text)
        }
        _ => text,
    }
}

fn is_opening(c: char) -> bool {
    "\"'`<([{“‘«".contains(c)
}

/// Removes the quotes and brackets around `word`, and the punctuation after it.
pub(super) fn without_punctuation(word: &[u8]) -> &[u8] {
    // In `[2001:db8::1]:443`, the brackets belong to the indicator.
    let has_port = word.contains_str("]:") && is_network_indicator(word);
    let opened = if has_port { word } else { word.trim_start_with(is_opening) };
    // The path of a URL may end in a bracket, and an IPv6 address in a colon.
    let is_open_path = opened.len() == word.len() && word.contains(&b'/');
    let closing = if is_open_path { ",;.\"`>”" } else { ",;.\"`>”')]}’»" };
    let closed = opened.trim_end_with(|c| closing.contains(c));
    match closed {
        [rest @ .., b':'] if address(closed).is_none() => {
            rest.trim_end_with(|c| closing.contains(c))
        }
        _ => closed,
    }
}
