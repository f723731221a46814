//! `rollscan dupes --overlap`, as a user runs it.

use crate::common::Sandbox;
use crate::dupes::{after, findings};
use rollscan::Record;
use serde_json::{Value, json};

/// `fill DIRECTORY FIRST LAST` writes a file of 100 bytes for each number.
const FILL: &str =
    r#"fill() { mkdir -p $1; for n in $(seq $2 $3); do printf '%0100d' $n >$1/f$n; done; }"#;
const NEAR_COPY: &str = "fill A 1 10; fill A/sub 11 20; cp -a A B; fill B 21 21";

fn tree(script: &str) -> Sandbox {
    after(&format!("{FILL}; {script}"))
}

/// The findings of `--overlap`, after checking that its totals are those of a plain run and add up.
#[track_caller]
fn overlaps(sandbox: &Sandbox, options: &str) -> Vec<String> {
    let run = sandbox.run(&format!("dupes --json --overlap 90 {options}"));
    let (summary, plain) =
        (run.summary(), sandbox.run(&format!("dupes --json {options}")).summary());
    for total in ["files", "bytes", "redundant_files", "redundant_bytes", "reclaimable_bytes"] {
        assert_eq!(summary[total], plain[total]);
    }
    let records = ["files", "dirs", "overlap"].into_iter().flat_map(|kind| run.records(kind));
    let reclaimable: u64 = records.map(|record| record["reclaimable"].as_u64().unwrap()).sum();
    assert_eq!(summary["reclaimable_bytes"], reclaimable);
    findings(&run)
}

#[test]
fn a_copy_with_a_link_and_one_more_file_is_one_finding() {
    for layout in ["fill A 1 200", "fill A/x 1 100; fill A/y 101 200", "fill A/all 1 200"] {
        let sandbox = tree(&format!("{layout}; ln -s f1 A/link; cp -a A B; echo new >B/added"));
        assert_eq!(overlaps(&sandbox, ""), ["overlap A B"], "{layout}");
        let record = &sandbox.run("dupes --json --overlap 90").records("overlap")[0];
        assert_eq!(record["only"], json!([[], ["B/added"]]));
        assert_eq!([&record["shared_bytes"], &record["partial"]], [&json!(20_000), &json!(true)]);
        assert!(sandbox.run("dupes --overlap 90").stdout.contains("    + B/added\n"));
    }
}

#[test]
fn an_added_file_is_named_even_if_it_is_larger_than_the_rest() {
    for layout in [
        "fill A/all 1 200",
        "fill A/all/deep 1 3",
        "for d in w x y z; do fill A/$d 1 50; done",
        "mkdir A; for n in $(seq 200); do echo same >A/f$n; done",
    ] {
        for added in ["A/added", "B/added", "B/x/added"] {
            let copy = format!("ln -s f1 A/link; cp -a A B; mkdir -p B/x; seq 9999 >{added}");
            let sandbox = tree(&format!("{layout}; {copy}"));
            for roots in ["", "A B"] {
                let records =
                    sandbox.run(&format!("dupes --json --overlap 90 {roots}")).records("overlap");
                let only =
                    if added == "A/added" { json!([[added], []]) } else { json!([[], [added]]) };
                assert_eq!(records.len(), 1, "{layout} {added} {roots}");
                assert_eq!(
                    [&records[0]["paths"], &records[0]["only"]],
                    [&json!(["A", "B"]), &only]
                );
            }
        }
    }
}

#[test]
fn a_small_root_is_paired_with_a_directory_of_any_size() {
    for card in ["card", "card/photos"] {
        let sandbox =
            tree(&format!("fill {card} 1 2; fill archive/2024 1 201; fill archive 300 301"));
        assert_eq!(overlaps(&sandbox, "card --against archive"), ["overlap archive/2024 card"]);
        assert_eq!(overlaps(&sandbox, "card archive"), ["overlap card archive/2024"]);
    }
}

#[test]
fn the_percentage_is_of_the_smaller_directorys_bytes() {
    let sandbox = tree("fill A 1 10; fill B 2 40");
    let count = |percent| {
        sandbox.run(&format!("dupes --json --overlap {percent}")).records("overlap").len()
    };
    assert_eq!(["89.5", "90", "90%", "90.1"].map(count), [1, 1, 1, 0]);
    let sandbox = tree("fill A 1 5; fill B 6 10; seq 5000 | tee A/big >B/big");
    assert_eq!(overlaps(&sandbox, ""), ["overlap A B"]);
    let sandbox = tree("fill A 1 5; fill B 6 60; seq 5000 | tee A/big >B/big");
    assert_eq!(overlaps(&sandbox, ""), ["overlap A B"]);
}

