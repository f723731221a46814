//! What the search for escapes needs to know about the keys.

use foldhash::HashMap;

use super::escape::{Escape, FIRST_BYTES, PLUS};
use super::key_ends::KeyEnds;
use crate::matcher::passes::Passes;

#[derive(Debug, Default)]
pub(super) struct KeyFacts {
    pub(super) has_space: bool,
    /// For each [lookalike](super::readings), a bit for each group of keys that hold it.
    pub(super) lookalikes: HashMap<Vec<u8>, u16>,
    pub(super) ends: KeyEnds,
}

impl KeyFacts {
    pub(super) fn new(passes: &Passes) -> Self {
        let (mut facts, mut groups) = (Self::default(), Vec::new());
        for keys in passes.keys() {
            let all = keys.joined();
            facts.has_space |= memchr::memchr(b' ', all).is_some();
            keys.ids().for_each(|id| facts.ends.add(keys.get(id)));
            if FIRST_BYTES.iter().all(|&byte| memchr::memchr(byte, all).is_none()) {
                continue;
            }
            for key in keys.ids().map(|id| keys.get(id)) {
                let escapes = (0..key.len()).filter_map(|at| Escape::at(key, at));
                // Other readings already leave `+` alone.
                let escapes = escapes.filter(|escape| escape.kinds != PLUS);
                let mut held: Vec<_> = escapes.map(|e| &key[e.start..e.end()]).collect();
                if held.is_empty() {
                    continue;
                }
                held.sort_unstable();
                held.dedup();
                let group = groups.iter().position(|other| *other == held).unwrap_or(groups.len());
                for &lookalike in &held {
                    *facts.lookalikes.entry(lookalike.to_vec()).or_default() |= 1 << group;
                }
                // The last group takes all the keys for which there is no other.
                if group == groups.len() && group + 1 < u16::BITS as usize {
                    groups.push(held);
                }
            }
        }
        facts
    }
}
