//! Cutting text in any language into words and symbols. For example, `a_1 += 2;` gives `a_1`, `+`,
//! `=`, `2` and `;`.

use std::ops::Range;

use unicode_normalization::char::is_combining_mark;

/// A byte that is not valid UTF-8 becomes the symbol with this value plus the byte.
const INVALID_BYTE_BASE: u32 = char::MAX as u32 + 1;
/// Every symbol's value is below this.
pub(super) const SYMBOL_COUNT: u32 = INVALID_BYTE_BASE + 256;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Lexeme {
    LineEnd,
    /// One character that is neither white space nor part of a word.
    Symbol(u32),
    /// A word or, in code, a whole literal.
    Word {
        bytes: Range<usize>,
        /// If false, the spelling may have to be normalized. It is false for every quoted literal,
        /// which may hold line ends.
        is_ascii: bool,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    Space,
    LineEnd,
    Symbol,
    Word,
    /// A character of a script that has no spaces between words, such as Chinese. A line may wrap
    /// anywhere in such text, so each character is a word.
    Unspaced,
    NotAscii,
}

pub(super) const CLASSES: [Class; 256] = {
    let (mut classes, mut byte) = ([Class::NotAscii; 256], 0);
    while byte < 128 {
        classes[byte] = match byte as u8 {
            b'\n' => Class::LineEnd,
            b' ' | b'\t'..=b'\r' => Class::Space,
            b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' | b'_' => Class::Word,
            _ => Class::Symbol,
        };
        byte += 1;
    }
    classes
};

/// Passes each lexeme of `text` to `take`, with its offset.
#[inline]
pub(crate) fn scan(text: &[u8], mut take: impl FnMut(usize, Lexeme)) {
    let mut at = 0;
    while let Some(&byte) = text.get(at) {
        let start = at;
        at += 1;
        match CLASSES[byte as usize] {
            Class::Space => {}
            Class::LineEnd => take(start, Lexeme::LineEnd),
            Class::Symbol => take(start, Lexeme::Symbol(byte.into())),
            class => {
                let class_at = |at: usize| text.get(at).map(|&byte| CLASSES[byte as usize]);
                while class == Class::Word && class_at(at) == Some(Class::Word) {
                    at += 1;
                }
                if class == Class::Word && class_at(at) != Some(Class::NotAscii) {
                    take(start, Lexeme::Word { bytes: start..at, is_ascii: true });
                } else {
                    let lexeme;
                    (lexeme, at) = unicode_lexeme(text, start);
                    lexeme.into_iter().for_each(|lexeme| take(start, lexeme));
                }
            }
        }
    }
}

/// The slow path for text that is not ASCII. Returns the lexeme at `start`, or `None` for white
/// space, and the offset of its end.
#[inline(never)]
pub(super) fn unicode_lexeme(text: &[u8], start: usize) -> (Option<Lexeme>, usize) {
    let (Some(first), width) = bstr::decode_utf8(&text[start..]) else {
        return (Some(Lexeme::Symbol(INVALID_BYTE_BASE + u32::from(text[start]))), start + 1);
    };
    let mut end = start + width;
    let continues: fn(char) -> bool = match classify(first) {
        Class::Word => |next| classify(next) == Class::Word,
        Class::Unspaced => is_combining_mark,
        Class::Space => return (None, end),
        _ => return (Some(Lexeme::Symbol(first.into())), end),
    };
    while let (Some(next), width) = bstr::decode_utf8(&text[end..])
        && continues(next)
    {
        end += width;
    }
    (Some(Lexeme::Word { bytes: start..end, is_ascii: text[start..end].is_ascii() }), end)
}

/// Whether `character` may be part of a word, in any script.
pub(super) fn is_word_character(character: char) -> bool {
    matches!(classify(character), Class::Word | Class::Unspaced)
}

fn classify(character: char) -> Class {
    match character {
        '\0'..='\x7F' => CLASSES[character as usize],
        _ if character.is_whitespace() || matches!(character, '\u{200B}' | '\u{FEFF}') => Class::Space,
        _ if !regex_syntax::is_word_character(character) => Class::Symbol,
        '\u{0E00}'..='\u{0EFF}' // Thai, Lao
        | '\u{1000}'..='\u{109F}' // Myanmar
        | '\u{1780}'..='\u{17FF}' // Khmer
        | '\u{3005}'..='\u{30FF}' // kana
        | '\u{3400}'..='\u{9FFF}' // Han
        | '\u{F900}'..='\u{FAFF}'
        | '\u{FF66}'..='\u{FF9F}' // half-width kana
        | '\u{20000}'..='\u{3FFFF}' => Class::Unspaced,
        _ => Class::Word,
    }
}

/// Adds a symbol's text to `out`.
pub(super) fn spell_symbol(symbol: u32, out: &mut Vec<u8>) {
    match char::from_u32(symbol) {
        Some(character) => out.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
        None => out.push((symbol - INVALID_BYTE_BASE) as u8),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tokens(text: &[u8]) -> String {
        let mut out = Vec::new();
        scan(text, |_, lexeme| {
            match lexeme {
                Lexeme::LineEnd => out.push(b'$'),
                Lexeme::Symbol(symbol) => spell_symbol(symbol, &mut out),
                Lexeme::Word { bytes, .. } => out.extend_from_slice(&text[bytes]),
            }
            out.push(b'|');
        });
        String::from_utf8_lossy(&out).into()
    }

    #[test]
    fn cuts_words_and_symbols_in_any_script() {
        for (text, expected) in [
            ("a_1->b\t+= 0x1F;\r\n", "a_1|-|>|b|+|=|0x1F|;|$|"),
            ("naïve\u{A0}Привет—мир", "naïve|Привет|—|мир|"),
            ("cafe\u{301}…x", "cafe\u{301}|…|x|"),
            ("UTF8文字か\u{3099}。ok", "UTF8|文|字|か\u{3099}|。|ok|"),
        ] {
            assert_eq!(tokens(text.as_bytes()), expected);
        }
        assert_eq!(tokens(b"a\xFFb\xE2"), "a|\u{FFFD}|b|\u{FFFD}|");
    }
}