#[test]
fn the_most_useful_pair_is_reported_once() {
    for (script, expected) in [
        (NEAR_COPY, &["overlap A B"][..]),
        // Parents that only contain the copy.
        ("fill x/p 1 20; fill y/p 1 21", &["overlap x/p y/p"]),
        ("fill A 1 20; fill z/old/B 1 21; fill z/other 30 60", &["overlap A z/old/B"]),
        ("fill x/p 1 20; fill y/p 1 21; fill y/other 30 60", &["overlap x/p y/p"]),
        ("fill A 1 20; fill z/1 1 21; fill z/2 2 22", &["overlap A z/1", "overlap z/1 z/2"]),
        // Files that were moved, renamed or repeated.
        ("fill A 1 20; fill B/x 1 15; fill B/y 16 20; mv B/y/f20 B/y/g", &["overlap A B"]),
        ("fill A 1 20; cp A/f1 A/g; cp -a A B; fill B 21 21", &["files A/f1 A/g", "overlap A B"]),
        // Identical directories, and copies outside the pair.
        ("fill A 1 20; cp -a A B", &["dirs A B"]),
        ("fill A 1 20; cp -a A z; fill B 1 21", &["dirs A z", "overlap A B"]),
        (
            &format!("{NEAR_COPY}; cp A/f1 0; cp A/f2 z"),
            &["files 0 A/f1", "files A/f2 z", "overlap A B"],
        ),
        (&format!("{NEAR_COPY}; cp -a A/sub z"), &["dirs A/sub z", "overlap A B"]),
        (&format!("{NEAR_COPY}; cp -a A C; fill C 22 22"), &["overlap A B", "overlap A C"]),
        // One file in a large directory, a directory in its parent, and hard links.
        ("fill A 1 1; fill B 1 1; fill C 1 1; touch A/a B/b", &["files A/f1 B/f1 C/f1"]),
        ("fill A 1 1; fill B 1 20", &["overlap A B"]),
        ("fill A 1 2; fill B 1 201", &["files A/f1 B/f1", "files A/f2 B/f2"]),
        ("fill A 1 2; fill A/sub 1 2", &["files A/f1 A/sub/f1", "files A/f2 A/sub/f2"]),
        ("fill A 1 20; cp -al A B; fill B 21 21", &[]),
    ] {
        assert_eq!(overlaps(&tree(script), ""), expected, "{script}");
    }
}

#[test]
fn many_near_copies_are_each_paired_with_the_first() {
    let sandbox = tree("for c in $(seq 100 140); do fill $c 1 10; fill $c $c $c; done");
    let expected: Vec<_> = (101..=140).map(|copy| format!("overlap 100 {copy}")).collect();
    assert_eq!(overlaps(&sandbox, ""), expected);
}

#[test]
fn with_against_the_original_is_there() {
    let sandbox = tree(&format!("{NEAR_COPY}; cp -a A C; fill C 22 22"));
    assert_eq!(overlaps(&sandbox, "A B --against C --verify"), ["overlap C A", "overlap C B"]);
    let nested = tree("fill A 1 2; fill A/sub 1 2");
    assert_eq!(
        overlaps(&nested, "A --against A/sub"),
        ["files A/sub/f1 A/f1", "files A/sub/f2 A/f2"]
    );
}

#[test]
fn empty_and_unreadable_files_are_named() {
    let sandbox = tree("fill A 1 20; touch A/both; cp -a A B; touch B/empty; chmod 0 B/f1");
    let run = sandbox.run_unprivileged("dupes --json --overlap 90");
    let record = &run.fails(&["B/f1"]).records("overlap")[0];
    assert_eq!(record["only"], json!([["A/f1"], ["B/empty", "B/f1"]]));
    assert_eq!(record["partial"], true);
}

