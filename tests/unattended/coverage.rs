//! What "clean" means: notes about what was not seen, `--strict`, advice, and `--allow`.

use crate::common::Sandbox;
use crate::totals;

fn with_archive() -> Sandbox {
    let sandbox = Sandbox::with(&[("tree/a", "none\n")]);
    sandbox.shell("yes tok | head -100 | gzip > tree/b.gz; mkdir empty").is(0, "");
    sandbox
}

#[test]
fn under_a_state_what_was_not_seen_is_said_once() {
    let sandbox = with_archive();
    let notes = |arguments: &str| sandbox.run(&format!("search -w tok {arguments}")).stderr;
    assert_eq!([notes("tree"), notes("empty"), notes("-s --state s0 tree")], [""; 3]);
    assert_eq!(notes("--state s1 tree"), "rollscan: not opened: 1 archive (-z)\n");
    sandbox.shell("cp tree/b.gz tree/c.gz").is(0, "");
    assert_eq!(notes("--state s1 tree"), "");
    sandbox.write("tree/d", "tok\n");
    assert_eq!(
        [notes("--state s1 tree"), notes("--state s1 tree"), notes("--state s1 -z tree")],
        [""; 3]
    );
    assert_eq!(notes("--state s1 tree"), "rollscan: not opened: 2 archives (-z)\n");

    assert!(notes("--state s2 empty").starts_with("rollscan: no file was read"));
    assert_eq!(notes("--state s2 empty"), "");
}

#[test]
fn strict_fails_on_what_was_not_seen_and_names_it() {
    let sandbox = with_archive();
    for flags in ["", "-s", "--exit-zero", "--check"] {
        sandbox
            .run(&format!("search absent --strict {flags} tree"))
            .fails(&["--strict: not opened: 1 archive (-z)"]);
    }
    sandbox.run("search absent --strict -z tree").is(1, "");
    for command in ["search tok", "dupes", "passages", "similar", "savings"] {
        let run = sandbox.run(&format!("{command} --strict --json empty"));
        assert_eq!(run.fails(&["--strict: no file was read"]).summary()["complete"], false);
    }
    // One of two shards owns no file, and that is no fault.
    for index in 0..2 {
        sandbox
            .run(&format!(
                "search absent --strict --shard {index}/2 --json --output s{index} tree/a"
            ))
            .is(1, "");
        sandbox
            .run(&format!("search absent --shard {index}/2 --json --output t{index} tree"))
            .is(1, "");
    }
    sandbox.run("merge --strict s0 s1").is(1, "");
    sandbox.run("merge --strict t0 t1").fails(&["not opened"]);
}

#[test]
fn advice_about_a_list_arrives_once_and_errors_arrive_every_time() {
    let sandbox = Sandbox::with(&[("list", "tok \n"), ("tree/a", "none\n")]);
    let notes = |roots: &str| sandbox.run(&format!("search -f list --state state {roots}")).stderr;
    assert!(notes("tree").contains("list:1: spaces"));
    sandbox.write("list", "other\ntok \n");
    assert_eq!(notes("tree"), "");
    assert!(
        [notes("tree gone"), notes("tree gone")]
            .iter()
            .all(|text| text.starts_with("rollscan: gone: "))
    );
    sandbox.write("list", "tok\n");
    assert_eq!(notes("tree"), "");
    sandbox.write("list", "tok \n");
    assert!(notes("tree").contains("list:1: spaces"));
}

#[test]
fn allow_drops_the_findings_of_a_line_in_every_report() {
    let text = "tok tok # rollscan:allow\n# nosec tok\ntok\n# rollscan:allow\n";
    let sandbox =
        Sandbox::with(&[("tree/a", text), ("c.toml", "allow = [\"nosec\", \"rollscan:allow\"]")]);
    let search = |flags: &str| sandbox.run(&format!("search tok --config c.toml {flags} tree"));
    search("").is(0, "tree/a:3:tok\n");
    search("--total --buffer-size 1").is(0, "1\n");
    search("--tally").is(0, "1\t1\ttok\n");
    search("--redact -B1").is(0, "tree/a-2-# nosec ***\ntree/a:3:***\n");
    assert_eq!(totals(&search("--json --state state"), ["findings", "allowed"]), [1, 3]);
    search("--json --shard 0/1 --output s");
    assert_eq!(totals(&sandbox.run("merge --json s"), ["findings", "allowed"]), [1, 3]);
    sandbox
        .run("search tok --state state tree")
        .is(0, "tree/a:1:tok tok # rollscan:allow\ntree/a:2:# nosec tok\n");
    search("-v").fails(&["-v", "--allow"]);
    search("--allow=").fails(&["empty --allow"]);
}
