//! Sorting the spellings of the patterns into passes.

use std::sync::Arc;

use super::base64::Base64;
use super::fold::{Fold, Folded};
use super::pass::{Form, Quarry};
use super::pattern_set_builder::{Keys, Spellings};
use super::strings::Strings;
use super::wide::{self, Wide};

/// The forms that patterns are found in.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Forms {
    pub(super) ignore_case: bool,
    pub(super) utf16: bool,
    pub(super) base64: bool,
}

impl Forms {
    pub(super) fn quarries(self, patterns: &Arc<Strings>, spellings: &Spellings) -> Vec<Quarry> {
        let quarry = |form, fold, Keys { strings, owners }| {
            let are_numbered_alike = owners.iter().copied().eq(strings.ids());
            let owners = (!are_numbered_alike).then_some(owners);
            Quarry { form, fold, keys: Arc::new(strings), owners }
        };
        let texts = || {
            let texts = spellings.all(patterns).filter(|&(_, owner)| !spellings.is_needle(owner));
            texts.filter_map(|(spelling, owner)| Some((str::from_utf8(spelling).ok()?, owner)))
        };
        let mut quarries = Vec::new();
        if self.ignore_case {
            let [text, binary] = folded_keys(spellings.all(patterns));
            let fold = if text.strings.is_ascii() { Fold::IntoAscii } else { Fold::Unicode };
            quarries.push(quarry(Form::Narrow, Some(fold), text));
            quarries.push(quarry(Form::Narrow, Some(Fold::Ascii), binary));
        } else if spellings.others.is_empty() {
            let keys = patterns.clone();
            quarries.push(Quarry { form: Form::Narrow, fold: None, keys, owners: None });
        } else {
            let mut keys = Keys::default();
            spellings.all(patterns).for_each(|(spelling, owner)| keys.push(spelling, owner));
            quarries.push(quarry(Form::Narrow, None, keys));
        }
        if self.utf16 {
            let (keys, wide) = Wide::keys(texts(), self.ignore_case);
            quarries.push(quarry(Form::Wide(wide), self.ignore_case.then_some(Fold::Ascii), keys));
        }
        if self.base64 {
            let (mut keys, mut base64) = (Keys::default(), Base64::default());
            for (spelling, owner) in spellings.all(patterns) {
                base64.add_keys(spelling, owner, &mut keys);
            }
            // As in PowerShell's encoded commands.
            for (text, owner) in texts().filter(|(text, _)| self.utf16 && text.len() < 1 << 28) {
                base64.add_keys(&wide::encode(text, false), owner, &mut keys);
            }
            quarries.push(quarry(Form::Base64(base64), None, keys));
        }
        quarries.retain(|quarry| quarry.keys.len() > 0);
        quarries
    }
}

/// Those that are UTF-8, and those that are not.
fn folded_keys<'a>(spellings: impl Iterator<Item = (&'a [u8], u32)>) -> [Keys; 2] {
    let (mut text, mut binary, mut folded) = (Keys::default(), Keys::default(), Folded::default());
    for (spelling, owner) in spellings {
        let (keys, fold) = match str::from_utf8(spelling) {
            Ok(_) => (&mut text, Fold::Unicode),
            Err(_) => (&mut binary, Fold::Ascii),
        };
        folded.fill(spelling, fold);
        keys.push(folded.bytes(), owner);
    }
    [text, binary]
}
