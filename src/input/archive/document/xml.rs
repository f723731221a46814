//! Cuts a stream of XML into pieces of markup and of character data. It accepts any bytes.

use bstr::ByteSlice;
use memchr::{memchr, memchr2, memchr3, memchr3_iter, memmem};

/// [`Tokenizer::next`] must see this many bytes, unless the stream ends before.
pub(super) const LOOKAHEAD_BYTES: usize = 32;
/// This much of each tag is kept, for its name and its first attributes.
const TAG_BYTES: usize = 256;

/// Takes the pieces of XML, in order. Character references in them have been decoded.
pub(super) trait Handler {
    /// A part of a tag, a comment or a declaration.
    fn markup(&mut self, bytes: &[u8]);
    /// The markup so far is complete. `tag` is set if it was the tag of an element.
    fn end_markup(&mut self, tag: Option<&Tag<'_>>);
    fn characters(&mut self, bytes: &[u8]);
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TagKind {
    Start,
    End,
    /// A tag such as `<br/>`.
    Empty,
}

pub(super) struct Tag<'a> {
    pub(super) kind: TagKind,
    name: &'a [u8],
    attributes: &'a [u8],
}

impl<'a> Tag<'a> {
    /// `bytes` start with the `<`. They may end before or after the tag does.
    pub(super) fn new(bytes: &'a [u8], is_empty: bool) -> Self {
        let (kind, rest) = match bytes.strip_prefix(b"</") {
            Some(rest) => (TagKind::End, rest),
            None => (if is_empty { TagKind::Empty } else { TagKind::Start }, &bytes[1..]),
        };
        let len = rest.iter().position(|byte| matches!(byte, 0..=b' ' | b'/' | b'>'));
        let (name, attributes) = rest.split_at(len.unwrap_or(rest.len()));
        Self { kind, name, attributes }
    }

    pub(super) fn prefix(&self) -> Option<&'a [u8]> {
        self.name.iter().position(|&byte| byte == b':').map(|colon| &self.name[..colon])
    }

    pub(super) fn local_name(&self) -> &'a [u8] {
        &self.name[self.prefix().map_or(0, |prefix| prefix.len() + 1)..]
    }

    /// The value of the first attribute whose name passes `is_wanted`.
    pub(super) fn attribute(&self, is_wanted: impl Fn(&[u8]) -> bool) -> Option<&'a [u8]> {
        let mut rest = self.attributes;
        loop {
            let equals = memchr2(b'=', b'>', rest).filter(|&at| rest[at] == b'=')?;
            let (quote, after) = rest[equals + 1..].trim_ascii_start().split_first()?;
            let (value, after) = after.split_once_str(&[*quote])?;
            if is_wanted(rest[..equals].trim_ascii()) {
                return Some(value);
            }
            rest = after;
        }
    }
}

#[derive(Clone, Copy, Default)]
enum State {
    #[default]
    Characters,
    Tag,
    /// In the value of an attribute, which ends at this quote.
    Quoted(u8),
    /// In a comment or a processing instruction, which ends with these bytes.
    Comment(&'static [u8]),
    /// In a CDATA section, where `<` and `&` are ordinary characters.
    Literal,
}

/// What a piece of the stored XML is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Piece {
    Markup,
    Characters,
    /// One of Excel's escapes, such as `_x000D_`.
    Escape,
}

#[derive(Default)]
pub(super) struct Tokenizer {
    decodes_escapes: bool,
    state: State,
    /// The start of the current tag.
    tag: Vec<u8>,
    /// The current tag's last byte so far is a slash.
    has_slash: bool,
}

impl Tokenizer {
    pub(super) fn new(decodes_escapes: bool) -> Self {
        Self { decodes_escapes, ..Self::default() }
    }

    /// Passes on the piece that `bytes` start with. Returns its kind, and its length, which is at least 1.
    pub(super) fn next(&mut self, bytes: &[u8], handler: &mut impl Handler) -> (Piece, usize) {
        let piece = match self.state {
            State::Characters if bytes[0] != b'<' => Piece::Characters,
            State::Literal if !bytes.starts_with(b"]]>") => Piece::Characters,
            _ => Piece::Markup,
        };
        if self.decodes_escapes
            && matches!(self.state, State::Characters | State::Quoted(_))
            && let Some((character, len)) = escape(bytes)
        {
            let mut buffer = [0; 4];
            let decoded = character.encode_utf8(&mut buffer).as_bytes();
            if piece == Piece::Markup {
                handler.markup(decoded)
            } else {
                handler.characters(decoded)
            }
            return (Piece::Escape, len);
        }
        (piece, self.pass_on(bytes, handler))
    }

    /// How many of `bytes` come before `end`, a reference, or what may be an escape. The first byte is
    /// known to start no escape.
    fn plain_len(&self, end: u8, bytes: &[u8]) -> usize {
        let len = match self.decodes_escapes {
            true => memchr3_iter(end, b'&', b'_', bytes).find(|&at| at > 0 || bytes[0] != b'_'),
            false => memchr2(end, b'&', bytes),
        };
        len.unwrap_or(bytes.len())
    }

