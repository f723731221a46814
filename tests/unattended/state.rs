//! What `--state` reports, and what becomes of the directory.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::common::{Run, Sandbox};
use crate::{passage, totals};

const SEARCH: &str = "search -e key -e token --state state tree";

fn changes(sandbox: &Sandbox, arguments: &str) -> [u64; 3] {
    totals(&sandbox.run(&format!("{arguments} --json")), ["findings", "new", "resolved"])
}

#[test]
fn only_one_more_occurrence_is_new() {
    let sandbox = Sandbox::with(&[("tree/a", "a = key\nb = key\n")]);
    sandbox.run(SEARCH).is(0, "tree/a:1:a = key\ntree/a:2:b = key\n");
    sandbox.run(SEARCH).is(1, "");
    sandbox.run(&format!("{SEARCH} --total --exit-zero")).is(0, "");

    sandbox.write("tree/a", "moved\n  b = key\n  a = key\n");
    sandbox.run(SEARCH).is(1, "");
    // The new one is neither the first nor the last.
    sandbox.write("tree/a", "b = key\nc = key\na = key\n");
    sandbox.run(SEARCH).is(0, "tree/a:2:c = key\n");
    assert_eq!(changes(&sandbox, &format!("{SEARCH} --all")), [3, 0, 0]);

    sandbox.write("tree/a", "a = token\n");
    assert_eq!(changes(&sandbox, SEARCH), [1, 1, 3]);
    sandbox.write("tree/a", "a = token key\n");
    assert_eq!(changes(&sandbox, SEARCH), [2, 2, 1]);
}

#[test]
fn the_new_line_is_shown_even_among_edited_and_many_others() {
    let old = |lines: std::ops::Range<u32>| {
        lines.map(|line| format!("old{line} key\n")).collect::<String>()
    };
    let sandbox = Sandbox::with(&[("tree/a", &old(0..50))]);
    sandbox.run(SEARCH);
    sandbox.write("tree/a", format!("old0 key # edited\n{}NEW key\n{}", old(1..40), old(40..50)));
    sandbox.run(SEARCH).is(0, "tree/a:1:old0 key # edited\ntree/a:41:NEW key\n");
}

#[test]
fn nothing_is_remembered_that_was_left_out_in_silence() {
    let sandbox = Sandbox::with(&[("many/a", &"key\n".repeat(2500))]);
    assert!(
        sandbox
            .run("search key --state state --format html many")
            .stderr
            .contains("leaves out 500")
    );
    (0..12).for_each(|name| sandbox.write(format!("tree/{name}"), passage("p")));
    sandbox.run("passages --state state tree");
    sandbox.write("tree/new", passage("p"));
    assert!(sandbox.run("passages --state state tree").stdout.contains("tree/new"));
}

#[test]
fn the_tree_may_move_and_the_options_change() {
    let sandbox = Sandbox::with(&[("tree/d/a", "key KEY other\n")]);
    assert_eq!(changes(&sandbox, SEARCH), [1, 1, 0]);
    fs::rename(sandbox.path("tree"), sandbox.path("elsewhere")).unwrap();
    assert_eq!(
        changes(&sandbox, "search -e other -e key -i --redact --state state ./elsewhere/"),
        [2, 2, 0]
    );
}

#[test]
fn equal_names_under_two_roots_are_two_files() {
    let sandbox = Sandbox::with(&[("one/a", "key"), ("two/a", "")]);
    sandbox.run("search key --state state one two").is(0, "one/a:1:key\n");
    sandbox.write("two/a", "key");
    sandbox.run("search key --state state one two").is(0, "two/a:1:key\n");
    sandbox.run("search key --state state one two").is(1, "");
}

