//! Converting the items of a list that is not UTF-8, and whose encoding the user did not name.

use std::borrow::Cow;

use super::item::{Item, Note};
use super::spaces::Spaces;
use crate::decode::{Encoding, Guess, is_utf8, utf8_balance};
use crate::error::Result;

/// Holds back the first item that is not UTF-8 and all later items, so that the code page can be
/// guessed from all of them and their order is kept.
#[derive(Debug, Default)]
pub(super) struct DeferredItems {
    items: Vec<OwnedItem>,
}

#[derive(Debug)]
struct OwnedItem {
    pattern: Vec<u8>,
    label: Vec<u8>,
    line: usize,
}

impl DeferredItems {
    pub(super) fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    /// Stores `item` and returns true, unless it and all earlier items are UTF-8.
    #[inline]
    pub(super) fn defer_if_needed(&mut self, item: Item<'_>) -> bool {
        let is_text = item.is_ascii || (is_utf8(item.pattern) && is_utf8(item.label));
        let must_defer = !(is_text && self.items.is_empty());
        if must_defer {
            self.push(item);
        }
        must_defer
    }

    #[cold]
    fn push(&mut self, item: Item<'_>) {
        self.items.push(OwnedItem {
            pattern: item.pattern.into(),
            label: item.label.into(),
            line: item.line,
        });
    }

    /// Guesses the code page, and calls `take` for each item, converted to UTF-8 where possible.
    /// In case the guess is wrong, the pattern comes with aliases: its stored bytes, and their
    /// decoding in each alternative code page.
    pub(super) fn finish(
        self,
        spaces: Spaces,
        mut take: impl FnMut(Item<'_>, &[Vec<u8>]) -> Result<()>,
    ) -> Result<Option<Note>> {
        let Some(first) = self.items.first() else { return Ok(None) };
        let guess = Guess::of(self.items.iter().flat_map(|item| [&item.pattern[..], &item.label]));
        for OwnedItem { pattern: stored, label, line } in &self.items {
            let read_as = |encoding| Some(spaces.apply(&decode(stored, encoding)?).to_vec());
            let pattern = read_as(guess.encoding).unwrap_or_else(|| stored.clone());
            let mut aliases = Vec::new();
            if !is_utf8(stored) {
                // An alias of a single letter would be found all over text in that alphabet.
                aliases
                    .extend(guess.alternatives().filter_map(read_as).filter(|text| text.len() > 2));
                aliases.push(stored.clone());
                aliases.retain(|alias| *alias != pattern);
            }
            let label = match utf8_balance(label) {
                1.. => Encoding::AUTO.decode(label),
                _ => decode(label, guess.encoding).unwrap_or(label.into()),
            };
            if !pattern.is_empty() {
                take(
                    Item { pattern: &pattern, label: &label, line: *line, is_ascii: false },
                    &aliases,
                )?;
            }
        }
        let name = guess.encoding.name();
        let note =
            format!("this is not UTF-8, and was read as {name}; --list-encoding sets the encoding");
        Ok(Some((first.line, note)))
    }
}

/// Converts `stored` to UTF-8, unless it is UTF-8 already. `None` if it is not valid in `encoding`.
fn decode<'a>(stored: &'a [u8], encoding: &'static encoding_rs::Encoding) -> Option<Cow<'a, [u8]>> {
    if is_utf8(stored) {
        return Some(stored.into());
    }
    let text = encoding.decode_without_bom_handling_and_without_replacement(stored)?;
    Some(text.into_owned().into_bytes().into())
}

/// `stored` as UTF-8, once for each code page that it may be in.
pub(super) fn possible_decodings(stored: &[u8]) -> Vec<Cow<'_, [u8]>> {
    if is_utf8(stored) {
        return vec![stored.into()];
    }
    let guess = Guess::of([stored]);
    guess
        .alternatives()
        .chain([guess.encoding])
        .filter_map(|encoding| decode(stored, encoding))
        .collect()
}
