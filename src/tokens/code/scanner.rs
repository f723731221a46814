//! The loop that cuts a file into lexemes. It knows nothing of how words are numbered.

use std::ops::Range;
use std::path::Path;

use super::languages::LanguageId;
use super::places::{Cursor, DEPTH_CHANGES};
use super::reader::Reader;
use super::syntax::{Role, Trait};
use super::tables::{Class, Starts, Tables};
use super::{detect, ends, imports, markers, numbers};
use crate::tokens::kind::Kind;
use crate::tokens::lexer::{self, Lexeme};
use crate::tokens::vocabulary::SEPARATOR;

/// How a file is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    /// As words and symbols.
    Plain,
    /// As words and symbols, without the parts that are marked to be left out.
    Marked,
    Code(LanguageId),
}

impl Mode {
    /// The mode for the file at `path`, which holds `text`. `code` is the option of that name.
    pub(crate) fn of(path: &Path, text: &[u8], code: bool) -> Self {
        match code.then(|| detect::language_of(path, text)) {
            Some(Some(language)) => Self::Code(language),
            Some(None) if markers::may_have_start(text) => Self::Marked,
            _ => Self::Plain,
        }
    }

    /// Passes each lexeme of `text` to `take`, with its offset and its kind. Every lexeme but a line
    /// end is one token of the file's document. A literal is one word, and a marked part is one
    /// symbol with the value [`SEPARATOR`]. Outside code, every word is a keyword.
    #[inline]
    pub(crate) fn scan(self, text: &[u8], mut take: impl FnMut(usize, Lexeme, Kind)) {
        match self {
            Self::Plain => scan_text(text, 0..text.len(), &mut take),
            Self::Marked => scan_marked(text, &mut take),
            Self::Code(language) => scan_code(text, Tables::of(language), &mut take),
        }
    }
}

#[inline(never)]
fn scan_text(text: &[u8], bytes: Range<usize>, take: &mut impl FnMut(usize, Lexeme, Kind)) {
    let start = bytes.start;
    lexer::scan(&text[bytes], |offset, lexeme| match lexeme {
        Lexeme::Word { bytes, is_ascii } => {
            let bytes = start + bytes.start..start + bytes.end;
            take(start + offset, Lexeme::Word { bytes, is_ascii }, Kind::Keyword)
        }
        _ => take(start + offset, lexeme, Kind::Symbol),
    });
}

/// Passes on only the line ends in `bytes`.
#[inline(always)]
fn skip(text: &[u8], bytes: Range<usize>, take: &mut impl FnMut(usize, Lexeme, Kind)) {
    for offset in memchr::memchr_iter(b'\n', &text[bytes.clone()]) {
        take(bytes.start + offset, Lexeme::LineEnd, Kind::Symbol);
    }
}

fn scan_marked(text: &[u8], take: &mut impl FnMut(usize, Lexeme, Kind)) {
    let mut at = 0;
    while let Some(marker) = markers::find_start(text, at..text.len()) {
        scan_text(text, at..marker.start, take);
        take(marker.start, Lexeme::Symbol(SEPARATOR), Kind::Symbol);
        at = markers::find_end(text, marker.end..text.len()).map_or(text.len(), |end| end.end);
        skip(text, marker.start..at, take);
    }
    scan_text(text, at..text.len(), take);
}

#[inline(never)]
fn scan_code(text: &[u8], tables: &Tables, take: &mut impl FnMut(usize, Lexeme, Kind)) {
    let mut scanner =
        Scanner { reader: Reader::new(text, tables), has_markers: markers::may_have_start(text) };
    let has_quotes = tables.language.has(Trait::QuoteInNumbers);
    let has_reserved_keys = tables.language.has(Trait::ReservedKeys);
    let (mut at, mut previous_end, mut depth) = (0, 0, 0);
    if tables.language.has(Trait::StartsAsText) {
        at = ends::php_text(text, 0).unwrap_or(0);
        scan_text(text, 0..at, take);
    }
    while let Some(&byte) = text.get(at) {
        let start = at;
        at += 1;
        // Tries the rules and imports that may start here, and goes on after the one that matches.
        macro_rules! try_starts {
            ($starts:expr, $open:expr) => {
                let cursor = Cursor { at: start, previous_end, depth };
                if let Some(after) = scanner.special($starts, cursor, $open, take) {
                    Cursor { at, previous_end, depth } = after;
                    continue;
                }
            };
        }
        match tables.classes[byte as usize] {
            Class::Space => continue,
            Class::LineEnd => {
                take(start, Lexeme::LineEnd, Kind::Symbol);
                if at != scanner.reader.here_body.start {
                    continue;
                }
                let body = scanner.reader.here_body.clone();
                at = body.end;
                take_quoted(text, body, Kind::Literal, take);
            }
            Class::Letter => {
                let is_ascii;
                (at, is_ascii) = tables.word_end(text, at);
                let word = tables.word(text, start..at);
                if word.starts != 0 {
                    try_starts!(word.starts, at);
                }
                let is_key = has_reserved_keys
                    && text.get(at) == Some(&b':')
                    && Cursor { at: start, previous_end, depth }.is_at_key(text, at);
                let kind = if is_key || is_member(text, start) {
                    tables.ordinary_kind()
                } else {
                    word.kind
                };
                take(start, Lexeme::Word { bytes: start..at, is_ascii }, kind);
            }
            Class::Symbol if !starts_number(byte, text, start, previous_end) => {
                depth += i32::from(DEPTH_CHANGES[byte as usize]);
                take(start, Lexeme::Symbol(byte.into()), Kind::Symbol);
            }
            Class::Digit | Class::Symbol => {
                at = numbers::end(text, at + usize::from(byte == b'-'), has_quotes);
                take(start, Lexeme::Word { bytes: start..at, is_ascii: true }, Kind::Literal);
            }
            Class::Opener => {
                try_starts!(tables.starts[byte as usize], start);
                depth += i32::from(DEPTH_CHANGES[byte as usize]);
                take(start, Lexeme::Symbol(byte.into()), Kind::Symbol);
            }
            Class::NotAscii => {
                let is_token;
                (at, is_token) = take_unicode(text, start, tables, take);
                if !is_token {
                    continue;
                }
            }
        }
        previous_end = at;
    }
}

