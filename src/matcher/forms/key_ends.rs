//! A filter of the bytes with which keys begin and end.
//!
//! It tells whether a key could begin or end inside an escape. In a text full of escapes nearly all are
//! ruled out this way, which is far cheaper than searching beside each of them.

use super::escape::Escape;

/// How many bytes at each end of a key are noted.
const END_BYTES: usize = 8;
/// Escapes may stand for nothing, so their number is limited too.
const MAX_ESCAPES: usize = 16;
const HASH_BITS: u32 = 25;
/// Stands for any byte beyond ASCII. Such bytes may fold to others, so nothing behind one is noted.
const NOT_ASCII: u32 = 0x80;
/// Follows the last byte of a key that is shorter than [`END_BYTES`].
const KEY_END: u32 = 0x81;
/// The first and last bytes of the Kelvin sign and the long s, which fold to ASCII.
const FOLD_TO_ASCII: [u8; 4] = [0xE2, 0xAA, 0xC5, 0xBF];

#[derive(Debug)]
pub(super) struct KeyEnds {
    /// Has a bit for the hash of each key's first byte, its first two, and so on. The same goes for its end.
    bits: Vec<u64>,
    min_len: usize,
}

/// Some bytes from one end of a key.
#[derive(Clone, Copy)]
struct Part {
    hash: u32,
    len: usize,
}

const START: Part = Part { hash: 1 << 8, len: 0 };
const END: Part = Part { hash: 2 << 8, len: 0 };

impl Part {
    fn with(self, symbol: u32) -> Self {
        Self {
            hash: (self.hash.rotate_left(5) ^ symbol).wrapping_mul(0x9E37_79B1),
            len: self.len + 1,
        }
    }

    fn bit(self) -> usize {
        (self.hash >> (32 - HASH_BITS)) as usize
    }
}

fn symbol(byte: u8) -> u32 {
    u32::from(byte.to_ascii_lowercase()).min(NOT_ASCII)
}

impl Default for KeyEnds {
    fn default() -> Self {
        Self { bits: vec![0; 1 << (HASH_BITS - 6)], min_len: usize::MAX }
    }
}

impl KeyEnds {
    pub(super) fn add(&mut self, key: &[u8]) {
        self.min_len = self.min_len.min(key.len());
        self.add_end(START, key.iter());
        self.add_end(END, key.iter().rev());
    }

    fn add_end<'a>(&mut self, mut part: Part, bytes: impl Iterator<Item = &'a u8>) {
        for symbol in bytes.map(|&byte| symbol(byte)).chain([KEY_END]).take(END_BYTES) {
            part = part.with(symbol);
            self.bits[part.bit() / 64] |= 1 << (part.bit() % 64);
            if symbol == NOT_ASCII {
                break;
            }
        }
    }

    fn has(&self, part: Part) -> bool {
        self.bits[part.bit() / 64] >> (part.bit() % 64) & 1 != 0
    }

    /// Adds `byte` to `part`. Once more bytes cannot change the answer, it fails with whether a key may fit.
    #[inline]
    fn step(&self, part: Part, &byte: &u8) -> Result<Part, bool> {
        let part = part.with(symbol(byte));
        if !self.has(part) {
            return Err(FOLD_TO_ASCII.contains(&byte));
        }
        let is_whole_key = part.len >= self.min_len && self.has(part.with(KEY_END));
        if is_whole_key || part.len == END_BYTES || !byte.is_ascii() { Err(true) } else { Ok(part) }
    }

    /// Whether a key could begin inside the escape at `index`.
    pub(super) fn may_begin_in(&self, text: &[u8], escapes: &[Escape], index: usize) -> bool {
        let later = &escapes[index + 1..];
        (escapes[index].start + 1..escapes[index].end())
            .any(|at| self.fits_from(START, text, at, later, 0))
    }

    /// Whether a key could end inside the escape at `index`.
    pub(super) fn may_end_in(&self, text: &[u8], escapes: &[Escape], index: usize) -> bool {
        let earlier = &escapes[..index];
        (escapes[index].start + 1..escapes[index].end())
            .any(|at| self.fits_before(END, text, at, earlier, 0))
    }

    /// Whether `part` and the text from `at` on could start a key. Each of the `later` escapes is tried both
    /// decoded and as it is. `passed` counts the escapes so far.
    fn fits_from(
        &self,
        part: Part,
        text: &[u8],
        at: usize,
        later: &[Escape],
        passed: usize,
    ) -> bool {
        let plain = &text[at..later.first().map_or(text.len(), |next| next.start)];
        match (plain.iter().try_fold(part, |part, byte| self.step(part, byte)), later) {
            (Err(fits), _) => fits,
            (Ok(_), []) => false,
            (Ok(_), _) if passed == MAX_ESCAPES => true,
            (Ok(part), [next, rest @ ..]) => {
                let decoded =
                    next.value().iter().try_fold(part, |part, byte| self.step(part, byte));
                decoded.map_or_else(
                    |fits| fits,
                    |part| self.fits_from(part, text, next.end(), rest, passed + 1),
                ) || self.fits_from(part, text, next.start, rest, passed + 1)
            }
        }
    }

    /// Does what [`Self::fits_from`] does, going backwards from `at`.
    fn fits_before(
        &self,
        part: Part,
        text: &[u8],
        at: usize,
        earlier: &[Escape],
        passed: usize,
    ) -> bool {
        let plain = &text[earlier.last().map_or(0, Escape::end)..at];
        match (plain.iter().try_rfold(part, |part, byte| self.step(part, byte)), earlier) {
            (Err(fits), _) => fits,
            (Ok(_), []) => false,
            (Ok(_), _) if passed == MAX_ESCAPES => true,
            (Ok(part), [rest @ .., next]) => {
                let decoded =
                    next.value().iter().try_rfold(part, |part, byte| self.step(part, byte));
                decoded.map_or_else(
                    |fits| fits,
                    |part| self.fits_before(part, text, next.start, rest, passed + 1),
                ) || self.fits_before(part, text, next.end(), rest, passed + 1)
            }
        }
    }
}
