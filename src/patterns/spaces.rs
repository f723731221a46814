//! White space and invisible characters in and around a pattern.

use bstr::ByteSlice;

/// Ctrl-Z, which DOS programs write at the end of a file.
pub(super) const DOS_EOF: u8 = 0x1A;

/// What happens to white space around the patterns of a list.
///
/// Trimming also removes no-break spaces and invisible characters, such as zero-width spaces.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spaces {
    /// Trims it, and adds a [note](crate::Patterns::notes) if a line of a plain list had any.
    #[default]
    TrimWithNote,
    /// Trims it without a note.
    Trim,
    /// Keeps it as part of the pattern.
    Keep,
}

impl Spaces {
    /// Returns the pattern in a line or a cell.
    #[inline]
    pub(super) fn apply(self, text: &[u8]) -> &[u8] {
        if self == Self::Keep { text } else { trim(text) }
    }
}

/// Soft hyphens, zero-width spaces and text-direction controls, which get copied along with text
/// from web pages and dialogs.
fn is_invisible(character: char) -> bool {
    matches!(
        character,
        '\u{AD}' | '\u{61C}' | '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2060}' | '\u{2066}'..='\u{2069}' | '\u{FEFF}'
    )
}

/// Whether `pattern` looks like ASCII but holds an invisible character. Patterns in other scripts
/// do not count, because those scripts use such characters on purpose.
pub(super) fn is_ascii_with_invisible(pattern: &[u8]) -> bool {
    !pattern.is_ascii() && pattern.chars().all(|c| c.is_ascii() || is_invisible(c))
}

/// Trims Unicode white space and invisible characters from both ends, and [`DOS_EOF`] from the end.
#[inline]
pub(super) fn trim(text: &[u8]) -> &[u8] {
    let mut text = text.trim_ascii();
    while let [rest @ .., DOS_EOF] = text {
        text = rest.trim_ascii_end();
    }
    if text.first().is_none_or(u8::is_ascii) && text.last().is_none_or(u8::is_ascii) {
        return text;
    }
    let is_blank = |c: char| c.is_whitespace() || is_invisible(c);
    str::from_utf8(text).map_or(text, |text| text.trim_matches(is_blank).as_bytes())
}
