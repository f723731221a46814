//! CSV, SARIF and HTML. `tests/external` gives them to the tools that read them.

use serde_json::{Value, json};

use crate::common::Sandbox;
use crate::passage;

#[test]
fn csv_quotes_cells_and_defuses_formulas() {
    let sandbox = Sandbox::with(&[("=cmd", " +1,\"@key\"\r\n")]);
    let expected = "path,line,column,offset,length,pattern,label,source,match,text\n\
                    '=cmd,1,6,5,4,'@key,,'-e:1,'@key,\"' +1,\"\"@key\"\"\"\n";
    sandbox.run("search @key --format csv").is(0, expected);
}

#[test]
fn no_csv_cell_is_a_formula_wherever_a_spreadsheet_splits() {
    let lines = ["T;=1+1;x", "T\t+1\tx", "T; \"-1\"", "T;\t;@x", "T\r=1", "é;\u{A0}＝1;T", "T;a=1"];
    let sandbox = Sandbox::with(&[("a;=1\n-2", &lines.join("\n"))]);
    let csv = sandbox.run("search T --format csv").stdout;
    // Quotes protect only a cell that starts with one, and here the cells start elsewhere.
    for cell in csv.split([';', '\t', '\n', '\r']) {
        let visible = cell.trim_start_matches(|first: char| first.is_whitespace() || first == '"');
        assert!(!visible.starts_with(['=', '+', '-', '@', '＝']), "{cell:?} in {csv}");
    }
    assert!(csv.contains(",\"T;'=1+1;x\"\n") && csv.contains(",\"T;a=1\"\n"), "{csv}");
}

#[test]
fn csv_has_columns_for_each_report() {
    let text = passage("p");
    let sandbox = Sandbox::with(&[("a", &text), ("b", &text)]);
    let cases = [
        ("search p119 -c", "path,lines", "a,1"),
        ("search p119 --total", "findings", "2"),
        ("search p119 --tally", "findings,files,pattern,label,source", "2,2,p119,,"),
        ("search zz --missing", "pattern,label,source", "zz,,"),
        ("dupes", "group,type,size,reclaimable,path", "1,files,490,,a"),
        ("passages", "id,tokens,path,first_line,last_line", ",120,a,1,10"),
        ("savings", "path,bytes,saved_by_files,saved_by_chunks", "(total),980,490,0"),
    ];
    for (arguments, header, cells) in cases {
        let csv = sandbox.run(&format!("{arguments} --format csv")).stdout;
        let columns = |line: &str| line.split(',').count();
        assert!(csv.starts_with(&format!("{header}\n")) && csv.contains(cells), "{csv}");
        assert!(csv.lines().all(|line| columns(line) == columns(header)), "{csv}");
    }
}

fn sarif(sandbox: &Sandbox, arguments: &str) -> Value {
    let run = sandbox.run(&format!("{arguments} --format sarif"));
    serde_json::from_str::<Value>(&run.stdout).unwrap()["runs"][0].take()
}

#[test]
fn sarif_counts_columns_in_characters_and_escapes_paths() {
    let sandbox = Sandbox::with(&[("a b#é.c", "\nπ𐐀 kéy kéy\n")]);
    let run = sarif(&sandbox, "search kéy .");
    let place = &run["results"][0]["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], "a%20b%23%C3%A9.c");
    assert_eq!(
        place["region"],
        json!({"startLine": 2, "startColumn": 4, "endColumn": 7, "byteOffset": 8, "byteLength": 4})
    );
    assert_eq!(run["tool"]["driver"]["rules"].as_array().unwrap().len(), 1);

    let fingerprints =
        |run: &Value| [0, 1].map(|index| run["results"][index]["partialFingerprints"].clone());
    sandbox.write("a b#é.c", "moved\n\nkéy kéy\n");
    assert_ne!(fingerprints(&run)[0], fingerprints(&run)[1]);
    assert_eq!(fingerprints(&run), fingerprints(&sarif(&sandbox, "search kéy .")));
}

#[test]
fn sarif_points_at_the_line_of_each_pattern_in_a_cell() {
    let sandbox = Sandbox::with(&[("list", "key\none\n\"two\nthree\"\n"), ("a", "one")]);
    let run = sarif(&sandbox, "search -f list --list-column key --missing a");
    let line = |index: usize| {
        &run["results"][index]["locations"][0]["physicalLocation"]["region"]["startLine"]
    };
    assert_eq!([line(0), line(1)], [3, 3]);
}

#[test]
#[cfg(target_os = "linux")]
fn sarif_points_at_a_directory_whose_name_is_not_utf8() {
    use std::os::unix::ffi::OsStrExt;
    let sandbox = Sandbox::new();
    for name in [b"d\xFF/a", b"d\xFF/b"] {
        sandbox.write(std::ffi::OsStr::from_bytes(name), "same");
    }
    let results = sarif(&sandbox, "savings")["results"].to_string();
    assert!(results.contains(r#""uri":"d%FF""#), "{results}");
}

#[test]
fn sarif_tells_of_errors_and_of_its_cap() {
    let sandbox = Sandbox::with(&[("a", &"key\n".repeat(25_007))]);
    let run = sarif(&sandbox, "search key a absent");
    let invocation = &run["invocations"][0];
    let said = invocation["toolExecutionNotifications"].to_string();
    assert_eq!(
        (run["results"].as_array().unwrap().len(), &invocation["executionSuccessful"]),
        (25_000, &json!(false))
    );
    assert!(said.contains("absent") && said.contains("leaves out 7"), "{said}");
    assert_eq!(sarif(&sandbox, "search -f absent")["invocations"][0]["executionSuccessful"], false);
    sandbox.write("b", sandbox.read("a"));
    assert!(sarif(&sandbox, "dupes --top 0")["invocations"].to_string().contains("leaves out 1"));
    sandbox.run("search key --total --format sarif").fails(&["--total"]);
}

#[test]
fn html_counts_everything_and_lists_a_capped_part() {
    let sandbox = Sandbox::with(&[("d/a", &"<b>key</b>\n".repeat(30_000))]);
    let page = sandbox.run("search key --format html").stdout;
    assert!(page.contains("<b>30,000</b> findings") && page.contains("first 2,000 of 30,000"));
    assert_eq!(page.matches("&lt;b&gt;<mark>key</mark>&lt;/b&gt;").count(), 2000);
    assert!(
        sandbox.run("search key --format html absent").stdout.contains("This run is incomplete")
    );
}

#[test]
fn html_shows_the_copies_of_a_passage_side_by_side() {
    let text = passage("p");
    let sandbox =
        Sandbox::with(&[("x/a", &text), ("y/b", &format!("other\n{}", text.replace(' ', "  ")))]);
    let page = sandbox.run("passages --format html").stdout;
    assert!(
        ["x/a:1-10</span><pre>p0 p1", "y/b:2-11</span><pre>p0  p1", r#"class="treemap""#]
            .iter()
            .all(|part| page.contains(part))
    );
}

#[test]
fn no_format_gives_a_secret_away() {
    let sandbox = Sandbox::with(&[
        ("list", "hunter2\nswordfish\n"),
        ("tree/hunter2", "a\nhunter2 swordfish\nswordfish b\n"),
    ]);
    for format in ["csv", "sarif", "html", "jsonl --shard 0/1"] {
        let run =
            sandbox.run(&format!("search -f list --redact -C2 --format {format} tree swordfish"));
        let all = run.stdout + &run.stderr;
        assert!(
            all.contains("list:2") && !all.contains("hunter") && !all.contains("sword"),
            "{format}"
        );
    }
}
