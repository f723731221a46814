//! A baseline gives one verdict however the roots are spelt, follows moves, and can be updated in part.

use crate::common::Sandbox;
use crate::{passage, totals};

const CHECK: &str = "search tok --baseline base --check";

fn recorded(root: &str) -> Sandbox {
    let sandbox =
        Sandbox::with(&[("src/a", "a tok\n"), ("src/d/b", "b tok\n"), ("lib/c", "c tok\n")]);
    sandbox.run(&format!("{CHECK} --update-baseline {root}")).is(0, "");
    sandbox
}

fn entries(sandbox: &Sandbox) -> Vec<String> {
    let columns = |line: &str| line.split('\t').take(3).collect::<Vec<_>>().join(" ");
    sandbox.read("base").lines().skip(2).map(columns).collect()
}

#[test]
fn any_spelling_or_subset_of_the_roots_gives_the_same_verdict() {
    let sandbox = recorded(".");
    sandbox.shell("ln -s src link").is(0, "");
    sandbox.write("c.toml", "baseline = \"base\"\ncheck = true\npaths = [\"src\"]\n");
    let (absolute, config) =
        (sandbox.path("src").display().to_string(), sandbox.path("c.toml").display().to_string());
    let verdicts = || {
        let roots =
            ["", ".", "src", "./src/", "link", "lib/../src", "src/d lib", "src/d/b", &absolute];
        let mut statuses =
            roots.map(|roots| sandbox.run(&format!("{CHECK} {roots}")).status).to_vec();
        statuses.push(
            sandbox.shell(&format!("cd lib && $ROLLSCAN search -e tok --config {config}")).status,
        );
        statuses.push(
            sandbox.shell("cd src/d && $ROLLSCAN search tok --baseline ../../base --check").status,
        );
        statuses
    };
    assert_eq!(verdicts(), [0; 11]);
    sandbox.write("src/d/b", "b tok\nc tok\n");
    assert_eq!(verdicts(), [1; 11]);
}

#[test]
fn an_entry_does_not_cover_a_file_of_the_same_name_below_another_root() {
    let sandbox = recorded(".");
    sandbox.write("src/lib/c", "c tok\n");
    sandbox.run(&format!("{CHECK} src")).is(1, "src/lib/c:1:c tok\n");
}

#[test]
fn a_tree_passes_under_another_root_than_it_was_recorded_under() {
    let (sandbox, elsewhere) = (recorded("src"), Sandbox::with(&[("a", "a  tok\n")]));
    sandbox.shell("cp -r src next; mkdir ci; cp base ci/base").is(0, "");
    sandbox.run(&format!("{CHECK} next")).is(0, "");
    sandbox.run(&format!("{CHECK} {}", elsewhere.path("").display())).is(0, "");
    sandbox.run("search tok --baseline ci/base --check next").is(0, "");
    sandbox.write("next/copy", "a tok\n");
    sandbox.run(&format!("{CHECK} next")).is(1, "next/copy:1:a tok\n");
}

#[test]
fn a_move_passes_and_a_copy_does_not() {
    let sandbox = recorded(".");
    sandbox.shell("mv src/a lib/renamed; cat src/d/b >> lib/c; echo none > src/d/b").is(0, "");
    let run = sandbox.run(&format!("{CHECK} --json"));
    assert_eq!(
        (run.status, totals(&run, ["new", "known", "moved", "resolved"])),
        (0, [0, 3, 2, 0])
    );
    sandbox.run(&format!("{CHECK} lib/renamed")).is(0, "");
    sandbox.shell("cp lib/renamed src/z; echo c tok > src/y").is(0, "");
    sandbox.run(CHECK).is(1, "src/y:1:c tok\nsrc/z:1:a tok\n");
    sandbox.run(&format!("{CHECK} src/y")).is(1, "src/y:1:c tok\n");
}

#[test]
fn an_update_of_a_subset_keeps_the_other_entries() {
    let sandbox = recorded(".");
    sandbox.shell("echo more tok >> src/a; rm lib/c src/d/b").is(0, "");
    let update = |roots: &str| sandbox.run(&format!("{CHECK} --update-baseline {roots}")).stderr;
    assert_eq!(update("src/a"), "rollscan: updating the baseline: 1 added, 0 removed\n");
    assert_eq!(entries(&sandbox), ["lib/c tok 1", "src/a tok 2", "src/d/b tok 1"]);
    assert_eq!(update("src"), "rollscan: updating the baseline: 0 added, 1 removed\n");
    assert_eq!(entries(&sandbox), ["lib/c tok 1", "src/a tok 2"]);

    // What has moved into the subset is not accepted in its old place as well.
    sandbox.write("src/c", "c tok\n");
    update("src/c");
    assert_eq!(entries(&sandbox), ["src/a tok 2", "src/c tok 1"]);
}

