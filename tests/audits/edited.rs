//! `passages --code`, `--renamed` and `--max-gap` on the command line.

use serde_json::json;

use crate::common::{Sandbox, statements};

/// The passages of two files of C, each as its kind and the line ranges of its places.
fn found(flags: &str, left: &str, right: &str) -> Vec<String> {
    passages(&Sandbox::with(&[("a.c", left), ("b.c", right)]), flags)
}

fn passages(sandbox: &Sandbox, flags: &str) -> Vec<String> {
    let run = sandbox.run(&format!("passages --json {flags}"));
    assert_eq!((run.status, &*run.stderr), (0, ""));
    let describe = |passage: &serde_json::Value| {
        let places = passage["places"].as_array().unwrap().iter();
        let lines = places.map(|place| format!(" {}-{}", place["first_line"], place["last_line"]));
        lines.fold(passage["kind"].as_str().unwrap().to_string(), |all, one| all + &one)
    };
    run.records("passage").iter().map(describe).collect()
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|number| line(number) + "\n").collect()
}

const NOTHING: [&str; 0] = [];

#[test]
fn comments_do_not_split_a_copy_and_are_in_no_total() {
    let original = statements(1, 30);
    let commented: String = original.chunks(6).map(|six| six.concat() + "// why\n").collect();
    assert!(found("", &original.concat(), &commented).len() != 1);
    let sandbox = Sandbox::with(&[("a.c", &original.concat()), ("b.c", &commented)]);
    assert_eq!(passages(&sandbox, "--code"), ["exact 1-30 1-34"]);
    let summary = sandbox.run("passages --code --json").summary();
    assert_eq!(
        [&summary["lines"], &summary["covered_lines"], &summary["redundant_lines"]],
        [60, 60, 30]
    );
    assert!(sandbox.run("passages --code").stdout.starts_with("30 redundant lines: "));
}

#[test]
fn shared_comments_imports_and_tables_are_no_passage() {
    let comments = lines(12, |n| format!("// Line {n} of a comment that both of the files have."));
    let imports = lines(16, |n| format!("#include <linux/part{n}/header.h>"));
    let rows = lines(40, |n| format!("{{ {n}, 0x{n}F, -{n}.5, \"{n}\" }},"));
    let table = format!("static const struct row rows[] = {{\n{rows}}};\n");
    for shared in [comments, imports, table] {
        let [left, right] = [1, 2].map(|seed| shared.clone() + &statements(seed, 3).concat());
        assert_eq!(found("", &left, &right).len(), 1, "{shared}");
        for flags in ["--code", "--renamed", "--code --max-gap 2"] {
            assert_eq!(found(flags, &left, &right), NOTHING, "{flags}: {shared}");
        }
    }
}

#[test]
fn the_tables_in_a_passage_must_agree() {
    let with_table = |last| {
        let [before, after] = [1, 2].map(|seed| statements(seed, 4).concat());
        format!("{before}int t[] = {{\n1, 2, 3, 4,\n5, 6, 7, {last}\n}};\n{after}")
    };
    assert_eq!(found("--code", &with_table(8), &with_table(8)), ["exact 1-12 1-12"]);
    assert_eq!(found("--code", &with_table(8), &with_table(9)), NOTHING);
    assert_eq!(found("--renamed", &with_table(8), &with_table(9)), ["renamed 1-12 1-12"]);
}

#[test]
fn quotes_and_comment_marks_in_literals_leave_the_passage_whole() {
    let mut text = statements(1, 12);
    text.insert(4, "s = \"// not a comment\"; t = 1;\n".into());
    text.insert(8, "c = '\"';\n".into());
    assert_eq!(found("--code", &text.concat(), &text.concat()), ["exact 1-14 1-14"]);
    let other = text.concat().replace("t = 1", "t = 2");
    assert_ne!(found("--code", &text.concat(), &other), ["exact 1-14 1-14"]);
}

