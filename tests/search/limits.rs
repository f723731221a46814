//! The stated limits.

use crate::common::Sandbox;
use crate::fixtures::{ZipStyle, gzip, tar, zip};

#[test]
fn nesting_is_limited() {
    let sandbox = Sandbox::new();
    let nested = |levels| (0..levels).fold(b"key ".repeat(9), |inner, _| zip(&[("z", &inner)]));
    sandbox.write("32", nested(32));
    sandbox.write("128", nested(128));
    sandbox.run("search -z key --total 32").is(0, "9\n");
    let run = sandbox.run("search -z key --total 128 32");
    assert_eq!(run.fails(&["128!z!z", "32 deep", "--max-archive-depth"]).stdout, "9\n");
    sandbox.run("search -z key --total --max-archive-depth 128 128").is(0, "9\n");
    sandbox.run("search -z key --max-archive-depth 129").fails(&["1..=128"]);
}

#[test]
fn unpacked_bytes_are_limited_for_each_file() {
    let sandbox = Sandbox::with(&[("plain", &"key\n".repeat(500_000))]);
    let bomb = [&b"key\n"[..], &[0; 3 << 20], b"key"].concat();
    sandbox.write("bomb", gzip(&tar(&[("a", &bomb), ("b", b"key")])));
    sandbox.write("exact", gzip(&bomb[..1 << 20]));
    let run = sandbox.run("search -z key --total --max-unpacked-size 1M bomb exact plain");
    run.fails(&["bomb!a", "1.00 MiB", "--max-unpacked-size"]);
    assert_eq!((&*run.stdout, run.stderr.lines().count()), ("500002\n", 1));
    sandbox.run("search -z key --total bomb").is(0, "3\n");
}

#[test]
fn a_window_that_is_too_large_is_refused() {
    let sandbox = Sandbox::new();
    // A frame whose header asks for 2 GiB.
    sandbox.write("f", b"\x28\xB5\x2F\xFD\x00\xA8\x01\x00\x00");
    sandbox.run("search -z key f").fails(&["f: the zstd data needs a window"]);
}

#[test]
fn a_zip_may_have_more_members_than_its_oldest_form_can_count() {
    let names: Vec<String> = (0..66_000).map(|number| number.to_string()).collect();
    let members: Vec<(&str, &[u8])> = names.iter().map(|name| (&name[..], &b"key"[..])).collect();
    let sandbox = Sandbox::new();
    sandbox.write("f", ZipStyle::STORED.zip(&members));
    sandbox.run("search -z key --total f").is(0, "66000\n");
}

#[test]
fn patterns_are_limited_in_length_and_number() {
    let sandbox = Sandbox::with(&[("list", "a\nb\na\nccc\n"), ("text", "ccc")]);
    let search = |flags| sandbox.run(&format!("search --total {flags} text"));
    search("-f list --max-patterns 3 --max-pattern-size 3").is(0, "1\n");
    search("-f list --max-patterns 2").fails(&["list", "more than 2", "--max-patterns"]);
    search("-e a -e b --max-patterns 1").fails(&["--max-patterns"]);
    search("-f list --max-pattern-size 2").fails(&["list", "line 4", "--max-pattern-size"]);
    search("-e ccc --max-pattern-size 2").fails(&["--max-pattern-size"]);
    search("--needle list --max-pattern-size 2").fails(&["list", "--max-pattern-size"]);
    search("-f /dev/zero --max-pattern-size 1M").fails(&["line 1", "--max-pattern-size"]);

    std::fs::File::create(sandbox.path("huge")).unwrap().set_len(1 << 40).unwrap();
    search("--needle huge").fails(&["huge", "--max-pattern-size"]);
}
