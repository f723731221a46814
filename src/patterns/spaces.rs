//! White space and invisible characters in and around a pattern.

use bstr::ByteSlice;

/// The byte that ends a file in DOS.
pub(super) const DOS_END: u8 = 0x1A;

/// What to do with white space at the ends of a line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Spaces {
    #[default]
    TrimAndTell,
    Trim,
    Keep,
}

impl Spaces {
    /// The pattern in `text`.
    #[inline]
    pub(super) fn apply(self, text: &[u8]) -> &[u8] {
        if self == Self::Keep { text } else { trim(text) }
    }
}

/// Zero-width spaces and marks of direction, which come along from web pages and dialogs.
fn is_invisible(character: char) -> bool {
    matches!(
        character,
        '\u{AD}' | '\u{61C}' | '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2060}' | '\u{2066}'..='\u{2069}' | '\u{FEFF}'
    )
}

/// Whether `pattern` only looks like ASCII. Other scripts have a use for such characters.
pub(super) fn hides_invisible(pattern: &[u8]) -> bool {
    !pattern.is_ascii() && pattern.chars().all(|c| c.is_ascii() || is_invisible(c))
}

/// Also drops no-break spaces, invisible characters, and a closing [`DOS_END`].
#[inline]
pub(super) fn trim(text: &[u8]) -> &[u8] {
    let mut text = text.trim_ascii();
    while let [rest @ .., DOS_END] = text {
        text = rest.trim_ascii_end();
    }
    if text.first().is_none_or(u8::is_ascii) && text.last().is_none_or(u8::is_ascii) {
        return text;
    }
    let is_blank = |c: char| c.is_whitespace() || is_invisible(c);
    str::from_utf8(text).map_or(text, |text| text.trim_matches(is_blank).as_bytes())
}
