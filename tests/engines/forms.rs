//! The forms that decode runs of a text find what a naive decoder of every position finds.

use fastrand::Rng;
use rollscan::{Engine, Matcher};

use crate::against_oracle::check_all_methods;
use crate::oracle::Found;

const BASE64: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const HEX: &[u8] = b"0123456789abcdef";

fn bits_of(values: &[u8], width: usize) -> Vec<u8> {
    values.iter().flat_map(|value| (0..width).rev().map(move |bit| value >> bit & 1)).collect()
}

pub(crate) fn digits_hold_just_what_their_bits_hold(engine: Engine) {
    let mut findings = 0;
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let (alphabet, width, step) = if seed % 2 == 0 { (BASE64, 6, 2) } else { (HEX, 4, 4) };
        // These bytes are never in the text itself.
        let min_len = rng.choice([2, 3, 9, 30, 70]).unwrap();
        let mut pattern = |len| (0..len).map(|_| rng.choice([0xFB, 0xEF, 0xBE]).unwrap()).collect();
        let patterns: Vec<Vec<u8>> = (min_len..min_len + 3).map(&mut pattern).collect();
        let (mut text, mut expected) = (Vec::new(), Vec::<Found>::new());
        while text.len() < 14_000 {
            let mut bits = Vec::new();
            for _ in 0..rng.usize(1..4) {
                bits.extend((0..step * rng.usize(..5)).map(|_| rng.u8(..2)));
                bits.extend(bits_of(rng.choice(&patterns).unwrap(), 8));
            }
            // The last pattern is cut short unless it ends a digit.
            bits.truncate(bits.len() / width * width);
            let line_break = rng.choice(["\n", "\r\n", "\\n", "\n\t  ", "\\r\\n  ", ""]).unwrap();
            let (line_len, mut offsets) = (rng.usize(8..80), Vec::new());
            for digit in bits.chunks(width) {
                offsets.push(text.len() as u64);
                text.push(alphabet[digit.iter().fold(0, |sum, &bit| 2 * sum + usize::from(bit))]);
                text.extend(line_break.bytes().filter(|_| offsets.len() % line_len == 0));
            }
            text.extend(rng.choice([". ", "=", "\n.\n"]).unwrap().bytes());
            for (index, pattern) in patterns.iter().enumerate() {
                let wanted = bits_of(pattern, 8);
                for at in
                    (0..bits.len()).step_by(step).filter(|&at| bits[at..].starts_with(&wanted))
                {
                    let first = offsets[at.div_ceil(width)];
                    let last = offsets[(at + wanted.len()) / width - 1];
                    expected.push((first, last + 1 - first, index));
                }
            }
        }
        // Of the hits of one pattern at one offset, only the longest counts.
        expected.sort_by_key(|&(offset, length, index)| (offset, index, u64::MAX - length));
        expected.dedup_by_key(|found| (found.0, found.2));
        expected.sort_unstable();
        let builder =
            Matcher::builder().engine(engine).also_base64(width == 6).also_hex(width == 4);
        let matcher = builder.build(&patterns).unwrap();
        check_all_methods(&matcher, &text, &expected, &format!("seed {seed}"));
        findings += expected.len();
    }
    assert!(findings > 5000);
}

pub(crate) fn wide_text_is_found_wherever_its_units_are(engine: Engine) {
    let encode = |text: &str, big_endian| -> Vec<u8> {
        let to_bytes = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
        text.encode_utf16().flat_map(to_bytes).collect()
    };
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let alphabet: Vec<char> = ["ab", "aé", "aя語😀"][seed as usize % 3].chars().collect();
        let word = |rng: &mut Rng, len| (0..len).map(|_| rng.choice(&alphabet).unwrap()).collect();
        let min_len = rng.usize(2..6);
        let patterns: Vec<String> = (min_len..min_len + 3).map(|len| word(&mut rng, len)).collect();
        let mut text = Vec::new();
        while text.len() < 6000 {
            let other: String = word(&mut rng, min_len);
            let piece = if rng.bool() { &other } else { rng.choice(&patterns).unwrap() };
            text.extend(encode(piece, rng.bool()));
            text.extend(rng.choice([&b""[..], b"\0", b"\xFF", b"\x3D\xD8"]).unwrap());
        }
        let mut expected = Vec::new();
        for (index, pattern) in patterns.iter().enumerate() {
            let (little, big) = (encode(pattern, false), encode(pattern, true));
            for (offset, rest) in (0..text.len()).map(|offset| (offset, &text[offset..])) {
                let repeats_later =
                    || big.iter().step_by(2).all(|b| Some(b) == rest.get(big.len()));
                if rest.starts_with(&little) || rest.starts_with(&big) && !repeats_later() {
                    expected.push((offset as u64, little.len() as u64, index));
                } else if rest.starts_with(pattern.as_bytes()) {
                    expected.push((offset as u64, pattern.len() as u64, index));
                }
            }
        }
        expected.sort_unstable();
        let matcher = Matcher::builder().engine(engine).also_utf16(true).build(&patterns).unwrap();
        assert!(expected.len() > 50);
        check_all_methods(&matcher, &text, &expected, &format!("seed {seed}"));
    }
}
