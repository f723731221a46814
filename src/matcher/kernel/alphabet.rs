//! Sets of byte values, with which a kernel skips the windows that cannot match.

use super::hasher::MAX_WIDTH;

/// A set of byte values.
#[derive(Clone, Debug)]
pub(in crate::matcher) struct Alphabet([bool; 256]);

impl Alphabet {
    pub(in crate::matcher) const EMPTY: Self = Self([false; 256]);

    #[inline]
    pub(in crate::matcher) fn extend(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.0[usize::from(byte)] = true);
    }

    #[inline]
    pub(in crate::matcher) fn contains(&self, byte: u8) -> bool {
        self.0[usize::from(byte)]
    }

    pub(in crate::matcher) fn members(&self) -> impl Iterator<Item = u8> {
        (0..=u8::MAX).filter(|&byte| self.contains(byte))
    }

    pub(in crate::matcher) fn union(self, other: Self) -> Self {
        Self(std::array::from_fn(|byte| self.0[byte] | other.0[byte]))
    }

    pub(super) fn packed(&self) -> PackedAlphabet {
        let mut rows = [[0; 16]; 2];
        for byte in self.members().map(usize::from) {
            rows[byte >> 7][byte & 15] |= 1 << (byte >> 4 & 7);
        }
        PackedAlphabet { rows }
    }
}

/// An [`Alphabet`] laid out for byte shuffles. For each member `b`, bit `b >> 4 & 7` of `rows[b >>
/// 7][b & 15]` is set.
#[derive(Debug)]
pub(in crate::matcher) struct PackedAlphabet {
    pub(super) rows: [[u8; 16]; 2],
}

impl PackedAlphabet {
    #[inline]
    pub(in crate::matcher) fn contains(&self, byte: u8) -> bool {
        self.rows[usize::from(byte >> 7)][usize::from(byte & 15)] >> (byte >> 4 & 7) & 1 != 0
    }
}

/// A test that a position passes if the `width` bytes from there on are all in the alphabet.
#[derive(Debug)]
pub(in crate::matcher) struct AlphabetTest {
    pub(in crate::matcher) alphabet: PackedAlphabet,
    pub(super) width: usize,
}

impl AlphabetTest {
    /// The width is `shortest`, limited to the widest window that a kernel can test.
    pub(in crate::matcher) fn new(alphabet: &Alphabet, shortest: usize) -> Self {
        Self { alphabet: alphabet.packed(), width: shortest.clamp(1, MAX_WIDTH) }
    }

    pub(in crate::matcher) fn width(&self) -> usize {
        self.width
    }
}
