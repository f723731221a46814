//! A state knows each occurrence by its line, and follows it from file to file.

use crate::common::Sandbox;
use crate::totals;

const SEARCH: &str = "search tok --state state";

fn changes(sandbox: &Sandbox, arguments: &str) -> [u64; 4] {
    totals(
        &sandbox.run(&format!("{SEARCH} --json {arguments}")),
        ["new", "known", "moved", "resolved"],
    )
}

#[test]
fn after_a_rotation_only_the_new_log_is_reported() {
    let sandbox = Sandbox::with(&[("log/auth.log", "Mon tok\n")]);
    sandbox.run(&format!("{SEARCH} log")).is(0, "log/auth.log:1:Mon tok\n");
    sandbox.shell("mv log/auth.log log/auth.log.1; echo Tue tok > log/auth.log").is(0, "");
    sandbox.run(&format!("{SEARCH} log")).is(0, "log/auth.log:1:Tue tok\n");
    sandbox
        .shell("cd log; gzip < auth.log.1 > auth.log.2.gz; cp auth.log auth.log.1; : > auth.log")
        .is(0, "");
    assert_eq!(changes(&sandbox, "-z log"), [0, 2, 2, 0]);
    sandbox.shell("cd log; tar cf old.tar auth.log.1; rm auth.log.*").is(0, "");
    assert_eq!(changes(&sandbox, "-z log"), [0, 1, 1, 1]);
}

#[test]
fn a_copy_is_reported_and_the_renamed_original_is_not() {
    let sandbox = Sandbox::with(&[("tree/m", "a tok\n")]);
    sandbox.run(&format!("{SEARCH} tree"));
    sandbox.shell("cp tree/m tree/a; mv tree/m tree/z").is(0, "");
    sandbox.run(&format!("{SEARCH} tree")).is(0, "tree/a:1:a tok\n");
}

#[test]
fn a_pipe_reports_only_its_new_line() {
    let sandbox = Sandbox::new();
    let search = |input: &str| sandbox.run_with_stdin(&format!("{SEARCH} -h -"), input.as_bytes());
    search("old tok\n").is(0, "1:old tok\n");
    search("NEW tok\nold tok\n").is(0, "1:NEW tok\n");
}

#[test]
fn the_whole_line_counts_apart_from_the_space_at_its_ends() {
    let line = |end: &str| format!("tok {} {end}", "x".repeat(900));
    let sandbox = Sandbox::with(&[("tree/a", &line("one"))]);
    sandbox.run(&format!("{SEARCH} tree"));
    sandbox.write("tree/a", format!("\u{FEFF}\t {} \r\n", line("one")));
    assert_eq!(changes(&sandbox, "--buffer-size 100 tree"), [0, 1, 0, 0]);
    sandbox.write("tree/a", line("two"));
    assert_eq!(changes(&sandbox, "tree"), [1, 0, 0, 1]);
}

#[test]
fn in_a_very_long_line_or_a_binary_file_only_the_stretch_around_it_counts() {
    let text = |start: &str, near: &str| format!("\0{start}{0}{near}tok{0}", "x".repeat(5000));
    let sandbox = Sandbox::with(&[("tree/a", &text("", ""))]);
    sandbox.run(&format!("{SEARCH} tree"));
    sandbox.write("tree/a", text("far", ""));
    assert_eq!(changes(&sandbox, "tree"), [0, 1, 0, 0]);
    sandbox.write("tree/a", text("far", "near"));
    assert_eq!(changes(&sandbox, "tree"), [1, 0, 0, 1]);
}

#[test]
fn a_new_line_cannot_hide_behind_many_others() {
    let lines = |range: std::ops::Range<u32>| {
        range.map(|number| format!("{number} tok\n")).collect::<String>()
    };
    let sandbox = Sandbox::with(&[("tree/a", &lines(0..10_000))]);
    sandbox.run(&format!("{SEARCH} tree"));
    sandbox.write("tree/a", lines(1..10_001));
    sandbox.run(&format!("{SEARCH} tree")).is(0, "tree/a:10000:10000 tok\n");
}

