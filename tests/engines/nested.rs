//! Patterns that are nested in each other, in texts where many of them begin at each position.

use fastrand::Rng;
use rollscan::{Boundary, Engine};

use crate::against_oracle::check_all_methods;
use crate::common::Sandbox;
use crate::engine_name;
use crate::oracle::Case;

pub(crate) fn nested_patterns_in_long_runs(engine: Engine) {
    for seed in 0..16 {
        let mut rng = Rng::with_seed(seed);
        let (unit, others) = match seed % 2 {
            0 => ("k", ["K", "\u{212A}", " ", "\n", "z"]),
            _ => ("-", ["é", "k", " ", "\n", "\t"]),
        };
        let mut run = |max_len| unit.repeat(rng.usize(..max_len)) + rng.choice(others).unwrap();
        let mut patterns: Vec<Vec<u8>> = (1..25).map(|len| unit.repeat(len).into()).collect();
        patterns.extend((0..12).map(|_| (run(9) + &run(9)).into()));
        // The first run is dense enough to start the nested search, which then gets the rest.
        let text = unit.repeat(4200) + &(0..100).map(|_| run(60)).collect::<String>();
        let boundaries = [Boundary::None, Boundary::Word, Boundary::WordEnds, Boundary::Line];
        let case = Case {
            boundary: boundaries[seed as usize / 2 % 4],
            ignore_case: rng.bool(),
            longest: seed >= 8,
            ..Case::exact(patterns, text.into())
        };
        let name = format!("seed {seed}");
        check_all_methods(&case.matcher(engine), &case.text, &case.expected(), &name);
    }
}

pub(crate) fn nested_patterns_in_reports(engine: Engine) {
    let list: String = (1..=100).map(|len| "a".repeat(len) + "\n").collect();
    let (long, short) = ("a".repeat(2_000_000), "a".repeat(20_000));
    let sandbox = Sandbox::with(&[("list", &list), ("long", &long), ("short", &short)]);
    let engine = engine_name(engine);
    let search = |flags| sandbox.run(&format!("search -f list --engine {engine} {flags}"));
    search("-c long").is(0, "long:1\n");
    search("-l long").is(0, "long\n");
    search("-o long").is(0, &format!("long:1:{}\n", "a".repeat(100)).repeat(20_000));
    let all = 100 * 20_000 - 4950;
    search("--total short").is(0, &format!("{all}\n"));
    assert_eq!(search("-c --json short").summary()["findings"], all);
}
