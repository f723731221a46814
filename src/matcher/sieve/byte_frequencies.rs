//! A rough model of typical text, used before any text has been seen. It affects only speed, and
//! never results.

use crate::matcher::kernel::Alphabet;

/// How often `byte` occurs in 10,000 bytes of code, logs and prose.
const fn frequency(byte: u8) -> u32 {
    match byte {
        b' ' => 1500,
        b'e' | b't' => 450,
        b'_' | b'0' | b'\n' | b'a' | b'i' | b'n' | b'o' | b'r' | b's' => 300,
        b'\t' | b'c' | b'd' | b'f' | b'l' | b'u' => 170,
        b'j' | b'q' | b'z' | b'J' | b'Q' | b'Z' => 15,
        b'a'..=b'z' | b'1' | b'2' | 0 => 90,
        b'A'..=b'Z'
        | b'0'..=b'9'
        | b','
        | b'.'
        | b'('
        | b')'
        | b'-'
        | b'*'
        | b'/'
        | b';'
        | b'=' => 55,
        b'!'..=b'~' => 15,
        _ => 4,
    }
}

/// The surprisal of each byte, `-log2` of its probability, in thirds of a bit.
const SURPRISAL: [u8; 256] = {
    let mut table = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        let ratio = (10_000 / frequency(byte as u8)) as u64;
        table[byte] = (ratio * ratio * ratio).ilog2() as u8;
        byte += 1;
    }
    table
};

/// The surprisal of `byte` after `previous`. A repeated byte has almost none, because runs of
/// padding are common.
#[inline]
pub(super) fn surprisal(previous: u8, byte: u8) -> u32 {
    std::hint::select_unpredictable(previous == byte, 1, SURPRISAL[usize::from(byte)].into())
}

/// The share of positions at which a window with this total surprisal is expected.
pub(super) fn rate(surprisal: u32) -> f64 {
    // Discount the sum: neighbouring bytes predict each other, and more so in a longer window.
    let bits = (surprisal / 4).min(8 + surprisal / 8).min(40);
    1.0 / (1u64 << bits) as f64
}

/// The share of the bytes of a text that are in `alphabet`.
pub(super) fn share(alphabet: &Alphabet) -> f64 {
    let all: u32 = (0..=u8::MAX).map(frequency).sum();
    f64::from(alphabet.members().map(frequency).sum::<u32>()) / f64::from(all)
}

/// The share of positions that start `width` bytes in a row from an alphabet with that `share`.
pub(super) fn run_rate(share: f64, width: usize) -> f64 {
    // Similar bytes cluster. And a user who lists digests may well be searching a file of digests.
    0.02 + 0.98 * share.powf(0.7 + 0.3 * width as f64)
}

/// The share of positions that start `width` spaces.
pub(super) fn padding_rate(width: usize) -> f64 {
    rate(surprisal(0, b' ') + width as u32 - 1)
}
