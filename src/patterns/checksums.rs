//! Reading the digests from one line of a checksum list.

use bstr::ByteSlice;

use crate::digest::DigestAlgorithm;
use crate::error::Result;

/// How the names of other algorithms with digests of the same lengths start.
const OTHER_ALGORITHMS: [&str; 11] =
    ["blake", "gost", "imphash", "ja3", "keccak", "md2", "md4", "ripemd", "rmd", "sha3", "sm3"];

/// Calls `take` with each MD5, SHA-1 or SHA-256 digest on `line`, in the letter case that it has there.
/// Any field may be one, except the name in the [output of a tool](tool_output). Returns whether there
/// was a digest.
#[inline]
pub(super) fn for_each_digest(
    line: &[u8],
    mut take: impl FnMut(&[u8]) -> Result<()>,
) -> Result<bool> {
    if DigestAlgorithm::of_hex(line).is_some() {
        return take(line).map(|()| true);
    }
    if let Some((tag, hex)) = tool_output(line) {
        let is_read =
            DigestAlgorithm::of_hex(hex).is_some() && (tag.is_empty() || is_named(hex, tag));
        return if is_read { take(hex).map(|()| true) } else { Ok(false) };
    }
    let (mut has_digest, mut label) = (false, &b""[..]);
    let fields = line.split(|byte| b" \t,;|:=\"'`<>()[]".contains(byte));
    for field in fields.filter(|field| !field.is_empty()) {
        if DigestAlgorithm::of_hex(field).is_some() && !is_other_algorithm(label) {
            take(field)?;
            has_digest = true;
        }
        label = field;
    }
    Ok(has_digest)
}

fn is_other_algorithm(label: &[u8]) -> bool {
    let label = label.to_ascii_lowercase();
    !label.contains(&b'.') && OTHER_ALGORITHMS.iter().any(|name| label.starts_with(name.as_bytes()))
}

/// The name of the algorithm, which may be empty, and the digest, if `line` has one of these forms:
///
/// | Form | Written by |
/// | --- | --- |
/// | `9f86…  name` and `9f86… *name` | `sha256sum` |
/// | `SHA256 (name) = 9f86…` | `sha256sum --tag`, and without the spaces `openssl` |
pub(super) fn tool_output(line: &[u8]) -> Option<(&[u8], &[u8])> {
    // `sha256sum` starts a line with a backslash if the name in it has escapes.
    let line = line.strip_prefix(b"\\").unwrap_or(line);
    let (first, rest) = line.split_at(memchr::memchr2(b' ', b'(', line)?);
    match rest {
        [b' ', b' ' | b'*', name, ..] if *name != b' ' && is_long_hex(first) => Some((b"", first)),
        [b' ', b'(', ..] | [b'(', ..] if !first.is_empty() => {
            let (name, hex) = rest.rsplit_once_str("= ")?;
            (name.trim_ascii_end().ends_with(b")") && is_long_hex(hex)).then_some((first, hex))
        }
        _ => None,
    }
}

/// Whether `line` starts with a digest, or with the name of the algorithm of the digest at its end.
pub(super) fn is_checksum_line(line: &[u8]) -> bool {
    let line = line.strip_prefix(b"\\").unwrap_or(line);
    let first = &line[..line.find_byteset(b" \t,;(:").unwrap_or(line.len())];
    DigestAlgorithm::of_hex(first).is_some()
        || line.rfind_byteset(b" =:").is_some_and(|at| is_named(&line[at + 1..], first))
}

/// Whether `hex` is a digest of the algorithm `name`. BLAKE2s, for one, has the length of SHA-256.
fn is_named(hex: &[u8], name: &[u8]) -> bool {
    DigestAlgorithm::of_hex(hex).is_some_and(|algorithm| {
        algorithm.name().as_bytes()
            == name.to_ascii_lowercase().replace("sha2-", "sha").replace("-", "")
    })
}

/// Whether `word` could be a digest of any algorithm.
pub(super) fn is_long_hex(word: &[u8]) -> bool {
    word.len() >= 32 && word.iter().all(u8::is_ascii_hexdigit)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_gives_its_digest() {
        let hex = "9F86d081".repeat(8);
        let read = |form: &str| {
            let mut digests = Vec::new();
            let found = for_each_digest(form.replace('#', &hex).as_bytes(), |digest| {
                digests.push(digest.to_vec());
                Ok(())
            });
            assert_eq!(found.unwrap(), !digests.is_empty());
            digests
        };
        for form in [
            "#",
            " # ",
            "#  a b",
            "# *a",
            "\\#  a\\nb",
            "#,a",
            "sha256:#",
            "SHA256 (a = b) = #",
            "SHA2-256(a)= #",
            "SHA-256: #",
            "a #",
            "#  #",
            "SHA256 (#) = #",
            "SHA256=#,IMPHASH=#",
        ] {
            assert_eq!(read(form), [hex.as_bytes()], "{form}");
        }
        for form in [
            "",
            "#0",
            "x#",
            "##  a",
            "BLAKE2s (a) = #",
            "SHA3-256(a)= #",
            "MD5 (a) = #",
            "blake3:#",
        ] {
            assert!(read(form).is_empty(), "{form}");
        }
    }
}
