//! Deciding from the text before a rule whether the rule may start there.

use super::syntax::{Place, Trait};
use super::tables::Tables;
use crate::tokens::kind::Kind;

pub(super) const BYTE_ORDER_MARK: &[u8] = "\u{FEFF}".as_bytes();
/// No keyword is this long.
const MAX_LOOK_BACK: usize = 17;

/// A place in a file, and what is known of the code before it.
#[derive(Clone, Copy)]
pub(super) struct Cursor {
    pub(super) at: usize,
    /// Where the previous token ends, or 0 if there is none.
    pub(super) previous_end: usize,
    /// How many brackets are open.
    pub(super) depth: i32,
}

/// How much each byte adds to [`Cursor::depth`].
pub(super) const DEPTH_CHANGES: [i8; 256] = {
    let mut changes = [0; 256];
    (changes[b'(' as usize], changes[b'[' as usize], changes[b'{' as usize]) = (1, 1, 1);
    (changes[b')' as usize], changes[b']' as usize], changes[b'}' as usize]) = (-1, -1, -1);
    changes
};

pub(super) fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// The byte before `at`. The start of the text counts as a line end.
fn before(text: &[u8], at: usize) -> u8 {
    if at == 0 || &text[..at] == BYTE_ORDER_MARK { b'\n' } else { text[at - 1] }
}

impl Cursor {
    /// The last byte of the previous token.
    pub(super) fn previous(self, text: &[u8]) -> u8 {
        before(text, self.previous_end)
    }

    /// Whether the previous token is on an earlier line, which no backslash continues.
    pub(super) fn starts_line(self, text: &[u8]) -> bool {
        self.previous_end == 0
            || (self.previous(text) != b'\\'
                && text[self.previous_end..self.at].iter().copied().rev().any(is_line_end))
    }

    pub(super) fn starts_statement(self, text: &[u8]) -> bool {
        matches!(self.previous(text), b';' | b'{' | b'}' | b']')
            || self.starts_line(text)
            || text[..self.previous_end].ends_with(b"<?php")
    }

    /// Whether the word from here to the colon at `colon` is a key or a parameter.
    #[inline(never)]
    pub(super) fn is_at_key(self, text: &[u8], colon: usize) -> bool {
        let is_label = &text[self.at..colon] == b"default";
        text.get(colon + 1) != Some(&b':')
            && match &text[..self.previous_end] {
                [.., b',' | b'('] => true,
                [head @ .., b'{'] => !(is_label && head.trim_ascii_end().ends_with(b")")),
                [.., b';'] => !is_label,
                _ => false,
            }
    }

    #[inline]
    pub(super) fn is_at(self, place: Place, text: &[u8], tables: &Tables) -> bool {
        let byte = before(text, self.at);
        match place {
            Place::Anywhere => true,
            Place::WordStart => byte.is_ascii_whitespace() || matches!(byte, b';' | b'&' | b'|'),
            Place::FirstColumn => is_line_end(byte),
            Place::FirstOnLine => {
                let indent = text[..self.at].iter().rev().take_while(|byte| b" \t".contains(byte));
                is_line_end(before(text, self.at - indent.count()))
            }
            Place::NotAfterName => !ends_name(text, self.at, tables),
            Place::NotAfterValue => !ends_name(text, self.at, tables) && !b")]}.'".contains(&byte),
            Place::Operand => self.expects_operand(text, tables),
            Place::After(symbols) => {
                symbols.as_bytes().contains(&self.previous(text))
                    || (symbols.contains('\n') && self.starts_line(text))
            }
        }
    }

    fn expects_operand(self, text: &[u8], tables: &Tables) -> bool {
        let has_bare_calls = tables.language.has(Trait::BareCalls);
        if has_bare_calls && self.starts_line(text) {
            return true;
        } else if ends_name(text, self.previous_end, tables) {
            // `split /,/` is a call, and `total / 2` is a division.
            return has_bare_calls
                && self.previous_end < self.at
                && !text[self.previous_end - 1].is_ascii_digit()
                && text.get(self.at + 1).is_some_and(|next| !b" \t\r\n=".contains(next));
        }
        match text[..self.previous_end] {
            // The ends of values.
            [.., b')' | b']' | b'}' | b'"' | b'\'' | b'`' | b'.'] => false,
            // A closing tag has no space after its `<`.
            [.., b'<'] => self.previous_end < self.at,
            [.., b'+', b'+'] | [.., b'-', b'-'] => false,
            [.., second_last, b'>'] => second_last == b'=',
            // TypeScript's `total! / 2`.
            [.., second_last, b'!'] => {
                second_last != b')' && !ends_name(text, self.previous_end - 1, tables)
            }
            _ => true,
        }
    }
}

/// Whether a word that stands for a value ends at `end`. Most keywords do not.
fn ends_name(text: &[u8], end: usize, tables: &Tables) -> bool {
    let letters = text[..end].iter().rev().take_while(|&&byte| tables.is_word_byte(byte));
    let start = end - letters.take(MAX_LOOK_BACK).count();
    if start == end {
        return !before(text, end).is_ascii();
    }
    tables.word(text, start..end).kind != Kind::Keyword
        || tables.language.has(Trait::Data)
        || matches!(&text[start..end], b"this" | b"self" | b"end")
        || matches!(before(text, start), b'.' | b'$' | b'#')
}
