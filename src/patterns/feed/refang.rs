//! Restoring *defanged* indicators: those that were changed so that nobody can click on them, such
//! as `hxxp://bad[.]example`.

use std::borrow::Cow;

use bstr::ByteSlice;

use super::shapes::is_network_indicator;

/// What may stand in brackets, and what it means.
const BRACKETED: [(&str, &str); 10] = [
    (".", "."),
    ("dot", "."),
    ("://", "://"),
    ("::", "::"),
    (":", ":"),
    ("//", "//"),
    ("/", "/"),
    ("@", "@"),
    ("at", "@"),
    ("-", "-"),
];
/// Spellings that also occur in paths, code and prose, and what they mean in an indicator.
const AMBIGUOUS: [(&str, &str); 9] = [
    (" dot ", "."),
    (" DOT ", "."),
    (" . ", "."),
    (" at ", "@"),
    (" AT ", "@"),
    (" @ ", "@"),
    ("\\.", "."),
    ("[.", "."),
    (".]", "."),
];

/// Restores every spelling. An ambiguous one is restored only if that gives a domain, an address or
/// a URL.
pub(super) fn refang(text: &[u8]) -> Cow<'_, [u8]> {
    let text = refang_unambiguous(text);
    if !text.iter().any(|byte| matches!(byte, b' ' | b'\\' | b'[' | b']')) {
        return text;
    }
    let mut restored = Cow::Borrowed(&*text);
    for (spelling, meaning) in AMBIGUOUS {
        if restored.contains_str(spelling) {
            restored = restored.replace(spelling, meaning).into();
        }
    }
    match restored {
        Cow::Owned(restored) if is_network_indicator(&restored) => restored.into(),
        _ => text,
    }
}

/// Restores characters in brackets, and the schemes of URLs.
pub(super) fn refang_unambiguous(text: &[u8]) -> Cow<'_, [u8]> {
    let text = restore_brackets(text);
    restore_schemes(&text).map_or(text, Cow::Owned)
}

fn restore_brackets(text: &[u8]) -> Cow<'_, [u8]> {
    let (mut restored, mut copied) = (Vec::new(), 0);
    for at in 0..text.len() {
        if matches!(text[at], b'[' | b'(' | b'{' | b'<')
            && at >= copied
            && let Some((meaning, rest)) = bracketed(&text[at..])
        {
            restored.extend_from_slice(text[copied..at].trim_ascii_end());
            restored.extend_from_slice(meaning.as_bytes());
            copied = text.len() - rest.trim_ascii_start().len();
        }
    }
    if copied == 0 {
        return text.into();
    }
    restored.extend_from_slice(&text[copied..]);
    restored.into()
}

/// If `text` starts with something like `[.]`, `( dot )` or `[[.]]`: its meaning, and the rest.
fn bracketed(text: &[u8]) -> Option<(&'static str, &[u8])> {
    let (inside, closing): (_, &[u8]) = match text {
        [b'[', b'[', inside @ ..] => (inside, b"]]"),
        [b'[', inside @ ..] => (inside, b"]"),
        [b'(', inside @ ..] => (inside, b")"),
        [b'{', inside @ ..] => (inside, b"}"),
        [b'<', inside @ ..] => (inside, b">"),
        _ => return None,
    };
    let inside = inside.trim_ascii_start();
    BRACKETED.into_iter().find_map(|(spelling, meaning)| {
        let (start, rest) = inside.split_at_checked(spelling.len())?;
        start.eq_ignore_ascii_case(spelling.as_bytes()).then_some(())?;
        Some((meaning, rest.trim_ascii_start().strip_prefix(closing)?))
    })
}

/// Returns `None` if no scheme is defanged.
fn restore_schemes(text: &[u8]) -> Option<Vec<u8>> {
    let (mut restored, mut copied) = (Vec::new(), 0);
    for slashes in memchr::memchr_iter(b'/', text).filter(|&at| text[at..].starts_with(b"//")) {
        let has_colon = text[..slashes].ends_with(b":");
        let end = slashes - usize::from(has_colon);
        let is_in_scheme = |byte: &&u8| byte.is_ascii_alphabetic() || b"*_[]".contains(byte);
        let start = end - text[..end].iter().rev().take_while(is_in_scheme).count();
        let written = &text[start..end];
        let scheme = match text[..start].last() {
            _ if has_colon => real_scheme(written),
            // Without its colon, a scheme counts only at the start of a word.
            Some(byte) if !b" \t\"'`<(,;|".contains(byte) => None,
            _ => real_scheme(written)
                .or(["http", "https"].into_iter().find(|real| real.as_bytes() == written)),
        };
        if let Some(scheme) = scheme {
            restored.extend_from_slice(&text[copied..start]);
            restored.extend_from_slice(scheme.as_bytes());
            restored.push(b':');
            copied = slashes;
        }
    }
    (copied > 0).then(|| [&restored, &text[copied..]].concat())
}

fn real_scheme(written: &[u8]) -> Option<&'static str> {
    if [&b"http"[..], b"https", b"ftp"].iter().any(|real| written.eq_ignore_ascii_case(real)) {
        return None;
    }
    let letters = written.iter().filter(|byte| !b"[]".contains(byte)).map(u8::to_ascii_lowercase);
    let letters: Vec<u8> = letters.collect();
    let is_masked = |(letter, real): (&u8, u8)| *letter == real || b"x*_".contains(letter);
    match &letters[..] {
        b"meow" => Some("http"),
        b"meows" => Some("https"),
        _ => ["http", "https", "ftp", "ftps", "sftp", "tcp"].into_iter().find(|real| {
            real.len() == letters.len()
                && real.as_bytes() != written
                && letters.iter().zip(real.bytes()).all(is_masked)
        }),
    }
}