/// Whether the word at `at` follows a dot. It is then a name even if it is reserved, as in
/// `map.delete(key)`.
#[inline(always)]
fn is_member(text: &[u8], at: usize) -> bool {
    matches!(text[..at], [.., before, b'.'] if before != b'.')
}

/// Whether the `symbol` at `at` starts a number. A dot does in `.5`, but not in `pair.0` or `1..2`.
/// A minus does in `f(-1)` and `return -1`, but not in `n -1`.
#[inline(always)]
fn starts_number(symbol: u8, text: &[u8], at: usize, previous_end: usize) -> bool {
    if !matches!(symbol, b'-' | b'.') || !ends::byte_at(text, at + 1).is_ascii_digit() {
        return false;
    }
    if symbol == b'.' {
        let ends_value = |&byte: &u8| byte.is_ascii_alphanumeric() || b"_.)]?".contains(&byte);
        return !text[..at].last().is_some_and(ends_value);
    }
    let before = &text[..previous_end];
    let word = before.rsplit(|&byte| !ends::is_word_byte(byte)).next().unwrap_or_default();
    matches!(word, b"return" | b"case")
        || before.last().is_some_and(|byte| b"=([{,:<>?*/%&|".contains(byte))
}

/// Passes on the name or symbol at `start`. Returns its end, and false if it is white space.
#[cold]
fn take_unicode(
    text: &[u8],
    start: usize,
    tables: &Tables,
    take: &mut impl FnMut(usize, Lexeme, Kind),
) -> (usize, bool) {
    match lexer::unicode_lexeme(text, start) {
        (None, end) => (end, false),
        (Some(Lexeme::Word { .. }), end) => {
            let end = tables.word_end(text, end).0;
            let kind = tables.word(text, start..end).kind;
            take(start, Lexeme::Word { bytes: start..end, is_ascii: false }, kind);
            (end, true)
        }
        (Some(symbol), end) => {
            take(start, symbol, Kind::Symbol);
            (end, true)
        }
    }
}

#[inline(never)]
fn take_quoted(
    text: &[u8],
    bytes: Range<usize>,
    kind: Kind,
    take: &mut impl FnMut(usize, Lexeme, Kind),
) {
    take(bytes.start, Lexeme::Word { bytes: bytes.clone(), is_ascii: false }, kind);
    skip(text, bytes, take);
}

/// The part of the loop that is for comments, quoted literals and imports.
struct Scanner<'a> {
    reader: Reader<'a>,
    has_markers: bool,
}

impl Scanner<'_> {
    /// Reads the import or the rule in `starts` that matches at `cursor`, and returns the cursor
    /// after it. A rule's opener is at `open`.
    #[inline(never)]
    fn special(
        &mut self,
        starts: Starts,
        cursor: Cursor,
        open: usize,
        take: &mut impl FnMut(usize, Lexeme, Kind),
    ) -> Option<Cursor> {
        let (text, start) = (self.reader.text, cursor.at);
        if let Some(end) = imports::end(&mut self.reader, starts, cursor, open.max(start + 1))
            // A comment within the import may have a marker, which must not be lost.
            && !(self.has_markers && markers::find_start(text, start..end).is_some())
        {
            skip(text, start..end, take);
            return Some(Cursor { at: end, previous_end: end, ..cursor });
        }
        let (end, role) = self.reader.apply(starts, cursor, open)?;
        match role {
            Role::Token(kind) => take_quoted(text, start..end, kind, take),
            Role::Text => scan_text(text, start..end, take),
            Role::Comment => {
                let mut after = Cursor { at: end, ..cursor };
                if self.has_markers && self.skip_marked(start, &mut after) {
                    take(start, Lexeme::Symbol(SEPARATOR), Kind::Symbol);
                }
                skip(text, start..after.at, take);
                return Some(after);
            }
        }
        Some(Cursor { at: end, previous_end: end, ..cursor })
    }

    /// If the comment from `start` to `cursor` has a start marker, moves `cursor` past the comment
    /// that has the end marker, and returns true.
    #[cold]
    fn skip_marked(&mut self, start: usize, cursor: &mut Cursor) -> bool {
        let (text, mut comment, mut is_marked) = (self.reader.text, start..cursor.at, false);
        while let Some(marker) = markers::find_start(text, comment.clone()) {
            (is_marked, comment.start) = (true, marker.end);
            comment = loop {
                if let Some(marker) = markers::find_end(text, comment) {
                    break marker.end..cursor.at;
                }
                let mut pieces = std::iter::from_fn(|| self.reader.next(cursor));
                match pieces.find(|piece| piece.role == Some(Role::Comment)) {
                    Some(piece) => comment = piece.bytes,
                    None => return true,
                }
            };
        }
        is_marked
    }
}
