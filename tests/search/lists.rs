//! Where patterns come from.

use crate::common::{Run, Sandbox};

fn tally(list: &str, flags: &str) -> Run {
    Sandbox::with(&[("list", list), ("text", "foo bar #baz")])
        .run(&format!("search -f list --tally {flags} text"))
}

const BOTH: &str = "1\t1\tfoo\n1\t1\tbar\n";

#[test]
fn line_ends_marks_blanks_and_repeats_make_no_difference() {
    let lists = [
        "foo\r\nbar\r\n",
        "foo\rbar\r",
        "\u{FEFF}foo\nbar",
        "\nfoo\n\n \nfoo\nbar\n",
        "\u{FEFF}foo\n\u{FEFF}bar\n",
    ];
    lists.into_iter().for_each(|list| tally(list, "").is(0, BOTH));
}

#[test]
fn sources_count_lines_with_any_end() {
    // The long line pushes its CRLF across the edge of the reader's buffer.
    let list = format!("{}\r\n\r\nfoo\rfoo\nbar", "x".repeat((128 << 10) - 1));
    let records = tally(&list, "--json").records("tally");
    assert_eq!([&records[0]["source"], &records[1]["source"]], ["list:3", "list:5"]);
}

#[test]
fn a_blank_line_matches_nothing() {
    Sandbox::with(&[("list", "foo\n\n"), ("text", "zzz")]).run("search -f list text").is(1, "");
}

#[test]
fn a_run_without_patterns_is_an_error() {
    let sandbox = Sandbox::with(&[
        ("empty.txt", ""),
        ("blank.txt", " \n\n"),
        ("list", "key\n"),
        ("text", "key"),
    ]);
    sandbox.run("search -f empty.txt text").fails(&["empty.txt", "no patterns"]);
    sandbox.run("search -f blank.txt --exit-zero text").fails(&["blank.txt", "no patterns"]);
    sandbox.run("search -f absent.txt text").fails(&["absent.txt", "No such file"]);
    sandbox.run("search --needle empty.txt text").fails(&["empty.txt", "empty"]);
    sandbox.run("search -f list --except list text").fails(&["removes every pattern"]);
    sandbox.run("search").fails(&["nothing to look for"]);
    Run::of(sandbox.command("search text -e").arg("")).fails(&["empty pattern"]);
    assert_eq!(sandbox.run("search -f empty.txt --json").summary()["complete"], false);

    let beside_another = sandbox.run("search -f empty.txt -f list --total text");
    assert_eq!((beside_another.status, beside_another.stderr.contains("empty.txt")), (0, true));
}

#[test]
fn spaces_are_trimmed_with_a_note() {
    let run = tally("foo\n bar\t\n", "");
    assert_eq!((&*run.stdout, run.stderr.lines().count()), (BOTH, 1));
    assert!(run.stderr.contains("list:2") && run.stderr.contains("--verbatim"));
    tally("foo\n bar\t\n", "--trim").is(0, BOTH);
    tally(" foo\n bar \n", "--verbatim").is(0, "1\t1\t bar \n");
}

#[test]
fn comments_must_be_asked_for() {
    tally("#baz\n", "").is(0, "1\t1\t#baz\n");
    tally("#baz\nfoo\n  # more\nbar\n", "--comments").is(0, BOTH);
}

#[test]
fn except_keeps_the_order_and_sources_of_the_rest() {
    let sandbox = Sandbox::with(&[
        ("list", "a1\nb22\nc333\nd4\n"),
        ("not", "c333\r\na1\r\nzz\r\n"),
        ("text", ""),
    ]);
    let records =
        sandbox.run("search -f list --except not --missing --json text").records("missing");
    let rest: Vec<_> = records
        .iter()
        .map(|record| [record["pattern"].as_str(), record["source"].as_str()].map(Option::unwrap))
        .collect();
    assert_eq!(rest, [["b22", "list:2"], ["d4", "list:4"]]);
}

#[test]
fn a_list_on_standard_input() {
    let sandbox = Sandbox::with(&[("text", "foo bar")]);
    sandbox.run_with_stdin("search -f - --tally text", b"foo\nbar\n").is(0, BOTH);
    sandbox.run_with_stdin("search -f - -", b"foo\n").fails(&["only once"]);
}
