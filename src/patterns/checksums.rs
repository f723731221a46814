//! Reading the digest from one line of a checksum list.

use bstr::ByteSlice;

use crate::digest::DigestAlgorithm;

/// The MD5, SHA-1 or SHA-256 digest on `line`, in the letter case that it has there. These forms are read:
///
/// | Form | Written by |
/// | --- | --- |
/// | `9f86…` and `sha256:9f86…` | Feeds |
/// | `9f86…  name` and `9f86… *name` | `sha256sum` |
/// | `SHA256 (name) = 9f86…` | `sha256sum --tag`, and without the spaces `openssl` |
#[inline]
pub(super) fn digest_on(line: &[u8]) -> Option<&[u8]> {
    let line = line.trim_ascii();
    if DigestAlgorithm::of_hex(line).is_some() {
        return Some(line);
    }
    // `sha256sum` starts a line with a backslash if the name in it has escapes.
    let line = line.strip_prefix(b"\\").unwrap_or(line);
    let first = &line[..line.find_byteset(b" \t,;(:").unwrap_or(line.len())];
    if DigestAlgorithm::of_hex(first).is_some() {
        return Some(first).filter(|_| line[first.len()..].first() != Some(&b'('));
    }
    let last = &line[line.rfind_byteset(b" =:")? + 1..];
    let algorithm = DigestAlgorithm::of_hex(last)?;
    // Another algorithm, such as BLAKE2s, may have digests of the same length.
    let named = first.to_ascii_lowercase().replace("sha2-", "sha").replace("-", "");
    (algorithm.name().as_bytes() == named).then_some(last)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_gives_its_digest() {
        let hex = "9F86d081".repeat(8);
        let read = |form: &str| digest_on(form.replace('#', &hex).as_bytes()).map(<[u8]>::to_vec);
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
        ] {
            assert_eq!(read(form), Some(hex.clone().into_bytes()), "{form}");
        }
        for form in
            ["", "#0", "x#", "##  a", "BLAKE2s (a) = #", "SHA3-256(a)= #", "MD5 (a) = #", "a #"]
        {
            assert_eq!(read(form), None, "{form}");
        }
    }
}
