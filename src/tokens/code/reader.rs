//! Applying a language's rules at one place of a file.
//!
//! An opener that has no end is an ordinary symbol. The searches that found no end are added up,
//! and once they are several times as long as the file, no rule searches the same text in vain
//! twice. So the time stays linear.

use std::ops::Range;

use super::ends::{self, End, byte_at};
use super::numbers;
use super::places::{Cursor, DEPTH_CHANGES, is_line_end};
use super::syntax::{Escape, Form, HereStyle, Role, Rule, Trait};
use super::tables::{Class, MAX_RULES, Starts, Tables};
use crate::tokens::kind::Kind;

/// How many times the length of a file may be searched in vain.
const WASTE_FACTOR: usize = 8;
/// How deep strings may be nested in interpolations, which bounds the stack.
const MAX_NESTING: u32 = 24;
/// An interpolation that is longer than this was misread, in a string of one line or of several.
const MAX_INTERPOLATION_BYTES: [usize; 2] = [2 << 10, 32 << 10];

/// A kind of search whose waste is limited. The numbers below [`MAX_RULES`] are those of rules.
type Search = usize;
const INTERPOLATIONS: Search = MAX_RULES;
pub(super) const IMPORTS: Search = MAX_RULES + 1;

/// A token or a comment, as [`Reader::next`] finds it.
pub(super) struct Piece {
    pub(super) bytes: Range<usize>,
    /// `None` for a word, a number or a symbol.
    pub(super) role: Option<Role>,
    /// Whether the previous token is on an earlier line.
    pub(super) starts_line: bool,
}

pub(super) struct Reader<'a> {
    pub(super) text: &'a [u8],
    pub(super) tables: &'a Tables,
    /// The lines of the here-documents that the current line has opened.
    pub(super) here_body: Range<usize>,
    here_opener: usize,
    allowed_waste: usize,
    /// For each kind of search, the offset before which it is not tried.
    blocked_until: [usize; MAX_RULES + 2],
    nesting: u32,
}

impl<'a> Reader<'a> {
    pub(super) fn new(text: &'a [u8], tables: &'a Tables) -> Self {
        Self {
            text,
            tables,
            here_body: usize::MAX..usize::MAX,
            here_opener: 0,
            allowed_waste: text.len().saturating_mul(WASTE_FACTOR),
            blocked_until: [0; _],
            nesting: 0,
        }
    }

    /// Runs a search that starts at `at`, unless too many have failed.
    #[inline(always)]
    pub(super) fn limited(
        &mut self,
        search: Search,
        at: usize,
        find: impl FnOnce(&mut Self) -> End,
    ) -> Option<usize> {
        if at < self.blocked_until[search] {
            return None;
        }
        find(self).map_err(|reached| self.count_waste(search, at..reached)).ok()
    }

    fn count_waste(&mut self, search: Search, searched: Range<usize>) {
        self.allowed_waste = self.allowed_waste.saturating_sub(searched.len());
        if self.allowed_waste == 0 {
            self.blocked_until[search] = self.blocked_until[search].max(searched.end);
        }
    }

    /// The end and the role of the first of the rules in `starts` that matches at `cursor`. The
    /// opener is at `open`, which is after the prefix if there is one.
    #[inline]
    pub(super) fn apply(
        &mut self,
        starts: Starts,
        cursor: Cursor,
        open: usize,
    ) -> Option<(usize, Role)> {
        let mut rules = starts & ((1 << MAX_RULES) - 1);
        while rules != 0 {
            let index = rules.trailing_zeros() as usize;
            rules &= rules - 1;
            let rule = &self.tables.language.rules[index];
            if has_at(self.text, open, rule.open)
                && cursor.is_at(rule.place, self.text, self.tables)
                && let Some(end) =
                    self.limited(index, open, |reader| reader.end(index, rule, cursor.at..open))
            {
                return Some((end, self.role(rule, cursor, end)));
            }
        }
        None
    }

