//! Every engine, thread count and buffer size finds exactly what the naive search does.

use std::ffi::OsStr;
use std::ops::ControlFlow;
use std::os::unix::ffi::OsStrExt;

use base64::Engine as _;
use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD};
use fastrand::Rng;
use rollscan::{Boundary, Engine, Match, Matcher};

use crate::common::{Run, Sandbox};
use crate::engine_name;
use crate::oracle::{Case, Found};

pub(crate) fn as_found(found: Match) -> Found {
    (found.offset, found.length, found.index)
}

/// Checks that every way to search `text` gives `expected`.
#[track_caller]
pub(crate) fn check_all_methods(matcher: &Matcher, text: &[u8], expected: &[Found], name: &str) {
    let mut from_reader = Vec::new();
    let take = |found| {
        from_reader.push(found);
        ControlFlow::Continue(())
    };
    matcher.find_in_reader(text, take).unwrap();
    for (method, found) in [
        ("find_all", matcher.find_all(text)),
        ("find_iter", matcher.find_iter(text).collect()),
        ("find_in_reader", from_reader),
    ] {
        let found: Vec<Found> = found.into_iter().map(as_found).collect();
        let differs_at = found.iter().zip(expected).position(|(a, b)| a != b);
        assert!(
            found == expected,
            "{name}, {method}: {} for {}, from {differs_at:?}",
            found.len(),
            expected.len()
        );
    }
    assert_eq!(matcher.is_match(text), !expected.is_empty(), "{name}, is_match");
}

/// Returns the number of occurrences.
#[track_caller]
fn check_in_memory(engine: Engine, case: &Case, name: &str) -> usize {
    let expected = case.expected();
    check_all_methods(&case.matcher(engine), &case.text, &expected, name);
    expected.len()
}

pub(crate) fn random_cases_in_memory(engine: Engine) {
    let check = |seed| {
        let case =
            Case::random(&mut Rng::with_seed(seed), if seed % 10 == 0 { 12_000 } else { 600 });
        check_in_memory(engine, &case, &format!("seed {seed}"))
    };
    assert!((0..600).map(check).filter(|&findings| findings > 0).count() > 300);
}

pub(crate) fn random_cases_through_the_pipeline(engine: Engine) {
    let sandbox = Sandbox::new();
    let mut findings = 0;
    for seed in 0..200 {
        let mut rng = Rng::with_seed(1000 + seed);
        let mut case = Case::random(&mut rng, 600);
        // An argument cannot hold a NUL.
        case.patterns.iter_mut().flatten().filter(|byte| **byte == 0).for_each(|byte| *byte = b'a');
        sandbox.write("text", &case.text);
        let expected = case.expected();
        findings += expected.len();
        let settings = format!(
            "--engine {} -j{} --buffer-size {}",
            engine_name(engine),
            rng.choice([1, 2, 5]).unwrap(),
            rng.usize(1..100)
        );
        let run = |report: &str| {
            let mut command =
                sandbox.command(&format!("search --encoding bytes {settings} {report}"));
            command.args(flags(&case)).stdin(std::fs::File::open(sandbox.path("text")).unwrap());
            command.args(
                case.patterns
                    .iter()
                    .flat_map(|pattern| ["-e".as_ref(), OsStr::from_bytes(pattern)]),
            );
            Run::of(command.arg(if seed % 3 == 0 { "-" } else { "text" }))
        };
        let records = run("--json --max-columns 30").records("match");
        assert_eq!(records.len(), expected.len(), "seed {seed}, {settings}");
        for (record, &(offset, length, index)) in records.iter().zip(&expected) {
            let lines_before: Vec<&[u8]> =
                case.text[..offset as usize].split(|&byte| byte == b'\n').collect();
            let place = [
                offset,
                length,
                lines_before.len() as u64,
                lines_before.last().unwrap().len() as u64 + 1,
            ];
            let found =
                ["offset", "length", "line", "column"].map(|field| record[field].as_u64().unwrap());
            assert_eq!(
                (found, record["source"].as_str().unwrap()),
                (place, &*format!("-e:{}", index + 1)),
                "seed {seed}, {settings}"
            );
        }
        assert_eq!(
            run("--total").stdout,
            format!("{}\n", expected.len()),
            "seed {seed}, {settings}"
        );
    }
    assert!(findings > 2000, "only {findings} findings were compared");
}

fn flags(case: &Case) -> impl Iterator<Item = &'static str> {
    let boundary = match case.boundary {
        Boundary::Word => Some("-w"),
        Boundary::WordEnds => Some("--boundary"),
        Boundary::Line => Some("-x"),
        _ => None,
    };
    [boundary, case.ignore_case.then_some("-i"), case.longest.then_some("--longest")]
        .into_iter()
        .flatten()
}

pub(crate) fn long_periodic_patterns_in_periodic_text(engine: Engine) {
    let mut rng = Rng::with_seed(3);
    for unit in ["a", "ab", "aab"] {
        let mut text = unit.repeat(150_000 / unit.len()).into_bytes();
        (0..4).for_each(|_| text[rng.usize(..150_000)] = b'c');
        let mut flawed = text[..3000].to_vec();
        flawed[2500] = b'c';
        let patterns =
            vec![unit.repeat(900).into(), text[1..2701].to_vec(), flawed, unit.repeat(30).into()];
        assert!(check_in_memory(engine, &Case::exact(patterns, text), unit) > 50_000);
    }
}

