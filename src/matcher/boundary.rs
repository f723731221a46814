//! What must stand beside a finding.

/// The most bytes on either side of a finding that a boundary test looks at.
pub(crate) const BOUNDARY_BYTES: usize = 4;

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
    /// The same, but only at an end where the pattern has a word character:
    /// `eval(` is found in `eval(x)`, and not in `myeval(x)`.
    WordEnds,
    /// The start of a line, and its LF or CRLF.
    Line,
}

#[derive(Clone, Debug)]
pub(super) struct BoundaryTest {
    boundary: Boundary,
    ascii_word_chars: [bool; 128],
    extra_word_chars: String,
}

impl BoundaryTest {
    pub(super) fn new(boundary: Boundary, extra_word_chars: &str) -> Self {
        let ascii_word_chars = std::array::from_fn(|code| {
            regex_syntax::is_word_byte(code as u8) || extra_word_chars.contains(code as u8 as char)
        });
        Self { boundary, ascii_word_chars, extra_word_chars: extra_word_chars.into() }
    }

    pub(super) fn always_holds(&self) -> bool {
        self.boundary == Boundary::None
    }

    #[inline]
    pub(super) fn holds(&self, text: &[u8], start: usize, end: usize) -> bool {
        let (before, found, after) = (&text[..start], &text[start..end], &text[end..]);
        match self.boundary {
            Boundary::None => true,
            Boundary::Word => !self.ends_in_word(before) && !self.starts_with_word(after),
            Boundary::WordEnds => {
                !(self.ends_in_word(before) && self.starts_with_word(found)
                    || self.ends_in_word(found) && self.starts_with_word(after))
            }
            Boundary::Line => {
                // A byte-order mark is no part of the line that it opens.
                let unmarked = match before {
                    [rest @ .., 0xEF, 0xBB, 0xBF]
                    | [rest @ .., 0xFF, 0xFE]
                    | [rest @ .., 0xFE, 0xFF] => rest,
                    _ => before,
                };
                matches!(unmarked, [] | [.., b'\n'])
                    && matches!(after, [] | [b'\n', ..] | [b'\r', b'\n', ..])
            }
        }
    }

    /// The same test on UTF-16 units: those beside an occurrence, and its first and last.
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

    fn is_word(&self, character: Option<char>) -> bool {
        character.is_some_and(|c| {
            regex_syntax::is_word_character(c) || self.extra_word_chars.contains(c)
        })
    }
}
