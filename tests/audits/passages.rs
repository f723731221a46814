//! `rollscan passages`, as a user runs it.

use crate::common::{Run, Sandbox};

/// Lines of twelve tokens, which no other `name` gives.
fn text(name: &str, lines: usize) -> String {
    (0..lines)
        .map(|line| format!("let {name}_{line} = {name}(x, {line}) + {name};\n"))
        .collect::<String>()
        .replace("let", &format!("{name}_let"))
}

/// Each passage as its places.
fn passages(run: &Run) -> Vec<String> {
    let place = |place: &serde_json::Value| {
        format!(
            "{}:{}-{}",
            place["path"].as_str().unwrap(),
            place["first_line"],
            place["last_line"]
        )
    };
    let places = |record: &serde_json::Value| {
        record["places"].as_array().unwrap().iter().map(place).collect::<Vec<_>>().join(" ")
    };
    run.records("passage").iter().map(places).collect()
}

fn line_totals(run: &Run) -> [u64; 3] {
    ["lines", "covered_lines", "redundant_lines"].map(|name| run.summary()[name].as_u64().unwrap())
}

fn with_texts(files: impl IntoIterator<Item = (impl ToString, String)>) -> Sandbox {
    let sandbox = Sandbox::new();
    files.into_iter().for_each(|(name, text)| sandbox.write(name.to_string(), text));
    sandbox
}

#[test]
fn two_identical_files_are_all_covered_and_half_redundant() {
    let text = format!("\n{}\n{}\n\n", text("p", 10), text("q", 9));
    let sandbox = with_texts([("a", text.clone()), ("b", text)]);
    sandbox.shell("ln a link; printf '\\0\\0\\0\\1' >binary").is(0, "");
    assert_eq!(line_totals(&sandbox.run("passages --json")), [40, 40, 20]);
    let report = "\
20 redundant lines: 228 tokens in 2 places
  a:2-21
  b:2-21
    | p_let p_0 = p(x, 0) + p;
    | p_let p_1 = p(x, 1) + p;
    | p_let p_2 = p(x, 2) + p;

1 passage in 3 files (40 lines).
Covered: 40 lines, 100% of all lines (in any copy, the first included).
Redundant: 20 lines, 50.0% of all lines (in every copy but the first).
Skipped: binary 1.
";
    sandbox.run("passages").is(0, report);
}

#[test]
fn a_passage_in_five_files_is_one_group_with_its_exact_lines() {
    let sandbox =
        with_texts((0..5).map(|name| (name, format!("top{name}\n{}end{name}\n", text("p", 10)))));
    let run = sandbox.run("passages --json");
    assert_eq!(passages(&run), ["0:2-11 1:2-11 2:2-11 3:2-11 4:2-11"]);
    assert_eq!(line_totals(&run), [60, 50, 40]);
    for (flags, findings) in [
        ("--min-tokens 120", 1),
        ("--min-tokens 121", 0),
        ("--min-lines 10", 1),
        ("--min-lines 11", 0),
        ("--min-tokens 99999999999", 0),
    ] {
        assert_eq!(
            sandbox.run(&format!("passages --json {flags}")).summary()["findings"],
            findings,
            "{flags}"
        );
    }
}

#[test]
fn a_header_in_a_thousand_files_is_one_group_or_boilerplate() {
    let header = |year| {
        format!("/{0}\n(c) {year}\n{1}{2}/\n", "*".repeat(120), text("p", 10), "=".repeat(120))
    };
    let sandbox = with_texts(
        (0..1000).map(|name| (format!("src/{name}"), format!("{}own{name}", header(2020)))),
    );
    sandbox.write("header", header(2020));
    let run = sandbox.run("passages --json src");
    assert_eq!((run.records("passage").len(), line_totals(&run)), (1, [14_000, 13_000, 12_987]));
    assert_eq!(run.records("passage")[0]["places"].as_array().unwrap().len(), 1000);
    let shown = sandbox.run("passages src").stdout;
    assert!(shown.contains("--boilerplate") && shown.contains("and 990 more places"), "{shown}");
    assert!(sandbox.run("passages src --full").stdout.contains("src/999:1-13"));
    sandbox
        .run("passages --check --boilerplate header")
        .is(0, "No copied passages in 1,000 files (14,000 lines).\nSkipped: own_file 1.\n");
}

