//! Tests the text on both sides of an occurrence, for whole words and whole lines.

use encoding_rs::{BIG5, GB18030, SHIFT_JIS};

use crate::key::KeyBuilder;

/// The most bytes on either side of an occurrence that any test of it reads.
pub(super) const BOUNDARY_BYTES: usize = 16;

/// What must stand on either side of an occurrence for it to count.
///
/// A word character is a Unicode letter, mark, digit or connector such as `_`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Boundary {
    /// Anything.
    #[default]
    None,
    /// No word character on either side, as with `grep -w`.
    Word,
    /// Like `Word`, but only at an end where the pattern has a word character: `eval(` is found in
    /// `eval(x)`, and not in `myeval(x)`.
    WordEnds,
    /// The start of a line before the occurrence, and LF, CRLF or the end of the input after it.
    Line,
}

/// A [`Boundary`], with the settings that decide what a word character is.
#[derive(Clone, Debug)]
pub(super) struct BoundaryTest {
    boundary: Boundary,
    ascii_word_chars: [bool; 128],
    extra_word_chars: String,
    /// Whether bytes that are not UTF-8 may be text in a code page.
    may_be_code_page: bool,
}

impl BoundaryTest {
    pub(super) fn new(boundary: Boundary, extra_word_chars: &str, may_be_code_page: bool) -> Self {
        let ascii_word_chars = std::array::from_fn(|code| {
            regex_syntax::is_word_byte(code as u8) || extra_word_chars.contains(code as u8 as char)
        });
        Self {
            boundary,
            ascii_word_chars,
            extra_word_chars: extra_word_chars.into(),
            may_be_code_page,
        }
    }

    pub(super) fn add_to_fingerprint(&self, fingerprint: &mut KeyBuilder) {
        fingerprint.number(match self.boundary {
            Boundary::None => 0,
            Boundary::Word => 1,
            Boundary::WordEnds => 2,
            Boundary::Line => 3,
        });
        fingerprint.bytes(self.extra_word_chars.as_bytes()).flag(self.may_be_code_page);
    }

    pub(super) fn is_about_words(&self) -> bool {
        matches!(self.boundary, Boundary::Word | Boundary::WordEnds)
    }

    pub(super) fn always_holds(&self) -> bool {
        self.boundary == Boundary::None
    }

    /// Whether an occurrence at `text[start..end]` counts. The ends of `text` are taken for the
    /// ends of the input.
    #[inline]
    pub(super) fn holds(&self, text: &[u8], start: usize, end: usize) -> bool {
        self.holds_between(&text[..start], [&text[start..end]; 2], &text[end..])
    }

    /// False if no occurrence that begins at `start` counts, however long it is.
    pub(super) fn may_start_at(&self, text: &[u8], start: usize) -> bool {
        // A first byte beyond ASCII is no word character alone, which any `WordEnds` accepts.
        self.holds_between(&text[..start], [&text[start..=start]; 2], &[])
    }

    /// Like [`Self::holds`]. `head` starts as the occurrence does, and `tail` ends as it does.
    #[inline]
    pub(super) fn holds_between(
        &self,
        before: &[u8],
        [head, tail]: [&[u8]; 2],
        after: &[u8],
    ) -> bool {
        match self.boundary {
            Boundary::None => true,
            Boundary::Word => !self.follows_word(before) && !self.starts_with_word(after),
            Boundary::WordEnds => {
                !(self.follows_word(before) && self.starts_with_word(head)
                    || self.ends_in_word(tail) && self.starts_with_word(after))
            }
            Boundary::Line => {
                // A byte-order mark is not part of the line that follows it.
                let without_bom = match before {
                    [rest @ .., 0xEF, 0xBB, 0xBF]
                    | [rest @ .., 0xFF, 0xFE]
                    | [rest @ .., 0xFE, 0xFF] => rest,
                    _ => before,
                };
                matches!(without_bom, [] | [.., b'\n'])
                    && matches!(after, [] | [b'\n', ..] | [b'\r', b'\n', ..])
            }
        }
    }

