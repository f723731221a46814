//! The ways to read a row of escapes: which of them are decoded, and which are plain text.
//!
//! Decoding every escape is not enough. The pattern `a=41/b` stands in a URL as `a=41%2Fb`, where
//! `=41` is not an escape. So there is a reading for each of the sets in [`FAMILIES`].
//!
//! A careless encoder may also leave `%41` alone in the pattern `a%41/b`. An escape that a pattern
//! holds as plain text is a *lookalike*. Patterns with the same lookalikes form a group, and each
//! group has readings that do not decode those.

use std::ops::Range;

use super::escape::{BACKSLASH, Escape, PERCENT, PLUS, QUOTED_PRINTABLE, REFERENCE};
use super::view::MappedView;

/// The families that are mixed in a URL inside JSON or HTML.
const WEB: u8 = PERCENT | BACKSLASH | REFERENCE;
/// The sets of families that are decoded together.
const FAMILIES: [u8; 9] = [
    PERCENT,
    PERCENT | PLUS,
    BACKSLASH,
    REFERENCE,
    QUOTED_PRINTABLE,
    WEB,
    WEB | PLUS,
    WEB | QUOTED_PRINTABLE,
    WEB | PLUS | QUOTED_PRINTABLE,
];

#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    /// The same for this reading in every row.
    pub(super) index: usize,
    families: u8,
    /// The bit of the group whose lookalikes are plain text, or 0.
    group: u16,
}

impl Reading {
    /// Calls `take` with the readings of `row`. Skips most that decode the same as an earlier one.
    pub(super) fn each(row: &[Escape], mut take: impl FnMut(Self)) {
        let (present, groups) =
            row.iter().fold((0, 0), |(kinds, groups), e| (kinds | e.kinds, groups | e.held_by));
        for number in 0..=u16::BITS - groups.leading_zeros() {
            let group = number.checked_sub(1).map_or(0, |bit| 1u16 << bit);
            // The kinds that these readings are about, and the groups that hold the same escapes.
            let (mut kinds, mut alike) = (if group == 0 { present } else { 0 }, groups);
            for escape in row.iter().take_while(|_| groups & group != 0) {
                let is_held = escape.held_by & group != 0;
                kinds |= if is_held { escape.kinds } else { 0 };
                alike &= if is_held { escape.held_by } else { !escape.held_by };
            }
            if alike & group.saturating_sub(1) != 0 {
                continue;
            }
            // A bit for each set of families that has been decoded.
            let mut done = 0u32;
            for (index, families) in (number as usize * FAMILIES.len()..).zip(FAMILIES) {
                if families & kinds != 0 && done >> (families & present) & 1 == 0 {
                    done |= 1 << (families & present);
                    take(Self { index, families, group });
                }
            }
        }
    }

    /// What this reading decodes in `row`. Of an escape that it leaves, that may be a line break.
    pub(super) fn select(self, text: &[u8], row: &[Escape]) -> impl Iterator<Item = Escape> {
        let decodes =
            move |e: &Escape| e.kinds & !self.families == 0 && e.held_by & self.group == 0;
        let (mut row, mut breaks) = (row.iter(), Vec::new());
        std::iter::from_fn(move || {
            while breaks.is_empty() {
                let escape = row.next()?;
                if decodes(escape) {
                    return Some(*escape);
                }
                breaks.extend(escape.breaks(text).filter(decodes));
                breaks.reverse();
            }
            breaks.pop()
        })
    }
}

/// Adds `escapes` to `view`, with up to `reach` bytes of `text[within]` on either side of each.
pub(super) fn decode(
    text: &[u8],
    within: Range<usize>,
    escapes: impl Iterator<Item = Escape>,
    reach: usize,
    view: &mut MappedView,
) {
    let mut escapes = escapes.peekable();
    while let Some(mut escape) = escapes.next() {
        view.offsets.begin_stretch();
        view.copy(text, within.start.max(escape.start.saturating_sub(reach))..escape.start);
        view.push(escape.start..escape.end(), escape.value());
        while let Some(next) = escapes.next_if(|next| next.start - escape.end() <= 2 * reach) {
            view.copy(text, escape.end()..next.start);
            view.push(next.start..next.end(), next.value());
            escape = next;
        }
        view.copy(text, escape.end()..within.end.min(escape.end() + reach));
    }
}
