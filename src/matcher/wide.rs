//! Finding patterns as UTF-16 inside bytes that are not decoded.

use super::boundary::BoundaryTest;
use super::hits::Hit;
use super::pattern_set_builder::Keys;
use super::patterns::MAX_PATTERN_BYTES;
use super::strings::Strings;

/// What tells a real occurrence of a wide key.
#[derive(Debug)]
pub(super) struct Wide {
    /// The keys before folding, if they are folded.
    unfolded: Option<Strings>,
}

pub(super) fn encode(text: &str, big_endian: bool) -> Vec<u8> {
    let bytes = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
    text.encode_utf16().flat_map(bytes).collect()
}

impl Wide {
    /// Keys come in pairs: little-endian, then big-endian. With `ignore_case` they are folded from
    /// `A` to `Z`, which is all that can be folded without knowing where units begin; other letters
    /// get keys in lower, upper and title case.
    pub(super) fn keys<'a>(
        texts: impl Iterator<Item = (&'a str, u32)>,
        ignore_case: bool,
    ) -> (Keys, Self) {
        let (mut keys, mut unfolded) = (Keys::default(), Strings::default());
        // One byte is found as it is, in wide text too.
        for (text, owner) in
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
                for mut key in [encode(text, false), encode(text, true)] {
                    if ignore_case {
                        unfolded.push(&key);
                        key.make_ascii_lowercase();
                    }
                    keys.push(&key, owner);
                }
            }
        }
        (keys, Self { unfolded: ignore_case.then_some(unfolded) })
    }

    /// `hit` still names its key.
    pub(super) fn confirms(&self, text: &[u8], hit: Hit, boundary: Option<&BoundaryTest>) -> bool {
        let big_endian = hit.pattern % 2 == 1;
        let number = if big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
        let unit_at = |at: usize| text.get(at..)?.first_chunk().copied().map(number);
        let (found, _) = text[hit.start..hit.end()].as_chunks::<2>();
        if let Some(unfolded) = &self.unfolded {
            // Folding bytes also changed halves of other characters.
            let (key, _) = unfolded.get(hit.pattern).as_chunks::<2>();
            if !found.iter().zip(key).all(|(&a, &b)| a == b || number(a).max(number(b)) < 0x80) {
                return false;
            }
        }
        let Some(boundary) = boundary else { return true };
        // Text in one alphabet reads the same in the other order, a byte later.
        if big_endian && found.iter().all(|unit| Some(&unit[0]) == text.get(hit.end())) {
            return false;
        }
        // Binary data beside a string would mostly read as Chinese letters.
        let neighbour = |outer: Option<u16>, inner: u16| {
            outer.filter(|&outer| outer > 0 && (outer < 0x100 || outer >> 8 == inner >> 8))
        };
        let (first, last) = (number(found[0]), number(found[found.len() - 1]));
        boundary.holds_for_units(
            neighbour(hit.start.checked_sub(2).and_then(unit_at), first),
            [first, last],
            neighbour(unit_at(hit.end()), last),
        )
    }
}
