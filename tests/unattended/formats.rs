//! CSV and HTML. `tests/external` gives them to the tools that read them.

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
    for format in ["csv", "sarif", "gitlab", "html", "jsonl --shard 0/1"] {
        let run =
            sandbox.run(&format!("search -f list --redact -C2 --format {format} tree swordfish"));
        let all = run.stdout + &run.stderr;
        assert!(
            all.contains("list:2") && !all.contains("hunter") && !all.contains("sword"),
            "{format}"
        );
    }
}
