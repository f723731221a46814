//! Case folding. Patterns and text are both folded, so the engines only ever compare bytes.

use std::collections::HashMap;
use std::sync::LazyLock;

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use super::kernel;

/// The Kelvin sign is three bytes, and folds to one.
pub(super) const MAX_SHRINKAGE: usize = 3;

/// Which characters to fold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fold {
    /// `A` to `Z` only. For patterns that are not UTF-8, and may start or end inside a character.
    Ascii,
    /// Every character that folds to an ASCII one. It is all that ASCII patterns need.
    IntoAscii,
    Unicode,
}

/// A folded copy of some text, which can translate offsets both ways.
#[derive(Debug, Default)]
pub(super) struct Folded {
    buffer: Vec<u8>,
    len: usize,
    /// One for each character whose length changed.
    resized: Vec<Resized>,
}

#[derive(Clone, Copy, Debug)]
struct Resized {
    original_end: usize,
    folded_end: usize,
    original: char,
    folded: char,
}

impl Folded {
    pub(super) fn fill(&mut self, text: &[u8], fold: Fold) {
        self.len = text.len();
        self.resized.clear();
        if self.buffer.len() < text.len() {
            self.buffer.resize(text.len(), 0);
        }
        let all_bits = kernel::vectorized(
            #[inline(always)]
            || {
                let mut all_bits = 0;
                for (folded, &byte) in self.buffer.iter_mut().zip(text) {
                    *folded = byte.to_ascii_lowercase();
                    all_bits |= byte;
                }
                all_bits
            },
        );
        match fold {
            Fold::IntoAscii if !all_bits.is_ascii() => self.fold_into_ascii(text),
            Fold::Unicode if !all_bits.is_ascii() => self.fold_unicode(text),
            _ => {}
        }
        if !self.resized.is_empty() {
            self.apply_resizes();
        }
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.buffer[..self.len]
    }

    pub(super) fn keeps_offsets(&self) -> bool {
        self.resized.is_empty()
    }

    /// An offset inside a character comes out after that character's start, and not after its end.
    pub(super) fn folded_offset(&self, original: usize) -> usize {
        let passed = self.resized.partition_point(|resized| resized.original_end <= original);
        let folded = self.resized[..passed]
            .last()
            .map_or(original, |last| last.folded_end + (original - last.original_end));
        self.resized.get(passed).map_or(folded, |next| folded.min(next.folded_end))
    }

    /// `folded` must lie between two characters.
    pub(super) fn original_offset(&self, folded: usize) -> usize {
        let passed = self.resized.partition_point(|resized| resized.folded_end <= folded);
        self.resized[..passed]
            .last()
            .map_or(folded, |last| last.original_end + (folded - last.folded_end))
    }

    fn fold_into_ascii(&mut self, text: &[u8]) {
        for at in memchr::memchr2_iter(0xC5, 0xE2, text) {
            match text[at..] {
                [0xC5, 0xBF, ..] => self.replace(at, 'ſ', 's'),
                [0xE2, 0x84, 0xAA, ..] => self.replace(at, '\u{212A}', 'k'),
                _ => {}
            }
        }
    }

    fn fold_unicode(&mut self, text: &[u8]) {
        const STEP: usize = 64;
        let table = &*TABLE;
        let mut carried = 0;
        let mut irregular = Vec::new();
        for start in (0..text.len()).step_by(STEP) {
            // One byte more, since every byte is looked up with the next.
            let piece = &text[start..text.len().min(start + STEP + 1)];
            if piece.is_ascii() {
                continue;
            }
            for (index, (pair, folded)) in
                piece.windows(2).zip(&mut self.buffer[start..]).enumerate()
            {
                let mut flips = table.flips[pair_index(pair)];
                if flips == IRREGULAR {
                    irregular.push(start + index);
                    flips = [0, 0];
                }
                *folded ^= flips[0] ^ carried;
                carried = flips[1];
            }
        }
        self.buffer[text.len() - 1] ^= carried;
        for at in irregular {
            let character = bstr::decode_utf8(&text[at..]).0;
            if let Some((&original, &folded)) =
                character.and_then(|c| table.folds.get_key_value(&c))
            {
                self.replace(at, original, folded);
            }
        }
    }