    /// Like [`Self::holds`], for UTF-16. `before` and `after` are the code units beside the
    /// occurrence, and `ends` are its own first and last.
    pub(super) fn holds_for_units(
        &self,
        before: Option<u16>,
        ends: [u16; 2],
        after: Option<u16>,
    ) -> bool {
        let is_word = |unit: u16| self.is_word(char::from_u32(unit.into()));
        [(before, ends[0]), (after, ends[1])].into_iter().all(|(outer, inner)| {
            outer.is_none_or(|outer| match self.boundary {
                Boundary::None => true,
                Boundary::Word => !is_word(outer),
                Boundary::WordEnds => !(is_word(outer) && is_word(inner)),
                Boundary::Line => outer < 0x20 && outer != u16::from(b'\t'),
            })
        })
    }

    #[inline]
    fn starts_with_word(&self, text: &[u8]) -> bool {
        match text.first() {
            Some(&byte) if byte.is_ascii() => self.ascii_word_chars[byte as usize],
            _ => self.is_word(bstr::decode_utf8(text).0),
        }
    }

    #[inline]
    fn ends_in_word(&self, text: &[u8]) -> bool {
        match text.last() {
            Some(&byte) if byte.is_ascii() => self.ascii_word_chars[byte as usize],
            _ => self.is_word(bstr::decode_last_utf8(text).0),
        }
    }

    #[inline]
    fn follows_word(&self, before: &[u8]) -> bool {
        self.ends_in_word(before)
            && (before[before.len().saturating_sub(2)..].is_ascii()
                || !(self.may_be_code_page && self.may_end_in_legacy_symbol(before)))
    }

    /// Whether `before` may end in a symbol or punctuation mark of Shift JIS, GB18030 or Big5. The
    /// last byte of such a character can look like an ASCII letter, or form a UTF-8 letter with the
    /// bytes before it.
    #[cold]
    fn may_end_in_legacy_symbol(&self, before: &[u8]) -> bool {
        let mut nearby = &before[before.len().saturating_sub(BOUNDARY_BYTES)..];
        // A byte below `0` is a whole character in every code page, so start after the last such
        // byte.
        if let Some(at) = nearby[..nearby.len() - 1].iter().rposition(|&byte| byte < b'0') {
            nearby = &nearby[at + 1..];
        } else if nearby.len() == BOUNDARY_BYTES {
            nearby =
                &nearby[nearby.iter().take(3).take_while(|&byte| byte & 0xC0 == 0x80).count()..];
        }
        if str::from_utf8(nearby).is_ok() {
            return false;
        }
        let width = match nearby[nearby.len() - 1] {
            0x80.. => return true,
            // Only the four-byte characters of GB18030 end in a digit.
            b'0'..=b'9' => 4,
            _ => 2,
        };
        let last = &nearby[nearby.len().saturating_sub(width)..];
        [SHIFT_JIS, GB18030, BIG5].into_iter().any(|code_page| {
            let text = code_page.decode_without_bom_handling_and_without_replacement(last);
            text.is_some_and(|text| text.chars().count() == 1 && !self.is_word(text.chars().next()))
        })
    }

    fn is_word(&self, character: Option<char>) -> bool {
        character.is_some_and(|c| {
            regex_syntax::is_word_character(c) || self.extra_word_chars.contains(c)
        })
    }
}

/// Whether `text[start..end]` is part of a longer word in a Latin code page, as `caf` is in
/// `caf\xE9`. That is so if it starts or ends with an ASCII letter, the byte beside that letter is
/// an accented letter and not UTF-8, and the surrounding bytes look like text.
#[inline]
pub(super) fn touches_legacy_letter(text: &[u8], start: usize, end: usize) -> bool {
    // The other bytes beyond ASCII are quotes, dashes or symbols in some common code page.
    let is_letter = |byte: u8| matches!(byte, 0xE0 | 0xE1 | 0xE4..=0xF6 | 0xF8..=0xFD);
    let (before, after) = (&text[..start], &text[end..]);
    let leads = matches!(before, [rest @ .., byte] if is_letter(*byte) && rest.last().is_none_or(u8::is_ascii));
    let trails = matches!(after, [byte, rest @ ..] if is_letter(*byte) && !matches!(rest, [0x80..=0xBF, ..]));
    let is_amid_text = || {
        let nearby =
            before.iter().rev().take(BOUNDARY_BYTES).chain(after.iter().take(BOUNDARY_BYTES));
        nearby.clone().all(|byte| !byte.is_ascii_control() || byte.is_ascii_whitespace())
            && nearby.filter(|byte| !byte.is_ascii()).count() <= BOUNDARY_BYTES / 2
    };
    (leads && text[start].is_ascii_alphabetic() || trails && text[end - 1].is_ascii_alphabetic())
        && is_amid_text()
}
