//! A slice is searched a segment at a time. The results must not depend on where the segments end.

use base64::Engine as _;
use base64::prelude::BASE64_STANDARD;
use fastrand::Rng;
use rollscan::{Boundary, Engine, Matcher};

use crate::against_oracle::{as_found, check_all_methods};
use crate::oracle::{Case, Found};

/// In KiB: where the first segments of `find_iter` end, then a chunk and a segment of `find_all`.
const EDGES: [usize; 6] = [4, 12, 28, 60, 64, 256];

/// Checks `text` after enough filler that its offset `at` lands on `edge`. The text must start and
/// end with `#`, which no pattern has.
#[track_caller]
fn check_at_edge(
    matcher: &Matcher,
    text: &[u8],
    expected: &[Found],
    at: usize,
    edge: usize,
    name: &str,
) {
    let shift = (edge << 10) - at;
    let padded = [&vec![b'#'; shift][..], text, &[b'#'; 1000]].concat();
    let shifted =
        expected.iter().map(|&(offset, length, index)| (offset + shift as u64, length, index));
    let name = format!("{name}, offset {at} at {edge} KiB");
    check_all_methods(matcher, &padded, &shifted.collect::<Vec<_>>(), &name);
}

pub(crate) fn random_cases_across_an_edge(engine: Engine) {
    let mut checked = 0;
    for seed in 0..400 {
        let mut rng = Rng::with_seed(5000 + seed);
        let mut case = Case::random(&mut rng, 400);
        case.text = [b"#\n", &case.text[..], b"\n#"].concat();
        let (matcher, expected) = (case.matcher(engine), case.expected());
        let Some(&(offset, length, _)) = rng.choice(&expected) else { continue };
        let (start, end) = (offset as usize, (offset + length) as usize);
        let name = format!("seed {seed}");
        for at in [start - 1, start, start + 1, rng.usize(start..end), end, end + 1] {
            // The plain engine would take too long over the far edges.
            let edges = if seed % 40 == 0 { &EDGES[..] } else { &EDGES[..1] };
            check_at_edge(&matcher, &case.text, &expected, at, *rng.choice(edges).unwrap(), &name);
        }
        checked += 1;
    }
    assert!(checked > 200, "only {checked} cases had an occurrence");
}

pub(crate) fn every_form_at_every_offset_of_an_edge(engine: Engine) {
    const PATTERN: &str = "kiosk>>>pass??\u{E9}";
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    let base64 = |prefix: &str, line_break: &str| {
        let encoded = BASE64_STANDARD.encode(format!("{prefix}{PATTERN}!"));
        let (first, second) = encoded.split_at(9);
        format!("{first}{line_break}{second}").replace('+', "\\u002B").into_bytes()
    };
    let occurrences = [
        PATTERN.into(),
        "\u{212A}io\u{17F}\u{212A}>>>pa\u{17F}\u{17F}??\u{C9}".into(),
        "kioske\u{301}".into(),
        utf16(&PATTERN.to_uppercase()),
        base64("", "\r\n"),
        base64("a", "\\n"),
        base64("ab", &format!("\n{}", " ".repeat(32))),
        b"%6Biosk&gt;\\u003e>pass=\n??\\303\\251".to_vec(),
        format!("6b696f736b\n{}c3a9", " ".repeat(32)).into(),
    ];
    let not_words = [format!("x{PATTERN}").into(), format!("{PATTERN}\u{8A9E}").into()];
    let text =
        [b"##", &[&occurrences[..], &not_words].concat().join(&b"##"[..])[..], b"##"].concat();
    let builder = Matcher::builder().engine(engine).boundary(Boundary::Word).longest(true);
    let builder = builder.ignore_case(true).normalize(true).also_utf16(true).also_base64(true);
    let builder = builder.also_hex(true).also_escapes(true);
    let matcher = builder.build([PATTERN, "kiosk\u{E9}", "pass"]).unwrap();

    let expected: Vec<Found> = matcher.find_all(&text).into_iter().map(as_found).collect();
    // The last two texts are not whole words, but each holds the word `pass`.
    let indices: Vec<usize> = expected.iter().map(|found| found.2).collect();
    assert_eq!(indices, [0, 0, 1, 0, 0, 0, 0, 0, 1, 2, 2]);
    for at in 0..text.len() {
        check_at_edge(&matcher, &text, &expected, at, EDGES[0], "forms");
    }
}

pub(crate) fn a_pattern_longer_than_a_segment(engine: Engine) {
    let mut rng = Rng::with_seed(1);
    let long: Vec<u8> = (0..300_000).map(|_| rng.lowercase() as u8).collect();
    let text = [&long.to_ascii_uppercase()[..], b"-"].concat().repeat(6);
    let matcher = Matcher::builder().engine(engine).ignore_case(true).build([&long]).unwrap();
    let expected: Vec<Found> = (0..6).map(|copy| (copy * 300_001, 300_000, 0)).collect();
    check_all_methods(&matcher, &text, &expected, "long");
}