    fn pass_on(&mut self, bytes: &[u8], handler: &mut impl Handler) -> usize {
        let mut buffer = [0; 4];
        match (self.state, bytes[0]) {
            (State::Characters, b'<') => self.begin_markup(bytes, handler),
            (State::Characters, b'&') => {
                let (decoded, len) = reference(bytes, &mut buffer);
                handler.characters(decoded);
                len
            }
            (State::Characters, _) => {
                let len = self.plain_len(b'<', bytes);
                handler.characters(&bytes[..len]);
                len
            }
            (State::Tag, _) => self.continue_tag(bytes, handler),
            (State::Quoted(_), b'&') => {
                let (decoded, len) = reference(bytes, &mut buffer);
                handler.markup(decoded);
                len
            }
            (State::Quoted(quote), _) => {
                let mut len = self.plain_len(quote, bytes);
                if bytes.get(len) == Some(&quote) {
                    (self.state, len) = (State::Tag, len + 1);
                }
                self.add_to_tag(&bytes[..len], handler)
            }
            (State::Comment(end), _) if bytes.starts_with(end) => self.end_section(end, handler),
            (State::Comment(end), _) => {
                let len = len_before(end, bytes);
                handler.markup(&bytes[..len]);
                len
            }
            (State::Literal, _) if bytes.starts_with(b"]]>") => self.end_section(b"]]>", handler),
            (State::Literal, _) => {
                let len = len_before(b"]]>", bytes);
                handler.characters(&bytes[..len]);
                len
            }
        }
    }

    fn begin_markup(&mut self, bytes: &[u8], handler: &mut impl Handler) -> usize {
        let (state, len) = match bytes {
            [_, b'?', ..] => (State::Comment(b"?>"), 2),
            [_, b'!', b'-', b'-', ..] => (State::Comment(b"-->"), 4),
            [_, b'!', rest @ ..] if rest.starts_with(b"[CDATA[") => (State::Literal, 9),
            _ => {
                self.state = State::Tag;
                self.tag.clear();
                return self.continue_tag(bytes, handler);
            }
        };
        self.state = state;
        handler.markup(&bytes[..len]);
        if let State::Literal = state {
            handler.end_markup(None);
        }
        len
    }

    fn continue_tag(&mut self, bytes: &[u8], handler: &mut impl Handler) -> usize {
        let Some(at) = memchr3(b'>', b'"', b'\'', bytes) else {
            self.has_slash = bytes.ends_with(b"/");
            return self.add_to_tag(bytes, handler);
        };
        let is_empty = if at == 0 { self.has_slash } else { bytes[at - 1] == b'/' };
        self.has_slash = false;
        self.add_to_tag(&bytes[..=at], handler);
        if bytes[at] == b'>' {
            self.state = State::Characters;
            handler.end_markup(Some(&Tag::new(&self.tag, is_empty)));
        } else {
            self.state = State::Quoted(bytes[at]);
        }
        at + 1
    }

    fn add_to_tag(&mut self, bytes: &[u8], handler: &mut impl Handler) -> usize {
        self.tag.extend_from_slice(&bytes[..bytes.len().min(TAG_BYTES - self.tag.len())]);
        handler.markup(bytes);
        bytes.len()
    }

    fn end_section(&mut self, end: &[u8], handler: &mut impl Handler) -> usize {
        self.state = State::Characters;
        handler.markup(end);
        handler.end_markup(None);
        end.len()
    }
}

/// How many of `bytes` surely come before the next `end`. They must not start with `end`.
fn len_before(end: &[u8], bytes: &[u8]) -> usize {
    memmem::find(bytes, end).unwrap_or(bytes.len().saturating_sub(end.len())).max(1)
}

/// Returns what the reference at the start of `bytes` stands for, and its length. An `&` that starts
/// no known reference stands for itself.
pub(super) fn reference<'a>(bytes: &[u8], buffer: &'a mut [u8; 4]) -> (&'a [u8], usize) {
    let number = |digits: &[u8], radix| {
        // A NUL is not allowed in XML, and would make the text count as binary.
        char::from_u32(u32::from_str_radix(digits.to_str().ok()?, radix).ok().filter(|&n| n > 0)?)
    };
    let decoded = memchr(b';', &bytes[..bytes.len().min(LOOKAHEAD_BYTES)]).and_then(|end| {
        let character = match &bytes[1..end] {
            b"amp" => '&',
            b"lt" => '<',
            b"gt" => '>',
            b"quot" => '"',
            b"apos" => '\'',
            [b'#', b'x', digits @ ..] => number(digits, 16)?,
            [b'#', digits @ ..] => number(digits, 10)?,
            _ => return None,
        };
        Some((character, end + 1))
    });
    let (character, len) = decoded.unwrap_or(('&', 1));
    (character.encode_utf8(buffer).as_bytes(), len)
}

/// Returns what the escape at the start of `bytes` stands for, and its length. `_xHHHH_` is one unit of
/// UTF-16, so a character may take two. As in a reference, a NUL is not decoded.
fn escape(bytes: &[u8]) -> Option<(char, usize)> {
    const UNIT_BYTES: usize = "_xHHHH_".len();
    let units = bytes.chunks_exact(UNIT_BYTES).map_while(|unit| {
        let digits = unit.strip_prefix(b"_x")?.strip_suffix(b"_")?;
        digits
            .iter()
            .try_fold(0, |sum, &digit| Some(sum << 4 | char::from(digit).to_digit(16)? as u16))
    });
    let character =
        char::decode_utf16(units).next()?.ok().filter(|&character| character != '\0')?;
    Some((character, UNIT_BYTES * character.len_utf16()))
}
