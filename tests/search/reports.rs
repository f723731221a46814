//! What is printed, and the exit status.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;

use serde_json::json;

use crate::common::Sandbox;

fn sample() -> Sandbox {
    Sandbox::with(&[("a", "one\nkey key\nthree\n"), ("b", "none\n")])
}

#[test]
fn statuses() {
    let sandbox = sample();
    let cases = [
        ("key a", 0),
        ("key b", 1),
        ("key a absent", 2),
        ("key a --check", 1),
        ("key b --check", 0),
        ("key b absent --check", 2),
        ("key b --exit-zero", 0),
        ("key absent --exit-zero", 2),
        ("-q key absent a", 0),
        ("-q key absent b", 2),
        ("-q key a --check", 1),
        ("-q --missing key b", 0),
        ("-q --missing key a", 1),
        ("--total key b", 1),
        ("--no-such-flag key", 2),
        ("--total -v key", 2),
        ("--encoding no-such-encoding key", 2),
    ];
    for (arguments, status) in cases {
        assert_eq!(sandbox.run(&format!("search {arguments}")).status, status, "{arguments}");
    }
}

#[test]
fn dash_h_is_help_only_when_alone() {
    assert!(sample().run("search -h").stdout.contains("Usage:"));
    sample().run("search -h key").is(0, "2:key key\n");
    sample().run("search -hN key").is(0, "key key\n");
}

#[test]
fn the_summary_is_the_last_record() {
    let run = sample().run("search key --json a b absent");
    let summary = json!({"type": "summary", "version": 1, "files": 2, "bytes": 23, "findings": 2,
        "skipped": {}, "errors": 1, "complete": false, "patterns": 1});
    assert_eq!(run.summary(), summary);
    assert_eq!(run.records("error")[0]["path"], "absent");
}

#[test]
fn other_reports_have_records_too() {
    let sandbox = sample();
    let first = |flags: &str, kind| {
        sandbox.run(&format!("search key --json {flags}")).records(kind).remove(0)
    };
    assert_eq!(first("-c", "file"), json!({"type": "file", "path": "a", "lines": 1}));
    assert_eq!(first("-L", "file"), json!({"type": "file", "path": "b"}));
    assert_eq!(
        first("-B1", "context"),
        json!({"type": "context", "path": "a", "line": 1, "offset": 0, "text": "one"})
    );
    assert_eq!(first("-v", "line")["text"], "one");
    assert_eq!(first("-l", "summary")["findings"], 2);
}

#[test]
fn stats_go_to_stderr() {
    let run = sample().run("search key --total --stats");
    assert_eq!(
        (&*run.stdout, &*run.stderr),
        ("2\n", "rollscan: 2 findings in 2 files (23 B), 0 errors\n")
    );
}

#[test]
fn errors_can_be_kept_off_stderr() {
    sample().run("search -s key absent").is(2, "");
}

#[test]
fn a_long_line_is_cut_around_its_findings() {
    let (far, near) = (".".repeat(2000), ".".repeat(40));
    let line = format!("{far}key{far}key");
    let sandbox = Sandbox::with(&[("a", &line), ("dense", &format!("key{far}").repeat(20))]);
    sandbox.run("search -hN key a").is(0, &format!("[...]{near}key{near}[...]{near}key\n"));
    sandbox.run("search -hN --max-columns 0 key a").is(0, &format!("{line}\n"));
    assert_eq!(
        sandbox.run("search --json key a").records("match")[0]["text"],
        format!("[...]{near}key{near}[...]")
    );
    let dense = sandbox.run("search key dense").stdout;
    assert!(
        dense.matches("key").count() == 12 && dense.ends_with("[...] [8 more on this line]\n"),
        "{dense}"
    );
}

#[test]
fn colour_marks_the_findings() {
    Sandbox::with(&[("a", "xabcdx\n")])
        .run("search -hN --color always -e abc -e bcd")
        .is(0, "x\x1b[1;31mabcd\x1b[0mx\n");
}

#[test]
fn any_file_name_gives_valid_json() {
    let sandbox = Sandbox::new();
    sandbox.write(OsStr::from_bytes(b"foo\xFFbar"), b"key \xFF");
    sandbox.write("new\nline\x1b[2J\u{9B}", "key");
    let run = sandbox.run("search key --json");
    let records = run.records("match");
    assert_eq!(
        [&records[0]["path"], &records[0]["path_base64"]],
        ["foo\u{FFFD}bar", "Zm9v/2Jhcg=="]
    );
    assert_eq!(records[1]["path"], "new\nline\x1b[2J\u{9B}");
    assert!(!run.stdout.contains(['\x1b', '\u{9B}']));
}

#[test]
fn the_output_file_appears_whole_or_not_at_all() {
    let sandbox = sample();
    sandbox.write("report", "key from last night\n");
    sandbox.chmod("report", 0o640);
    sandbox.run("search -f absent --output report").fails(&["absent"]);
    assert_eq!(sandbox.read("report"), "key from last night\n");

    sandbox.run("search key --output report").is(0, "");
    assert_eq!(sandbox.read("report"), "a:2:key key\n");
    assert_eq!(sandbox.path("report").metadata().unwrap().permissions().mode() & 0o777, 0o640);
    assert_eq!(sandbox.path("").read_dir().unwrap().count(), 3);

    sandbox.run("search key --output no/such/place").fails(&["no/such/place"]);
    sandbox.run("search key --output a ./a").fails(&["would replace"]);
}