#[test]
fn members_of_an_archive_and_standard_input_are_remembered() {
    let sandbox = Sandbox::with(&[("x", "key\n"), ("y", "\n"), ("tree/.keep", "")]);
    let pack_and_search = || {
        sandbox.shell(r#"tar -cf tree/t.tar x y && "$ROLLSCAN" search -z key --state state tree"#)
    };
    pack_and_search().is(0, "tree/t.tar!x:1:key\n");
    sandbox.write("y", "key\n");
    pack_and_search().is(0, "tree/t.tar!y:1:key\n");
    pack_and_search().is(1, "");

    sandbox.run_with_stdin("search -h key --state piped -", b"key\n").is(0, "1:key\n");
    sandbox.run_with_stdin("search -h key --state piped -", b"key\nkey 2\n").is(0, "2:key 2\n");
}

#[test]
fn a_missing_root_resolves_nothing() {
    let text = passage("p") + "key";
    let sandbox = Sandbox::with(&[("tree/a", &text), ("tree/b", &text), ("other/c", "key")]);
    for command in ["search key", "dupes", "passages", "similar"] {
        for roots in ["tree", "other tree"] {
            let arguments = format!("{command} --state state{} {roots}", roots.len());
            assert!(changes(&sandbox, &arguments)[1] > 0);
            fs::rename(sandbox.path("tree"), sandbox.path("away")).unwrap();
            sandbox.run(&arguments).fails(&["tree"]);
            assert_eq!(changes(&sandbox, &arguments), [0, 0, 0]);
            fs::rename(sandbox.path("away"), sandbox.path("tree")).unwrap();
            assert_eq!(changes(&sandbox, &arguments), [0, 0, 0], "{arguments}");
        }
    }
}

#[test]
fn what_cannot_be_read_resolves_nothing() {
    let sandbox = Sandbox::with(&[
        ("tree/a", "key"),
        ("tree/d/b", "key"),
        ("tree/gone", "token"),
        ("open/.keep", ""),
    ]);
    sandbox.chmod("open", 0o777);
    let changes = || {
        let run = |command| {
            sandbox.run_unprivileged(&format!("{command} --json --state open/state tree"))
        };
        ["search -e key -e token", "dupes"]
            .map(|command| totals(&run(command), ["new", "resolved", "errors"]))
    };
    assert_eq!(changes(), [[3, 0, 0], [1, 0, 0]]);
    fs::remove_file(sandbox.path("tree/gone")).unwrap();
    ["tree/a", "tree/d"].iter().for_each(|name| sandbox.chmod(name, 0));
    assert_eq!(changes(), [[0, 1, 2], [0, 0, 1]]);
    ["tree/a", "tree/d"].iter().for_each(|name| sandbox.chmod(name, 0o755));
    assert_eq!(changes(), [[0, 0, 0], [0, 0, 0]]);
}

#[test]
fn a_further_copy_is_new() {
    for command in ["dupes", "passages"] {
        let (text, arguments) = (passage("p"), format!("{command} --state state tree"));
        let sandbox = Sandbox::with(&[("tree/a", &text), ("tree/b", &text)]);
        assert_eq!(changes(&sandbox, &arguments), [1, 1, 0]);
        fs::rename(sandbox.path("tree/b"), sandbox.path("tree/renamed")).unwrap();
        sandbox.run(&format!("{arguments} --check")).is(0, "");
        assert_eq!(changes(&sandbox, &format!("{arguments} --all")), [1, 0, 0]);
        sandbox.write("tree/c", &text);
        assert!(sandbox.run(&arguments).stdout.contains("tree/c"));
        sandbox.shell("rm tree/c tree/a").is(0, "");
        assert_eq!(changes(&sandbox, &arguments), [0, 0, 1]);
    }
}

#[test]
fn copied_directories_that_drift_apart_are_not_new() {
    let sandbox = Sandbox::with(&[
        ("tree/A/x", "1"),
        ("tree/A/y", "22"),
        ("tree/B/x", "1"),
        ("tree/B/y", "22"),
    ]);
    let dupes = "dupes --state state tree";
    assert_eq!(changes(&sandbox, dupes), [1, 1, 0]);
    sandbox.write("tree/B/extra", "333");
    assert_eq!(changes(&sandbox, dupes)[..2], [0, 0]);
    fs::remove_file(sandbox.path("tree/B/extra")).unwrap();
    assert_eq!(changes(&sandbox, dupes), [0, 0, 0]);
    sandbox.shell("cp -r tree/A tree/C").is(0, "");
    assert_eq!(changes(&sandbox, dupes), [1, 1, 0]);
}

#[test]
fn the_state_is_private_holds_no_text_and_is_not_scanned() {
    let sandbox = Sandbox::with(&[("hunter2.txt", "hunter2")]);
    for status in [0, 1] {
        assert_eq!(sandbox.run("search -e hunter2 -e SQLite --state var/state").status, status);
    }
    let mode = |name| sandbox.path(name).metadata().unwrap().permissions().mode() & 0o777;
    assert_eq!(
        ["var/state", "var/state/state.db", "var/state/lock"].map(mode),
        [0o700, 0o600, 0o600]
    );
    sandbox.run("search hunter2 var").is(1, "");
}

#[test]
fn a_second_run_is_turned_away_and_touches_nothing() {
    let sandbox = Sandbox::with(&[("tree/a", "key"), ("state/lock", ""), ("report", "old")]);
    let lock = fs::File::open(sandbox.path("state/lock")).unwrap();
    lock.lock().unwrap();
    let run = sandbox.run(&format!("{SEARCH} --output report --exit-zero"));
    assert_eq!(
        (run.status, run.stderr.contains("another run"), &*sandbox.read("report")),
        (75, true, "old")
    );
    lock.unlock().unwrap();
    assert_eq!(sandbox.run(SEARCH).status, 0);
}

fn with_state() -> (Sandbox, Vec<u8>) {
    let sandbox = Sandbox::new();
    (0..150).for_each(|name| sandbox.write(format!("tree/{name}"), "key"));
    sandbox.run(SEARCH);
    let database = fs::read(sandbox.path("state/state.db")).unwrap();
    (sandbox, database)
}

#[test]
fn a_damaged_state_is_kept_aside_and_everything_is_reported() {
    let (sandbox, whole) = with_state();
    let mut flipped = whole.clone();
    *flipped.last_mut().unwrap() ^= 1;
    let cases = [Vec::new(), b"garbage".repeat(100), whole[..whole.len() / 2].to_vec(), flipped];
    for (number, damaged) in (1..).zip(cases) {
        sandbox.write("state/state.db", &damaged);
        let run = sandbox.run(&format!("{SEARCH} --total"));
        assert_eq!(
            (run.status, &*run.stdout, run.stderr.contains("state/state.db: the state is damaged")),
            (0, "150\n", true),
            "{}",
            run.stderr
        );
        assert_eq!(
            fs::read(sandbox.path(format!("state/state.db.damaged-{number}"))).unwrap(),
            damaged
        );
        sandbox.run(SEARCH).is(1, "");
    }
}

#[test]
fn no_damage_hides_a_finding_or_crashes() {
    let (sandbox, whole) = with_state();
    sandbox.write("tree/0", "key key");
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..100 {
        let mut damaged = whole.clone();
        let at = rng.usize(64..whole.len() - 8);
        rng.fill(&mut damaged[at..at + 8]);
        sandbox.write("state/state.db", &damaged);
        let Run { status, stdout, stderr, .. } = sandbox.run(SEARCH);
        assert!(status == 0 && stdout.contains("tree/0:"), "byte {at}: {stderr}");
    }
}

#[test]
fn a_newer_state_is_refused_untouched() {
    let (sandbox, mut database) = with_state();
    // The last byte of `user_version`.
    database[63] = 4;
    sandbox.write("state/state.db", &database);
    assert_eq!(sandbox.run(SEARCH).fails(&["state.db", "newer rollscan"]).stdout, "");
    assert_eq!(fs::read(sandbox.path("state/state.db")).unwrap(), database);
}

#[test]
fn the_records_of_deleted_files_are_pruned() {
    let (sandbox, _) = with_state();
    let rows = || {
        let database = rusqlite::Connection::open(sandbox.path("state/state.db")).unwrap();
        database.query_row("SELECT count(*) FROM search", [], |row| row.get::<_, i64>(0)).unwrap()
    };
    // One row is about the run itself.
    assert_eq!(rows(), 151);
    sandbox.shell("rm tree/1?? tree/??").is(0, "");
    assert_eq!((changes(&sandbox, SEARCH), rows()), ([0, 0, 140], 11));
}

#[test]
fn flags_that_would_lose_findings_are_refused() {
    let sandbox = Sandbox::with(&[("a", "key")]);
    for arguments in [
        "search key -m1",
        "search key -q",
        "search key -v",
        "search key --missing",
        "dupes --top 1",
        "savings",
    ] {
        sandbox.run(&format!("{arguments} --state state")).fails(&["--state"]);
    }
}
