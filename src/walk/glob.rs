//! Matching one glob against a path.
//!
//! Git's globs work on bytes and those of the command line work on characters, so `?.txt` matches
//! `é.txt` only on the command line. The glob crates offer only bytes.

use std::ops::RangeInclusive;

use bstr::ByteSlice;

/// `{a,b}` is expanded to one glob for each alternative, and repeated braces multiply.
const MAX_ALTERNATIVES: usize = 1 << 16;
/// A byte that is not UTF-8 counts as the character with its value plus this, which no text has.
const INVALID_BYTE: u32 = 0x11_0000;

/// Why a glob is malformed.
pub(super) type Malformed = &'static str;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Syntax {
    /// A rule of git. `?` and a class match one byte, and only `**` matches a slash.
    Git,
    /// `--glob`. It differs from git in that `?` and a class match one character.
    Path,
    /// `--include` and its kin. As in grep, any wildcard also matches a slash.
    Name,
}

impl Syntax {
    /// Splits off the first character of `text`, or its first byte in git's syntax.
    fn next(self, text: &[u8]) -> Option<(u32, &[u8])> {
        let (&first, rest) = text.split_first()?;
        if first.is_ascii() || self == Self::Git {
            return Some((first.into(), rest));
        }
        Some(match bstr::decode_utf8(text) {
            (Some(character), len) => (character.into(), &text[len..]),
            (None, _) => (INVALID_BYTE + u32::from(first), rest),
        })
    }

    /// Like [`Self::next`], but fails at a slash that a wildcard may not match.
    fn next_for_wildcard(self, text: &[u8]) -> Option<(u32, &[u8])> {
        self.next(text).filter(|_| self == Self::Name || text[0] != b'/')
    }
}

#[derive(Debug)]
enum Token {
    Byte(u8),
    /// `?` is a negated class with no members.
    Class {
        is_negated: bool,
        members: Box<[RangeInclusive<u32>]>,
    },
    Star,
    /// `**/`, which matches any number of directories.
    Directories,
}

#[derive(Debug)]
pub(super) struct Glob {
    syntax: Syntax,
    tokens: Vec<Token>,
    /// The byte that every match ends with. Comparing it rejects most paths at once.
    last_byte: Option<u8>,
}

impl Glob {
    /// Braces stand for themselves here; see [`expand_braces`].
    pub(super) fn new(glob: &[u8], syntax: Syntax) -> Result<Self, Malformed> {
        let (mut tokens, mut rest) = (Vec::new(), glob);
        while let Some((&first, after)) = rest.split_first() {
            rest = after;
            let token = match first {
                b'\\' => Token::Byte(*rest.split_off_first().ok_or("it ends in a backslash")?),
                b'?' => Token::Class { is_negated: true, members: Box::default() },
                b'[' => parse_class(&mut rest, syntax)?,
                b'*' => {
                    let more_stars = rest.iter().take_while(|&&byte| byte == b'*').count();
                    rest = &rest[more_stars..];
                    let starts_name = matches!(
                        tokens.last(),
                        None | Some(Token::Byte(b'/') | Token::Directories)
                    );
                    if more_stars > 0 && starts_name && matches!(rest, [] | [b'/', ..]) {
                        tokens.push(Token::Directories);
                        if rest.split_off_first().is_some() {
                            continue;
                        }
                    }
                    Token::Star
                }
                byte => Token::Byte(byte),
            };
            tokens.push(token);
        }
        let last_byte =
            if let Some(&Token::Byte(byte)) = tokens.last() { Some(byte) } else { None };
        Ok(Self { syntax, tokens, last_byte })
    }

    #[inline]
    pub(super) fn matches(&self, path: &[u8]) -> bool {
        self.last_byte.is_none_or(|byte| path.last() == Some(&byte)) && self.matches_tokens(path)
    }

    /// After a mismatch, only the latest `*` and the latest `**/` need to take more of the path, so
    /// the time is never exponential.
    fn matches_tokens(&self, mut path: &[u8]) -> bool {
        let (mut tokens, mut star, mut directories) = (&self.tokens[..], None, None);
        loop {
            let rest = match tokens.split_off_first() {
                None if path.is_empty() => return true,
                None => None,
                Some(Token::Byte(byte)) => path.strip_prefix(&[*byte]),
                Some(Token::Class { is_negated, members }) => {
                    self.syntax.next_for_wildcard(path).and_then(|(found, rest)| {
                        let is_member = members.iter().any(|range| range.contains(&found));
                        (is_member != *is_negated).then_some(rest)
                    })
                }
                Some(Token::Star) => {
                    star = Some((tokens, path));
                    Some(path)
                }
                Some(Token::Directories) => {
                    (star, directories) = (None, Some((tokens, path)));
                    Some(path)
                }
            };
            if let Some(rest) = rest {
                path = rest;
            } else if let Some((after, from)) = star
                && let Some((_, rest)) = self.syntax.next_for_wildcard(from)
            {
                (tokens, path, star) = (after, rest, Some((after, rest)));
            } else if let Some((after, from)) = directories
                && let Some((_, rest)) = from.split_once_str("/")
            {
                (tokens, path, star, directories) = (after, rest, None, Some((after, rest)));
            } else {
                return false;
            }
        }
    }
}

