//! Tests the sieve on one kernel. See `kernel_tests.rs`.

use std::ops::Range;

use super::class::LengthClass;
use super::plan::{ClassPlan, WindowRule};
use super::search::{Sieve, SieveState};
use super::shape::{STRIDES, Shape, WIDTHS};
use crate::matcher::hits::{Hit, Hits};
use crate::matcher::kernel_tests::TestedKernel;
use crate::matcher::strings::Strings;
use crate::matcher::trace::{Routine, routines_run_by};

fn shapes() -> impl Iterator<Item = Shape> {
    WIDTHS.iter().flat_map(|&width| STRIDES.map(|stride| Shape { width, stride }))
}

/// Runs every method of the kernel, with each rule for choosing windows.
fn agrees_with_a_naive_search(
    tested: TestedKernel,
    shape: Shape,
    keys: &Strings,
    text: &[u8],
    starts: Range<usize>,
) {
    let at = |start: usize| {
        let found = keys.ids().filter(move |&key| text[start..].starts_with(keys.get(key)));
        found.map(move |key| Hit::new(start, keys.get(key).len(), key))
    };
    let mut expected: Vec<Hit> = starts.clone().flat_map(at).collect();
    expected.sort_unstable();

    for (method, routine) in tested.methods(shape.stride) {
        for windows in [WindowRule::Rarest, WindowRule::First, WindowRule::RarestEndingInDigit] {
            let plan =
                ClassPlan { shape, key_ids: keys.ids().collect(), windows, method, alphabet: None };
            let sieve = Sieve {
                classes: vec![LengthClass::new(keys, plan, tested.kernel()).without_fallback()],
            };
            let mut hits = Hits { list: Vec::new(), limit: usize::MAX };
            let state = &mut SieveState::default();
            let ran = routines_run_by(|| sieve.find(keys, text, starts.clone(), state, &mut hits));
            assert_eq!(ran, [routine], "{shape:?}");
            hits.list.sort_unstable();
            assert!(!expected.is_empty() && hits.list == expected, "{shape:?}, {method:?}");
        }
    }
}

/// The planner picks only a few of the shapes for the small lists of other tests.
pub(in crate::matcher) fn every_shape_agrees_with_a_naive_search(tested: TestedKernel) {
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
        agrees_with_a_naive_search(tested, shape, &keys, &text, starts);
    }
}

/// The numbers form collision groups on windows of zeros, which differ only in where their run
/// begins.
pub(in crate::matcher) fn padded_numbers_are_each_found_once(tested: TestedKernel) {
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
            text.extend(b"-".repeat(rng.usize(100..132)));
        }
        agrees_with_a_naive_search(tested, shape, &keys, &text, 0..text.len());
    }
}

/// A long periodic key matches at every position of a periodic text, which uses up the budget.
pub(in crate::matcher) fn only_costly_text_falls_back(tested: TestedKernel) {
    let mut keys = Strings::default();
    keys.push(&[b'a'; 3000]);
    let sieve = Sieve::new(&keys, tested.kernel());
    for (run_len, falls_back) in [(3000, false), (20_000, true)] {
        let mut text = vec![b'-'; 20_000];
        text[..run_len].fill(b'a');
        let mut hits = Hits { list: Vec::new(), limit: usize::MAX };
        let state = &mut SieveState::default();
        let ran = routines_run_by(|| sieve.find(&keys, &text, 0..text.len(), state, &mut hits));
        assert_eq!(ran.contains(&Routine::RabinKarp), falls_back, "{ran:?}");
        hits.list.sort_unstable();
        assert!(hits.list.iter().map(|hit| hit.start).eq(0..=run_len - 3000));
    }
}
