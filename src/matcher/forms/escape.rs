//! Reading one escape, such as `%2F`, `\u00e9`, `&amp;` or `=3D`.

use std::sync::LazyLock;

use encoding_rs::WINDOWS_1252;
use foldhash::HashMap;

/// The bytes with which an escape can start.
pub(super) const FIRST_BYTES: &[u8] = b"%+\\&=";
/// No escape is longer. The longest name of a character in HTML takes 33 bytes.
pub(super) const MAX_ESCAPE_BYTES: usize = 40;
/// Whether a backslash starts an escape depends on how many come before it. After this many in a
/// row, none does, so that the answer never lies further back.
pub(super) const MAX_BACKSLASHES: usize = 64;

// The families of escapes, as the bits of a set.
pub(super) const PERCENT: u8 = 1;
/// `+` for a space, as in the query of a URL.
pub(super) const PLUS: u8 = 2;
pub(super) const BACKSLASH: u8 = 4;
/// The character references of XML and HTML.
pub(super) const REFERENCE: u8 = 8;
pub(super) const QUOTED_PRINTABLE: u8 = 16;

/// An escape in a text, and the bytes that it stands for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Escape {
    pub(super) start: usize,
    len: u8,
    /// The bit of its family, and those of the soft line breaks inside it.
    pub(super) kinds: u8,
    /// Whether a soft line break stands inside it.
    is_split: bool,
    /// A bit for each group of patterns that hold it as plain text. The caller sets these.
    pub(super) held_by: u16,
    value: Value,
}

/// Up to two characters. A soft line break has none.
#[derive(Clone, Copy, Debug, Default)]
struct Value {
    bytes: [u8; 8],
    len: u8,
}

impl Value {
    fn of(source: &[u8]) -> Option<Self> {
        let mut bytes = [0; 8];
        bytes.get_mut(..source.len())?.copy_from_slice(source);
        Some(Self { bytes, len: source.len() as u8 })
    }

    fn byte(number: u32) -> Option<Self> {
        Self::of(&[number.try_into().ok()?])
    }

    fn character(number: u32) -> Option<Self> {
        Self::of(char::from_u32(number)?.encode_utf8(&mut [0; 4]).as_bytes())
    }
}

impl Escape {
    /// The escape that begins at `start`, which must not be inside another escape.
    #[inline]
    pub(super) fn at(text: &[u8], start: usize) -> Option<Self> {
        let (before, bytes) =
            (&text[..start], &text[start..text.len().min(start + MAX_ESCAPE_BYTES)]);
        if bytes[0] == b'\\' && before.ends_with(&[b'\\'; MAX_BACKSLASHES]) {
            return None;
        }
        let split = may_be_split(bytes).then(|| Self::read_split(before, bytes)).flatten();
        Some(Self { start, ..split.or_else(|| Self::read(bytes))? })
    }

    /// The escape with which `bytes` starts.
    #[inline]
    fn read(bytes: &[u8]) -> Option<Self> {
        let (first, rest) = bytes.split_first()?;
        let (kinds, (len, value)) = match first {
            b'%' => (PERCENT, (2, Value::byte(hex(rest, 2)?)?)),
            b'+' => (PLUS, (0, Value::of(b" ")?)),
            b'\\' => (BACKSLASH, after_backslash(rest)?),
            b'&' => (REFERENCE, after_ampersand(rest)?),
            b'=' => (QUOTED_PRINTABLE, after_equals_sign(rest)?),
            _ => return None,
        };
        Some(Self { start: 0, len: 1 + len as u8, kinds, is_split: false, held_by: 0, value })
    }

    /// The escape with which `bytes` starts once its soft line breaks are taken out.
    #[cold]
    fn read_split(before: &[u8], bytes: &[u8]) -> Option<Self> {
        // For each joined byte: where it ends in `bytes`, and the kinds of the breaks before it.
        let (mut joined, mut sources) = ([0; MAX_ESCAPE_BYTES], [(0, 0); MAX_ESCAPE_BYTES]);
        let (mut len, mut at, mut kinds) = (0, 0, 0);
        while at < bytes.len() {
            let is_pair = bytes[at] == b'\\' && joined[..len].ends_with(b"\\");
            if let Some(soft) = Self::soft_break(&bytes[at..]).filter(|_| len > 0 && !is_pair) {
                (at, kinds) = (at + soft.end(), kinds | soft.kinds);
            } else {
                (joined[len], sources[len]) = (bytes[at], (at as u8 + 1, kinds));
                (len, at) = (len + 1, at + 1);
            }
        }
        // Backslashes pair up across one break only, so that the answer never lies further back.
        let before_run = before.iter().rev().find(|&&byte| byte != b'\\');
        if joined.starts_with(br"\\") && matches!(before_run, Some(b'\n' | b'\r')) {
            return None;
        }
        let escape = Self::read(&joined[..len]).filter(|escape| !escape.value().is_empty())?;
        let (len, kinds) = sources[escape.end() - 1];
        Some(Self { len, kinds: escape.kinds | kinds, is_split: kinds != 0, ..escape })
    }

    /// The soft line break of mail, or the line splice of C, with which `bytes` starts.
    #[inline]
    fn soft_break(bytes: &[u8]) -> Option<Self> {
        let may_be = matches!(bytes, [b'=' | b'\\', b'\n' | b'\r' | b' ' | b'\t', ..]);
        may_be.then(|| Self::read(bytes)).flatten()
    }

