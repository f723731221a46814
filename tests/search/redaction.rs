//! `--redact`: no secret, and no part of one, in anything that is shown.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use crate::common::{Run, Sandbox};
use crate::fixtures::{encode, gzip, zip};

/// Nothing else that these tests print has one of their letters.
const SECRETS: [&str; 3] =
    ["QXZQXZQXZJ", "ZJQQ", "JJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJJX"];

fn sandbox() -> Sandbox {
    Sandbox::with(&[("list", &SECRETS.join("\n"))])
}

#[track_caller]
fn assert_shows_none(run: &Run) {
    let shown = format!("{}{}", run.stdout, run.stderr);
    assert!(!shown.is_empty() && !shown.contains(['Q', 'X', 'Z', 'J']), "{shown}");
}

#[test]
fn two_secrets_on_one_line() {
    let sandbox = sandbox();
    sandbox.write("f", "before\nx=ZJQQ y=QXZQXZQXZJ\nafter\n");
    let search = |flags| sandbox.run(&format!("search -f list --redact {flags} f"));
    search("-C2").is(0, "f-1-before\nf:2:x=**** y=**********\nf-3-after\n");
    search("-o").is(0, "f:2:list:2\nf:2:list:1\n");
    search("--tally").is(0, "1\t1\tlist:1\n1\t1\tlist:2\n");
    search("--missing").is(0, "list:3\n");
    let record = &search("-C2 --json").records("match")[0];
    assert_eq!([&record["pattern"], &record["match"]], ["list:2", "****"]);
    assert_shows_none(&search("-C2 --json"));
}

#[test]
fn a_redacted_report_is_the_plain_one_with_secrets_masked() {
    let mut rng = fastrand::Rng::with_seed(11);
    let reports =
        ["", "-w", "-m1 -A3", "--longest", "-v -w", "-x -C2", "-w -B1", "-a", "--max-columns 0"];
    for round in 0..90 {
        let sandbox = sandbox();
        let mut text = String::from("ZJQQ\n");
        let others = ["QXZQXZQXZJQQ", "a", " ", " ", "\n", "some more filler "];
        let pieces = [&SECRETS[..], &others].concat();
        text.extend((0..rng.usize(..300)).map(|_| *rng.choice(&pieces).unwrap()));
        sandbox.write("f", encode(&text, if round % 4 == 0 { "utf-16le" } else { "utf-8" }));
        let (columns, size) = (rng.choice([8, 50, 1000]).unwrap(), rng.usize(1..400));
        let flags = format!(
            "--max-columns {columns} --buffer-size {size} -j2 {}",
            reports[round % reports.len()]
        );
        let search = |more| sandbox.run(&format!("search -f list {flags} {more} f"));
        assert_eq!(
            search("--redact").stdout,
            search("").stdout.replace(['Q', 'X', 'Z', 'J'], "*"),
            "{flags}"
        );
        assert_shows_none(&search("--redact --json"));
    }
}

#[test]
fn other_spellings_are_masked_too() {
    let sandbox = sandbox();
    sandbox.write("binary", [b"\0\0ZJQQ ", &encode("ZJQQ", "utf-16be")[..]].concat());
    sandbox.write("mixed", [&encode("\u{FEFF}ZJQQ ", "utf-16le")[..], b"ZJQQ"].concat());
    sandbox.write("wrapped", "a WkpR\nUQ== b\n");
    sandbox.write("latin", b"zjqq caf\xE9");
    let search =
        |flags| sandbox.run(&format!("search -f list --redact --also utf16,base64 {flags}"));
    assert_shows_none(&search("--json binary mixed"));
    search("-A1 wrapped").is(0, "wrapped:1:a ****\nwrapped-2-**== b\n");
    search("-i -e CAFÉ latin").is(0, "latin:1:**** *****\n");
    search("mixed").is(0, "mixed:@12:list:2\nmixed:1:**** ******\n");
}

#[test]
fn paths_and_member_names_are_masked() {
    let sandbox = sandbox();
    sandbox.write("d/aZJQQ/f", "ZJQQ");
    sandbox.write("d/ZJQQ.zip", zip(&[("in/ZJQQ", b"ZJQQ"), ("ZJQQ.gz", &gzip(b"cut")[..12])]));
    for flags in ["", "-l", "-c", "-L -x -e none", "--json", "--stats -w"] {
        assert_shows_none(&sandbox.run(&format!("search -z -f list --redact {flags} d ZJQQ")));
    }
    sandbox.write(OsStr::from_bytes(b"odd/\xFFZJQQ caf\xE9"), "ZJQQ");
    let records = sandbox.run("search -f list -e café --redact --json odd").records("match");
    assert_eq!(records[0]["path_base64"], BASE64_STANDARD.encode(b"odd/\xFF**** ****"));
}

#[test]
fn labels_and_sources_give_nothing_away() {
    let table = "key,name\nZJQQ,deploy key\nQXZQ,was ZJQQ\n";
    let sandbox =
        Sandbox::with(&[("ZJQQ.csv", table), ("n/ZJQQ", "XXXX"), ("f", "ZJQQ QXZQ XXXX")]);
    let search = |flags| {
        sandbox.run(&format!(
            "search -f ZJQQ.csv --list-column key --list-label name --needle n --redact {flags} f"
        ))
    };
    search("--tally").is(0, "1\t1\tdeploy key\n1\t1\t****.csv:3\n1\t1\tn/****\n");
    assert_shows_none(&search("--json"));
}

#[test]
fn notes_and_errors_give_nothing_away() {
    let sandbox = sandbox();
    sandbox.write("ZJQQ.txt", " ZJQQ \n");
    sandbox.write("headless", "QXZQ,a\nXXXX,b\n");
    sandbox.write("broken", "[\"QXZQ\" \"XXXX\"]");
    let mistakes = [
        "-f ZJQQ.txt --missing",
        "-f absent-ZJQQ -f list",
        "-f absent-ZJQQ -f list --json",
        "-f list --except ZJQQ",
        "-f list --files-from ZJQQ",
        "-f list --output ZJQQ/report",
        "-f list -g [ZJQQ",
        "-e ZJQQ --max-pattern-size 1",
        "-f headless --list-column key",
        "-e ZJQQ -m ZJQQ",
        "-e ZJQQ --also ZJQQ",
        "-e ZJQQ --stats=ZJQQ",
        "--ZJQQ",
        "-XJQQ",
    ];
    for mistake in mistakes {
        assert_shows_none(&sandbox.run(&format!("search {mistake} --redact list")));
    }
    let broken = sandbox.run("search -f broken --list-column 1 --redact");
    assert!(!broken.fails(&["broken", "malformed"]).stderr.contains(['Q', 'X']));
}