#[test]
fn a_list_that_is_short_for_a_night_repeats_nothing() {
    let sandbox = Sandbox::with(&[
        ("whole", "one\ntwo\n"),
        ("short", "one\n"),
        ("tree/a", "one\n"),
        ("tree/b", "two\n"),
    ]);
    let search = |list| {
        totals(
            &sandbox.run(&format!("search -f {list} --state state --json tree")),
            ["new", "resolved"],
        )
    };
    assert_eq!(search("whole"), [2, 0]);
    sandbox.shell("mv tree/b tree/c").is(0, "");
    assert_eq!([search("short"), search("short"), search("whole")], [[0, 0]; 3]);
}

#[test]
fn a_second_root_repeats_nothing_of_the_first() {
    let sandbox = Sandbox::with(&[("m/x", "tok\n"), ("a/x", "tok\n")]);
    sandbox.run(&format!("{SEARCH} m"));
    sandbox.run(&format!("{SEARCH} a m")).is(0, "a/x:1:tok\n");
    sandbox.run(&format!("{SEARCH} m")).is(1, "");
}

#[test]
fn what_is_deleted_from_the_baseline_is_reported_once() {
    let passage = crate::passage("p") + "tok\n";
    let sandbox = Sandbox::with(&[("tree/a", &passage), ("tree/b", &passage)]);
    for command in ["search tok", "dupes", "passages", "similar"] {
        let run = |flags: &str| {
            sandbox
                .run(&format!("{command} --baseline base --state state --check {flags} tree"))
                .status
        };
        sandbox.shell("rm -f base").is(0, "");
        assert_eq!([run("--update-baseline"), run("")], [0, 0], "{command}");
        sandbox.shell("sed -i '$d' base").is(0, "");
        assert_eq!([run(""), run("")], [1, 0], "{command}");
    }
}

#[test]
fn all_shards_can_share_one_directory_and_take_over_an_unsharded_state() {
    let sandbox = Sandbox::new();
    (0..20).for_each(|name| sandbox.write(format!("tree/{name}"), format!("{name} tok\n")));
    let night = |state: &str| {
        let shards = [0, 1, 2].map(|index| {
            sandbox.spawn(&format!("search tok --state {state} --shard {index}/3 tree"))
        });
        let runs = shards.map(|shard| crate::common::Run::from(shard.wait_with_output().unwrap()));
        assert!(runs.iter().all(|run| run.stderr.is_empty()), "{runs:?}");
        runs.iter().map(|run| run.stdout.lines().count()).sum::<usize>()
    };
    assert_eq!([night("state"), night("state")], [20, 0]);
    sandbox.run("search tok --state older tree");
    sandbox.shell("for n in a b c d e f; do cp tree/0 tree/$n; done").is(0, "");
    assert_eq!([night("older"), night("older")], [6, 0]);
}

#[test]
fn damage_to_a_page_header_never_makes_every_save_fail() {
    let sandbox = Sandbox::with(&[("tree/a", "tok\n")]);
    sandbox.run(&format!("{SEARCH} tree"));
    let database = std::fs::read(sandbox.path("state/state.db")).unwrap();
    sandbox.write("tree/b", "another tok\n");
    // The first page starts with the header of the file, whose byte 18 says if it can be written.
    let headers = (0..database.len()).step_by(4096).map(|page| page.max(100));
    for at in headers.flat_map(|start| start..start + 8).chain([18]) {
        for bit in [0x01, 0x40] {
            let mut damaged = database.clone();
            damaged[at] ^= bit;
            sandbox.write("state/state.db", damaged);
            let [first, second] = [(); 2].map(|()| sandbox.run(&format!("{SEARCH} tree")));
            assert!(first.status == 0 && first.stdout.contains("tree/b"), "byte {at}: {first:?}");
            second.is(1, "");
        }
    }
}