pub(crate) fn short_whole_words(engine: Engine) {
    let mut findings = 0;
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let mut string = |symbols: &[&str], max_len| {
            (0..rng.usize(1..max_len))
                .map(|_| symbols[rng.usize(..symbols.len())])
                .collect::<String>()
        };
        let patterns = (0..20).map(|_| string(&["a", "k", "K", "_", "9"], 4).into()).collect();
        let symbols =
            ["a", "k", "K", "_", "9", " ", "\n", "@", "[", "`", "{", "/", ":", "é", "\u{212A}"];
        let text = string(&symbols[..if seed % 4 == 0 { 15 } else { 13 }], 600).into();
        let boundary = [Boundary::Word, Boundary::WordEnds, Boundary::Line][seed as usize % 3];
        let case = Case { boundary, ignore_case: seed % 5 < 2, ..Case::exact(patterns, text) };
        findings += check_in_memory(engine, &case, &format!("seed {seed}"));
    }
    assert!(findings > 1000);
}

pub(crate) fn patterns_that_are_mostly_padding(engine: Engine) {
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let mut padded = |runs| {
            (0..runs)
                .map(|_| {
                    ["*", "x", ""][rng.usize(..3)].to_string() + &" ".repeat(rng.usize(20..45))
                })
                .collect::<String>()
        };
        let (patterns, text) = ((0..60).map(|_| padded(2).into()).collect(), padded(400));
        assert!(
            check_in_memory(engine, &Case::exact(patterns, text.into()), &format!("seed {seed}"))
                > 0
        );
    }
}

pub(crate) fn look_alike_lists(engine: Engine) {
    let mut rng = Rng::with_seed(4);
    let mut bits =
        |len| (0..len).map(|_| if rng.u8(..12) == 0 { b'1' } else { b'0' }).collect::<Vec<u8>>();
    let text = bits(8000);
    let patterns = (0..1500).map(|index| bits(28 + index % 3 * 9)).collect();
    assert!(check_in_memory(engine, &Case::exact(patterns, text), "sparse bits") > 1000);
}

pub(crate) fn many_patterns_at_every_position(engine: Engine) {
    let patterns = (1..=12).map(|len| vec![0; len]).collect();
    assert_eq!(
        check_in_memory(engine, &Case::exact(patterns, vec![0; 30_000]), "zeros"),
        12 * 30_000 - 66
    );
}

pub(crate) fn a_large_list_with_a_few_very_short_patterns(engine: Engine) {
    let mut rng = Rng::with_seed(5);
    let mut patterns: Vec<String> = (0..30_000).map(|_| format!("{:032x}", rng.u128(..))).collect();
    patterns.extend(["Z", "qq", "not_a_digest"].map(String::from));
    let (mut text, mut expected) = (String::new(), Vec::new());
    for index in (0..patterns.len()).rev().take(3000) {
        text += &" ".repeat(rng.usize(1..200));
        expected.push((text.len() as u64, index));
        text += &patterns[index];
    }
    let found = Matcher::builder().engine(engine).build(&patterns).unwrap().find_all(&text);
    assert!(found.iter().map(|m| (m.offset, m.index)).eq(expected.iter().copied()), "{engine:?}");
}

pub(crate) fn a_finding_at_every_buffer_edge(engine: Engine) {
    let sandbox = Sandbox::new();
    // The edges of a vector block, a piece, the binary test, a chunk, and one and two buffers.
    let fillers: Vec<u64> = [64, 4096, 8192, 65_536, 262_144, 524_288]
        .iter()
        .flat_map(|edge| edge - 4..edge + 2)
        .collect();
    for filler in &fillers {
        let text: String = (1..=*filler).map(|at| if at % 100 == 0 { '\n' } else { '.' }).collect();
        sandbox.write(format!("{filler:06}"), text + "key" + &".".repeat(2000));
    }
    let run = sandbox.run(&format!("search key --json --engine {}", engine_name(engine)));
    assert_eq!(run.numbers("offset"), fillers);
    assert_eq!(
        run.numbers("line"),
        fillers.iter().map(|filler| filler / 100 + 1).collect::<Vec<_>>()
    );
    assert_eq!(
        run.numbers("column"),
        fillers.iter().map(|filler| filler % 100 + 1).collect::<Vec<_>>()
    );
}

pub(crate) fn base64_holds_just_what_its_bytes_hold(engine: Engine) {
    let mut rng = Rng::with_seed(5);
    for round in 0..150 {
        // Few letters, so that near misses at the edges are common.
        let mut letters = |len| -> Vec<u8> {
            (0..len).map(|_| rng.choice([b'>', b'?', b'~', 0xFB]).unwrap()).collect()
        };
        let (pattern, plain) = (letters(2 + round % 4), letters(600));
        let expected = plain.windows(pattern.len()).filter(|window| *window == pattern).count();
        let alphabet = if round % 2 == 0 { BASE64_STANDARD } else { BASE64_URL_SAFE_NO_PAD };
        let matcher =
            Matcher::builder().also_base64(true).engine(engine).build([&pattern]).unwrap();
        // Decoded from another place in its groups, base64 gives other bytes, but never these
        // letters.
        assert_eq!(matcher.find_all(alphabet.encode(&plain)).len(), expected, "round {round}");
    }
}

pub(crate) fn a_forced_engine_is_the_one_in_use(engine: Engine) {
    let in_use = Matcher::builder().engine(engine).build(["a"]).unwrap().engine();
    assert_eq!(in_use == engine, engine != Engine::Auto);
}
