//! Telling from its shape whether a word is a domain, an address or a URL.

use std::net::IpAddr;

use bstr::ByteSlice;

use super::unusable::{Entry, Reason};

/// Endings of file names that are not top-level domains.
const FILE_SUFFIXES: [&str; 28] = [
    "bak", "bat", "bin", "bz2", "cmd", "css", "dat", "dll", "doc", "docx", "exe", "gz", "html",
    "jar", "js", "json", "lnk", "log", "pdf", "php", "ps1", "sys", "tmp", "ts", "txt", "vbs",
    "xlsx", "xz",
];

pub(super) fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

/// Whether `byte` may be in a host name. Bytes beyond ASCII are those of international names.
#[inline]
pub(super) const fn is_name_byte(byte: u8) -> bool {
    matches!(byte, b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'.' | b'-' | b'_' | 0x80..)
}

/// Whether `word` is a host name with a top-level domain, and not a number or the name of a file.
pub(super) fn is_domain(word: &[u8]) -> bool {
    word.rsplit_once_str(".").is_some_and(|(_, last)| {
        last.len() > 1
            && !last[0].is_ascii_digit()
            && word.iter().all(|&byte| is_name_byte(byte))
            && !word.split(|&byte| byte == b'.').any(<[u8]>::is_empty)
            && !FILE_SUFFIXES.iter().any(|suffix| last.eq_ignore_ascii_case(suffix.as_bytes()))
    })
}

/// Parses an IP address, which may end in a zone such as `%lo0`.
pub(super) fn address(word: &[u8]) -> Option<IpAddr> {
    word.split(|&byte| byte == b'%').next()?.to_str().ok()?.parse().ok()
}

/// Whether `address` leads nowhere, or to the machine itself. Hosts files give such addresses to the
/// names that they block.
pub(super) fn is_sink(address: IpAddr) -> bool {
    match address {
        IpAddr::V4(address) => matches!(address.octets(), [0 | 127 | 255, ..]),
        IpAddr::V6(address) => {
            matches!(address.segments(), [0, 0, 0, 0, 0, 0, ..] | [0xFE00..=0xFFFF, ..])
        }
    }
}

/// Whether `word` is one of the names or addresses that every hosts file has for the machine itself.
#[inline]
pub(super) fn is_local(word: &[u8]) -> bool {
    let is = |name: &[u8]| word.eq_ignore_ascii_case(name);
    match word {
        [b'l' | b'L', _, b'c' | b'C', ..] => [
            "local",
            "localhost",
            "localhost4",
            "localhost6",
            "localhost.localdomain",
            "localhost4.localdomain4",
            "localhost6.localdomain6",
        ]
        .iter()
        .any(|name| is(name.as_bytes())),
        [b'i', b'p', b'6', b'-', rest @ ..] => !rest.contains(&b'.'),
        b"0.0.0.0" | b"127.0.0.1" | b"255.255.255.255" | b"::" | b"::1" => true,
        _ => is(b"broadcasthost"),
    }
}

pub(super) fn is_url(word: &[u8]) -> bool {
    let scheme = word.iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
    scheme > 0 && word[scheme..].starts_with(b"://")
}

/// Whether `word` is a URL, a mail address, or a domain or IP address with an optional port and path.
pub(super) fn is_network_indicator(word: &[u8]) -> bool {
    let is_host = |host: &[u8]| is_domain(host) || address(host).is_some();
    let host = word.split(|&byte| byte == b'/').next().unwrap_or(word);
    let host = host.rsplit_once_str("@").map_or(host, |(_, host)| host);
    let host = host.strip_prefix(b"*.").unwrap_or(host);
    let has_port = |(host, port): (&[u8], &[u8])| {
        let host = host.strip_prefix(b"[").and_then(|host| host.strip_suffix(b"]")).unwrap_or(host);
        !port.is_empty() && port.iter().all(u8::is_ascii_digit) && is_host(host)
    };
    !word.contains(&b' ')
        && (is_url(word) || is_host(host) || host.rsplit_once_str(":").is_some_and(has_port))
}

/// The entry for a range of addresses such as `192.0.2.0/24`, or `None` if `word` is not one.
pub(super) fn network(word: &[u8]) -> Option<Entry<'_>> {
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

pub(super) fn is_range(text: &[u8]) -> bool {
    memchr::memchr(b'-', text).is_some_and(|at| {
        [&text[..at], &text[at + 1..]].iter().all(|end| address(end.trim_ascii()).is_some())
    })
}

/// Whether `first` and `last` are the ends of a network of eight or more addresses, or a network and
/// its mask, or are followed by the `size` of their network.
pub(super) fn is_block(first: &[u8], last: &[u8], size: Option<&[u8]>) -> bool {
    // Some feeds pad each number with zeros.
    let bits = |text: &[u8]| {
        let octets = text.to_str().ok()?.split('.').map(|octet| octet.parse().ok());
        Some(u32::from_be_bytes(octets.collect::<Option<Vec<u8>>>()?.try_into().ok()?))
    };
    let Some((first, last)) = bits(first).zip(bits(last)) else { return false };
    let hosts = if last >> 24 == 255 { !last } else { first ^ last };
    let has_size = || size == Some(hosts.leading_zeros().to_string().as_bytes());
    hosts & hosts.wrapping_add(1) == 0
        && first & hosts == 0
        && (hosts >= 7 || (hosts > 0 && has_size()))
}