#[test]
fn renaming_must_be_one_to_one() {
    let original = statements(1, 12).concat();
    let renamed = original.replace("v1_", "other").replace("[3]", "[\"x\"]");
    assert_eq!(found("--code", &original, &renamed), NOTHING);
    assert_eq!(found("--renamed", &original, &renamed), ["renamed 1-12 1-12"]);
    assert_eq!(found("--renamed", &original, &original), ["exact 1-12 1-12"]);
    for (other, count) in
        [("z = x + y;", 1), ("x = x + x;", 0), ("z = x - y;", 0), ("z = x + 1;", 0)]
    {
        assert_eq!(found("--renamed --min-tokens 6", "d = a + b;", other).len(), count, "{other}");
    }
    let (left, right) = ("return -1 + map.delete(-2.5);", "return 0 + list.remove(\"\");");
    for (other, count) in [(right, 1), ("return n -1 + map.delete(-2.5);", 0)] {
        let sandbox = Sandbox::with(&[("a.js", left), ("b.js", other)]);
        assert_eq!(passages(&sandbox, "--renamed --min-tokens 10").len(), count, "{other}");
    }
    assert_eq!(found("--renamed --min-tokens 6", "if (a) b();", "while (a) b();").len(), 1);
    assert_eq!(found("--renamed --min-tokens 8", "if (a) b();", "while (a) b();"), NOTHING);
}

#[test]
fn a_name_that_is_renamed_in_two_ways_far_apart_ends_the_passage() {
    let tokens = |last: &str| {
        let text = |last| format!("first();\n{}{last}();\n", statements(1, 30).concat());
        let sandbox = Sandbox::with(&[("a.c", &text("first")), ("b.c", &text(last))]);
        let found = sandbox.run("passages --renamed --json").records("passage");
        found[0]["tokens"].as_u64().unwrap()
    };
    // The longest part that one renaming fits starts after the first token.
    assert_eq!(tokens("last"), tokens("first") - 1);
}

#[test]
fn the_id_of_a_renamed_passage_does_not_depend_on_its_names() {
    let id = |name: &str| {
        let text = statements(1, 12).concat();
        let sandbox = Sandbox::with(&[("a.c", &text.replace("v1_", name)), ("b.c", &text)]);
        sandbox.run("passages --renamed --json").records("passage")[0]["id"].clone()
    };
    assert_eq!(id("x"), id("y"));
}

#[test]
fn a_gap_joins_pieces_that_are_each_under_the_minimum() {
    let (original, others) = (statements(1, 10), statements(2, 3));
    // How many lines are taken out of the middle, and how many are put in.
    for (removed, added) in [(0, 1), (1, 0), (1, 1), (0, 2), (2, 0), (2, 2), (1, 3)] {
        let edited = [&original[..4], &others[..added], &original[4 + removed..]].concat().concat();
        let gap = removed.max(added);
        let expected = [format!("edited 1-10 1-{}", 10 + added - removed)];
        for mode in ["", "--code", "--renamed"] {
            let found = |gap| {
                found(
                    &format!("{mode} --min-tokens 115 --max-gap {gap}"),
                    &original.concat(),
                    &edited,
                )
            };
            assert_eq!(found(gap - 1), NOTHING, "{mode} {removed} {added}");
            assert_eq!(found(gap), expected, "{mode} {removed} {added}");
        }
    }
}

#[test]
fn an_inserted_line_may_start_like_the_next_and_comments_make_no_gap_longer() {
    let original = statements(1, 10);
    let mut edited = original.clone();
    edited.insert(5, original[5].replace(';', " + 1;") + "\n// one\n// two\n");
    let found = found("--code --max-gap 1 --min-tokens 115", &original.concat(), &edited.concat());
    assert_eq!(found, ["edited 1-10 1-14"]);
}

#[test]
fn many_copies_with_different_edits_are_one_passage() {
    let (sandbox, original) = (Sandbox::new(), statements(1, 30));
    for copy in 0..40 {
        let mut edited = original.clone();
        edited.insert(3 + copy % 24, format!("log({copy});\n"));
        sandbox.write(
            format!("{copy:02}.c"),
            edited.concat().replace("v1_", &format!("n{}_", copy % 2)),
        );
    }
    let places = |flags: &str| {
        let found = sandbox.run(&format!("passages --json --max-gap 2 {flags}")).records("passage");
        Vec::from_iter(found.iter().map(|passage| passage["places"].as_array().unwrap().len()))
    };
    assert_eq!(places("--code"), [20, 20]);
    assert_eq!(places("--renamed"), [40]);
    assert_eq!(places("--renamed --against 07.c"), [40]);
}

