//! `--baseline` and `--update-baseline`.

use crate::common::Sandbox;
use crate::{passage, totals};

#[test]
fn a_token_that_takes_the_place_of_another_is_new_and_neither_is_printed() {
    let sandbox =
        Sandbox::with(&[("list", "tokenAAA\ntokenBBB\n"), ("tree/tokenAAA.env", "x = tokenAAA\n")]);
    let search = "search -f list --redact --baseline base --check tree";
    sandbox.run(&format!("{search} --update-baseline")).is(0, "");
    sandbox.run(search).is(0, "");

    sandbox.write("tree/tokenAAA.env", "x = tokenBBB\nx = tokenAAA\n");
    let run = sandbox.run(&format!("{search} --json -C1"));
    assert_eq!(
        (run.status, run.numbers("line"), &run.records("match")[0]["source"]),
        (1, vec![1], &"list:2".into())
    );
    assert!(!(run.stdout + &sandbox.read("base")).contains("token"));
}

#[test]
fn a_third_copy_of_a_passage_is_new() {
    let text = passage("p");
    let sandbox = Sandbox::with(&[("tree/a", &text), ("tree/b", &format!("before\n{text}"))]);
    let passages = "passages --baseline base --check tree";
    sandbox.run(&format!("{passages} --update-baseline")).is(0, "");
    sandbox.run(passages).is(0, "");
    sandbox.write("tree/c", format!("{text}after\n"));
    let run = sandbox.run(&format!("{passages} --json"));
    assert_eq!((run.status, totals(&run, ["findings", "new"])), (1, [1, 1]));
}

#[test]
fn passages_with_the_same_tokens_are_each_remembered() {
    let sandbox = Sandbox::with(&[("a", "y x x y x y x\nx y x y y\nx\n\nx\nx\nx\nx\nx\n")]);
    let passages = "passages --min-tokens 3 --check --json a";
    let found = sandbox.run(passages).records("passage");
    assert_eq!((found.len(), &found[0]["id"]), (3, &found[2]["id"]));
    for (first, again) in
        [("--baseline base --update-baseline", "--baseline base"), ("--state s", "--state s")]
    {
        sandbox.run(&format!("{passages} {first}"));
        let run = sandbox.run(&format!("{passages} {again}"));
        assert_eq!((run.status, totals(&run, ["new", "known", "resolved"])), (0, [0, 3, 0]));
    }
}

#[test]
fn the_file_is_sorted_stable_and_can_be_edited() {
    let sandbox = Sandbox::with(&[("b", "key key\n"), ("a\tz", "key\n"), ("#c", "key\n")]);
    sandbox.run("search key --baseline base --update-baseline --exit-zero").is(0, "");
    let written = sandbox.read("base");
    let columns: Vec<Vec<&str>> =
        written.lines().skip(2).map(|line| line.split('\t').take(3).collect()).collect();
    assert_eq!(columns, [["\\#c", "key", "1"], ["a\\tz", "key", "1"], ["b", "key", "2"]]);

    sandbox.write("b", "\n\n  key key\n");
    sandbox.run("search key --baseline base --update-baseline -j1 --exit-zero .").is(0, "");
    assert_eq!(sandbox.read("base"), written);

    let without_b: String = written
        .lines()
        .filter(|line| !line.starts_with('b'))
        .map(|line| format!("{line}\r\n"))
        .collect();
    sandbox.write("base", format!("\u{FEFF}{without_b}\r\n"));
    sandbox.run("search key --baseline base").is(0, "b:3:  key key\n");
    // As a commit hook names files.
    sandbox.run("search key --baseline base #c").is(1, "");
    sandbox.run("search key --baseline base --all --total").is(0, "4\n");
}

#[test]
fn with_a_state_too_all_still_hides_what_is_accepted() {
    let sandbox = Sandbox::with(&[("tree/accepted", "key")]);
    sandbox.run("search key --baseline base --update-baseline tree");
    sandbox.write("tree/other", "key");
    let search = |flags| {
        sandbox.run(&format!("search key -l --baseline base --state state {flags} tree")).stdout
    };
    assert_eq!([search(""), search(""), search("--all")], ["tree/other\n", "", "tree/other\n"]);
}

#[test]
fn a_bad_baseline_is_an_error_and_is_never_replaced() {
    let sandbox = Sandbox::with(&[
        ("tree/a", "key"),
        ("notes", "my notes\n"),
        ("newer", "# rollscan baseline 4 search\n"),
    ]);
    sandbox.run("search key --baseline absent tree").fails(&["absent", "--update-baseline"]);
    sandbox
        .run("search key --baseline notes --update-baseline tree")
        .fails(&["notes", "not a rollscan baseline"]);
    sandbox.run("search key --baseline newer --update-baseline tree").fails(&["newer rollscan"]);
    assert_eq!(sandbox.read("notes"), "my notes\n");

    sandbox.run("search key --baseline base --update-baseline tree");
    let written = sandbox.read("base");
    sandbox
        .run("search key --baseline base --update-baseline absent")
        .fails(&["base", "not updated"]);
    sandbox.run("dupes --baseline base tree").fails(&["baseline for `search`"]);
    assert_eq!(sandbox.read("base"), written);
    sandbox.write("base", written + "<<<<<<< HEAD\n");
    sandbox.run("search key --baseline base tree").fails(&["base", "line 4"]);
}
