//! Finding patterns as UTF-16 inside bytes that are not decoded, such as the strings of a program.
//!
//! Any bytes can be read as UTF-16, in two byte orders and from an even or an odd offset. Only the
//! runs of code units that occur in some pattern are decoded. If the shortest pattern has `n` units,
//! it is enough to test every `n`-th unit in order to find those runs.

use std::ops::Range;

use super::view::{ChunkSearch, MappedView};
use crate::matcher::boundary::BoundaryTest;
use crate::matcher::case::case_variants;
use crate::matcher::hits::Hit;

/// A view of the units at even offsets, and one of those at odd offsets.
pub(super) type Utf16Views = [MappedView; 2];

#[derive(Debug)]
pub(super) struct Utf16Form {
    /// A bit for each code unit that some pattern has.
    known_units: Box<[u64; 1 << 10]>,
    /// Whether all those units are below 256, so that a text without a NUL has none of them.
    needs_nul: bool,
    min_units: usize,
    max_units: usize,
    /// The ids of the patterns that are never text, in ascending order.
    needles: Vec<u32>,
}

impl Utf16Form {
    /// `None` if there are no `texts`.
    pub(super) fn new<'a>(
        texts: impl Iterator<Item = &'a str>,
        needles: &[u32],
        ignore_case: bool,
    ) -> Option<Self> {
        let (mut ascii, mut others) = ([false; 256], foldhash::HashSet::default());
        let (mut min_units, mut max_units) = (usize::MAX, 0);
        for text in texts {
            text.bytes().for_each(|byte| ascii[usize::from(byte)] = true);
            let mut units = text.len();
            if !text.is_ascii() {
                others.extend(text.chars().filter(|c| !c.is_ascii()));
                units = text.encode_utf16().count();
            }
            (min_units, max_units) = (min_units.min(units), max_units.max(units));
        }
        let mut characters: Vec<char> = ('\0'..='\x7F').filter(|&c| ascii[c as usize]).collect();
        characters.extend(others);
        if ignore_case {
            // The Kelvin sign and the long s are left out, or no list would have `needs_nul`.
            let variants =
                |&c: &char| case_variants(c).filter(move |other| other.is_ascii() || !c.is_ascii());
            characters = characters.iter().flat_map(variants).collect();
        }
        let mut known_units = Box::new([0; 1 << 10]);
        for unit in characters.iter().collect::<String>().encode_utf16() {
            known_units[usize::from(unit / 64)] |= 1 << (unit % 64);
        }
        let needs_nul = characters.iter().all(|&c| c < '\u{100}');
        let needles = needles.to_vec();
        (max_units > 0).then_some(Self { known_units, needs_nul, min_units, max_units, needles })
    }

    /// The bytes that the longest pattern takes.
    pub(super) fn max_match_len(&self) -> usize {
        2 * self.max_units
    }

    /// Decodes the stretches of `bytes` that could hold a pattern.
    pub(super) fn fill(&self, bytes: &[u8], big_endian: bool, views: &mut Utf16Views) {
        views.iter_mut().for_each(MappedView::clear);
        if self.needs_nul && memchr::memchr(0, bytes).is_none() {
            return;
        }
        for (parity, view) in views.iter_mut().enumerate() {
            let (units, _) = bytes.get(parity..).unwrap_or_default().as_chunks::<2>();
            let is_known = |&unit: &[u8; 2]| {
                let unit = to_unit(unit, big_endian);
                self.known_units[usize::from(unit / 64)] >> (unit % 64) & 1 != 0
            };
            let mut probe = self.min_units - 1;
            while let Some(unit) = units.get(probe) {
                if is_known(unit) {
                    let (before, after) = (units[..probe].iter().rev(), units[probe..].iter());
                    let start = probe - before.take_while(|unit| is_known(unit)).count();
                    probe += after.take_while(|unit| is_known(unit)).count();
                    if probe - start >= self.min_units {
                        decode(&units[start..probe], parity + 2 * start, big_endian, view);
                    }
                }
                probe += self.min_units;
            }
        }
    }

    /// Whether a hit in a view is text. A pattern that is not UTF-8 may match part of a character.
    pub(super) fn is_text(&self, hit: Hit, view: &[u8]) -> bool {
        self.needles.binary_search(&hit.pattern).is_err()
            && str::from_utf8(&view[hit.start..hit.end()]).is_ok()
    }

    /// Searches the views that were filled from the text itself.
    pub(super) fn find(
        &self,
        big_endian: bool,
        views: &mut Utf16Views,
        search: &mut ChunkSearch<'_>,
    ) -> Option<()> {
        let (text, boundary) = (search.text, search.query.boundary);
        for MappedView { view, offsets } in views {
            search.find_in_view(view, offsets.in_view(&search.starts), |hit, bytes| {
                let found = offsets.in_text(hit.start..hit.end())?;
                // A pattern of one byte is found in UTF-16 without being decoded.
                let counts = hit.len > 1
                    && self.is_text(hit, bytes)
                    && boundary.is_none_or(|test| is_finding(text, &found, big_endian, test));
                counts.then_some(found)
            })?;
        }
        Some(())
    }
}

#[inline]
fn to_unit(bytes: [u8; 2], big_endian: bool) -> u16 {
    if big_endian { u16::from_be_bytes(bytes) } else { u16::from_le_bytes(bytes) }
}

/// Adds `units`, which begin at the offset `at`, to `view` as UTF-8.
fn decode(units: &[[u8; 2]], mut at: usize, big_endian: bool, view: &mut MappedView) {
    view.offsets.begin_stretch();
    for character in char::decode_utf16(units.iter().map(|&unit| to_unit(unit, big_endian))) {
        let end = at + 2 * character.as_ref().map_or(1, |c| c.len_utf16());
        match character {
            Ok(c) => view.push(at..end, c.encode_utf8(&mut [0; 4]).as_bytes()),
            Err(_) => view.offsets.begin_stretch(),
        }
        at = end;
    }
}

/// Whether the occurrence at `found` is one to report.
fn is_finding(text: &[u8], found: &Range<usize>, big_endian: bool, test: &BoundaryTest) -> bool {
    let (units, _) = text[found.clone()].as_chunks::<2>();
    // Text in one alphabet also reads as little-endian one byte later. Report only that hit.
    if big_endian && units.iter().all(|unit| Some(&unit[0]) == text.get(found.end)) {
        return false;
    }
    let unit_at = |at: usize| Some(to_unit(*text.get(at..)?.first_chunk()?, big_endian));
    // Binary data beside a string would mostly read as Chinese letters. So a neighbour counts
    // only if it is Latin-1, or has the same high byte as the code unit that it touches.
    let neighbour = |outer: Option<u16>, inner: u16| {
        outer.filter(|&outer| outer > 0 && (outer < 0x100 || outer >> 8 == inner >> 8))
    };
    let [first, last] = [units[0], units[units.len() - 1]].map(|unit| to_unit(unit, big_endian));
    test.holds_for_units(
        neighbour(found.start.checked_sub(2).and_then(unit_at), first),
        [first, last],
        neighbour(unit_at(found.end), last),
    )
}