    fn end(&mut self, index: usize, rule: &Rule, prefix: Range<usize>) -> End {
        let (text, at) = (self.text, prefix.end + rule.open.len());
        match rule.form {
            Form::Delimited => self.delimited(rule, at),
            Form::Line => Ok(ends::line(text, at)),
            Form::ContinuedLine => Ok(ends::continued_line(text, at)),
            Form::PhpLine => Ok(ends::php_line(text, at)),
            Form::PhpText => ends::php_text(text, at).or(Ok(text.len())),
            Form::Opener => Ok(at),
            Form::Character => ends::character(text, at),
            Form::BareCharacter => ends::bare_character(text, at),
            Form::Name => Some(self.tables.word_end(text, at).0).filter(|&end| end > at).ok_or(at),
            Form::OneOf(bytes) if bytes.as_bytes().contains(&byte_at(text, at)) => Ok(at + 1),
            Form::OneOf(_) => Err(at),
            Form::Directive => ends::directive(text, at),
            Form::TaggedRaw => ends::tagged_raw(text, at),
            Form::HashedRaw => ends::hashed_raw(text, prefix.end),
            Form::QuoteRun => ends::quote_run(text, at),
            Form::LongBracket => ends::long_bracket(text, at),
            Form::Regex => ends::regex(text, at),
            Form::Flagged => self.delimited(rule, at).map(|end| ends::flags(text, end)),
            Form::Sigil => ends::sigil(text, at),
            Form::QuoteOperator(parts) => ends::quote_operator(text, prefix, parts),
            Form::Pod => ends::pod(text, at),
            Form::HereDocument(style) => self.here_document(index, at, style),
        }
    }

    /// A string may be a docstring or a key, which depends on what is around it.
    fn role(&self, rule: &Rule, cursor: Cursor, end: usize) -> Role {
        if rule.role != Role::Token(Kind::Literal) {
            return rule.role;
        }
        let (text, language) = (self.text, self.tables.language);
        let next = || byte_at(text, ends::blanks(text, end));
        if language.has(Trait::Docstrings)
            && cursor.depth <= 0
            && rule.interpolations.is_empty()
            && matches!(next(), b'\n' | b'\r' | b'#')
            && (cursor.starts_line(text) || (rule.is_multiline && cursor.previous(text) == b':'))
        {
            Role::Comment
        } else if language.has(Trait::Data) && matches!(next(), b':' | b'=') {
            Role::Token(Kind::Keyword)
        } else {
            rule.role
        }
    }

    /// Notes where the body is, and returns the end of the tag.
    fn here_document(&mut self, search: Search, at: usize, style: HereStyle) -> End {
        let text = self.text;
        let (tag, tag_end) = ends::here_tag(text, at, style).ok_or(at)?;
        let is_second =
            self.here_opener < at && at < self.here_body.start && self.here_body.end <= text.len();
        let start = if is_second { self.here_body.end } else { tag_end };
        let first_line = ends::after_character(text, ends::line(text, start));
        let end = ends::here_body(text, first_line, tag, style)?;
        // A string that starts on this line may cover the body, so this search may be wasted too.
        self.count_waste(search, start..end);
        self.here_body = if is_second { self.here_body.start } else { first_line }..end;
        self.here_opener = at;
        Ok(tag_end)
    }

    fn delimited(&mut self, rule: &Rule, at: usize) -> End {
        if rule.nests {
            return ends::nested(self.text, at, rule.open.as_bytes(), rule.close.as_bytes());
        } else if rule.role == Role::Comment {
            return ends::after(self.text, at, rule.close.as_bytes());
        } else if !rule.interpolations.is_empty()
            && let Some(end) = self
                .limited(INTERPOLATIONS, at, |reader| reader.string(rule, rule.interpolations, at))
        {
            return Ok(end);
        }
        self.string(rule, &[], at)
    }