    fn replace(&mut self, at: usize, original: char, folded: char) {
        if original.len_utf8() == folded.len_utf8() {
            folded.encode_utf8(&mut self.buffer[at..]);
        } else {
            let folded_end = self.folded_offset(at) + folded.len_utf8();
            self.resized.push(Resized {
                original_end: at + original.len_utf8(),
                folded_end,
                original,
                folded,
            });
        }
    }

    /// Characters fold to one that is no longer, so the text closes up in place.
    fn apply_resizes(&mut self) {
        let (mut read, mut written) = (0, 0);
        for resized in &self.resized {
            self.buffer
                .copy_within(read..resized.original_end - resized.original.len_utf8(), written);
            resized
                .folded
                .encode_utf8(&mut self.buffer[resized.folded_end - resized.folded.len_utf8()..]);
            (read, written) = (resized.original_end, resized.folded_end);
        }
        self.buffer.copy_within(read..self.len, written);
        self.len -= read - written;
    }
}

/// Marks the first two bytes of a character that flipping bits in those two may not fold.
const IRREGULAR: [u8; 2] = [0xFF, 0xFF];

struct Table {
    /// Every character beyond ASCII that folds to another.
    folds: HashMap<char, char, foldhash::fast::RandomState>,
    /// For each pair of bytes, the bits to flip in them. Greek and Cyrillic fold without a branch.
    flips: Box<[[u8; 2]; 1 << 16]>,
}

fn pair_index(pair: &[u8]) -> usize {
    usize::from(u16::from_be_bytes([pair[0], pair[1]]))
}

static TABLE: LazyLock<Table> = LazyLock::new(|| {
    let mut table = Table { folds: HashMap::default(), flips: Box::new([[0; 2]; 1 << 16]) };
    let has_case = |&c: &char| c.to_lowercase().ne([c]) || c.to_uppercase().ne([c]);
    // No script beyond the first two planes has case.
    for original in ('\u{80}'..='\u{1FFFF}').filter(has_case) {
        let folded = representative(original);
        if folded == original {
            continue;
        }
        table.folds.insert(original, folded);
        let (from, to) = (original.to_string().into_bytes(), folded.to_string().into_bytes());
        table.flips[pair_index(&from)] = match (&from[..], &to[..]) {
            ([a, b], [c, d]) => [a ^ c, b ^ d],
            _ => IRREGULAR,
        };
    }
    table
});

/// Of the characters that simple case folding makes equal to `character`, the shortest lower-case one.
fn representative(character: char) -> char {
    let mut equals = ClassUnicode::new([ClassUnicodeRange::new(character, character)]);
    equals.case_fold_simple();
    let members = equals.iter().flat_map(|range| range.start()..=range.end());
    members.min_by_key(|&c| (c.len_utf8(), !c.is_lowercase(), c)).unwrap_or(character)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fold(text: &str, fold: Fold) -> String {
        let mut folded = Folded::default();
        folded.fill(text.as_bytes(), fold);
        String::from_utf8(folded.bytes().to_vec()).unwrap()
    }

    #[test]
    fn every_character_folds_to_its_representative() {
        let all: String = ('\0'..=char::MAX).collect();
        let expected: String = all.chars().map(representative).collect();
        assert!(fold(&all, Fold::Unicode) == expected);

        let ascii_part = |text: &str| text.chars().filter(char::is_ascii).collect::<String>();
        assert_eq!(ascii_part(&fold(&all, Fold::IntoAscii)), ascii_part(&expected));
        assert!(all.chars().all(|c| c.len_utf8() <= MAX_SHRINKAGE * representative(c).len_utf8()));
    }
}
