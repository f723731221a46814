//! `rollscan dupes`, as a user runs it.

use std::ops::ControlFlow;
use std::os::unix::ffi::OsStrExt;

use crate::common::{Run, Sandbox};
use rollscan::{Dupes, Walk};
use serde_json::json;

/// Each finding as "type path path…", sorted.
pub(crate) fn findings(run: &Run) -> Vec<String> {
    let describe = |record: serde_json::Value| {
        let paths = record["paths"].as_array().unwrap().iter().map(|path| path.as_str().unwrap());
        format!("{} {}", record["type"].as_str().unwrap(), paths.collect::<Vec<_>>().join(" "))
    };
    let mut all: Vec<_> = ["dirs", "files", "overlap"]
        .into_iter()
        .flat_map(|kind| run.records(kind))
        .map(describe)
        .collect();
    all.sort();
    all
}

pub(crate) fn after(script: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.shell(script).is(0, "");
    sandbox
}

const COPIED: &str = "mkdir -p A/sub; echo one >A/x; echo three >A/sub/y; cp -r A B";

#[test]
fn hard_links_are_one_copy() {
    let run = after("echo hello >a; ln a b; cp a c").run("dupes --json");
    assert_eq!(findings(&run), ["files a c"]);
    assert_eq!(run.records("files")[0]["links"], json!([{"path": "b", "copy": 0}]));
    let summary = run.summary();
    assert_eq!(
        [&summary["redundant_files"], &summary["redundant_bytes"], &summary["bytes"]],
        [1, 6, 12]
    );
}

#[test]
fn no_file_duplicates_itself() {
    let sandbox = after("mkdir -p d/sub; echo x >d/sub/f; ln -s sub/f d/link; cp -al d/sub d/twin");
    for roots in ["d d d/sub", "d/sub d ./d", "d d/link d/sub/f", "--follow d d/sub"] {
        let run = sandbox.run(&format!("dupes --json --check {roots}"));
        assert_eq!((run.status, &run.summary()["bytes"]), (0, &json!(2)), "{roots}");
    }
}

#[test]
fn empty_files_are_counted_apart() {
    let summary = after("mkdir d e; touch a d/b e/b").run("dupes --json").summary();
    assert_eq!([&summary["findings"], &summary["empty_files"]], [0, 3]);
}

#[test]
fn holes_are_redundant_but_not_reclaimable() {
    let summary = after("truncate -s 1M a b").run("dupes --json").summary();
    assert_eq!([&summary["redundant_bytes"], &summary["reclaimable_bytes"]], [1 << 20, 0]);
}

#[test]
fn a_copied_directory_is_one_finding() {
    let sandbox = after(COPIED);
    let (whole, files) = (sandbox.run("dupes --json"), sandbox.run("dupes --json --files-only"));
    assert_eq!(findings(&whole), ["dirs A B"]);
    assert_eq!(whole.records("dirs")[0]["size"], 10);
    assert_eq!(findings(&files), ["files A/sub/y B/sub/y", "files A/x B/x"]);
    assert_eq!(
        [&whole.summary()["redundant_bytes"], &files.summary()["redundant_bytes"]],
        [10, 10]
    );
    assert_eq!(findings(&sandbox.run("dupes --json A/ B")), ["dirs A/ B"]);
}

#[test]
fn directories_must_agree_in_every_name_and_be_seen_whole() {
    let parts = ["dirs A/sub B/sub", "files A/x B/x"];
    for (change, flags) in [
        ("mkdir B/empty", ""),
        ("touch B/empty", ""),
        ("ln -s x A/link; ln -s sub B/link", ""),
        ("mkfifo A/pipe B/pipe", ""),
        ("echo 1 >A/z.log; echo 2 >B/z.log", "--exclude *.log"),
        ("mkdir A/z B/z", "--exclude-dir z"),
        ("seq 100 >A/z; seq 200 >B/z", "--max-size 50"),
        ("printf 'a\\0' >A/z; printf 'b\\0' >B/z", "-I"),
        ("ln -s gone A/z; ln -s gone B/z", "--follow"),
    ] {
        let run = after(&format!("{COPIED}; {change}")).run(&format!("dupes --json {flags}"));
        assert_eq!(findings(&run), parts, "{change}");
    }
    assert_eq!(findings(&after(COPIED).run("dupes --json --max-depth 2")), ["files A/x B/x"]);
}

#[test]
fn what_is_unreadable_is_named_and_makes_no_directory_a_copy() {
    for make in ["echo 1 >A/z; echo 1 >B/z", "mkdir A/z B/z"] {
        let sandbox = after(&format!("{COPIED}; {make}; chmod 0 A/z B/z"));
        let run = sandbox.run_unprivileged("dupes --json");
        run.fails(&["A/z", "B/z", "Permission denied"]);
        assert_eq!(findings(&run), ["dirs A/sub B/sub", "files A/x B/x"], "{make}");
        sandbox.shell("chmod 700 A/z B/z").is(0, "");
    }
}

#[test]
fn a_directory_has_the_same_digest_however_its_copy_is_stored() {
    let digest =
        |script: &str| after(script).run("dupes --json").records("dirs")[0]["digest"].clone();
    assert_eq!(digest(COPIED), digest(&format!("{COPIED}; ln -f A/x B/x")));
}