    fn string(&mut self, rule: &Rule, interpolations: &[&str], mut at: usize) -> End {
        let (text, quote) = (self.text, rule.close.as_bytes()[0]);
        let escape = match rule.escape {
            Escape::With(escape) => escape,
            Escape::DoubledOrBackslash => b'\\',
            Escape::None | Escape::Doubled => quote,
        };
        let interpolation = interpolations.first().map_or(quote, |open| open.as_bytes()[0]);
        loop {
            at = if rule.is_multiline {
                at + memchr::memchr3(quote, escape, interpolation, &text[at..]).ok_or(text.len())?
            } else {
                // Most such strings are too short for `memchr` to pay.
                let stops = |byte| [quote, escape, interpolation, b'\n', b'\r'].contains(&byte);
                ends::run(text, at, |byte| !stops(byte))
            };
            let (byte, next) = (byte_at(text, at), byte_at(text, at + 1));
            if has_at(text, at, rule.close) {
                let doubles = matches!(rule.escape, Escape::Doubled | Escape::DoubledOrBackslash);
                if doubles && next == quote {
                    at += 2;
                } else if rule.escape == Escape::None && rule.close == "\"\"\"" {
                    // Further quotes belong to the string, as in `"""say "hi""""`.
                    return Ok(ends::run(text, at, |byte| byte == quote));
                } else {
                    return Ok(at + rule.close.len());
                }
            } else if is_line_end(byte) && !rule.is_multiline {
                return Err(at);
            } else if let Some(open) = interpolations.iter().find(|open| has_at(text, at, open)) {
                at = match *open {
                    "{" if next == b'{' => at + 2,
                    _ => self.interpolation(at + open.len(), rule.is_multiline)?,
                };
            } else if byte == escape && escape != quote {
                let is_last = rule.escape == Escape::DoubledOrBackslash
                    && next == quote
                    && b" \t\r\n,);|+".contains(&byte_at(text, at + 2));
                let is_before_brace = interpolations == ["{"] && next == b'{';
                at = if is_last || is_before_brace {
                    at + 1
                } else {
                    ends::after_character(text, at + 1)
                };
            } else {
                at += 1;
            }
        }
    }

    /// The offset after the bracket that closes the interpolated code at `start`.
    fn interpolation(&mut self, start: usize, is_multiline: bool) -> End {
        if self.nesting == MAX_NESTING {
            return Err(start);
        }
        let limit = start + MAX_INTERPOLATION_BYTES[usize::from(is_multiline)];
        let mut cursor = Cursor { at: start, previous_end: start, depth: 1 };
        self.nesting += 1;
        while cursor.depth > 0 && cursor.at < limit {
            // The `#` of `{number:#x}` or `${line%% #*}` starts no comment.
            let next = ends::blanks(self.text, cursor.at);
            if byte_at(self.text, next) == b'#' && self.text[start - 1] == b'{' {
                cursor.at = next + 1;
            } else if self.next(&mut cursor).is_none() {
                break;
            }
        }
        self.nesting -= 1;
        if cursor.depth == 0 { Ok(cursor.at) } else { Err(cursor.at) }
    }

    /// Moves `cursor` over the next token or comment. This is the slow and simple way through code,
    /// for the parts that yield no tokens of their own.
    pub(super) fn next(&mut self, cursor: &mut Cursor) -> Option<Piece> {
        let (text, tables) = (self.text, self.tables);
        while cursor.at != self.here_body.start && text.get(cursor.at)?.is_ascii_whitespace() {
            cursor.at += 1;
        }
        let (start, byte) = (cursor.at, text[cursor.at]);
        let (end, matched) = match tables.classes[byte as usize] {
            _ if start == self.here_body.start => {
                (start, Some((self.here_body.end, Role::Token(Kind::Literal))))
            }
            Class::Digit => {
                (numbers::end(text, start + 1, tables.language.has(Trait::QuoteInNumbers)), None)
            }
            Class::Letter | Class::NotAscii => {
                let end = tables.word_end(text, start).0.max(start + 1);
                (end, self.apply(tables.word(text, start..end).starts, *cursor, end))
            }
            _ => (start + 1, self.apply(tables.starts[byte as usize], *cursor, start)),
        };
        let (end, role) = matched.map_or((end, None), |(end, role)| (end, Some(role)));
        let starts_line = role != Some(Role::Comment) && cursor.starts_line(text);
        cursor.at = end;
        if role != Some(Role::Comment) {
            cursor.previous_end = end;
        }
        if role.is_none() {
            cursor.depth += i32::from(DEPTH_CHANGES[byte as usize]);
        }
        Some(Piece { bytes: start..end, role, starts_line })
    }
}

/// Whether `text` has `wanted` at `at`. For a byte or two, this is faster than `starts_with`.
#[inline(always)]
fn has_at(text: &[u8], at: usize, wanted: &str) -> bool {
    wanted.bytes().enumerate().all(|(index, byte)| text.get(at + index) == Some(&byte))
}
