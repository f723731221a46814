//! Lists in a code page that nobody named.

use std::borrow::Cow;

use super::list::{Item, ListFormat, Note};
use crate::decode::Encoding;
use crate::decode::{Guess, is_utf8, utf8_lead};
use crate::error::Result;

/// Items from the first that is not UTF-8 on. They wait, so that the guess can rest on them all.
#[derive(Debug, Default)]
pub(super) struct Backlog {
    items: Vec<Waiting>,
}

#[derive(Debug)]
struct Waiting {
    pattern: Vec<u8>,
    label: Vec<u8>,
    line: usize,
}

impl Backlog {
    /// Keeps `item` if it has to wait.
    #[inline]
    pub(super) fn keeps(&mut self, item: Item<'_>) -> bool {
        let is_text = item.is_ascii || (is_utf8(item.pattern) && is_utf8(item.label));
        let must_wait = !(is_text && self.items.is_empty());
        if must_wait {
            self.push(item);
        }
        must_wait
    }

    #[cold]
    fn push(&mut self, item: Item<'_>) {
        self.items.push(Waiting {
            pattern: item.pattern.into(),
            label: item.label.into(),
            line: item.line,
        });
    }

    /// Passes on each item as UTF-8, with the other spellings that its pattern may have been meant
    /// as: its bytes, and their reading in each rival code page.
    pub(super) fn finish(
        self,
        format: &ListFormat,
        mut take: impl FnMut(Item<'_>, &[Vec<u8>]) -> Result<()>,
    ) -> Result<Option<Note>> {
        let Some(first) = self.items.first() else { return Ok(None) };
        let guess = Guess::of(self.items.iter().flat_map(|item| [&item.pattern[..], &item.label]));
        for Waiting { pattern: stored, label, line } in &self.items {
            let read_as = |encoding| Some(format.spaces.apply(&decode(stored, encoding)?).to_vec());
            let pattern = read_as(guess.encoding).unwrap_or_else(|| stored.clone());
            let mut aliases = Vec::new();
            if !is_utf8(stored) {
                // A single letter of another alphabet would be found everywhere.
                aliases.extend(guess.rivals().filter_map(read_as).filter(|text| text.len() > 2));
                aliases.push(stored.clone());
                aliases.retain(|alias| *alias != pattern);
            }
            let label = match utf8_lead(label) {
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

/// UTF-8 stays as it is. `None` if `stored` cannot be in `encoding`.
fn decode<'a>(stored: &'a [u8], encoding: &'static encoding_rs::Encoding) -> Option<Cow<'a, [u8]>> {
    if is_utf8(stored) {
        return Some(stored.into());
    }
    let text = encoding.decode_without_bom_handling_and_without_replacement(stored)?;
    Some(text.into_owned().into_bytes().into())
}

/// What `stored` may say.
pub(super) fn readings(stored: &[u8]) -> Vec<Cow<'_, [u8]>> {
    if is_utf8(stored) {
        return vec![stored.into()];
    }
    let guess = Guess::of([stored]);
    guess.rivals().chain([guess.encoding]).filter_map(|encoding| decode(stored, encoding)).collect()
}