#[test]
fn every_format_has_the_pair() {
    let sandbox = tree(&format!("{NEAR_COPY}; echo small | tee y >z"));
    let run = |options| sandbox.run(&format!("dupes A B y z --overlap 90 {options}"));
    let top = run("--json --top 1");
    assert_eq!(
        (findings(&top), &top.summary()["findings"]),
        (vec!["overlap A B".into()], &json!(2))
    );
    let reclaimable = &top.records("overlap")[0]["reclaimable"];
    let rows = format!(
        "1,overlap,2000,,A\n1,overlap,2100,{reclaimable},B\n1,only,,,B/f21\n2,files,6,,y\n"
    );
    assert!(run("--format csv").stdout.contains(&rows));
    let sarif: Value = serde_json::from_str(&run("--format sarif").stdout).unwrap();
    assert_eq!(sarif["runs"][0]["results"][0]["ruleId"], "overlapping-directories");
    let gitlab: Value = serde_json::from_str(&run("--format gitlab").stdout).unwrap();
    assert!(gitlab[1]["description"].as_str().unwrap().ends_with("Only B has B/f21. Also at A."));
    assert!(run("--format html").stdout.contains("B/f21"));
    assert_eq!(run("--check").status, 1);
    sandbox.write("c.toml", "[dupes]\noverlap = 92.5\n");
    assert_eq!(findings(&sandbox.run("dupes A B --config c.toml --json")), ["overlap A B"]);

    sandbox.shell(r#"odd=$(printf '\377'); echo odd >A/$odd; mv B B$odd"#).is(0, "");
    let run = sandbox.run("dupes --overlap 90 --json");
    let line = run.stdout.lines().next().unwrap();
    assert!(line.contains("paths_base64") && line.contains("only_base64"));
    assert_eq!(
        serde_json::to_string(&serde_json::from_str::<Record<'_>>(line).unwrap()).unwrap(),
        line
    );
}

#[test]
fn what_makes_no_sense_is_refused_by_name() {
    let sandbox = tree(NEAR_COPY);
    for other in ["--unique", "--files-only", "--shard 0/2", "--format fdupes"] {
        let name = other.trim_end_matches(" 0/2").trim_start_matches("--format ");
        sandbox.run(&format!("dupes --overlap 90 {other}")).fails(&["--overlap", name]);
    }
    for percent in ["0", "0.9", "101", "nan", "most"] {
        sandbox.run(&format!("dupes --overlap {percent}")).fails(&["--overlap", "percentage"]);
    }
    let dupes = rollscan::Dupes::new().overlap(90.0).unique(true);
    let error = dupes.run(&rollscan::Walk::new([sandbox.path("A")]), |error| panic!("{error}"));
    assert!(error.unwrap_err().to_string().contains("--unique"));
}

#[test]
fn an_overlap_is_new_only_if_more_was_copied() {
    for (first, later) in
        [("--state ../s", "--state ../s"), ("--baseline ../b --update-baseline", "--baseline ../b")]
    {
        let sandbox = tree(&format!("mkdir t; cd t; {NEAR_COPY}"));
        let step = |script: &str, options: &str| {
            sandbox.shell(&format!(
                "{FILL}; cd t; {script}; $ROLLSCAN dupes --overlap 90 --json {options}"
            ))
        };
        assert_eq!(step("true", first).status, 0);
        for harmless in ["fill B 22 22", "rm B/f1", "mv B C", "mv C B"] {
            assert_eq!(findings(&step(harmless, later)), [""; 0], "{harmless} {later}");
        }
        assert_eq!(findings(&step("true", &format!("{later} --all"))), ["overlap A B"]);
        let third = step("fill C 2 20; fill C 23 23", later);
        assert_eq!(findings(&third), ["overlap A C"], "{later}");
        assert_eq!(third.records("overlap")[0]["new_paths"], json!(["C"]));
        assert_eq!([&third.summary()["new"], &third.summary()["known"]], [1, 1]);
        // The directory that has gained a copy is not shown as the original.
        assert_eq!(findings(&step("rm -r C; cp B/f21 A", later)), ["overlap B A"], "{later}");
    }
}

#[test]
fn a_long_plain_report_names_the_flag() {
    let sandbox = tree("fill t/A 1 30; fill t/B 1 31; fill t/C 1 5; fill u/A 1 19; fill u/B 1 20");
    let hint = "30 groups lie in both t/A/ and t/B/; --overlap 90 reports such directories as one finding.\n";
    assert!(sandbox.run("dupes t").stdout.ends_with(hint));
    for options in ["u", "t --state s", "t --files-only", "t --overlap 100", "t --json"] {
        assert!(
            !sandbox.run(&format!("dupes {options}")).stdout.contains("--overlap"),
            "{options}"
        );
    }
    let sandbox = tree("fill A 1 60; fill B 31 90");
    assert!(sandbox.run("dupes").stdout.contains("--overlap 50 "));
    assert_eq!(findings(&sandbox.run("dupes --json --overlap 50")), ["overlap A B"]);
}
