//! `similar`: its flags and its reports.

use std::ops::{ControlFlow, Range};

use crate::common::Sandbox;
use rollscan::{Similar, Walk};
use serde_json::{Value, json};

/// One word on each line. With `n` words, it has `n - 4` shingles.
fn words(numbers: Range<usize>) -> String {
    numbers.map(|word| format!("w{word:03}\n")).collect()
}

/// `a` is like `b`, and `b` is like `c`, with scores of 0.9. `a` and `c` have 0.8.
fn chain() -> Sandbox {
    Sandbox::with(&[("a", &words(0..94)), ("b", &words(0..104)), ("c", &words(10..104))])
}

/// The score of the only two files, or 0.
fn score(sandbox: &Sandbox, flags: &str) -> f64 {
    let run = sandbox.run(&format!("similar --pairs --min-score 0.01 --json {flags}"));
    assert_eq!((run.status, &*run.stderr), (0, ""));
    run.records("pair").first().map_or(0.0, |pair| pair["score"].as_f64().unwrap())
}

#[test]
fn groups_never_chain() {
    let sandbox = chain();
    let copies = [json!({"path": "b", "score": 0.9})];
    let group =
        json!({"type": "similar", "original": "a", "copies": copies, "redundant_bytes": 520});
    assert_eq!(sandbox.run("similar --min-score 0.85 --json").records("similar"), [group]);
    let pairs =
        [["a", "b"], ["b", "c"]].map(|paths| json!({"type": "pair", "paths": paths, "score": 0.9}));
    assert_eq!(sandbox.run("similar --min-score 85% --pairs --json").records("pair"), pairs);
}

#[test]
fn text_and_csv_give_each_score() {
    let sandbox = chain();
    sandbox.write("blank", " \n");
    let totals = "in 4 files (1.43 KiB).\nCopies: 2 files, 990 B, 67.7% of all bytes.\n\
                  Empty: 1 file without tokens, not compared.\n";
    let group = format!("990 B in 2 files like a\n  0.900  b\n  0.800  c\n\n1 group {totals}");
    sandbox.run("similar --check").is(1, &group);
    let listed = "Listed: the top 2 of 3. The totals count them all.\n";
    sandbox
        .run("similar --pairs --top 2")
        .is(0, &format!("0.900  a ~ b\n0.900  b ~ c\n\n3 pairs {totals}{listed}"));
    sandbox.run("similar --format csv").is(0, "group,original,path,score\n1,a,b,0.9\n1,a,c,0.8\n");
    sandbox.run("similar --pairs --format csv b c").is(0, "group,original,path,score\n1,b,c,0.9\n");
    sandbox
        .run("similar --check --min-score 1 a b")
        .is(0, "No similar files in 2 files (990 B).\n");
}

#[test]
fn an_alert_keeps_its_fingerprints_when_a_file_is_edited() {
    let sandbox = chain();
    let report = |format| -> Value {
        serde_json::from_str(&sandbox.run(&format!("similar --format {format}")).stdout).unwrap()
    };
    let message = "3 similar files, with a score of at least 0.800. Also at [a](1), [c](2).";
    assert_eq!(report("sarif")["runs"][0]["results"][0]["message"]["text"], message);
    let fingerprints = || {
        [0, 1, 2].map(|issue| report("gitlab")[issue]["fingerprint"].as_str().unwrap().to_owned())
    };
    let before = fingerprints();
    sandbox.write("a", words(0..99));
    assert_eq!(fingerprints(), before);
}

#[test]
fn case_encoding_layout_and_boilerplate_can_be_set_aside() {
    let text = "Un café, s'il vous plaît. Merci beaucoup!";
    let sandbox = Sandbox::with(&[("t/a", text), ("header", &words(0..50))]);
    let wide: Vec<u8> =
        format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for copy in [wide, text.replace(' ', "\r\n\t").into()] {
        sandbox.write("t/b", copy);
        assert_eq!(score(&sandbox, "t"), 1.0);
    }
    for (copy, flag) in [(text.to_uppercase(), "-i"), (words(0..50) + text, "--boilerplate header")]
    {
        sandbox.write("t/b", copy);
        assert!(score(&sandbox, "t") < 0.2);
        assert_eq!(score(&sandbox, &format!("{flag} t")), 1.0);
    }
    sandbox.write("t/a", b"caf\xE9");
    sandbox.write("t/b", b"CAF\xC9");
    assert_eq!(
        [score(&sandbox, "-i --encoding bytes t"), score(&sandbox, "-i --encoding latin1 t")],
        [0.0, 1.0]
    );
}

#[test]
fn code_skips_comments_and_renamed_also_skips_names_and_literals() {
    let code =
        "int sum(int n) {\n int s = 0;\n for (int i = 1; i < n; i++) s += i;\n return s;\n}\n";
    let sandbox = Sandbox::with(&[("a.c", code), ("b.c", &code.replace('\n', " // a remark\n"))]);
    assert!(score(&sandbox, "") < 0.5);
    assert_eq!(score(&sandbox, "--code"), 1.0);
    sandbox.write("b.c", code.replace(" s", " total").replace('1', "7") + "/* end */");
    assert!(score(&sandbox, "--code") < 0.5);
    assert_eq!(score(&sandbox, "--renamed"), 1.0);
    sandbox.write("b.c", code.replace('<', ">"));
    let scores = ["", "--shingle 10", "--shingle 5"]
        .map(|flag| score(&sandbox, &format!("--renamed {flag}")));
    assert!(scores[0] == scores[1] && scores[1] < scores[2] && scores[2] < 1.0, "{scores:?}");
}

