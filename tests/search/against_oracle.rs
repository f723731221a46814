//! Every engine, thread count and buffer size finds exactly what the naive search does.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use fastrand::Rng;
use rollscan::Boundary;

use crate::common::{Run, Sandbox, engines};
use crate::oracle::{Case, Found};

#[track_caller]
fn check_in_memory(case: &Case, name: &str) -> usize {
    let expected = case.expected();
    for (engine, _) in engines() {
        let found: Vec<Found> = case
            .matcher(engine)
            .find_all(&case.text)
            .iter()
            .map(|m| (m.offset, m.length, m.index))
            .collect();
        let differs_at = found.iter().zip(&expected).position(|(a, b)| a != b);
        assert!(
            found == expected,
            "{name}, {engine:?}: {} for {}, from {differs_at:?}",
            found.len(),
            expected.len()
        );
    }
    expected.len()
}

#[test]
fn random_cases_in_memory() {
    let check = |seed| {
        let case =
            Case::random(&mut Rng::with_seed(seed), if seed % 10 == 0 { 12_000 } else { 600 });
        check_in_memory(&case, &format!("seed {seed}"))
    };
    assert!((0..600).map(check).filter(|&findings| findings > 0).count() > 300);
}

#[test]
fn random_cases_through_the_pipeline() {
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
        for (_, engine) in engines() {
            let settings = format!(
                "--engine {engine} -j{} --buffer-size {}",
                rng.choice([1, 2, 5]).unwrap(),
                rng.usize(1..100)
            );
            let run = |report: &str| {
                let mut command =
                    sandbox.command(&format!("search --encoding bytes {settings} {report}"));
                command
                    .args(flags(&case))
                    .stdin(std::fs::File::open(sandbox.path("text")).unwrap());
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
                let found = ["offset", "length", "line", "column"]
                    .map(|field| record[field].as_u64().unwrap());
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

#[test]
fn cut_lines_do_not_depend_on_the_buffer() {
    let sandbox = Sandbox::new();
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let line = |_| {
            (0..rng.choice([0, 3, 19, 20, 21, 90, 400]).unwrap())
                .map(|_| rng.choice(["k", "é", " ", "x", "x", "x"]).unwrap())
                .collect()
        };
        sandbox.write("text", (0..30).map(line).collect::<Vec<String>>().join("\n"));
        let flags = ["--color always -C1", "-v", "--json -B2", "-m3 -A2"][seed as usize % 4];
        let search = |extra: &str| {
            sandbox.run(&format!("search -e kék -e kkk --max-columns 20 {flags} {extra} text"))
        };
        let (whole, cut) =
            (search("-j1"), search(&format!("-j3 --buffer-size {}", rng.usize(1..50))));
        // With -m, how much was read is the one thing that may differ, and text does not show it.
        assert_eq!(whole, cut, "seed {seed}");
        assert!(str::from_utf8(&whole.bytes).is_ok(), "seed {seed}: a character was cut");
    }
}

#[test]
fn long_periodic_patterns_in_periodic_text() {
    let mut rng = Rng::with_seed(3);
    for unit in ["a", "ab", "aab"] {
        let mut text = unit.repeat(150_000 / unit.len()).into_bytes();
        (0..4).for_each(|_| text[rng.usize(..150_000)] = b'c');
        let mut flawed = text[..3000].to_vec();
        flawed[2500] = b'c';
        let patterns =
            vec![unit.repeat(900).into(), text[1..2701].to_vec(), flawed, unit.repeat(30).into()];
        assert!(check_in_memory(&Case::exact(patterns, text), unit) > 50_000);
    }
}

#[test]
fn short_whole_words() {
    let mut findings = 0;
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let mut string = |symbols: &[&str], most| {
            (0..rng.usize(1..most)).map(|_| symbols[rng.usize(..symbols.len())]).collect::<String>()
        };
        let patterns = (0..20).map(|_| string(&["a", "k", "K", "_", "9"], 4).into()).collect();
        let symbols =
            ["a", "k", "K", "_", "9", " ", "\n", "@", "[", "`", "{", "/", ":", "é", "\u{212A}"];
        let text = string(&symbols[..if seed % 4 == 0 { 15 } else { 13 }], 600).into();
        let boundary = [Boundary::Word, Boundary::WordEnds, Boundary::Line][seed as usize % 3];
        let case = Case { boundary, ignore_case: seed % 5 < 2, ..Case::exact(patterns, text) };
        findings += check_in_memory(&case, &format!("seed {seed}"));
    }
    assert!(findings > 1000);
}

#[test]
fn patterns_that_are_mostly_padding() {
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
        assert!(check_in_memory(&Case::exact(patterns, text.into()), &format!("seed {seed}")) > 0);
    }
}

#[test]
fn look_alike_lists() {
    let mut rng = Rng::with_seed(4);
    let mut bits =
        |len| (0..len).map(|_| if rng.u8(..12) == 0 { b'1' } else { b'0' }).collect::<Vec<u8>>();
    let text = bits(8000);
    let patterns = (0..1500).map(|index| bits(28 + index % 3 * 9)).collect();
    assert!(check_in_memory(&Case::exact(patterns, text), "sparse bits") > 1000);
}

#[test]
fn many_patterns_at_every_position() {
    let patterns = (1..=12).map(|len| vec![0; len]).collect();
    assert_eq!(check_in_memory(&Case::exact(patterns, vec![0; 30_000]), "zeros"), 12 * 30_000 - 66);
}

#[test]
fn a_large_list_with_a_few_very_short_patterns() {
    let mut rng = Rng::with_seed(5);
    let mut patterns: Vec<String> = (0..30_000).map(|_| format!("{:032x}", rng.u128(..))).collect();
    patterns.extend(["Z", "qq", "not_a_digest"].map(String::from));
    let (mut text, mut expected) = (String::new(), Vec::new());
    for index in (0..patterns.len()).rev().take(3000) {
        text += &" ".repeat(rng.usize(1..200));
        expected.push((text.len() as u64, index));
        text += &patterns[index];
    }
    for (engine, _) in engines() {
        let found =
            rollscan::Matcher::builder().engine(engine).build(&patterns).unwrap().find_all(&text);
        assert!(
            found.iter().map(|m| (m.offset, m.index)).eq(expected.iter().copied()),
            "{engine:?}"
        );
    }
}