#[test]
fn boilerplate_is_known_under_comment_markers_and_hides_nothing_else() {
    let file = format!(
        "# {}{}",
        text("p", 10).replace('\n', "\n# ").trim_end_matches("# "),
        text("q", 10)
    );
    let sandbox = with_texts([
        ("a", file.clone()),
        ("b", file),
        ("licence", text("p", 10)),
        ("empty", "--\n".into()),
    ]);
    assert_eq!(
        passages(&sandbox.run("passages --json --boilerplate licence")),
        ["a:11-20 b:11-20"]
    );
    sandbox.run("passages --boilerplate empty").fails(&["empty", "no words"]);
    sandbox.run("passages --boilerplate gone").fails(&["gone", "boilerplate"]);
}

#[test]
fn a_repetitive_table_is_one_region() {
    for (row, rows) in [("0,\n", 100_000), ("a\nb\nc\nd\ne\nf\ng\n", 1000)] {
        let lines = (row.lines().count() * rows) as u64;
        let sandbox = with_texts([("table", row.repeat(rows))]);
        for flags in ["", "--min-lines 500"] {
            let run = sandbox.run(&format!("passages --json {flags}"));
            assert_eq!(passages(&run), [format!("table:1-{lines}")]);
            assert_eq!(run.records("passage")[0]["places"][0]["repeats"], true);
            assert_eq!(line_totals(&run)[1], lines);
        }
    }
}

#[test]
fn copies_one_after_another_are_one_group() {
    let sandbox = with_texts([("a", text("p", 10).repeat(3))]);
    assert_eq!(passages(&sandbox.run("passages --json")), ["a:1-10 a:11-20 a:21-30"]);
}

#[test]
fn layout_and_encoding_change_neither_the_group_nor_its_id() {
    let plain = text("café", 10);
    let sandbox = with_texts([("lf", plain.clone()), ("crlf", plain.replace('\n', "\r\n"))]);
    let id = sandbox.run("passages --json").records("passage")[0]["id"].clone();
    let wide = |order: fn(u16) -> [u8; 2]| plain.encode_utf16().flat_map(order).collect::<Vec<_>>();
    sandbox.write("wrapped", plain.replace('\n', " ").replace('(', "\n\t( "));
    sandbox.write("marked", format!("\u{FEFF}{plain}"));
    sandbox.write("nfd", plain.replace('é', "e\u{301}"));
    sandbox.write("utf16le", [b"\xFF\xFE".into(), wide(u16::to_le_bytes)].concat());
    sandbox.write("utf16be", wide(u16::to_be_bytes));
    sandbox.write("latin1", plain.chars().map(|character| character as u8).collect::<Vec<_>>());
    for arguments in ["", "nfd wrapped", "--encoding latin1 latin1 marked"] {
        let found = sandbox.run(&format!("passages --json {arguments}")).records("passage");
        assert_eq!((found.len(), &found[0]["id"]), (1, &id), "{arguments}");
        assert_eq!(
            found[0]["places"].as_array().unwrap().len(),
            if arguments.is_empty() { 8 } else { 2 }
        );
    }
}

#[test]
fn prose_without_spaces_may_be_wrapped_anywhere() {
    let prose: Vec<char> = ('一'..).take(120).collect();
    let wrapped = |width| prose.chunks(width).flat_map(|line| line.iter().chain(&['\n'])).collect();
    let sandbox = with_texts([("a", wrapped(40)), ("b", wrapped(25))]);
    assert_eq!(passages(&sandbox.run("passages --json")), ["a:1-3 b:1-5"]);
}

