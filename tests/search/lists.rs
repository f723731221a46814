//! Where patterns come from.

use crate::common::{Run, Sandbox};
use crate::fixtures::{encode, gzip, zip};

fn tally(list: impl AsRef<[u8]>, flags: &str) -> Run {
    let sandbox = Sandbox::with(&[("text", "foo bar #baz café señor привет 日本語")]);
    sandbox.write("list", list);
    sandbox.run(&format!("search -f list --tally {flags} text"))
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

#[test]
fn wide_lists_read_the_same_with_or_without_a_mark() {
    for label in ["utf-16le", "utf-16be"] {
        tally(encode("\u{FEFF}foo\r\nbar\r\n", label), "").is(0, BOTH);
        tally(encode("foo\nbar", label), "").is(0, BOTH);
        tally(encode("привет", label), "").is(0, "1\t1\tпривет\n");
        tally(encode("日本語\n", label), "").is(0, "1\t1\t日本語\n");
    }
    tally(encode("\u{FEFF}foo\nbar", "utf-32le"), "").is(0, BOTH);
}

#[test]
fn a_code_page_is_guessed_with_a_note_or_named() {
    let run = tally(b"foo\ncaf\xE9\nbar", "");
    assert_eq!(run.stdout, "1\t1\tfoo\n1\t1\tcafé\n1\t1\tbar\n");
    assert!(run.stderr.contains("list:2") && run.stderr.contains("--list-encoding"));

    // One word is too little to guess from, and must be found all the same.
    let words =
        [("señor", "latin1"), ("привет", "koi8-r"), ("привет", "866"), ("日本語", "euc-jp")];
    for (word, label) in words {
        assert_eq!(tally(encode(word, label), "").status, 0, "{label}");
        let named = tally(encode(word, label), &format!("--list-encoding {label}"));
        named.is(0, &format!("1\t1\t{word}\n"));
    }
}

#[test]
fn a_line_that_is_not_utf8_still_matches_as_bytes() {
    let sandbox = Sandbox::with(&[("utf8", "café")]);
    sandbox.write("list", b"caf\xE9\n");
    sandbox.write("binary", b"\0caf\xE9");
    sandbox.write("latin", b"caf\xE9");
    let files = |flags| sandbox.run(&format!("search -f list -l {flags} binary latin utf8")).stdout;
    assert_eq!(files(""), "binary\nlatin\nutf8\n");
    assert_eq!(files("--encoding bytes"), "binary\nlatin\n");
    assert_eq!(sandbox.run("search -f list --total binary latin utf8").stdout, "3\n");
}

#[test]
fn both_normal_forms_are_one_pattern() {
    tally("cafe\u{301}\ncafé\n", "").is(0, "1\t1\tcafé\n");
    let sandbox = Sandbox::with(&[("list", "café\nfoo"), ("not", "cafe\u{301}"), ("text", "")]);
    sandbox.run("search -f list --except not --missing text").is(0, "foo\n");
}

#[test]
fn other_text_is_noticed_anywhere_in_a_long_list() {
    // The word lies before, across and after the edge of the reader's buffer.
    for filler in [0, (8 << 10) - 5, (128 << 10) + (8 << 10) - 7, (128 << 10) - 7, 300_000] {
        for word in [&b"caf\xE9"[..], "cafe\u{301}".as_bytes()] {
            let list = [&vec![b'\n'; filler], word, &[b'\n'; 200_000]].concat();
            assert_eq!(tally(list, "").stdout, "1\t1\tcafé\n", "{filler}");
        }
    }
}

#[test]
fn invisible_spaces_are_trimmed_too() {
    tally("foo\u{A0}\n\u{200B}bar\n", "--trim").is(0, BOTH);
}

#[test]
fn a_list_in_two_encodings_gets_a_note() {
    let wide = encode("\u{FEFF}foo\r\n", "utf-16le");
    for list in [
        [&wide[..], b"bar\n"].concat(),
        [&wide[..], b"bar\r\n"].concat(),
        b"the first line\nnul\0".into(),
    ] {
        assert!(tally(&list, "").stderr.contains("list:2: this line"), "{list:?}");
    }
    tally([b"the first line\nbar\n", &wide[2..]].concat(), "").is(0, "1\t1\tbar\n1\t1\tfoo\n");
}

#[test]
fn workbooks_and_archives_are_refused() {
    tally(zip(&[("[Content_Types].xml", b"<Types/>")]), "").fails(&["list", "workbook", "CSV"]);
    tally(b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1\0\0", "--list-column 1").fails(&["workbook", "CSV"]);
    tally(gzip(b"foo\n"), "").fails(&["gzip", "unpack"]);
}

#[test]
fn a_list_of_paths_is_read_as_people_save_it() {
    let sandbox = Sandbox::with(&[("a", "key"), ("b", "key")]);
    let lists = [
        encode("\u{FEFF}a\r\nb", "utf-16le"),
        encode("a\nb\n", "utf-16be"),
        b"a\0b\0".into(),
        b"a\rb\r".into(),
        b"a \n  \nb\n".into(),
    ];
    for list in lists {
        sandbox.run_with_stdin("search -l key --files-from -", &list).is(0, "a\nb\n");
    }
    sandbox.write("a ", "key");
    sandbox.run_with_stdin("search -l key --files-from -", b"a \n").is(0, "a \n");
}

#[test]
fn invisible_characters_do_not_spoil_a_pattern() {
    for list in ["\u{200E}foo\u{200F}\n\u{202A}bar\u{202C}", "foo\r\nbar\u{1A}", "foo\nbar\n\u{1A}"]
    {
        tally(list, "--trim").is(0, BOTH);
    }
    let joined = tally("\u{FEFF}foo\u{FEFF}bar\n", "");
    assert!(
        joined.stdout == BOTH && joined.stderr.contains("list:1: a byte-order mark"),
        "{joined:?}"
    );
    assert!(
        tally("foo\nb\u{200E}ar\n", "").stderr.contains("list:2: this pattern has an invisible")
    );
}

#[test]
fn an_error_page_gets_a_note() {
    for page in
        ["\n<!DOCTYPE html>\n<title>404</title>\n", "<html><body>Bad Gateway", "404: Not Found"]
    {
        for flags in ["", "--list-column 1"] {
            assert!(tally(page, flags).stderr.contains("looks like a web page"), "{page:?}");
        }
    }
    assert_eq!(tally("<script>\n<html>\n", "").stderr, "");
}
