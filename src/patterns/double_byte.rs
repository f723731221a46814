//! Splitting a table that is in a double-byte code page, such as Shift JIS.
//!
//! There the second byte of a character may be `|`, which must not be taken for the delimiter. The
//! cells are decoded only later, so that each pattern keeps its stored bytes as an alias.

use encoding_rs::{BIG5, EUC_KR, Encoding, GBK, SHIFT_JIS};

use super::row::HEAD_ROWS;
use crate::decode::{Guess, is_utf8};

/// How the bytes of a table form characters.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Characters {
    /// `None` if each ASCII byte is a character of its own.
    double_byte: Option<&'static Encoding>,
}

impl Characters {
    /// Chooses the code page in which most rows have the same number of bars. A few words are too
    /// little to guess a code page from, so the guess decides only between equally good ones.
    pub(super) fn of(text: &[u8]) -> Self {
        let is_unclear = |at: usize| at > 0 && !text[at - 1].is_ascii();
        if !memchr::memchr_iter(b'|', text).any(is_unclear) || is_utf8(text) {
            return Self::default();
        }
        let lines = || text.split(|byte| matches!(byte, b'\n' | b'\r'));
        let unclear = lines().filter(|line| !is_utf8(line) && line.contains(&b'|'));
        let sample: Vec<_> = lines().take(HEAD_ROWS).chain(unclear.take(HEAD_ROWS)).collect();
        let can_decode = |encoding: &'static Encoding, line: &[u8]| {
            is_utf8(line) || !encoding.decode_without_bom_handling(line).1
        };
        let guess = Guess::of([text]).encoding;
        let possible = [SHIFT_JIS, GBK, BIG5, EUC_KR]
            .into_iter()
            .filter(|encoding| sample.iter().all(|line| can_decode(encoding, line)));
        let fit = |characters: &Self| {
            let bars = |line: &&[u8]| characters.positions(b'|', line).count();
            let mut counts: Vec<_> = sample.iter().map(bars).filter(|&bars| bars > 0).collect();
            counts.sort_unstable();
            let agreeing = counts.chunk_by(usize::eq).map(<[usize]>::len).max();
            (agreeing, characters.double_byte == Some(guess), characters.double_byte.is_none())
        };
        let candidates = possible.map(Some).chain([None]).map(|double_byte| Self { double_byte });
        candidates.max_by_key(fit).unwrap_or_default()
    }

    /// The length of the cell at the start of `text`, which ends at `delimiter` or a line end.
    #[inline]
    pub(super) fn cell_len(self, delimiter: u8, text: &[u8]) -> usize {
        let len = memchr::memchr3(delimiter, b'\n', b'\r', text).unwrap_or(text.len());
        if self.double_byte.is_none() || is_utf8(&text[..len]) {
            return len;
        }
        let mut len = 0;
        while text.get(len).is_some_and(|byte| ![delimiter, b'\n', b'\r'].contains(byte)) {
            len += if self.starts_with_pair(&text[len..]) { 2 } else { 1 };
        }
        len
    }

    /// The offset in `line` of each `delimiter` that is a character of its own.
    fn positions(self, delimiter: u8, line: &[u8]) -> impl Iterator<Item = usize> {
        let next = move |from: usize| Some(from + self.cell_len(delimiter, line.get(from..)?));
        std::iter::successors(next(0), move |at| next(at + 1)).filter(|&at| at < line.len())
    }

    fn starts_with_pair(self, text: &[u8]) -> bool {
        match text {
            // In Shift JIS, these are half-width katakana.
            [0xA0..=0xDF, ..] if self.double_byte == Some(SHIFT_JIS) => false,
            [0x81..=0xFE, 0x40..=0xFE, ..] => true,
            _ => false,
        }
    }
}