#[test]
fn case_matters_unless_it_is_ignored() {
    let sandbox = with_texts([("a", text("οδός", 10)), ("b", text("οδός", 10).to_uppercase())]);
    assert_eq!(passages(&sandbox.run("passages --json")), [""; 0]);
    assert_eq!(passages(&sandbox.run("passages --json -i")), ["a:1-10 b:1-10"]);
}

#[test]
fn against_keeps_only_what_is_shared_with_the_reference() {
    let (p, q) = (text("p", 10), text("q", 10));
    let sandbox = with_texts([("A/f", p.clone()), ("B/f", format!("{p}x\n{q}")), ("C/f", q)]);
    for roots in ["", "B C", "A B C"] {
        let run = sandbox.run(&format!("passages --json --against A {roots}"));
        assert_eq!(
            (passages(&run), line_totals(&run)),
            (vec!["A/f:1-10 B/f:1-10".into()], [31, 10, 10])
        );
    }
    assert_eq!(passages(&sandbox.run("passages --json --against C")), ["C/f:1-10 B/f:12-21"]);
}

#[test]
fn a_check_fails_only_above_the_percentage() {
    let sandbox = with_texts([("a", text("p", 10)), ("b", text("p", 10)), ("c", text("q", 20))]);
    for (arguments, status) in
        [("--max-percent 0 a c", 0), ("", 1), ("--max-percent 25%", 0), ("--max-percent 24.9", 1)]
    {
        assert_eq!(
            sandbox.run(&format!("passages --check {arguments}")).status,
            status,
            "{arguments}"
        );
    }
    sandbox.run("passages --max-percent 5").fails(&["--check"]);
    sandbox.run("passages --check --max-percent nan").fails(&["from 0 to 100"]);
    sandbox.run("passages --min-tokens 0").fails(&["1 or more"]);
    assert_eq!(sandbox.run(&format!("passages --check --min-tokens {}", usize::MAX)).status, 0);
    sandbox.run("passages a gone").fails(&["gone", "check that the path exists"]);
}

#[test]
fn passages_in_the_same_files_are_shown_together() {
    let file =
        |between| format!("{}{between}\n{}", text("p", 10), text("q", 12).replace("x,", "\x1b,"));
    let sandbox = with_texts([("old/a", file("one")), ("new/deep/b", file("two"))]);
    let shown = sandbox.run("passages").stdout;
    assert!(
        shown.starts_with("12 redundant lines: 144 tokens in 2 places\n  new/deep/b:12-23\n"),
        "{shown}"
    );
    assert!(
        shown.contains("q(\\x1B, 2) + q;\n  also at 1-10, 1-10: 10 redundant lines\n"),
        "{shown}"
    );
    assert!(shown.contains("\nOf the redundant lines, 100% are under old/\n"), "{shown}");
    assert!(sandbox.run("passages --top 1").stdout.contains("the top 1 of 2"));
}

#[test]
fn a_line_is_credited_to_one_passage() {
    let (p, q) = (text("p", 20), text("q", 2));
    let sandbox = with_texts([("a", format!("{p}{q}")), ("b", format!("{p}{q}")), ("c", p)]);
    let run = sandbox.run("passages --json");
    assert_eq!(passages(&run), ["a:1-20 b:1-20 c:1-20", "a:1-22 b:1-22"]);
    assert_eq!(line_totals(&run), [64, 64, 42]);
    assert!(
        sandbox
            .run("passages")
            .stdout
            .contains("\n2 more redundant lines: 264 tokens in 2 places\n")
    );
}

#[test]
fn standard_input_is_compared_and_quoted() {
    let sandbox = with_texts([("a", text("p", 10))]);
    let shown = sandbox.run_with_stdin("passages - a", text("p", 10).as_bytes()).stdout;
    assert!(shown.contains("  (standard input):1-10\n  a:1-10\n    | p_let p_0"), "{shown}");
}
