//! What is new for `similar`, with a baseline or a state.

use crate::common::Sandbox;
use serde_json::json;

/// `b` is like `a`, and `c` is like `b` but not like `a`. `x` and `y` are another family.
const TREE: &str =
    "mkdir t; cd t; seq 1 100 >a; seq 1 115 >b; seq 16 115 >c; seq 500 600 >x; seq 500 601 >y";
/// The flags of the run that accepts the tree, and those of the later runs.
const MEMORIES: [(&str, &str); 3] = [
    ("--baseline base --update-baseline", "--baseline base"),
    ("--state state", "--state state"),
    ("--baseline base --update-baseline", "--baseline base --state state"),
];

fn accepted_and_changed(flags: &str, change: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.shell(TREE).is(0, "");
    assert_eq!(sandbox.run(&format!("similar {flags} t")).status, 0);
    // File times are coarse, and tell a renamed file from a new one.
    sandbox.shell(&format!("sleep 0.02; cd t; {change}")).is(0, "");
    sandbox
}

#[test]
fn edits_renames_and_deletions_are_not_new() {
    for change in [
        "echo fix >>a",
        "echo fix >>b",
        "echo fix | tee -a x >>y",
        "mv y z; echo fix >>z",
        "mv b 0b",
        "mv a z",
        "rm a",
        "seq 1 115 >a",
        "mkdir d; mv a b c x y d; echo fix >>d/y",
    ] {
        for (first, next) in MEMORIES {
            for mode in ["", "--pairs"] {
                let sandbox = accepted_and_changed(&format!("{mode} {first}"), change);
                let run = sandbox.run(&format!("similar --check {mode} {next} t"));
                assert_eq!((run.status, &*run.stdout), (0, ""), "{change}: {mode} {next}");
            }
        }
    }
}

#[test]
fn a_further_copy_is_new_and_is_never_the_original() {
    for (change, group) in [
        ("cp x z", "like t/x\n  0.989  t/y\n  1.000  t/z (new)\n"),
        ("seq 500 602 >0", "like t/x\n  0.989  t/y\n  0.979  t/0 (new)\n"),
        ("cp x 0; mv y z", "like t/x\n  0.989  t/z\n  1.000  t/0 (new)\n"),
        ("cp x 0; seq 900 999 >y", "like t/x\n  1.000  t/0 (new)\n"),
        ("cp x c", "like t/x\n  0.989  t/y\n  1.000  t/c (new)\n"),
        ("seq 1 130 >0", "like t/b\n  0.880  t/0 (new)\n"),
        ("rm x y; seq 800 900 >q; sleep 0.02; cp q p", "like t/q\n  1.000  t/p (new)\n"),
    ] {
        for (first, next) in MEMORIES {
            let sandbox = accepted_and_changed(first, change);
            let run = sandbox.run(&format!("similar --check {next} t"));
            assert!(
                run.status == 1 && run.stdout.contains(&format!("{group}\n1 group")),
                "{change}: {run:?}"
            );
            let again = sandbox.run(&format!("similar --check {next} t"));
            assert_eq!(again.status, i32::from(!next.contains("--state")), "{change}: {next}");
        }
    }
}

#[test]
fn records_mark_new_files_and_the_summary_counts_the_changes() {
    for (first, next) in &MEMORIES[..2] {
        let sandbox = accepted_and_changed(first, "cp x 0; rm a b c");
        let run = sandbox.run(&format!("similar --pairs --json {next} t"));
        let pair =
            json!({"type": "pair", "paths": ["t/x", "t/0"], "score": 1.0, "new_paths": ["t/0"]});
        assert_eq!((run.records("pair").len(), &run.records("pair")[0]), (2, &pair));
        assert_eq!(
            ["new", "known", "resolved"].map(|total| run.summary()[total].clone()),
            [2, 1, 1]
        );

        let run =
            accepted_and_changed(first, "cp x 0").run(&format!("similar --all --json {next} t"));
        let groups = run.records("similar");
        assert_eq!(
            (groups.len(), &groups[0]["copies"][1]),
            (2, &json!({"path": "t/0", "score": 1.0, "new": true}))
        );
    }
}

#[test]
fn against_a_reference_only_a_further_file_outside_it_is_new() {
    for (first, next) in MEMORIES {
        let sandbox = Sandbox::new();
        sandbox.shell(&format!("{TREE}; mkdir ../old; mv x ../old")).is(0, "");
        sandbox.run(&format!("similar --against old {first} t"));
        let check = format!("similar --against old --check {next} t");
        sandbox.shell("cp old/x old/w; echo fix >>t/y").is(0, "");
        sandbox.run(&check).is(0, "");
        sandbox.shell("cp old/x t/0").is(0, "");
        assert!(
            sandbox.run(&check).stdout.contains("like old/w\n  0.979  t/y\n  1.000  t/0 (new)\n")
        );
    }
}

#[test]
fn a_baseline_has_one_line_for_each_family_and_an_update_keeps_it_stable() {
    let sandbox = accepted_and_changed(MEMORIES[0].0, "true");
    let before = sandbox.read("base");
    assert!(
        before.contains("\nt/a\tsimilar files\t3\t") && before.lines().count() == 4,
        "{before}"
    );
    sandbox.run("similar --baseline base --update-baseline t").is(0, "");
    assert_eq!(sandbox.read("base"), before);
    sandbox.shell("grep -v t/x base >less; mv t elsewhere").is(0, "");
    sandbox.run("similar --baseline base --check elsewhere").is(0, "");
    assert_eq!(sandbox.run("similar --baseline less --json elsewhere").summary()["new"], 1);
}