#[test]
fn a_pipe_is_compared_and_quoted_although_it_is_read_once() {
    let (sandbox, text) = (chain(), words(0..104));
    let run = sandbox.run_with_stdin("similar --json a -", text.as_bytes());
    assert_eq!(run.records("similar")[0]["copies"][0]["score"], 0.9);
    let page = sandbox.run_with_stdin("similar --format html a -", text.as_bytes()).stdout;
    assert!(page.contains("<mark>w103</mark>"));
}

#[test]
fn a_file_that_changes_between_the_two_readings_is_named_unless_an_equal_file_stands_in() {
    for (changed, lost, copies) in [("b", &[][..], 3), ("b b2", &["b", "b2"], 1)] {
        let (sandbox, mut paths) = (chain(), Vec::new());
        sandbox.shell("cp b b2; touch last").is(0, "");
        // The error for `gone` ends the listing, and the error for `last` ends the first reading.
        let walk = Walk::new(["a", "b", "b2", "c", "last", "gone"].map(|name| sandbox.path(name)));
        let report = Similar::new().run(&walk, |error| {
            let script = ["rm last".into(), format!("rm {changed}")];
            script.get(paths.len()).inspect(|script| sandbox.shell(script).is(0, ""));
            paths.push(error.path().unwrap().file_name().unwrap().to_str().unwrap().to_owned());
            ControlFlow::Continue(())
        });
        assert_eq!(paths[2..], *lost);
        assert_eq!(report.unwrap().groups[0].copies.len(), copies);
    }
}

#[test]
fn options_come_from_a_config_and_totals_go_to_the_metrics() {
    let sandbox = chain();
    sandbox.write("config", "[similar]\npaths = ['a', 'b', 'c']\nmin-score = 0.85\npairs = true\n");
    assert_eq!(
        sandbox.run("similar --config config --metrics m.prom --json").summary()["findings"],
        2
    );
    assert!(
        sandbox
            .read("m.prom")
            .contains("rollscan_redundant_files{command=\"similar\",scan=\"m\"} 2\n")
    );
}

#[test]
fn settings_that_make_no_sense_are_refused() {
    let sandbox = chain();
    for score in ["0", "80", "1.01", "nan", "0,8"] {
        sandbox.run(&format!("similar --min-score {score}")).fails(&["--min-score", "such as 0.8"]);
    }
    sandbox.run("similar --shingle 0").fails(&["0 tokens"]);
    sandbox.run("similar --shard 0/2").fails(&["similar", "--shard"]);
    for score in [0.0, 1.5, f64::NAN] {
        let run =
            Similar::new().min_score(score).run(&Walk::new([sandbox.path("")]), |_| unreachable!());
        assert!(run.unwrap_err().to_string().contains("minimum score"));
    }
}

#[test]
fn the_page_marks_differences_and_folds_what_is_equal() {
    let text = words(0..400);
    let edited = text.replace("w300", "w300 <b>").replace("w010\n", "\t w010 ");
    let sandbox = Sandbox::with(&[("a", &text), ("b", &text), ("c", &text), ("d", &edited)]);
    let page = sandbox.run("similar --format html").stdout;
    assert_eq!(page.matches("<mark>").count(), 1);
    for part in [
        "<td>300</td><td class=\"new\">w300 <mark>&lt;b&gt;</mark>",
        ">298 equal lines<",
        "1.000 b (the same text)",
    ] {
        assert!(page.contains(part), "{part}");
    }
}

#[test]
fn the_page_stays_small_and_shows_a_difference_far_into_a_long_line() {
    let line = words(0..20_000).replace('\n', " ");
    let sandbox = Sandbox::with(&[("a", &line), ("b", &line.replace("w15000", "other"))]);
    sandbox.write("c", words(30_000..50_000));
    sandbox.write("d", words(30_000..50_000).replace("00\n", "00x\n"));
    let page = sandbox.run("similar --format html").stdout;
    assert!(
        page.contains("<mark>other</mark>") && page.contains("more lines, with differences in")
    );
    assert!(page.len() < 40_000, "{}", page.len());
}

#[test]
fn the_page_marks_what_differs_far_into_a_passage() {
    let text = words(0..200);
    let sandbox =
        Sandbox::with(&[("a", &text), ("b", &format!("first\n{}", text.replace("w150", "other")))]);
    let page = sandbox.run("passages --max-gap 1 --min-tokens 160 --format html").stdout;
    assert!(
        page.contains("<td>152</td><td class=\"new\"><mark>other</mark>")
            && page.contains(">edited<")
    );
    // The text before an exact passage is not marked, although it is on the same line.
    sandbox.write("b", format!("first {text}"));
    assert!(!sandbox.run("passages --format html").stdout.contains("<mark>"));
}

/// The library that aligns them takes quadratic time on so few distinct lines or tokens.
#[test]
fn the_page_marks_the_edits_in_a_long_table_of_digits() {
    let mut random = fastrand::Rng::with_seed(1);
    let digits: Vec<_> = (0..300_000).map(|_| random.digit(10).to_string()).collect();
    let mut edited = digits.clone();
    edited[10] = "first".into();
    edited.insert(150_000, "middle".into());
    edited[299_000] = "last".into();
    for separator in ["\n", ","] {
        let sandbox = Sandbox::new();
        sandbox.write("a", digits.join(separator));
        sandbox.write("b", edited.join(separator));
        let page = sandbox.run("similar --format html").stdout;
        let marks: Vec<_> =
            page.split("<mark>").skip(1).map(|rest| rest.split('<').next().unwrap()).collect();
        let words = marks.iter().map(|mark| mark.trim_matches(',')).filter(|mark| mark.len() > 1);
        assert_eq!(words.collect::<Vec<_>>(), ["first", "middle", "last"], "{marks:?}");
        assert_eq!(marks.len(), 5, "{marks:?}");
    }
}