#[test]
fn a_file_that_changes_is_named_and_left_out() {
    for (size, new_size) in [(10, 10), (10, 11), (100_000, 5), (40 << 20, 0)] {
        let sandbox = after(&format!("truncate -s {size} a b c; touch -t 200001010000 b"));
        let walk = Walk::new(["a", "b", "c", "missing"].map(|name| sandbox.path(name)));
        let mut messages = Vec::new();
        // The missing root is reported once the files before it have been listed.
        let report = Dupes::new().run(&walk, |error| {
            if messages.is_empty() {
                sandbox.write("b", vec![0; new_size]);
            }
            messages.push(error.to_string());
            ControlFlow::Continue(())
        });
        let report = report.unwrap();
        assert!(messages[1].contains("/b: cannot read: it changed"), "{messages:?}");
        let copies: Vec<_> = report.groups[0].copies.iter().map(|copy| copy.path.clone()).collect();
        assert_eq!(copies, [sandbox.path("a"), sandbox.path("c")]);
        assert_eq!((report.summary.files, report.summary.errors), (2, 2));
    }
}

#[test]
fn a_file_hashed_in_parts_has_its_plain_blake3_digest() {
    for size in [16 << 20, (16 << 20) + 1, (80 << 20) + 5] {
        let script = format!("echo start >a; truncate -s {} a; printf z >>a", size - 1);
        let sandbox = after(&format!("{script}; cp a b; echo start >c; truncate -s {size} c"));
        let run = sandbox.run("dupes --json");
        assert_eq!(findings(&run), ["files a b"]);
        let expected = blake3::hash(&std::fs::read(sandbox.path("a")).unwrap());
        assert_eq!(run.records("files")[0]["digest"], expected.to_hex().as_str());
    }
}

#[test]
fn against_keeps_what_the_reference_also_has() {
    let sandbox = after(
        "mkdir -p old/new in; echo p | tee old/p old/p2 old/new/p in/p >in/p2; echo q | tee in/q >in/q2",
    );
    assert_eq!(
        findings(&sandbox.run("dupes --json in --against old")),
        ["files old/new/p in/p in/p2"]
    );
    assert_eq!(
        findings(&sandbox.run("dupes --json --against old")),
        ["files old/new/p in/p in/p2"]
    );
    assert_eq!(
        findings(&sandbox.run("dupes --json old/new --against old")),
        ["files old/p old/new/p"]
    );
    assert_eq!(findings(&after(COPIED).run("dupes --json --against B")), ["dirs B A"]);
    sandbox.run("dupes old --against old").fails(&["old", "nothing else to compare"]);
    sandbox.run("dupes --against gone").fails(&["gone", "check that the path exists"]);
}

#[test]
fn the_text_report_puts_the_largest_first_and_explains_its_totals() {
    let sandbox = after("truncate -s 1k a b; truncate -s 2k c d; ln d e; touch f; ln -s a g");
    let totals = "\
2 groups in 6 files (6.00 KiB).
Redundant: 2 files, 3.00 KiB, 50.0% of all bytes (every copy but the first).
Reclaimable: 0 B (the disk blocks of those copies).
Empty: 1 file, not compared.
Listed: the top 1 of 2. The totals count them all.
Skipped: symlink 1.
";
    let group = "0 B to reclaim: 2 identical files of 2.00 KiB\n  c\n  d\n    = e\n\n";
    sandbox.run("dupes --top 1").is(0, &format!("{group}{totals}"));
    assert_eq!(sandbox.run("dupes --top 0 --check").status, 1);
    sandbox.run("dupes a c --check").is(0, "No duplicates in 2 files (3.00 KiB).\n");
}

#[test]
fn the_fdupes_format_lists_only_files() {
    let sandbox = after(COPIED);
    sandbox.run("dupes --format fdupes").is(0, "A/sub/y\nB/sub/y\n\nA/x\nB/x\n\n");
    sandbox.run("savings --format fdupes").fails(&["fdupes", "text, jsonl"]);
}

#[test]
fn odd_names_stay_text() {
    let sandbox = Sandbox::with(&[("a\n\x1b[2J", "same")]);
    sandbox.write(std::ffi::OsStr::from_bytes(b"b\xFF"), "same");
    assert_eq!(sandbox.run("dupes --json").records("files")[0]["paths_base64"][1], "Yv8=");
    assert!(sandbox.run("dupes --color always").stdout.contains("a\\x0A\\x1B[2J"));
    assert_eq!(sandbox.run("dupes --format fdupes").bytes, b"a\\x0A\\x1B[2J\nb\xFF\n\n");
}

#[test]
fn a_missing_root_or_a_stream_is_trouble() {
    let sandbox = after(COPIED);
    let run = sandbox.run("dupes --json A gone B");
    run.fails(&["gone", "check that the path exists"]);
    assert_eq!(
        (findings(&run), &run.summary()["complete"]),
        (vec!["dirs A B".into()], &json!(false))
    );
    sandbox
        .run_with_stdin("dupes - A", b"one\n")
        .fails(&["(standard input)", "save this to a file"]);
}
