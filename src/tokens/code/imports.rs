//! Finding the end of an import statement.
//!
//! A pattern such as `from <path> import <line>` is a list of parts. In a part, `|` separates
//! choices, and a final `?` makes it optional. A choice is a word, a symbol, or one of these:
//!
//! | Choice | Matches |
//! | --- | --- |
//! | `<name>`, `<string>` | One word; one quoted literal |
//! | `<path>` | Names joined by `.`, `:` or `\`, after a space |
//! | `<argument>` | Tokens that have no space between them, after a space |
//! | `<group>` | A pair of brackets, and what is in them |
//! | `<requires>` | `a = require("a"), b = require("b").c`, outside all brackets |
//! | `<end>` | A semicolon, or the end of the line |
//! | `<line>` | Everything up to `<end>`. Brackets, commas and backslashes continue a line |
//! | `<semicolon>` | Everything up to a semicolon, if it holds no parentheses |

use std::sync::LazyLock;

use super::ends;
use super::places::Cursor;
use super::reader::{IMPORTS, Piece, Reader};
use super::syntax::Role;
use super::tables::{MAX_RULES, Part, Starts, parse_pattern};

static REQUIRE: LazyLock<[Vec<Part>; 2]> =
    LazyLock::new(|| ["<name>|<group> = require ( <string> )", ". <name>"].map(parse_pattern));

/// The end of the import at `cursor`, if one of the patterns in `starts` matches. The word or
/// symbol that is their first part ends at `first_end`.
pub(super) fn end(
    reader: &mut Reader<'_>,
    starts: Starts,
    cursor: Cursor,
    first_end: usize,
) -> Option<usize> {
    if starts >> MAX_RULES == 0 || !cursor.starts_statement(reader.text) {
        return None;
    }
    reader.limited(IMPORTS, cursor.at, |reader| {
        let patterns = reader.tables.imports.iter().enumerate();
        let mut matcher = Matcher { reader, reached: cursor.at };
        let second = Cursor { at: first_end, previous_end: first_end, ..cursor };
        patterns
            .filter(|(index, _)| starts >> (MAX_RULES + index) & 1 == 1)
            .find_map(|(_, pattern)| matcher.parts(&pattern[1..], second))
            .map(|end| end.at)
            .ok_or(matcher.reached)
    })
}

/// Each method takes the cursor before what it matches, and returns the cursor after it.
struct Matcher<'a, 'text> {
    reader: &'a mut Reader<'text>,
    /// How far any attempt has read.
    reached: usize,
}

impl Matcher<'_, '_> {
    fn token(&mut self, cursor: &mut Cursor) -> Option<Piece> {
        let piece = std::iter::from_fn(|| self.reader.next(cursor))
            .find(|piece| piece.role != Some(Role::Comment));
        self.reached = self.reached.max(cursor.at);
        piece
    }

    /// The first byte of a word or symbol, and 0 for anything else.
    fn first_byte(&self, piece: &Piece) -> u8 {
        if piece.role.is_none() { self.reader.text[piece.bytes.start] } else { 0 }
    }

    fn parts(&mut self, parts: &[Part], cursor: Cursor) -> Option<Cursor> {
        let Some((part, rest)) = parts.split_first() else { return Some(cursor) };
        let found = part.choices.iter().find_map(|choice| {
            let after = self.choice(choice, cursor)?;
            self.parts(rest, after)
        });
        if found.is_none() && part.is_optional { self.parts(rest, cursor) } else { found }
    }

    fn choice(&mut self, choice: &str, before: Cursor) -> Option<Cursor> {
        match choice {
            "<requires>" => return self.requires(before),
            "<line>" => return self.line(before),
            "<semicolon>" => return self.semicolon(before),
            _ => {}
        }
        let (text, tables, mut cursor) = (self.reader.text, self.reader.tables, before);
        // Most `pub` and `#` start no import, and the next letter shows that at little cost.
        let next = ends::byte_at(text, ends::blanks(text, before.at));
        let needs_other =
            choice == "<group>" || (!choice.starts_with('<') && choice.as_bytes()[0] != next);
        if needs_other && next.is_ascii_alphabetic() {
            return None;
        }
        let Some(piece) = self.token(&mut cursor) else {
            return (choice == "<end>").then_some(before);
        };
        let (first, is_spaced) = (self.first_byte(&piece), piece.bytes.start > before.at);
        let is_letter = |byte: u8| tables.is_word_byte(byte) || !byte.is_ascii();
        let is_in_path = |byte: u8| is_letter(byte) || b".:\\".contains(&byte);
        match choice {
            "<name>" => is_letter(first).then_some(cursor),
            "<string>" => matches!(piece.role, Some(Role::Token(_))).then_some(cursor),
            "<end>" if first == b';' => Some(cursor),
            "<end>" => piece.starts_line.then_some(before),
            "<path>" if is_spaced && is_in_path(first) => {
                let end = ends::run(text, cursor.at, is_in_path);
                Some(Cursor { at: end, previous_end: end, ..cursor })
            }
            "<argument>" if is_spaced && !piece.starts_line => {
                while !b" \t\r\n;".contains(&ends::byte_at(text, cursor.at)) {
                    self.token(&mut cursor)?;
                }
                Some(cursor)
            }
            "<group>" if cursor.depth > before.depth => {
                while cursor.depth > before.depth {
                    self.token(&mut cursor)?;
                }
                Some(cursor)
            }
            _ => (&text[piece.bytes] == choice.as_bytes()).then_some(cursor),
        }
    }

    fn requires(&mut self, mut cursor: Cursor) -> Option<Cursor> {
        let [binding, member] = &*REQUIRE;
        while cursor.depth <= 0 {
            cursor = self.parts(binding, cursor)?;
            while let Some(after) = self.parts(member, cursor) {
                cursor = after;
            }
            let Some(after) = self.choice(",", cursor) else { return Some(cursor) };
            cursor = after;
        }
        None
    }

    fn line(&mut self, start: Cursor) -> Option<Cursor> {
        let mut cursor = start;
        loop {
            let before = cursor;
            let is_outside = before.depth == start.depth;
            let Some(piece) = self.token(&mut cursor) else { return is_outside.then_some(before) };
            let ends_line = piece.starts_line && before.previous(self.reader.text) != b',';
            if is_outside
                && (ends_line || cursor.depth < start.depth || piece.role == Some(Role::Text))
            {
                return Some(before);
            } else if self.first_byte(&piece) == b';' {
                return is_outside.then_some(cursor);
            }
        }
    }

    fn semicolon(&mut self, start: Cursor) -> Option<Cursor> {
        let mut cursor = start;
        while cursor.depth >= start.depth {
            let piece = self.token(&mut cursor)?;
            match self.first_byte(&piece) {
                b';' => return (cursor.depth == start.depth).then_some(cursor),
                b'(' => return None,
                _ => {}
            }
        }
        None
    }
}
