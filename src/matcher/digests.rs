//! The patterns that stand for the digests of whole files.
//!
//! Such a pattern is the digest in lower-case hexadecimal. It has an id as any other pattern has, so
//! labels, tallies and states work for it too. It may or may not also be searched for as text.

use rayon::prelude::*;

use super::strings::Strings;
use crate::digest::{Algorithms, DigestAlgorithm};

/// Finds the pattern that a digest is.
#[derive(Debug, Default)]
pub(super) struct DigestTable {
    /// The [`prefix`] of each digest with its pattern's id, sorted.
    entries: Vec<(u64, u32)>,
    pub(super) algorithms: Algorithms,
}

/// A number made of a digest's first 16 digits. Different digests rarely have the same one.
#[inline]
pub(super) fn prefix(hex: &[u8]) -> u64 {
    let digit = |digit: u8| u64::from((digit & 15) + 9 * (digit >> 6));
    hex.iter().take(16).fold(hex.len() as u64, |prefix, &next| prefix.rotate_left(4) ^ digit(next))
}

impl DigestTable {
    /// The patterns from `first_not_text` on are all digests. One before that is a digest only if its
    /// prefix is among the `listed` ones.
    pub(super) fn new(patterns: &Strings, first_not_text: u32, mut listed: Vec<u64>) -> Self {
        if listed.is_empty() {
            return Self::default();
        }
        if first_not_text > 0 {
            listed.par_sort_unstable();
        }
        let is_listed = |hex: &[u8]| {
            DigestAlgorithm::of_hex(hex).is_some()
                && !hex.iter().any(u8::is_ascii_uppercase)
                && listed.binary_search(&prefix(hex)).is_ok()
        };
        let ids = patterns
            .ids()
            .into_par_iter()
            .filter(|&id| id >= first_not_text || is_listed(patterns.get(id)));
        let mut table = Self {
            entries: ids.map(|id| (prefix(patterns.get(id)), id)).collect(),
            ..Self::default()
        };
        let mut last_len = 0;
        for hex in table.entries.iter().map(|&(_, id)| patterns.get(id)) {
            if std::mem::replace(&mut last_len, hex.len()) != hex.len() {
                DigestAlgorithm::of_hex(hex)
                    .into_iter()
                    .for_each(|algorithm| table.algorithms.insert(algorithm));
            }
        }
        table.entries.par_sort_unstable();
        table
    }

    pub(super) fn find(&self, patterns: &Strings, hex: &[u8]) -> Option<u32> {
        let wanted = prefix(hex);
        let candidates = &self.entries[self.entries.partition_point(|entry| entry.0 < wanted)..];
        let ids = candidates.iter().take_while(|entry| entry.0 == wanted).map(|entry| entry.1);
        ids.into_iter().find(|&id| patterns.get(id) == hex)
    }

    pub(super) fn ids(&self) -> impl Iterator<Item = u32> {
        self.entries.iter().map(|entry| entry.1)
    }
}