#[test]
fn logic_comes_before_a_longer_list() {
    let list = lines(60, |n| format!("#define REGISTER_{n} {n}"));
    let logic = statements(1, 12).concat();
    let sandbox =
        Sandbox::with(&[("a.h", &list), ("b.h", &list), ("c.c", &logic), ("d.c", &logic)]);
    assert_eq!(passages(&sandbox, "--code"), ["exact 1-12 1-12", "exact 1-60 1-60"]);
    let found = sandbox.run("passages --code --json").records("passage");
    assert_eq!([&found[0]["list"], &found[1]["list"]], [&json!(null), &json!(true)]);
}

#[test]
fn files_of_no_known_language_are_read_as_plain_text() {
    let text = lines(20, |n| format!("// a note, number {n}"));
    let sandbox = Sandbox::with(&[
        ("a.notes", &text),
        ("b.notes", &text),
        ("c.notes", &text.replace("note", "word")),
    ]);
    assert_eq!(passages(&sandbox, "--renamed"), ["exact 1-20 1-20"]);
    assert_eq!(sandbox.run("passages --code"), sandbox.run("passages"));
}

#[test]
fn marked_text_is_left_out_and_the_excerpt_is_still_from_the_passage() {
    let [marked, copied] = [1, 2].map(|seed| statements(seed, 12).concat());
    for name in ["c", "notes"] {
        let text = format!("// rollscan:ignore-start\n{marked}// rollscan:ignore-end\n{copied}");
        let sandbox =
            Sandbox::with(&[(&format!("a.{name}"), &text), (&format!("b.{name}"), &text)]);
        assert_eq!(passages(&sandbox, "--code"), ["exact 15-26 15-26"]);
        let first_line = copied.split_whitespace().take(4).collect::<Vec<_>>().join(" ");
        let report = sandbox.run("passages --code").stdout;
        assert!(report.contains(&format!("15-26\n    | {first_line}")), "{report}");
    }
}

#[test]
fn the_last_line_names_a_flag_that_would_improve_the_report() {
    let comments = lines(12, |n| format!("// Line {n} of a comment that both of the files have."));
    let code = statements(1, 24);
    let edited = [&code[..12], &statements(2, 1), &code[12..]].concat().concat();
    for (left, right, flag) in [
        (&comments, &comments, Some("--code")),
        (&code.concat(), &edited, Some("--max-gap 3")),
        (&code.concat(), &code.concat(), None),
    ] {
        let sandbox = Sandbox::with(&[("src/a.c", left), ("src/b.c", right)]);
        let advice = |flags: &str| {
            let report = sandbox.run(&format!("passages src {flags}")).stdout;
            let last_line = report.lines().last().unwrap().to_string();
            ["--code", "--max-gap 3"].into_iter().find(|flag| last_line.contains(flag))
        };
        assert_eq!(
            [advice(""), advice(flag.unwrap_or("")), advice("--state s")],
            [flag, None, None]
        );
    }
}

#[test]
fn a_backup_has_the_language_of_its_original() {
    let text = statements(1, 12).concat();
    let sandbox = Sandbox::with(&["a.c", "a.c~", "a.c.orig", "a.C.BAK"].map(|name| (name, &*text)));
    assert_eq!(passages(&sandbox, "--renamed"), ["exact 1-12 1-12 1-12 1-12"]);
}

#[test]
fn min_lines_leaves_out_edited_copies_that_are_on_one_line() {
    let text =
        |name: &str| Vec::from_iter((0..40).map(|n| statements(n, 3).concat() + name)).concat();
    let [left, right] = ["f();\n", "g();\n"].map(text);
    assert_eq!(found("--max-gap 1 --min-lines 2", &left, &right), ["edited 1-159 1-159"]);
    assert_eq!(found("--max-gap 1 --min-lines 2", &left, &right.replace('\n', " ")), NOTHING);
}

#[test]
fn names_in_an_inserted_line_do_not_bind_the_renaming() {
    let [before, after] = [1, 2].map(|seed| statements(seed, 5).concat());
    let edited = format!("{before}log(1);\n{after}").replace('v', "w");
    assert_eq!(
        found("--renamed --max-gap 1 --min-tokens 120", &(before + &after), &edited),
        ["edited 1-10 1-11"]
    );
}
