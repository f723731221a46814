//! Tests of a matcher's fingerprint, and of its choice of engine.

use std::collections::HashSet;

use super::boundary::Boundary;
use super::builder::MatcherBuilder;
use super::compiled::Matcher;
use super::engine::Engine;
use super::pattern_set_builder::PatternSetBuilder;
use super::trace::{Routine, routines_run_by};
use crate::key::Key;

const PATTERNS: [&str; 2] = ["token", "clé"];

fn fingerprint(builder: MatcherBuilder) -> Key {
    builder.build(PATTERNS).unwrap().fingerprint()
}

/// States and shard reports store keys that are made from this value.
#[test]
fn the_fingerprint_is_pinned_and_ignores_the_engine() {
    let builder = Matcher::builder().ignore_case(true);
    for engine in [Engine::Auto, Engine::Portable, Engine::Plain] {
        let builder = builder.clone().boundary(Boundary::Word).engine(engine);
        let with_forms = builder.clone().also_utf16(true).also_base64(true);
        assert_eq!(
            [builder, with_forms].map(fingerprint),
            [12_482_174_375_452_427_188, 9_955_705_198_989_000_686],
            "{engine:?}"
        );
    }
}

#[test]
fn whatever_changes_the_results_changes_the_fingerprint() {
    let new = Matcher::builder;
    let settings = [
        new(),
        new().ignore_case(true),
        new().normalize(true),
        new().also_utf16(true),
        new().also_base64(true),
        new().also_hex(true),
        new().also_escapes(true),
        new().longest(true),
        new().boundary(Boundary::Word),
        new().boundary(Boundary::Word).word_chars("-"),
        new().boundary(Boundary::WordEnds),
        new().boundary(Boundary::Line),
    ];
    let mut all = settings.map(fingerprint).to_vec();
    for patterns in [["ab", "c"], ["a", "bc"], ["c", "ab"]] {
        all.push(Matcher::new(patterns).unwrap().fingerprint());
    }
    // The same bytes to look for, as a needle and as an alias of either pattern.
    for variant in 0..3 {
        let mut patterns = PatternSetBuilder::new(false);
        patterns.add("é".as_bytes(), 0).unwrap();
        patterns.add("ü".as_bytes(), 1).unwrap();
        match variant {
            0 => patterns.add_needle(b"\xE9", 2).unwrap(),
            1 => patterns.add_alias("é".as_bytes(), b"\xE9"),
            _ => patterns.add_alias("ü".as_bytes(), b"\xE9"),
        }
        all.push(new().build_from_set(patterns).unwrap().fingerprint());
    }
    assert_eq!(all.iter().collect::<HashSet<_>>().len(), all.len());
}

#[test]
fn only_the_automatic_engine_gives_one_pattern_to_memmem() {
    for (engine, routine) in [(Engine::Auto, Routine::Memmem), (Engine::Plain, Routine::RabinKarp)]
    {
        let matcher = Matcher::builder().engine(engine).build(["token"]).unwrap();
        assert_eq!(routines_run_by(|| assert!(matcher.is_match("a token"))), [routine]);
    }
}

#[test]
fn the_automatic_engine_takes_the_widest_kernel() {
    let engines = [Engine::Avx512, Engine::Avx2, Engine::Portable];
    let widest = engines.into_iter().find(|engine| engine.is_available());
    assert_eq!(Some(Matcher::new(PATTERNS).unwrap().engine()), widest);
}

/// Each list is long enough for several partitions, and has a few patterns that are unlike the rest.
#[test]
fn every_pattern_of_a_long_list_is_found() {
    type Make = fn(&mut fastrand::Rng) -> String;
    fn letters(rng: &mut fastrand::Rng, count: usize, last: char) -> String {
        (0..count).map(|_| rng.char('a'..=last)).collect()
    }
    let kinds: [Make; 3] = [
        |rng| format!("{:032x}", rng.u128(..)),
        |rng| format!("{}{}", letters(rng, 6, 'z'), rng.u32(..1000)),
        // These share all their windows, and so form collision groups.
        |rng| (0..6).map(|_| format!("-part-of-name-{}", letters(rng, 1, 'h'))).collect(),
    ];
    let mut rng = fastrand::Rng::with_seed(1);
    for make in kinds {
        let mut patterns: Vec<String> = (0..70_000).map(|_| make(&mut rng)).collect();
        for index in [0, 30_001, 30_002, 69_999] {
            patterns[index].push('Z');
        }
        patterns[50_001].insert(0, 'Z');
        let mut indexes = foldhash::HashMap::default();
        patterns.iter().enumerate().rev().for_each(|(index, pattern)| {
            indexes.insert(pattern.as_str(), index);
        });
        let lengths: std::collections::BTreeSet<_> = patterns.iter().map(String::len).collect();
        let (text, mut expected) = (patterns.join("\n"), Vec::new());
        let mut line_start = 0;
        for line in &patterns {
            for start in 0..line.len() {
                let found =
                    lengths.iter().filter_map(|len| indexes.get(line.get(start..start + len)?));
                expected.extend(found.map(|&index| (line_start + start as u64, index)));
            }
            line_start += line.len() as u64 + 1;
        }
        let found = crate::Matcher::new(&patterns).unwrap().find_all(&text);
        assert!(
            found.iter().map(|found| (found.offset, found.index)).eq(expected),
            "{}",
            patterns[1]
        );
    }
}
