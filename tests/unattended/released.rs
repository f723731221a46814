//! Stored data of every released format still opens. The fixtures are never made anew: a new format
//! version gets a folder of its own, and a test here.

use crate::common::Sandbox;
use crate::{passage, totals};

const COMMANDS: [(&str, &str); 3] = [("search", "-e key"), ("dupes", ""), ("passages", "")];

/// The tree that the fixtures were made from, with the fixtures of one version beside it.
fn with_fixtures(version: u32) -> Sandbox {
    let text = passage("p") + "key\n";
    let sandbox = Sandbox::with(&[("tree/a", &text), ("tree/d/b", &text)]);
    let fixtures = format!("{}/tests/fixtures/v{version}/.", env!("CARGO_MANIFEST_DIR"));
    assert!(sandbox.program("cp").args(["-R", &fixtures, "."]).status().unwrap().success());
    sandbox
}

#[test]
fn version_1_states_and_baselines() {
    open_states_and_baselines(1);
}

#[test]
fn version_2_states_and_baselines() {
    open_states_and_baselines(2);
}

/// Version 3 adds the text of passages, and changes nothing for the other commands.
#[test]
fn version_3_states_and_baselines() {
    for memory in ["--state state", "--baseline passages.baseline"] {
        let sandbox = with_fixtures(3);
        let changes = || {
            let run = sandbox.run(&format!("passages {memory} --json tree"));
            totals(&run, ["new", "known", "resolved"])
        };
        let fixed = sandbox.read("tree/a").replace("key", "a fix");
        for name in ["tree/a", "tree/d/b"] {
            sandbox.write(name, &fixed);
        }
        assert_eq!(changes(), [0, 1, 0], "{memory}");
        sandbox.write("tree/c", &fixed);
        assert_eq!(changes(), [1, 0, 0], "{memory}");
    }
}

fn open_states_and_baselines(version: u32) {
    let sandbox = with_fixtures(version);
    for (command, flags) in COMMANDS {
        for memory in ["--state state".into(), format!("--baseline {command}.baseline")] {
            let run = sandbox.run(&format!("{command} {flags} {memory} --json tree"));
            let known = if command == "search" { 2 } else { 1 };
            assert_eq!(
                (totals(&run, ["new", "known", "resolved"]), &*run.stderr),
                ([0, known, 0], ""),
                "{command} {memory}"
            );
        }
    }
    sandbox.write("tree/a", format!("another key\n{}", sandbox.read("tree/a")));
    for memory in ["--state state", "--baseline search.baseline"] {
        sandbox.run(&format!("search key {memory} tree")).is(0, "tree/a:1:another key\n");
    }
}

#[test]
fn version_1_shards() {
    let sandbox = with_fixtures(1);
    sandbox.run("merge search-0.jsonl search-1.jsonl").is(0, "tree/a:11:key\ntree/d/b:11:key\n");
    sandbox.run("merge tally-0.jsonl tally-1.jsonl").is(0, "2\t2\tkey\n");
    sandbox.run("merge --format fdupes dupes-0.jsonl dupes-1.jsonl").is(0, "tree/a\ntree/d/b\n\n");
}

#[test]
fn version_1_shards_merge_without_colours_and_have_no_run_id() {
    let sandbox = with_fixtures(1);
    let shards = "search-0.jsonl search-1.jsonl";
    sandbox
        .run(&format!("merge --color always {shards}"))
        .is(0, "tree/a:11:key\ntree/d/b:11:key\n");
    sandbox.run(&format!("merge --run tonight {shards}")).fails(&["no run id"]);
}

#[test]
fn shards_of_different_versions_are_refused_as_such() {
    let sandbox = with_fixtures(1);
    sandbox.run("search -e key --shard 1/2 --json --output new tree").is(0, "");
    sandbox.run("merge search-0.jsonl new").fails(&[
        "format version 2",
        "version 1",
        "same rollscan",
    ]);
}

#[test]
fn version_2_shards() {
    let sandbox = with_fixtures(2);
    let merge = |flags: &str, name: &str| {
        sandbox.run(&format!("merge --run fixture {flags} {name}-0.jsonl {name}-1.jsonl"))
    };
    merge("", "search").is(0, "tree/a:11:key\ntree/d/b:11:key\n");
    merge("--color always", "search").is(0, &sandbox.run("search --color always key tree").stdout);
    merge("", "tally").is(0, "2\t2\tkey\n");
    merge("--format fdupes", "dupes").is(0, "tree/a\ntree/d/b\n\n");
}

#[test]
fn a_subset_update_of_a_version_1_baseline_keeps_the_other_entries() {
    for (command, flags) in COMMANDS {
        let sandbox = with_fixtures(1);
        let run = |rest| {
            sandbox.run(&format!("{command} {flags} --baseline {command}.baseline --check {rest}"))
        };
        assert!(run("--update-baseline tree/d").stderr.contains("0 added, 0 removed"), "{command}");
        assert!(sandbox.read(&format!("{command}.baseline")).starts_with("# rollscan baseline 2"));
        assert_eq!([run("tree").status, run("tree/d").status], [0, 0], "{command}");
    }
}

/// The lines of this log differ only in a part that the hints of version 1 leave out.
#[test]
fn lines_that_version_1_could_not_tell_apart() {
    let line = |day: u32| format!("{day} sshd: Failed password for invalid user admin from key\n");
    for memory in ["--state log-state", "--baseline log.baseline"] {
        for day in 2..10 {
            let sandbox = with_fixtures(1);
            sandbox.write("logs/a", line(1) + &line(day));
            sandbox
                .run(&format!("search key {memory} logs"))
                .is(0, &format!("logs/a:2:{}", line(day)));
        }
        let sandbox = with_fixtures(1);
        sandbox.write("logs/b", line(2));
        sandbox.run(&format!("search key {memory} logs")).is(0, &format!("logs/b:1:{}", line(2)));
    }
}
