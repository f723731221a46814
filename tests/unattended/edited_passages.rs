//! A baseline or a state fails an edited passage only if duplication was added.

use crate::common::{Sandbox, statements};

const MODES: [&str; 4] = ["", "--code", "--renamed", "--renamed --max-gap 2"];

/// Accepts the files `before`, writes the files `after`, and returns the summary's `new` and
/// `resolved`. A baseline and a state must agree on them.
fn changes(flags: &str, before: &[Vec<String>], after: &[Vec<String>]) -> [u64; 2] {
    let [baseline, state] =
        [("--baseline b", "--update-baseline"), ("--state s", "")].map(|(store, first)| {
            let sandbox = Sandbox::new();
            let run = |files: &[Vec<String>], more: &str| {
                sandbox.shell("rm -rf src").is(0, "");
                for (index, lines) in files.iter().enumerate() {
                    sandbox.write(format!("src/{index}.c"), lines.concat());
                }
                sandbox.run(&format!("passages src --json {flags} {store} {more}"))
            };
            assert_eq!(run(before, first).status, 0);
            let run = run(after, "--check");
            let changes = ["new", "resolved"].map(|total| run.summary()[total].as_u64().unwrap());
            assert_eq!(run.status, i32::from(changes[0] > 0));
            changes
        });
    assert_eq!(baseline, state, "{flags}");
    baseline
}

fn edited(lines: &[String], at: usize, removed: usize, added: &str) -> Vec<String> {
    [&lines[..at], &[added.to_string()], &lines[at + removed..]].concat()
}

/// A passage of varied lines, and one whose lines differ only in a number.
fn passages(seed: u64) -> [Vec<String>; 2] {
    let similar =
        (100 * seed..100 * seed + 20).map(|n| format!("total += price[{n}] * count[{n}];\n"));
    [statements(seed, 20), similar.collect()]
}

#[test]
fn edits_that_add_no_duplication_pass() {
    for (p, flags) in passages(1).iter().flat_map(|p| MODES.map(|flags| (p, flags))) {
        let fixed = edited(p, 10, 1, "if (n > 0) total = total / n;\n");
        let shorter = edited(p, 3, 1, "");
        let commented = edited(p, 10, 0, "// This rounds down.\n");
        for changed in [fixed, shorter, commented] {
            for after in [
                [p.clone(), changed.clone()],
                [changed.clone(), p.clone()],
                [changed.clone(), changed],
            ] {
                assert_eq!(
                    changes(flags, &[p.clone(), p.clone()], &after)[0],
                    0,
                    "{flags}: {after:?}"
                );
            }
        }
    }
}

#[test]
fn a_further_copy_or_newly_copied_text_fails() {
    for ((p, q), flags) in
        passages(1).iter().zip(&passages(2)).flat_map(|pair| MODES.map(|flags| (pair, flags)))
    {
        let fixed = edited(p, 10, 1, "if (n > 0) total = total / n;\n");
        let grown = [&p[..], q].concat();
        let grown_inside = edited(p, 10, 0, &q[..9].concat());
        let doubled = [&p[..], p].concat();
        for after in [
            vec![p.clone(); 3],
            vec![fixed.clone(); 3],
            vec![p.clone(), p.clone(), fixed],
            vec![grown; 2],
            vec![grown_inside; 2],
            vec![doubled; 2],
        ] {
            assert_ne!(changes(flags, &[p.clone(), p.clone()], &after)[0], 0, "{flags}: {after:?}");
        }
    }
}

#[test]
fn an_edited_passage_is_not_resolved_and_a_replaced_one_is() {
    let (p, q) = (statements(1, 20), statements(2, 20));
    let before = vec![p.clone(); 2];
    assert_eq!(changes("", &before, &vec![edited(&p, 10, 1, "fix();\n"); 2]), [0, 0]);
    assert_eq!(changes("", &before, &vec![q; 2]), [1, 1]);
}

