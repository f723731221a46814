//! A case-folded copy of a text.
//!
//! Folding first lowers `A` to `Z` in one vectorized loop, which is all that ASCII text needs.
//! Other letters are then replaced in place. A few of them fold to a shorter character; the copy
//! records each such place, to translate offsets.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::case::shortest_case_variant;
use super::hits::Hit;
use super::kernel;

/// Folding shrinks a text by at most this factor: the Kelvin sign has three bytes and folds to `k`.
pub(super) const MAX_SHRINK_FACTOR: usize = 3;

/// Which characters to fold. The numbers are part of a matcher's fingerprint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fold {
    /// Only `A` to `Z`. This is for keys that are not UTF-8, which may start or end inside a
    /// character.
    Ascii = 1,
    /// Every character that folds to an ASCII letter. This is enough when all keys are ASCII.
    IntoAscii = 2,
    /// Every character, by Unicode simple case folding.
    Unicode = 3,
}

/// A folded copy of some text, which can translate offsets both ways.
#[derive(Debug)]
pub(super) struct FoldedText {
    fold: Fold,
    /// Only the first `len` bytes count. The rest is kept so that it need not be zeroed again.
    buffer: Vec<u8>,
    len: usize,
    /// The characters whose length changed, in the order of the text.
    resized: Vec<Resized>,
    /// Working memory: the offsets at which [`IRREGULAR`] pairs of bytes were seen.
    irregular: Vec<usize>,
}

/// A character that folds to a shorter one, and where it ends in the text and in the copy.
#[derive(Clone, Copy, Debug)]
struct Resized {
    original_end: usize,
    folded_end: usize,
    original: char,
    folded: char,
}

impl FoldedText {
    pub(super) fn new(fold: Fold) -> Self {
        Self { fold, buffer: Vec::new(), len: 0, resized: Vec::new(), irregular: Vec::new() }
    }

    /// Makes this a copy of `text`, and returns the folded bytes.
    pub(super) fn fold(&mut self, text: &[u8]) -> &[u8] {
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
        match self.fold {
            Fold::IntoAscii if !all_bits.is_ascii() => self.fold_into_ascii(text),
            Fold::Unicode if !all_bits.is_ascii() => self.fold_unicode(text),
            _ => {}
        }
        if !self.resized.is_empty() {
            self.apply_resizes();
        }
        self.bytes()
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.buffer[..self.len]
    }

    /// Translates an offset in the text. A hit starts before the result exactly if, once mapped back,
    /// it starts before `original`.
    ///
    /// An offset inside a resized character maps to after the start of the folded character, and no
    /// further than its end.
    pub(super) fn folded_offset(&self, original: usize) -> usize {
        let count_before = self.resized.partition_point(|resized| resized.original_end <= original);
        let folded = self.resized[..count_before]
            .last()
            .map_or(original, |last| last.folded_end + (original - last.original_end));
        self.resized.get(count_before).map_or(folded, |next| folded.min(next.folded_end))
    }

    /// Translates the starts and lengths of `hits` from the copy to the text.
    pub(super) fn map_back(&self, hits: &mut [Hit]) {
        if self.resized.is_empty() {
            return;
        }
        for hit in hits {
            let (start, end) = (self.text_offset(hit.start), self.text_offset(hit.end()));
            *hit = Hit::new(start, end - start, hit.pattern);
        }
    }

    /// Translates an offset in the copy, which must lie between two characters.
    fn text_offset(&self, folded: usize) -> usize {
        let count_before = self.resized.partition_point(|resized| resized.folded_end <= folded);
        self.resized[..count_before]
            .last()
            .map_or(folded, |last| last.original_end + (folded - last.folded_end))
    }

    /// Folds the only two characters beyond ASCII that have an ASCII case variant.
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
        let table = &*FOLD_TABLE;
        let mut next_flips = 0;
        let mut irregular = std::mem::take(&mut self.irregular);
        for start in (0..text.len()).step_by(STEP) {
            // Take one byte more, because each byte is looked up together with the next.
            let step = &text[start..text.len().min(start + STEP + 1)];
            if step.is_ascii() {
                continue;
            }
            for (index, (pair, folded)) in
                step.windows(2).zip(&mut self.buffer[start..]).enumerate()
            {
                let mut flips = table.flips[pair_index(pair)];
                if flips == IRREGULAR {
                    irregular.push(start + index);
                    flips = [0, 0];
                }
                *folded ^= flips[0] ^ next_flips;
                next_flips = flips[1];
            }
        }
        self.buffer[text.len() - 1] ^= next_flips;
        for at in irregular.drain(..) {
            let character = bstr::decode_utf8(&text[at..]).0;
            if let Some((&original, &folded)) =
                character.and_then(|c| table.folds.get_key_value(&c))
            {
                self.replace(at, original, folded);
            }
        }
        self.irregular = irregular;
    }

    /// Writes a character of equal length at once, and records a shorter one for `apply_resizes`.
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

    /// Writes the resized characters and closes the gaps after them. No character grows, so this
    /// works in place.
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

/// Stands in [`FoldTable::flips`] for two bytes that may start a character which flipping bits
/// cannot fold. Such a character is looked up in [`FoldTable::folds`].
const IRREGULAR: [u8; 2] = [0xFF, 0xFF];

struct FoldTable {
    /// Every character beyond ASCII that folds to another.
    folds: HashMap<char, char, foldhash::fast::RandomState>,
    /// For each pair of bytes, the bits to flip in order to fold it. Two-byte letters, such as
    /// Greek and Cyrillic ones, thus fold without a branch.
    flips: Box<[[u8; 2]; 1 << 16]>,
}

fn pair_index(pair: &[u8]) -> usize {
    usize::from(u16::from_be_bytes([pair[0], pair[1]]))
}

static FOLD_TABLE: LazyLock<FoldTable> = LazyLock::new(|| {
    let mut table = FoldTable { folds: HashMap::default(), flips: Box::new([[0; 2]; 1 << 16]) };
    let has_case = |&c: &char| c.to_lowercase().ne([c]) || c.to_uppercase().ne([c]);
    // No script beyond the first two planes has case.
    for original in ('\u{80}'..='\u{1FFFF}').filter(has_case) {
        let folded = shortest_case_variant(original);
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

#[cfg(test)]
mod tests {
    use super::*;

    fn fold(text: &str, fold: Fold) -> String {
        String::from_utf8(FoldedText::new(fold).fold(text.as_bytes()).to_vec()).unwrap()
    }

    #[test]
    fn every_character_folds_to_its_shortest_case_variant() {
        let all: String = ('\0'..=char::MAX).collect();
        let expected: String = all.chars().map(shortest_case_variant).collect();
        assert!(fold(&all, Fold::Unicode) == expected);

        let ascii_part = |text: &str| text.chars().filter(char::is_ascii).collect::<String>();
        assert_eq!(ascii_part(&fold(&all, Fold::IntoAscii)), ascii_part(&expected));
        assert!(
            all.chars()
                .all(|c| c.len_utf8() <= MAX_SHRINK_FACTOR * shortest_case_variant(c).len_utf8())
        );
    }
}
