//! Reading the rules of an adblock filter list.

use bstr::ByteSlice;

use super::shapes::{is_domain, is_name_byte};
use super::unusable::{Entry, Reason};

/// What stands between the domains and the selector of a rule that changes how a page looks.
const COSMETIC_MARKERS: [&str; 9] =
    ["##", "#@#", "#?#", "#@?#", "#$#", "#@$#", "#$?#", "#%#", "#@%#"];
/// With any other option, such as `third-party`, a rule blocks only some requests, or none.
const FULL_OPTIONS: [&str; 6] = ["", "all", "doc", "document", "important", "match-case"];

/// Whether `head` starts as a filter list does. In such a list every line is a rule, so one such as
/// `-banner-` is not an indicator.
pub(super) fn is_filter_list(head: &[u8]) -> bool {
    let head = head.trim_ascii_start();
    is_title(head) || (head.starts_with(b"!") && head.lines().any(|line| line.starts_with(b"||")))
}

/// Whether `line` starts like `[Adblock Plus 2.0]`.
pub(super) fn is_title(line: &[u8]) -> bool {
    line.get(..8).is_some_and(|start| start.eq_ignore_ascii_case(b"[adblock"))
}

/// Whether `line` is a rule such as `site.example##.banner`. Without a domain, such a rule can look
/// like a comment, so more is asked of it outside a filter list.
pub(super) fn is_cosmetic(line: &[u8], is_filter_list: bool) -> bool {
    let is_in_domains = |&&byte: &&u8| is_name_byte(byte) || b",~*".contains(&byte);
    let (domains, rest) = line.split_at(line.iter().take_while(is_in_domains).count());
    let selector = COSMETIC_MARKERS.iter().find_map(|marker| rest.strip_prefix(marker.as_bytes()));
    match selector {
        None | Some([] | [b' ', ..] | [b'#', b' ' | b'#', ..] | [b'#']) => false,
        Some(_) if !domains.is_empty() => domains.contains(&b'.') || is_filter_list,
        Some([b'.' | b'[', next, ..]) => next.is_ascii_alphabetic(),
        Some(_) => is_filter_list,
    }
}

/// The domain or URL that `line` blocks, or `None` if `line` does not have the shape of a rule.
pub(super) fn rule(line: &[u8]) -> Option<Entry<'_>> {
    let rule = match line {
        [b'@', b'@', ..] => return Some(Err(Reason::AdblockException)),
        [b'|', b'|', rule @ ..] => rule,
        [b'|', rule @ ..] if rule.starts_with(b"http") => rule,
        _ => {
            let rule = line.strip_prefix(b"|").or(line.strip_prefix(b".")).unwrap_or(line);
            is_domain(&rule[..memchr::memchr2(b'^', b'$', rule)?]).then_some(rule)?
        }
    };
    let (target, options) = rule.rsplit_once_str("$").unwrap_or((rule, b""));
    let mut options = options.split(|&byte| byte == b',');
    if options.clone().any(|option| option == b"badfilter") {
        return Some(Err(Reason::AdblockException));
    }
    if !options.all(|option| FULL_OPTIONS.iter().any(|name| option == name.as_bytes())) {
        return Some(Err(Reason::AdblockOther));
    }
    let target = target.strip_prefix(b"*.").unwrap_or(target);
    let end = target.iter().rposition(|byte| !b"^|*".contains(byte)).map_or(0, |last| last + 1);
    Some(match &target[..end] {
        target if memchr::memchr2(b'*', b'^', target).is_some() => Err(Reason::Wildcard),
        target if target.contains(&b'.') && !target.ends_with(b".") => Ok(target),
        _ => Err(Reason::AdblockOther),
    })
}
