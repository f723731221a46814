//! The kernel for any processor. It tests one position at a time, and is the simplest to read.

use super::alphabet::AlphabetTest;
use super::filter::Filter;
use super::output::Output;
#[cfg(test)]
use crate::matcher::trace;

/// Implements `Kernel::find_candidates`.
pub(super) fn find_candidates(filter: &Filter, text: &[u8], count: usize, output: &mut Output) {
    #[cfg(test)]
    trace::record(trace::Routine::Portable);
    let find_with_words = match filter.hasher.words() {
        1 => find_with_words::<1>,
        2 => find_with_words::<2>,
        3 => find_with_words::<3>,
        4 => find_with_words::<4>,
        5 => find_with_words::<5>,
        6 => find_with_words::<6>,
        7 => find_with_words::<7>,
        _ => find_with_words::<8>,
    };
    find_with_words(filter, text, count, output);
}

fn find_with_words<const WORDS: usize>(
    filter: &Filter,
    text: &[u8],
    count: usize,
    output: &mut Output,
) {
    let last_mask = filter.hasher.last_mask();
    output.len = 0;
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
        if filter.may_contain(hash) {
            (output.positions[output.len], output.hashes[output.len]) = (position as u32, hash);
            output.len += 1;
        }
    }
}

/// Implements `Kernel::find_edges`.
pub(super) fn find_edges(
    alphabet_test: &AlphabetTest,
    text: &[u8],
    count: usize,
    mut is_inside: bool,
    output: &mut Output,
) {
    #[cfg(test)]
    trace::record(trace::Routine::Edges { lanes: 1 });
    let (first_bytes, rest) =
        text[..count + alphabet_test.width - 1].split_at(alphabet_test.width - 1);
    let extend_run =
        |run: usize, &byte: &u8| (run + 1) * usize::from(alphabet_test.alphabet.contains(byte));
    let (mut run, mut len) = (first_bytes.iter().fold(0, extend_run), 0);
    for (position, last) in rest.iter().enumerate() {
        run = extend_run(run, last);
        let was_inside = std::mem::replace(&mut is_inside, run >= alphabet_test.width);
        output.positions[len] = position as u32;
        len += usize::from(was_inside != is_inside);
    }
    output.len = len;
}

/// Implements `Kernel::mark_windows`.
pub(super) fn mark_windows(test: &AlphabetTest, text: &[u8], count: usize, out: &mut Vec<u64>) {
    let (first_bytes, rest) = text[..count + test.width - 1].split_at(test.width - 1);
    let extend_run = |run: usize, &byte: &u8| (run + 1) * usize::from(test.alphabet.contains(byte));
    let mut run = first_bytes.iter().fold(0, extend_run);
    out.extend(rest.chunks(64).map(|block| {
        block.iter().enumerate().fold(0, |bits, (index, last)| {
            run = extend_run(run, last);
            bits | u64::from(run >= test.width) << index
        })
    }));
}