#[test]
fn a_name_may_change_throughout_both_copies() {
    let p: Vec<_> = statements(1, 80)
        .iter()
        .enumerate()
        .map(
            |(line, text)| {
                if line % 5 == 0 { text.replacen(" =", " = old +", 1) } else { text.clone() }
            },
        )
        .collect();
    let renamed: Vec<_> = p.iter().map(|line| line.replace("old", "new")).collect();
    assert_eq!(changes("--code", &vec![p; 2], &vec![renamed; 2]), [0, 0]);
}

/// The copies overlap in many ways, so an edit changes which passages the report selects.
#[test]
fn on_random_trees_small_edits_pass_and_a_further_copy_fails() {
    for seed in 0..24 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (shared, flags) = (statements(seed, 60), MODES[seed as usize % MODES.len()]);
        let mut slice = || {
            let start = random.usize(..45);
            shared[start..random.usize(start + 12..=60)].to_vec()
        };
        let before: Vec<_> = (0..6).map(|_| slice()).collect();
        let (mut after, further) = (before.clone(), slice());
        for lines in after.iter_mut().filter(|lines| lines.len() % 2 == 0) {
            *lines = edited(lines, random.usize(..lines.len()), random.usize(..2), "fix(1);\n");
        }
        assert_eq!(changes(flags, &before, &after)[0], 0, "seed {seed}");
        let before = [&before[..], &[shared.clone(), shared.clone()]].concat();
        after.extend([shared.clone(), shared.clone(), further]);
        assert_ne!(changes(flags, &before, &after)[0], 0, "seed {seed}");
    }
}

#[test]
fn the_commonest_name_may_change_in_one_copy_or_in_all() {
    for (seed, flags) in (0..16).zip(MODES.iter().cycle()) {
        let p = statements(seed, 12 + 4 * seed as usize);
        let renamed =
            Vec::from_iter(p.iter().map(|line| line.replace(&format!("v{seed}_3"), "other")));
        for after in [[p.clone(), renamed.clone()], [renamed.clone(), renamed]] {
            let after = after.map(|lines| edited(&lines, 5, 0, "fix();\n"));
            assert_eq!(changes(flags, &vec![p.clone(); 2], &after)[0], 0, "seed {seed}");
        }
    }
}

#[test]
fn the_gaps_of_an_edited_copy_are_not_copied_text() {
    let (p, other) = (statements(1, 72), statements(2, 72));
    let with_others = |replaces: usize| -> Vec<String> {
        p.chunks(6).zip(&other).flat_map(|(six, line)| edited(six, 2, replaces, line)).collect()
    };
    for flags in ["--max-gap 2", "--renamed --max-gap 2"] {
        let both = vec![p.clone(); 2];
        assert_eq!(changes(flags, &both, &[with_others(0), p.clone()])[0], 0, "{flags}");
        assert_eq!(changes(flags, &both, &[p.clone(), with_others(0)])[0], 0, "{flags}");
        let nearly = edited(&p, 30, 1, "fix();\n");
        assert_eq!(
            changes(flags, &[p.clone(), with_others(2)], &[p.clone(), nearly])[0],
            1,
            "{flags}"
        );
    }
}

#[test]
fn two_entries_for_one_text_accept_no_more_copies_and_only_the_further_copy_is_marked() {
    let p = statements(1, 30);
    let fixed = edited(&p, 20, 0, "fix();\n");
    let sandbox = Sandbox::with(&[("other/x.c", "int x;")]);
    let run = |copies: usize, lines: &[String], flags: &str| {
        (0..copies).for_each(|copy| sandbox.write(format!("src/{copy}.c"), lines.concat()));
        sandbox.run(&format!("passages --baseline b {flags}"))
    };
    assert_eq!(run(3, &p, "--update-baseline src other").status, 0);
    assert!(run(3, &fixed, "--update-baseline src").stderr.contains("3 added, 0 removed"));
    let checked = run(4, &edited(&fixed, 10, 0, "more();\n"), "--check src other");
    let marked = Vec::from_iter(checked.stdout.lines().filter(|line| line.ends_with("(new)")));
    assert_eq!((checked.status, marked), (1, vec!["  src/3.c:1-32 (new)"]));
}
