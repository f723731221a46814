//! Finding patterns as UTF-16 inside bytes that are not decoded, such as the strings of a program.
//!
//! The pattern `key` has two keys: `k\0e\0y\0` (little-endian) and `\0k\0e\0y` (big-endian). They
//! are found at any offset, odd or even.

use super::folded::{self, Fold};
use super::form::Form;
use super::view::View;
use crate::key::KeyBuilder;
use crate::matcher::boundary::BoundaryTest;
use crate::matcher::hits::{Hit, Hits};
use crate::matcher::keys::Keys;
use crate::matcher::pattern_set::MAX_PATTERN_BYTES;
use crate::matcher::strings::Strings;

/// The form whose keys are the UTF-16 of the patterns.
#[derive(Debug)]
pub(in crate::matcher) struct Utf16Form {
    /// The keys before they were folded. `None` if case matters.
    unfolded: Option<Strings>,
}

pub(in crate::matcher) fn encode_utf16(text: &str, big_endian: bool) -> Vec<u8> {
    let to_bytes = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
    text.encode_utf16().flat_map(to_bytes).collect()
}

impl Utf16Form {
    /// The form and its keys, for spellings that are each given with the id of their pattern. Keys
    /// come in pairs: little-endian, then big-endian.
    ///
    /// With `ignore_case`, only the bytes `A` to `Z` are folded, because nothing more can be folded
    /// without knowing where code units begin. A text with other letters gets further keys in
    /// lower, upper and title case.
    pub(in crate::matcher) fn with_keys<'a>(
        texts: impl Iterator<Item = (&'a str, u32)>,
        ignore_case: bool,
    ) -> (Self, Keys) {
        let (mut keys, mut unfolded) = (Keys::default(), Strings::default());
        // A pattern of one byte needs no key: the literal form finds it in UTF-16 too.
        for (text, pattern) in
            texts.filter(|(text, _)| (2..MAX_PATTERN_BYTES / 8).contains(&text.len()))
        {
            let mut cases = Vec::new();
            if ignore_case && !text.is_ascii() {
                let (first, rest) = text.split_at(text.chars().next().map_or(0, char::len_utf8));
                let title = first.to_uppercase() + &rest.to_lowercase();
                cases = vec![text.to_lowercase(), text.to_uppercase(), title];
                cases.retain(|case| case != text);
            }
            for text in cases.iter().map(String::as_str).chain([text]) {
                for mut key in [encode_utf16(text, false), encode_utf16(text, true)] {
                    if ignore_case {
                        unfolded.push(&key);
                        key.make_ascii_lowercase();
                    }
                    keys.push(&key, pattern);
                }
            }
        }
        (Self { unfolded: ignore_case.then_some(unfolded) }, keys)
    }

    fn fold(&self) -> Option<Fold> {
        self.unfolded.is_some().then_some(Fold::Ascii)
    }

    /// Whether `hit`, which holds the id of a key, is an occurrence to report.
    fn is_real(&self, text: &[u8], hit: Hit, boundary: Option<&BoundaryTest>) -> bool {
        let big_endian = hit.pattern % 2 == 1;
        let to_unit = if big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
        let unit_at = |at: usize| text.get(at..)?.first_chunk().copied().map(to_unit);
        let (found, _) = text[hit.start..hit.end()].as_chunks::<2>();
        if let Some(unfolded) = &self.unfolded {
            // Folding also changed bytes that are halves of characters beyond ASCII. Those
            // characters must equal the key as it was before folding.
            let (key, _) = unfolded.get(hit.pattern).as_chunks::<2>();
            if !found.iter().zip(key).all(|(&a, &b)| a == b || to_unit(a).max(to_unit(b)) < 0x80) {
                return false;
            }
        }
        let Some(boundary) = boundary else { return true };
        // Text in one alphabet also reads as little-endian one byte later. Report only that hit.
        if big_endian && found.iter().all(|unit| Some(&unit[0]) == text.get(hit.end())) {
            return false;
        }
        // Binary data beside a string would mostly read as Chinese letters. So a neighbour counts
        // only if it is Latin-1, or has the same high byte as the code unit that it touches.
        let neighbour = |outer: Option<u16>, inner: u16| {
            outer.filter(|&outer| outer > 0 && (outer < 0x100 || outer >> 8 == inner >> 8))
        };
        let (first, last) = (to_unit(found[0]), to_unit(found[found.len() - 1]));
        boundary.holds_for_units(
            neighbour(hit.start.checked_sub(2).and_then(unit_at), first),
            [first, last],
            neighbour(unit_at(hit.end()), last),
        )
    }
}

impl Form for Utf16Form {
    fn new_view(&self) -> Box<dyn View> {
        folded::new_view(self.fold())
    }

    fn max_match_len(&self, key_len: usize) -> usize {
        key_len
    }

    fn confirm(&self, text: &[u8], boundary: Option<&BoundaryTest>, hits: &mut Hits, first: usize) {
        hits.retain_from(first, |hit| self.is_real(text, hit, boundary));
    }

    fn add_to_fingerprint(&self, fingerprint: &mut KeyBuilder) {
        fingerprint.number(1).number(self.fold().map_or(0, |fold| fold as u64));
    }
}
