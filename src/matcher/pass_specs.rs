//! Decides which passes a matcher needs, and makes the keys of each.

use std::sync::Arc;

use super::forms::{Base64Form, Fold, FoldedView, LiteralForm, Utf16Form, encode_utf16};
use super::keys::Keys;
use super::pass::PassSpec;
use super::spellings::Spellings;
use super::strings::Strings;

/// The forms that the user asked for, besides the patterns as they are.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct FormOptions {
    pub(super) ignore_case: bool,
    pub(super) utf16: bool,
    pub(super) base64: bool,
}

pub(super) fn pass_specs(
    options: FormOptions,
    patterns: &Arc<Strings>,
    spellings: &Spellings,
) -> Vec<PassSpec> {
    // Only these spellings can be written as UTF-16.
    let texts = || {
        let all = spellings.all(patterns).filter(|&(_, pattern)| !spellings.is_needle(pattern));
        all.filter_map(|(spelling, pattern)| Some((str::from_utf8(spelling).ok()?, pattern)))
    };
    let mut specs = Vec::new();
    if options.ignore_case {
        let [text, binary] = folded_keys(spellings.all(patterns));
        let fold = if text.strings.is_ascii() { Fold::IntoAscii } else { Fold::Unicode };
        specs.push(PassSpec::new(LiteralForm { fold: Some(fold) }, text));
        specs.push(PassSpec::new(LiteralForm { fold: Some(Fold::Ascii) }, binary));
    } else if spellings.others.is_empty() {
        let form = Box::new(LiteralForm { fold: None });
        specs.push(PassSpec { form, keys: patterns.clone(), pattern_ids: None });
    } else {
        let mut keys = Keys::default();
        spellings.all(patterns).for_each(|(spelling, pattern)| keys.push(spelling, pattern));
        specs.push(PassSpec::new(LiteralForm { fold: None }, keys));
    }
    if options.utf16 {
        let (form, keys) = Utf16Form::with_keys(texts(), options.ignore_case);
        specs.push(PassSpec::new(form, keys));
    }
    if options.base64 {
        let (mut form, mut keys) = (Base64Form::default(), Keys::default());
        for (spelling, pattern) in spellings.all(patterns) {
            form.add_keys(spelling, pattern, &mut keys);
        }
        // PowerShell's encoded commands are little-endian UTF-16 inside base64.
        for (text, pattern) in texts().filter(|(text, _)| options.utf16 && text.len() < 1 << 28) {
            form.add_keys(&encode_utf16(text, false), pattern, &mut keys);
        }
        specs.push(PassSpec::new(form, keys));
    }
    specs.retain(|spec| spec.keys.len() > 0);
    specs
}

/// Folds the spellings. Returns the keys of those that are UTF-8, and the keys of the rest.
fn folded_keys<'a>(spellings: impl Iterator<Item = (&'a [u8], u32)>) -> [Keys; 2] {
    let (mut text, mut binary) = (Keys::default(), Keys::default());
    let [mut unicode, mut ascii] = [Fold::Unicode, Fold::Ascii].map(FoldedView::new);
    for (spelling, pattern) in spellings {
        match str::from_utf8(spelling) {
            Ok(_) => text.push(unicode.fold(spelling), pattern),
            Err(_) => binary.push(ascii.fold(spelling), pattern),
        }
    }
    [text, binary]
}
