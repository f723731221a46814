//! Tests of every shape of a class, on every kernel.

use std::ops::Range;

use super::class::LengthClass;
use super::plan::ClassPlan;
use super::search::{Sieve, SieveState};
use super::shape::{STRIDES, Shape, WIDTHS};
use crate::matcher::hits::{Hit, Hits};
use crate::matcher::kernel::Kernel;
use crate::matcher::strings::Strings;

fn shapes() -> impl Iterator<Item = Shape> {
    WIDTHS.iter().flat_map(|&width| STRIDES.map(|stride| Shape { width, stride }))
}

/// Runs every method of every kernel, with the rarest windows and with the first.
fn agrees_with_a_naive_search(shape: Shape, keys: &Strings, text: &[u8], starts: Range<usize>) {
    let at = |start: usize| {
        let found = keys.ids().filter(move |&key| text[start..].starts_with(keys.get(key)));
        found.map(move |key| Hit::new(start, keys.get(key).len(), key))
    };
    let mut expected: Vec<Hit> = starts.clone().flat_map(at).collect();
    expected.sort_unstable();

    for (kernel, method) in Kernel::with_methods(shape.stride) {
        for use_first_windows in [false, true] {
            let plan =
                ClassPlan { shape, key_ids: keys.ids().collect(), use_first_windows, method };
            let sieve = Sieve { classes: vec![LengthClass::new(keys, plan, kernel)] };
            let mut hits = Hits { list: Vec::new(), limit: usize::MAX };
            sieve.find(keys, text, starts.clone(), &mut SieveState::default(), &mut hits);
            hits.list.sort_unstable();
            assert!(
                !expected.is_empty() && hits.list == expected,
                "{shape:?}, {method:?} on {kernel:?}"
            );
        }
    }
}

/// The planner picks few of the shapes for the small lists of other tests.
#[test]
fn every_shape_on_every_kernel_agrees_with_a_naive_search() {
    let mut rng = fastrand::Rng::with_seed(1);
    for shape in shapes() {
        let alphabet: &[u8] = rng
            .choice([&b"ab"[..], b"0123456789\x80\xFF", b"\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0k"])
            .unwrap();
        let mut text: Vec<u8> =
            (0..rng.usize(4000..9000)).map(|_| alphabet[rng.usize(..alphabet.len())]).collect();
        let mut keys = Strings::default();
        for index in 0..40 {
            let len = shape.min_key_len() + rng.usize(..3) * rng.usize(..6);
            let start =
                [0, text.len() - len].get(index).copied().unwrap_or(rng.usize(..text.len() - len));
            keys.push(&text[start..start + len]);
        }
        // Bytes outside the alphabet, for the kernels to skip.
        text[2000..2200].fill(b' ');
        let starts =
            rng.usize(..2) * rng.usize(..70)..text.len() - rng.usize(..2) * rng.usize(..70);
        agrees_with_a_naive_search(shape, &keys, &text, starts);
    }
}

/// The numbers make crowds on windows of zeros, which differ only in where their run begins.
#[test]
fn padded_numbers_with_and_without_a_prefix_are_each_found_once() {
    let mut rng = fastrand::Rng::with_seed(2);
    for shape in shapes() {
        let (len, mut keys, mut text) = (shape.min_key_len() + 6, Strings::default(), Vec::new());
        for (prefix, number) in ["", "f", "id-"]
            .into_iter()
            .flat_map(|prefix| (10..30).map(move |number| (prefix, number)))
        {
            let key = format!("{prefix}{number:0digits$}", digits = len - prefix.len());
            keys.push(key.as_bytes());
            text.extend(b"0".repeat(rng.usize(..2) * rng.usize(..20)));
            text.extend(key.bytes());
            // Enough text to earn the sieve its budget, so that the rolls do not take over.
            text.extend(b"-".repeat(rng.usize(100..132)));
        }
        agrees_with_a_naive_search(shape, &keys, &text, 0..text.len());
    }
}
