//! Lists that are tables.

use crate::common::{Run, Sandbox};
use crate::fixtures::encode;

/// Nothing is found in an empty file, so this prints every pattern.
fn patterns(table: impl AsRef<[u8]>, flags: &str) -> Run {
    let sandbox = Sandbox::with(&[("text", "")]);
    sandbox.write("list", table);
    sandbox.run(&format!("search -f list --missing {flags} text"))
}

#[test]
fn a_spreadsheet_export_gives_just_its_column() {
    let export = "Weekly report;\r\n;\r\nIndicator;Note\r\n\"a;b\";\"two\r\nlines\"\r\n\"say \"\"c\"\"\";x\r\n;only a note\r\n";
    for table in [export.into(), encode(&format!("\u{FEFF}{export}"), "utf-16le")] {
        patterns(&table, "--list-column indicator").is(0, "a;b\nsay \"c\"\n");
        let records = patterns(&table, "--list-column indicator --json").records("missing");
        assert_eq!([&records[0]["source"], &records[1]["source"]], ["list:4", "list:6"]);
    }
}

#[test]
fn every_shape_of_table_reads_the_same() {
    let tables = [
        "id,Key\n1,a\n2,b",
        "id\tKEY\r1,5\ta\r2,5\tb\r",
        "\u{FEFF}\"id\", \" key \"\n1, \"a\" \n\n2, b\n",
        "sep=|\nid|key\n1|a\n2|=\"b\"\n",
        "Key\n\nid;key\n1;a\nid;key\n2;b\n",
        "[draft]\n# key,id\na,1\nb,2\n",
        "key\n\"a\nb\"\n",
        r#"[{"id": 1, "Key": "a"}, {"key": "\u0062"}, {"key": null}]"#,
        "{\"key\":\"a\"}\r\n\r\n{\"key\":\"b\"}",
        r#"{"count": 2, "data": [{"item": {"key": "a"}}, {"item": {"key": "b"}}]}"#,
        r#"{"key": ["a", "b"]}"#,
        r#"[["id", "key"], [1, "a"], [2, "b"]]"#,
    ];
    for table in tables {
        let run = patterns(table, "--list-column key");
        assert_eq!((&*run.stdout, &*run.stderr), ("a\nb\n", ""), "{table:?}");
    }
    patterns("key\na,b\nc;d\n", "--list-column key").is(0, "a,b\nc;d\n");
    patterns(r#"[{"n": 1.10}, {"n": 123456789012345678901}]"#, "--list-column n")
        .is(0, "1.10\n123456789012345678901\n");
}

#[test]
fn random_cells_come_back_as_they_were_written() {
    let mut rng = fastrand::Rng::with_seed(1);
    for round in 0..60 {
        let mut cell = |row| -> String {
            let middle: String = (0..rng.usize(..5))
                .map(|_| rng.choice(",;\t\" é".chars().collect::<Vec<_>>()).unwrap())
                .collect();
            format!("{row}{middle}z")
        };
        let rows: Vec<[String; 3]> = (0..5).map(|row| [cell(row), cell(row), cell(row)]).collect();
        let delimiter = [",", ";", "\t"][round % 3];
        let quoted = |cell: &String| match cell.contains(delimiter) || cell.contains('"') {
            true => format!("\"{}\"", cell.replace('"', "\"\"")),
            false => cell.clone(),
        };
        let mut table = ["a", "b", "c"].join(delimiter);
        for row in &rows {
            table += ["\n", "\r\n", "\r", "\n\n"][round % 4];
            table += &row.each_ref().map(quoted).join(delimiter);
        }
        let expected: String = rows.iter().map(|row| row[1].clone() + "\n").collect();
        patterns(&table, "--list-column B").is(0, &expected);
    }
}

#[test]
fn by_number_every_row_counts() {
    for table in [
        "1,a\n2,b\n",
        "1,5;a\n2,5;b",
        r#"[[1,"a"],[2,"b"]]"#,
        r#"[{"z":1,"y":"a"},{"z":2,"y":"b"}]"#,
    ] {
        patterns(table, "--list-column 2").is(0, "a\nb\n");
    }
    patterns(r#"["a", "b"]"#, "--list-column 1").is(0, "a\nb\n");
    patterns("key,note\na,x\n", "--list-column 1 --list-label note").is(0, "a\tx\n");
}

#[test]
fn labels_name_their_patterns() {
    let sandbox = Sandbox::with(&[("text", "a b")]);
    sandbox.write("list", encode("Schlüssel;Größe\na;groß\nb;\n", "latin1"));
    let search = |flags| {
        sandbox
            .run(&format!("search -f list --list-column schlüssel --list-label größe {flags} text"))
    };
    let records = search("--json").records("match");
    assert_eq!((records[0]["label"].as_str(), records[1].get("label")), (Some("groß"), None));
    assert_eq!(search("--tally").stdout, "1\t1\ta\tgroß\n1\t1\tb\n");
}

#[test]
fn a_stray_byte_spoils_no_other_text_of_a_label() {
    let table = ["a,Größe ".as_bytes(), b"caf\xE9"].concat();
    assert_eq!(patterns(table, "--list-column 1 --list-label 2").stdout, "a\tGröße café\n");
}

#[test]
fn json_in_a_code_page_is_found_whatever_the_guess() {
    for (word, label) in [("café", "gbk"), ("ключ", "koi8-r"), ("表示します", "shift_jis")]
    {
        let sandbox = Sandbox::with(&[("text", word)]);
        sandbox.write("list", encode(&format!("{{\"key\": \"{word}\"}}"), label));
        let run = sandbox.run("search -f list --list-column key --total text");
        assert_eq!(
            (&*run.stdout, run.stderr.contains("--list-encoding")),
            ("1\n", true),
            "{label}"
        );
    }
}

#[test]
fn patterns_on_one_line_have_sources_of_their_own() {
    let records = patterns("[\n\"a\", \"b\"]", "--list-column 1 --json").records("missing");
    assert_eq!([&records[0]["source"], &records[1]["source"]], ["list:2", "list:2#2"]);
}

#[test]
fn what_would_lose_patterns_is_refused_or_noted() {
    patterns("id,key\n1,a\n", "--list-column name").fails(&["list", "\"name\"", "\"id\", \"key\""]);
    patterns("id,key\n1,a\n", "--list-column 3").fails(&["no column 3"]);
    patterns("id,key\n1,a\n", "--list-column key --list-label x").fails(&["--list-label"]);
    patterns(r#"[{"id": 1}]"#, "--list-column key").fails(&["no column", "\"id\""]);
    patterns(r#"[{"key": "a"}]"#, "--list-column key --list-label x").fails(&["--list-label"]);
    patterns("key,note\na,\"open\nb,x\nc,\"y\"\n", "--list-column key").fails(&["quote on line 2"]);
    patterns("[{\"key\": \"a\"},\n{\"key\"", "--list-column key").fails(&["cut off at line 2"]);
    patterns("[".repeat(9999) + "{}" + &"]".repeat(9999), "--list-column key").fails(&["list"]);
    patterns("key\n\0\0\0", "--list-column key").fails(&["NUL"]);
    patterns("// keys\n[{\"key\": 1}]", "--list-column key").fails(&["comment"]);
    patterns("key,note\n", "--list-column key").fails(&["no patterns"]);
    assert!(patterns("id,key\n1,a\n2\n", "--list-column key").stderr.contains("list:3: left out"));
    assert!(patterns("id,key\n1,a,b\n", "--list-column key").stderr.contains("more cells"));
}

#[test]
fn a_table_read_as_lines_gets_a_note() {
    for table in ["id,key\n1,a\n", "Title\nid\tkey\n1\ta\n", "{\"key\":\"a\"}\n", "\"a\"\n\"b\"\n"]
    {
        assert!(patterns(table, "").stderr.contains("--list-column"), "{table:?}");
    }
    for list in ["f();\ng();\n", "a,b\nc\nd\n", "[x]\n"] {
        patterns(list, "").is(0, list);
    }
}

#[test]
fn except_may_be_a_table_or_plain_lines() {
    let sandbox = Sandbox::with(&[
        ("list", "id,key\n1,a\n2,b\n3,c\n"),
        ("table", "key;id\na;1\n"),
        ("lines", "b\n"),
        ("text", ""),
    ]);
    sandbox
        .run("search -f list --list-column key --except table --except lines --missing text")
        .is(0, "c\n");
}

#[test]
fn no_cell_of_the_column_is_lost() {
    let tables = [
        "id|key\n1|a\n2|b\n",
        "key,id,key\na,1,b\n",
        "id,key\n1,a\nkey,id\nb,2\n",
        "key,id\na,1\u{FEFF}key,id\nb,2\n",
        "id,key\n1,\u{FEFF}a\n2,\"b\"\u{1A}",
        r#"[{"key": "a", "children": [{"key": "b"}]}]"#,
        r#"[{"parent": {"key": "a"}, "key": "b"}]"#,
    ];
    for table in tables {
        patterns(table, "--list-column key").is(0, "a\nb\n");
    }
    patterns("a|1\nb|2\n", "--list-column 1").is(0, "a\nb\n");
    let run = patterns(r#"{"data": [{"key": "a"}, {"key": {"value": "b"}}]}"#, "--list-column key");
    assert!(run.stderr.contains("left out rows"), "{run:?}");
}

#[test]
fn small_and_sparse_tables_get_the_note_and_ordinary_lists_do_not() {
    for table in
        ["evil.com,\nzzz,\n", "evil.com,bad", "a|x\nb|y\n", "| a | x |\n| b | y |\n", "a\tb c"]
    {
        assert!(patterns(table, "").stderr.contains("--list-column"), "{table:?}");
    }
    for list in
        ["Hello, world", "f(a,b)", "f();\ng();\n", "curl x | sh\nwget y | sh\n", "a,b\nc\nd\n"]
    {
        assert_eq!(patterns(list, "").stderr, "", "{list:?}");
    }
}

#[test]
fn a_delimiter_inside_quotes_is_not_the_delimiter() {
    for table in [
        "tok_a,\"leaked; rotate\"\ntok_b,\"old; revoked\"",
        "tok_a, \"a\tb\tc\"\ntok_b, \"d\te\tf\"",
        "tok_a|\"say \"\"a\"\", b\"\ntok_b|\"c, d\"",
        "tok_a,\"a;\nb\"\ntok_b,\"c; d\"",
    ] {
        patterns(table, "--list-column 1").is(0, "tok_a\ntok_b\n");
    }
    patterns("tok_a,\"a; b\"", "--list-column 1").is(0, "tok_a\n");
    patterns("\"a; b\",tok_a\n\"c; d\",tok_b", "--list-column 2").is(0, "tok_a\ntok_b\n");
    patterns("5\" disk;tok_a\n3\" disk;tok_b", "--list-column 2").is(0, "tok_a\ntok_b\n");
}

#[test]
fn arrays_may_be_rows_pages_or_cells() {
    for (table, column) in [
        ("[1,\"tok_a\"]\n[2,\"tok_b\"]", "2"),
        ("[null,\"tok_a\"]\r\n[true,\"tok_b\"]\r\n", "2"),
        ("[{\"k\":\"tok_a\"}]\n[{\"k\":\"tok_b\"}]", "k"),
        ("[{\"k\":\"tok_a\"}][][{\"k\":\"tok_b\"}]", "k"),
        ("[[1,\"tok_a\"]]\n[[2,\"tok_b\"]]", "2"),
        (r#"[["a",["tok_a","tok_b"]]]"#, "2"),
        (r#"[["id","k"],[1,[["tok_a"],{"x":"tok_b"}]]]"#, "k"),
    ] {
        patterns(table, &format!("--list-column {column}")).is(0, "tok_a\ntok_b\n");
    }
    patterns("[1,\"tok_a\"]\n[2,\"tok", "--list-column 2").fails(&["cut off"]);
    patterns("[1,\"tok_a\",", "--list-column 2").fails(&["cut off"]);
    patterns("[[1,\"tok_a\"],[2,oops]]", "--list-column 2").fails(&["malformed"]);
}

#[test]
fn a_row_that_starts_with_a_bracket_is_still_csv() {
    for first in ["[[wiki]]", "[[2024 plan]]", "[[2024]]", "[1]", "[]", "{}", "[\"x\"]"] {
        patterns(format!("{first},tok_a"), "--list-column 2").is(0, "tok_a\n");
    }
}

#[test]
fn json_that_is_nested_too_deep_is_refused() {
    for inside in ["", "1", "\"a\""] {
        let table = "[".repeat(200_000) + inside + &"]".repeat(200_000);
        patterns(table, "--list-column 1").fails(&["list", "nested too deep"]);
    }
}

#[test]
fn a_pattern_may_equal_the_heading_of_its_only_column() {
    patterns("password\n123456\npassword\nqwerty", "--list-column password")
        .is(0, "123456\npassword\nqwerty\n");
    patterns("password,\n1,\npassword,\n", "--list-column password").is(0, "1\npassword\n");
    patterns("password\n1\nmy,password\n2\n", "--list-column password")
        .is(0, "1\nmy,password\n2\n");
}

#[test]
fn every_spelling_of_a_heading_is_read() {
    for table in
        ["IOC,ioc\ntok_a,tok_b", "ioc, Ioc \ntok_a,tok_b", r#"{"IOC":"tok_a","ioc":"tok_b"}"#]
    {
        patterns(table, "--list-column ioc").is(0, "tok_a\ntok_b\n");
    }
}

#[test]
fn the_second_byte_of_a_character_is_no_delimiter() {
    for (table, label) in [
        ("ポイント|tok_a", "shift_jis"),
        ("ポ|tok_a\nx|tok_a", "shift_jis"),
        ("億|tok_a\nx|tok_a", "gbk"),
        ("四|tok_a\nx|tok_a", "big5"),
        ("café|tok_a", "latin1"),
        ("café|tok_a|x\nthé|tok_a|y\nz|tok_a|z", "latin1"),
    ] {
        patterns(encode(table, label), "--list-column 2").is(0, "tok_a\n");
    }
    let run = patterns(encode("ポイントカード|x", "shift_jis"), "--list-column 1");
    assert_eq!(run.stdout, "ポイントカード\n");
}

#[test]
fn the_header_may_be_a_comment() {
    for table in [
        "####\n# \"seen\",\"ioc_value\"\n\"2026-01-01\", \"bad.example\"",
        "# A feed, daily\n#\n# ioc_value,type\n#\nbad.example,url\n# 1 entry, in all\n",
        "# ioc_value\n#ioc_value;seen\nbad.example;1\n# seen;ioc_value\n2;bad.example",
        "# ioc_value\nbad.example\n# ioc_value\n",
        "# Fields: seen, ioc_value\nioc_value,seen\nbad.example,1\n",
    ] {
        for columns in ["--list-column ioc_value", "--list-column url --list-column ioc_value"] {
            patterns(table, &format!("--comments {columns}")).is(0, "bad.example\n");
        }
    }
    patterns("# \"a\",\"b\"\n1,2\n", "--list-column a").is(0, "1\n");
    patterns("# a,b\n1,2\n", "--comments --list-column c").fails(&["\"a\", \"b\""]);
}

#[test]
fn each_table_uses_the_columns_that_it_has() {
    let flags = "--list-column ip --list-column url --list-label family --list-label tag";
    patterns("url,tag\na,x\n", flags).is(0, "a\tx\n");
    patterns("tag,url,ip,family\nx,a,b,y\n,c,,z\n", flags).is(0, "a\ty, x\nb\ty, x\nc\tz\n");
    patterns(r#"[{"ip":"a","tag":"x"},{"url":"b","family":"y"}]"#, flags).is(0, "a\tx\nb\ty\n");
    patterns("id,host\n1,a\n", flags).fails(&["\"ip\" or \"url\"", "\"id\", \"host\""]);
    patterns("id,ip\n1,a\n", flags).fails(&["--list-label", "\"id\", \"ip\""]);
    patterns("a,1\nb,2\n", "--list-column url --list-column 1").is(0, "a\nb\n");
    let run = patterns("type,value\nurl,a\nip,b\n", "--list-column url --list-column host");
    assert!(run.stderr.contains("list:2: this row was taken for the header"), "{run:?}");
}
