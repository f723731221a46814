//! The kernel for any processor.

use super::{Filter, Found, Runs};

pub(super) fn sift(filter: &Filter, text: &[u8], count: usize, found: &mut Found) {
    let sift_words = match filter.hasher.words() {
        1 => sift_words::<1>,
        2 => sift_words::<2>,
        3 => sift_words::<3>,
        4 => sift_words::<4>,
        5 => sift_words::<5>,
        6 => sift_words::<6>,
        7 => sift_words::<7>,
        _ => sift_words::<8>,
    };
    sift_words(filter, text, count, found);
}

fn sift_words<const WORDS: usize>(filter: &Filter, text: &[u8], count: usize, found: &mut Found) {
    let last_mask = filter.hasher.last_mask();
    found.len = 0;
    for (position, window) in
        text[..count + 4 * WORDS - 1].windows(4 * WORDS).enumerate().step_by(filter.stride)
    {
        let mut hash = 0u32;
        for (index, &word) in window.as_chunks::<4>().0.iter().enumerate() {
            let mask = if index + 1 == WORDS { last_mask } else { u32::MAX };
            hash = hash.wrapping_add(
                (u32::from_le_bytes(word) & mask).wrapping_mul(filter.hasher.multipliers[index]),
            );
        }
        if filter.admits(hash) {
            (found.positions[found.len], found.hashes[found.len]) = (position as u32, hash);
            found.len += 1;
        }
    }
}

pub(super) fn edges(
    runs: &Runs,
    text: &[u8],
    count: usize,
    mut is_inside: bool,
    found: &mut Found,
) {
    let (opening, rest) = text[..count + runs.width - 1].split_at(runs.width - 1);
    let lengthen = |run: usize, &byte: &u8| (run + 1) * usize::from(runs.alphabet.contains(byte));
    let (mut run, mut len) = (opening.iter().fold(0, lengthen), 0);
    for (position, last) in rest.iter().enumerate() {
        run = lengthen(run, last);
        let was_inside = std::mem::replace(&mut is_inside, run >= runs.width);
        found.positions[len] = position as u32;
        len += usize::from(was_inside != is_inside);
    }
    found.len = len;
}
