//! Reading one escape, such as `%2F`, `\u00e9`, `&amp;` or `=3D`.

use std::sync::LazyLock;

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
    /// The bit of its family. The caller may add bits of its own.
    pub(super) kinds: u8,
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
        let rest = &text[start + 1..text.len().min(start + MAX_ESCAPE_BYTES)];
        let (kinds, (len, value)) = match text[start] {
            b'%' => (PERCENT, (2, Value::byte(hex(rest, 2)?)?)),
            b'+' => (PLUS, (0, Value::of(b" ")?)),
            b'\\' if text[..start].ends_with(&[b'\\'; MAX_BACKSLASHES]) => return None,
            b'\\' => (BACKSLASH, after_backslash(rest)?),
            b'&' => (REFERENCE, after_ampersand(rest)?),
            b'=' => (QUOTED_PRINTABLE, after_equals_sign(rest)?),
            _ => return None,
        };
        Some(Self { start, len: 1 + len as u8, kinds, value })
    }

    pub(super) fn end(&self) -> usize {
        self.start + usize::from(self.len)
    }

    pub(super) fn value(&self) -> &[u8] {
        &self.value.bytes[..self.value.len.into()]
    }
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
        b'x' => return Some((3, Value::byte(hex(digits, 2)?)?)),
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

/// The characters that HTML has names for, by the name without `&` and `;`.
static NAMED: LazyLock<HashMap<&[u8], &str>> = LazyLock::new(|| {
    let named = entities::ENTITIES.iter().filter_map(|entity| {
        Some((entity.entity.strip_prefix('&')?.strip_suffix(';')?.as_bytes(), entity.characters))
    });
    named.collect()
});

/// A character reference. As in a browser, a numeric one does not need its semicolon.
fn after_ampersand(rest: &[u8]) -> Option<(usize, Value)> {
    let (prefix, radix) = match rest {
        [b'#', b'x' | b'X', ..] => (2, 16),
        [b'#', ..] => (1, 10),
        _ => {
            let len = rest.iter().position(|byte| !byte.is_ascii_alphanumeric())?;
            let name = Some(&rest[..len]).filter(|_| rest[len] == b';')?;
            return Some((len + 1, Value::of(NAMED.get(name)?.as_bytes())?));
        }
    };
    let (digits, value) = number(&rest[prefix..], radix, rest.len());
    let len = prefix + digits + usize::from(rest.get(prefix + digits) == Some(&b';'));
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