#[test]
fn an_update_of_a_subset_keeps_the_groups_that_reach_outside_it() {
    let text = passage("p");
    for command in ["dupes", "passages"] {
        let sandbox = Sandbox::with(&[("src/a", &text), ("src/b", &text), ("lib/c", &text)]);
        let run = |arguments: &str| {
            sandbox.run(&format!("{command} --baseline base --check {arguments}")).status
        };
        assert_eq!(
            [
                run("--update-baseline"),
                run("--update-baseline src"),
                run("--update-baseline lib"),
                run("")
            ],
            [0; 4]
        );
        sandbox.shell("rm lib/c").is(0, "");
        assert_eq!(run("--update-baseline"), 0);
        sandbox.write("lib/c", &text);
        assert_eq!(run(""), 1);
    }
}

#[test]
fn a_merge_conflict_is_named_and_an_update_repairs_it() {
    let sandbox = recorded(".");
    let whole = sandbox.read("base");
    let (start, last) = whole.trim_end().rsplit_once('\n').unwrap();
    sandbox.write(
        "base",
        format!("{start}\n<<<<<<< HEAD\n{last}\n||||||| base\n=======\n{last}\n>>>>>>> topic\n"),
    );
    sandbox.run(CHECK).fails(&["base: line 5", "merge conflict", "--update-baseline"]);
    sandbox.run(&format!("{CHECK} --update-baseline lib/c"));
    assert_eq!(sandbox.read("base"), whole);
}

#[test]
fn a_redacted_baseline_names_no_secret_in_its_roots() {
    let sandbox = Sandbox::with(&[("s3cret/a", "s3cret\n")]);
    let search = "search s3cret --redact --baseline base --check s3cret";
    sandbox.run(&format!("{search} --update-baseline")).is(0, "");
    assert!(!sandbox.read("base").contains("s3cret"));
    sandbox.run(search).is(0, "");
}

#[test]
fn a_baseline_in_a_subdirectory_is_as_good_as_one_at_the_top() {
    let sandbox =
        Sandbox::with(&[("src/a", "a tok\n"), ("note", "tok\n"), ("src/note", ""), ("ci/x", "")]);
    let run = |arguments: &str| {
        sandbox.run(&format!("search tok --baseline ci/base --check {arguments}"))
    };
    run("--update-baseline .").is(0, "");
    run("src").is(0, "");
    assert!(run("--update-baseline src").stderr.contains("0 added, 0 removed"));
    run(".").is(0, "");
    sandbox.shell("cp src/a src/copy; echo tok > src/note").is(0, "");
    run("src").is(1, "src/copy:1:a tok\nsrc/note:1:tok\n");
}

#[test]
fn a_baseline_that_was_moved_still_passes() {
    let sandbox = recorded(".");
    sandbox.shell("mkdir ci; mv base ci").is(0, "");
    sandbox.run("search tok --baseline ci/base --check").is(0, "");
}

#[test]
fn a_root_may_be_a_link_that_is_pointed_at_each_release() {
    let sandbox = Sandbox::with(&[("r1/a", "tok\n"), ("r2/a", "tok\n"), ("other/b", "")]);
    sandbox.shell("ln -s r1 current").is(0, "");
    sandbox.run(&format!("{CHECK} --update-baseline current other")).is(0, "");
    sandbox.shell("ln -sfn r2 current").is(0, "");
    sandbox.run(&format!("{CHECK} current other")).is(0, "");
}

#[test]
fn after_a_rotation_the_new_line_fails_and_not_the_moved_ones() {
    let line = |day| format!("{day} sshd: Failed password for invalid user admin from tok\n");
    let sandbox = Sandbox::with(&[("d/log", &line("Tue")), ("d/log.1", &line("Mon"))]);
    sandbox.run(&format!("{CHECK} --update-baseline d")).is(0, "");
    sandbox.shell("mv d/log.1 d/log.2; mv d/log d/log.1").is(0, "");
    sandbox.write("d/log", line("Wed"));
    sandbox.run(&format!("{CHECK} d")).is(1, &format!("d/log:1:{}", line("Wed")));
}

#[test]
fn a_strict_update_that_fails_leaves_the_baseline() {
    let sandbox = recorded(".");
    let before = sandbox.read("base");
    sandbox.shell("gzip src/a").is(0, "");
    sandbox
        .run(&format!("{CHECK} --strict --update-baseline"))
        .fails(&["1 archive", "not updated"]);
    assert_eq!(sandbox.read("base"), before);
}

#[test]
fn a_hidden_secret_keeps_its_fingerprint_from_one_that_is_masked_alike() {
    let sandbox = Sandbox::with(&[("list", "s3cretA\ns3cretB\n"), ("d/f", "k=s3cretA\n")]);
    let issues = |flags: &str| {
        let run = sandbox.run(&format!("search -f list --redact --format gitlab {flags} d"));
        serde_json::from_str::<Vec<serde_json::Value>>(&run.stdout).unwrap()
    };
    issues("--baseline base --update-baseline");
    sandbox.write("d/f", "k=s3cretA\nk=s3cretB\n");
    assert_eq!(issues("--baseline base"), issues("")[1..]);
}
