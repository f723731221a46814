//! The findings in random histories equal those of the oracle.

use crate::common::{Run, Sandbox};
use crate::oracle::{Findings, Oracle};
use crate::random_history::{COMMITS, PATTERNS, generate};
use crate::repo::{Repo, in_history};

#[track_caller]
fn compare(run: &Run, expected: &Findings, case: &str) {
    let mut found = Findings::new();
    for record in in_history(run) {
        let text = |value: &serde_json::Value| value.as_str().unwrap_or_default().to_owned();
        let path = text(&record["path"]).strip_prefix("app/").unwrap().to_owned();
        let key =
            [path, text(&record["git"]["commit"]), text(&record["pattern"]), text(&record["text"])];
        *found.entry(key).or_default() += 1;
    }
    let only_in = |one: &Findings, other: &Findings| -> Findings {
        one.clone().into_iter().filter(|(key, count)| other.get(key) != Some(count)).collect()
    };
    let (missed, extra) = (only_in(expected, &found), only_in(&found, expected));
    assert!(found == *expected, "{case}: missed {missed:?}, and wrongly found {extra:?}");
    assert_eq!((run.status, &*run.stderr), (i32::from(expected.is_empty()), ""), "{case}");
}

fn check(seeds: std::ops::Range<u64>) {
    let (mut in_histories, mut in_ranges) = (0, 0);
    for seed in seeds {
        let sandbox = Sandbox::with(&[("list", &PATTERNS.join("\n"))]);
        let (repo, mut random) = (Repo::init(&sandbox, "app"), fastrand::Rng::with_seed(seed));
        generate(&repo, &mut random);
        let oracle = Oracle::new(&repo);
        let check = |flag: &str, expected: Findings| {
            let run =
                |threads| sandbox.run(&format!("search -f list --json -j{threads} {flag} app"));
            let (single, case) = (run(1), format!("seed {seed}, {flag}"));
            compare(&single, &expected, &case);
            assert_eq!(single.stdout, run(3).stdout, "{case}");
            expected.len()
        };
        in_histories += check("--history", oracle.history());
        for _ in 0..3 {
            let end = random.usize(1..COMMITS);
            let range = format!("c{}..c{end}", random.usize(..end));
            in_ranges += check(&format!("--commits {range}"), oracle.range(&range));
        }
    }
    assert!(in_histories > 100 && in_ranges > 50, "too few findings: {in_histories}, {in_ranges}");
}

#[test]
fn random_histories_agree_with_the_oracle() {
    check(0..10);
}

/// The seeds are in two tests so that they run side by side.
#[test]
fn further_random_histories_agree_with_the_oracle() {
    check(10..20);
}