    /// The soft line breaks inside this escape.
    pub(super) fn breaks(self, text: &[u8]) -> impl Iterator<Item = Self> {
        let inside = if self.is_split { self.start + 1..self.end() } else { 0..0 };
        inside.filter_map(move |start| {
            Some(Self { start, ..Self::soft_break(&text[start..self.end()])? })
        })
    }

    /// Puts the text of this escape into `spelling`, without the soft line breaks inside it.
    pub(super) fn spell(self, text: &[u8], spelling: &mut Vec<u8>) {
        spelling.clear();
        let mut from = self.start;
        for soft in self.breaks(text) {
            spelling.extend_from_slice(&text[from..soft.start]);
            from = soft.end();
        }
        spelling.extend_from_slice(&text[from..self.end()]);
    }

    pub(super) fn end(&self) -> usize {
        self.start + usize::from(self.len)
    }

    pub(super) fn value(&self) -> &[u8] {
        &self.value.bytes[..self.value.len.into()]
    }
}

/// Whether a soft line break comes before the first byte that no escape has inside it.
#[inline]
fn may_be_split(bytes: &[u8]) -> bool {
    let reach = match bytes[0] {
        b'%' => 3,
        b'\\' => br"\ud83d\ude00".len(),
        b'&' => MAX_ESCAPE_BYTES,
        _ => return false,
    };
    for (at, byte) in bytes.iter().enumerate().take(reach).skip(1) {
        match byte {
            b'=' | b'\\' if Escape::soft_break(&bytes[at..]).is_some() => return true,
            b'#' | b'\\' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => {}
            _ => break,
        }
    }
    false
}

/// Reads as many digits as `text` starts with, up to `max`. Returns their count and their value.
#[inline]
fn number(text: &[u8], radix: u32, max: usize) -> (usize, u32) {
    let digits = text.iter().take(max).map_while(|&byte| char::from(byte).to_digit(radix));
    digits.fold((0, 0), |(count, value), digit| {
        (count + 1, value.saturating_mul(radix).saturating_add(digit))
    })
}

/// Reads exactly `count` hexadecimal digits.
#[inline]
fn hex(text: &[u8], count: usize) -> Option<u32> {
    let (read, value) = number(text, 16, count);
    (read == count).then_some(value)
}

/// The escapes of JSON and C. As in the next two functions, the length is that within `rest`.
fn after_backslash(rest: &[u8]) -> Option<(usize, Value)> {
    let (&first, digits) = rest.split_first()?;
    let byte = match first {
        b'\\' | b'/' | b'"' | b'\'' | b'?' => first,
        b'a' => 7,
        b'b' => 8,
        b't' => b'\t',
        b'n' => b'\n',
        b'v' => 11,
        b'f' => 12,
        b'r' => b'\r',
        b'0'..=b'7' => {
            let (len, value) = number(rest, 8, 3);
            return Some((len, Value::byte(value)?));
        }
        b'x' => {
            let (len, value) = number(digits, 16, 2);
            return Some((1 + len, Value::byte(value).filter(|_| len > 0)?));
        }
        b'\r' if digits.starts_with(b"\n") => return Some((2, Value::default())),
        b'\n' | b'\r' => return Some((1, Value::default())),
        b'U' => return Some((9, Value::character(hex(digits, 8)?)?)),
        b'u' => {
            let unit = hex(digits, 4)?;
            if let Some(value) = Value::character(unit) {
                return Some((5, value));
            }
            let pair = [unit, hex(digits[4..].strip_prefix(b"\\u")?, 4)?].map(|unit| unit as u16);
            return Some((11, Value::character(char::decode_utf16(pair).next()?.ok()?.into())?));
        }
        _ => return None,
    };
    Some((1, Value::of(&[byte])?))
}

/// The characters that HTML has names for, by the name without `&`. Some also go without `;`.
static NAMED: LazyLock<HashMap<&[u8], &str>> = LazyLock::new(|| {
    let named = entities::ENTITIES.iter().filter_map(|entity| {
        Some((entity.entity.strip_prefix('&')?.as_bytes(), entity.characters))
    });
    named.collect()
});

/// A character reference. As in a browser, a numeric one does not need its semicolon, and the
/// numbers from 128 to 159 are those of windows-1252.
fn after_ampersand(rest: &[u8]) -> Option<(usize, Value)> {
    let (prefix, radix) = match rest {
        [b'#', b'x' | b'X', ..] => (2, 16),
        [b'#', ..] => (1, 10),
        _ => {
            let name = rest.iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
            let len = name + usize::from(rest.get(name) == Some(&b';'));
            return Some((len, Value::of(NAMED.get(&rest[..len])?.as_bytes())?));
        }
    };
    let (digits, value) = number(&rest[prefix..], radix, rest.len());
    let len = prefix + digits + usize::from(rest.get(prefix + digits) == Some(&b';'));
    if let Ok(byte @ 128..160) = u8::try_from(value) {
        let bytes = [byte];
        let (character, _) = WINDOWS_1252.decode_without_bom_handling(&bytes);
        return Some((len, Value::of(character.as_bytes())?));
    }
    Some((len, Value::character(value).filter(|_| digits > 0)?))
}

/// A byte in quoted-printable, or a soft line break, in which a mail server may have put blanks.
#[inline]
fn after_equals_sign(rest: &[u8]) -> Option<(usize, Value)> {
    let blanks = rest.iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
    match rest[blanks..] {
        [b'\r', b'\n', ..] => Some((blanks + 2, Value::default())),
        [b'\n' | b'\r', ..] => Some((blanks + 1, Value::default())),
        _ => Some((2, Value::byte(hex(rest, 2)?)?)),
    }
}