/// Parses what follows a `[`, and moves `rest` past the `]`.
fn parse_class(rest: &mut &[u8], syntax: Syntax) -> Result<Token, Malformed> {
    let member = |rest: &mut &[u8]| {
        let unescaped = rest.strip_prefix(b"\\").unwrap_or(rest);
        let (found, after) = syntax.next(unescaped).ok_or("a [ is not closed; write \\[ for it")?;
        *rest = after;
        Ok(found)
    };
    let is_negated = matches!(rest, [b'!' | b'^', ..]);
    *rest = &rest[usize::from(is_negated)..];
    let mut members = Vec::new();
    while members.is_empty() || !rest.starts_with(b"]") {
        let named = rest.strip_prefix(b"[:").and_then(|rest| rest.split_once_str("]"));
        if let Some(([name @ .., b':'], after)) = named {
            let is_member = named_class(name).ok_or("it names an unknown class of characters")?;
            members.extend((0..128).filter(is_member).map(|byte| byte.into()..=byte.into()));
            *rest = after;
            continue;
        }
        let first = member(rest)?;
        let mut last = first;
        if matches!(rest, [b'-', next, ..] if *next != b']') {
            *rest = &rest[1..];
            last = member(rest)?;
        }
        if last < first && syntax != Syntax::Git {
            return Err("a range ends before it starts");
        }
        // Git lets a reversed range match its first member.
        members.push(first..=last.max(first));
    }
    *rest = &rest[1..];
    Ok(Token::Class { is_negated, members: members.into() })
}

/// The test for a class such as `[:digit:]`. These classes hold only ASCII.
fn named_class(name: &[u8]) -> Option<fn(&u8) -> bool> {
    Some(match name {
        b"alnum" => u8::is_ascii_alphanumeric,
        b"alpha" => u8::is_ascii_alphabetic,
        b"blank" => |byte| b" \t".contains(byte),
        b"cntrl" => u8::is_ascii_control,
        b"digit" => u8::is_ascii_digit,
        b"graph" => u8::is_ascii_graphic,
        b"lower" => u8::is_ascii_lowercase,
        b"print" => |byte| (b' '..=b'~').contains(byte),
        b"punct" => u8::is_ascii_punctuation,
        b"space" => |byte| b" \t\n\r".contains(byte),
        b"upper" => u8::is_ascii_uppercase,
        b"xdigit" => u8::is_ascii_hexdigit,
        _ => return None,
    })
}

/// Turns `*.{c,h}` into `*.c` and `*.h`. Braces may be nested.
pub(super) fn expand_braces(glob: &[u8]) -> Result<Vec<Vec<u8>>, Malformed> {
    let (mut expanded, mut waiting) = (Vec::new(), vec![glob.to_vec()]);
    while let Some(glob) = waiting.pop() {
        let marks = first_braces(&glob)?;
        let [open, .., close] = marks[..] else {
            expanded.push(glob);
            continue;
        };
        let alternatives = marks.windows(2).map(|pair| &glob[pair[0] + 1..pair[1]]);
        waiting.extend(
            alternatives.map(|text| joined(&joined(&glob[..open], text), &glob[close + 1..])),
        );
        if expanded.len() + waiting.len() > MAX_ALTERNATIVES {
            return Err("its braces give too many alternatives");
        }
    }
    Ok(expanded)
}

/// Joins two parts of a glob. Where two single stars meet, they must not turn into `**`.
fn joined(left: &[u8], right: &[u8]) -> Vec<u8> {
    let ends_in_star = left.ends_with(b"*") && !left.ends_with(b"\\*");
    let repeats = ends_in_star && right.starts_with(b"*") && !right.starts_with(b"**");
    [left, &right[usize::from(repeats)..]].concat()
}

/// The indices of the first `{`, its commas and its `}`. Empty if `glob` has no braces.
fn first_braces(glob: &[u8]) -> Result<Vec<usize>, Malformed> {
    let (mut marks, mut depth, mut rest) = (Vec::new(), 0, glob);
    while let Some(byte) = rest.split_off_first() {
        let index = glob.len() - rest.len() - 1;
        match (byte, depth) {
            (b'\\', _) => _ = rest.split_off_first(),
            (b'[', _) => _ = parse_class(&mut rest, Syntax::Path)?,
            (b'{', 0) | (b',', 1) => {
                marks.push(index);
                depth = 1;
            }
            (b'{', _) => depth += 1,
            (b'}', 0) => return Err("a } has no {; write \\} for it"),
            (b'}', 1) => return Ok([marks, vec![index]].concat()),
            (b'}', _) => depth -= 1,
            _ => {}
        }
    }
    if depth == 0 { Ok(marks) } else { Err("a { is not closed; write \\{ for it") }
}
