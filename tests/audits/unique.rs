//! `rollscan dupes --unique`, as a user runs it, and against a comparison of all files.

use std::fs;
use std::ops::ControlFlow;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;

use crate::common::{Run, Sandbox};
use crate::dupes::after;
use crate::dupes_oracle::{below, grow};
use rollscan::{Dupes, Record, Walk};
use serde_json::{Value, json};

const CARD: &str =
    "mkdir card archive; echo old >card/1.jpg; echo new >card/2.jpg; echo old >archive/beach.jpg";
const BACKUP: &str = "dupes card --against archive --unique";

fn listed(run: &Run) -> Vec<String> {
    run.records("unique").iter().map(|record| record["path"].as_str().unwrap().into()).collect()
}

fn not_backed_up(sandbox: &Sandbox, options: &str) -> Vec<String> {
    listed(&sandbox.run(&format!("{BACKUP} --json {options}")))
}

#[test]
fn a_photo_that_the_archive_lacks_is_listed() {
    let sandbox = after(&format!("{CARD}; echo other >archive/other.jpg"));
    let text = "        4 B  card/2.jpg\n\nChecked 2 files, and found no copy of 1 (4 B).\n";
    sandbox.run(BACKUP).is(0, text);
    sandbox.run(&format!("{BACKUP} --check --verify")).is(1, text);
    let run = sandbox.run(&format!("{BACKUP} --json"));
    assert_eq!(run.records("unique"), [json!({"type": "unique", "path": "card/2.jpg", "size": 4})]);

    sandbox.shell("cp card/2.jpg archive").is(0, "");
    sandbox.run(&format!("{BACKUP} --check")).is(0, "Checked 2 files, and each has a copy.\n");
}

#[test]
fn a_second_copy_on_the_card_is_no_backup() {
    let sandbox = after(&format!("{CARD}; cp card/2.jpg card/3.jpg"));
    assert_eq!(not_backed_up(&sandbox, ""), ["card/2.jpg", "card/3.jpg"]);
    assert_eq!(listed(&sandbox.run("dupes --unique --json card")), ["card/1.jpg"]);
}

#[test]
fn a_link_is_no_backup() {
    let sandbox = after(&format!("{CARD}; ln card/2.jpg archive/hard; ln -s ../card archive/soft"));
    let records = sandbox.run(&format!("{BACKUP} --json")).records("unique");
    let link = json!({"path": "archive/hard"});
    assert_eq!(records, [json!({"type": "unique", "path": "card/2.jpg", "size": 4, "link": link})]);
    assert!(
        sandbox.run(BACKUP).stdout.contains("card/2.jpg (the same stored file as archive/hard)")
    );
    sandbox.run(&format!("{BACKUP} --follow")).fails(&["--follow", "--against"]);
    sandbox.shell("cp card/2.jpg archive/real").is(0, "");
    assert_eq!(not_backed_up(&sandbox, ""), [""; 0]);
}

#[test]
fn an_empty_file_needs_an_empty_copy() {
    let sandbox = after(&format!("{CARD}; touch card/empty"));
    assert_eq!(not_backed_up(&sandbox, ""), ["card/2.jpg", "card/empty"]);
    sandbox.write("archive/nothing", "");
    assert_eq!(not_backed_up(&sandbox, ""), ["card/2.jpg"]);
}

#[test]
fn a_file_that_is_unreadable_on_either_side_is_not_backed_up() {
    for path in ["card/1.jpg", "archive/beach.jpg"] {
        let sandbox = after(CARD);
        sandbox.chmod(path, 0);
        let run = sandbox.run_unprivileged(&format!("{BACKUP} --json"));
        assert_eq!(listed(run.fails(&[path])), ["card/1.jpg", "card/2.jpg"]);
    }
}

#[test]
fn a_file_that_changes_on_either_side_is_not_backed_up() {
    for (change, expected) in
        [("echo more >>card/1.jpg", 2), ("rm archive/beach.jpg", 2), ("rm card/1.jpg", 1)]
    {
        let sandbox = after(CARD);
        // The missing root is reported once the files before it have been listed.
        let walk = Walk::new(["card", "gone"].map(|name| sandbox.path(name))).live(true);
        let dupes = Dupes::new().unique(true).against(sandbox.path("archive"));
        let report = dupes.run(&walk, |_| {
            sandbox.shell(change).is(0, "");
            ControlFlow::Continue(())
        });
        assert_eq!(report.unwrap().unique.len(), expected, "{change}");
    }
}

#[test]
fn what_was_not_checked_is_not_called_backed_up() {
    let sandbox = after(&format!("{CARD}; rm card/2.jpg; ln -s 1.jpg card/link; mkdir empty"));
    let text =
        "Checked 1 file, and each has a copy. Other paths were not checked.\nSkipped: symlink 1.\n";
    sandbox.run(BACKUP).is(0, text);
    sandbox.run("dupes --unique card --against missing").fails(&["missing"]);
    assert_eq!(listed(&sandbox.run("dupes --unique card --against empty --json")), ["card/1.jpg"]);
    sandbox.run("dupes --unique empty --against archive").is(0, "There was no file to check.\n");
    sandbox.run("dupes --unique empty --against archive --strict").fails(&["no file was read"]);
}

#[test]
fn a_file_under_nested_roots_is_not_its_own_backup() {
    let sandbox = after(CARD);
    assert_eq!(listed(&sandbox.run("dupes --unique --json card --against .")), ["card/2.jpg"]);
    assert_eq!(listed(&sandbox.run("dupes --unique --json --against archive")), ["card/2.jpg"]);
    sandbox.run("dupes --unique card --against ./card").fails(&["nothing else to compare"]);
    // This glob hides the copy only from the walk that starts at the card.
    sandbox.shell("mkdir card/trash; cp card/2.jpg card/trash").is(0, "");
    let run = sandbox.run("dupes --unique --json card --against . -g !/trash");
    assert_eq!(listed(&run), ["card/2.jpg"]);
}

#[test]
fn every_format_lists_the_file() {
    let sandbox = after(CARD);
    let run = |options| sandbox.run(&format!("{BACKUP} {options}"));
    run("--format csv").is(0, "path,size\ncard/2.jpg,4\n");
    run("--format fdupes").is(0, "card/2.jpg\n\n");
    let sarif: Value = serde_json::from_str(&run("--format sarif").stdout).unwrap();
    assert_eq!(sarif["runs"][0]["results"][0]["ruleId"], "unique-file");
    let gitlab: Value = serde_json::from_str(&run("--format gitlab").stdout).unwrap();
    assert_eq!(gitlab[0]["location"]["path"], "card/2.jpg");
    let page = run("--format html --metrics m.prom").stdout;
    assert!(page.contains("Files without a copy") && page.contains("card/2.jpg"));
    assert!(
        sandbox.read("m.prom").contains("rollscan_unique_bytes{command=\"dupes\",scan=\"m\"} 4\n")
    );
    sandbox.write("c.toml", "[dupes]\nunique = true\nagainst = ['archive']\npaths = ['card']\n");
    assert_eq!(listed(&sandbox.run("dupes --config c.toml --json")), ["card/2.jpg"]);

    sandbox.shell(r#"echo larger >"card/$(printf '\377')"; ln card/[!12] archive/link"#).is(0, "");
    let top = run("--json --top 1");
    assert_eq!((top.stdout.lines().count(), &top.summary()["findings"]), (2, &json!(2)));
    let line = top.stdout.lines().next().unwrap();
    assert!(line.contains("path_base64"));
    assert_eq!(
        serde_json::to_string(&serde_json::from_str::<Record<'_>>(line).unwrap()).unwrap(),
        line
    );
}

#[test]
fn a_file_is_known_by_its_content() {
    for (first, later) in
        [("--state s", "--state s"), ("--baseline b --update-baseline", "--baseline b")]
    {
        let sandbox = after(CARD);
        assert_eq!(sandbox.run(&format!("{BACKUP} {first}")).status, 0);
        // A run for groups shares the state directory, and must not make it forget.
        assert_eq!(sandbox.run("dupes card archive --state s").status, 0);
        sandbox.shell("mv card/2.jpg card/renamed.jpg").is(0, "");
        sandbox.run(&format!("{BACKUP} {later} --check")).is(0, "");
        sandbox.write("card/renamed.jpg", "NEW\n");
        sandbox.shell("rm archive/beach.jpg; touch archive/other").is(0, "");
        let run = sandbox.run(&format!("{BACKUP} {later} --json"));
        assert_eq!(listed(&run), ["card/1.jpg", "card/renamed.jpg"], "{later}");
        assert_eq!([&run.summary()["new"], &run.summary()["resolved"]], [2, 1], "{later}");
    }
}

#[test]
fn merged_shards_give_the_report_of_one_run() {
    let sandbox = after(&format!(
        "{CARD}; for n in $(seq 0 20); do seq $n >card/n$n; done; cp card/n1? archive"
    ));
    for shard in 0..3 {
        sandbox.run(&format!("{BACKUP} --shard {shard}/3 --json --output {shard}.jsonl")).is(0, "");
    }
    for format in ["text", "jsonl", "csv", "sarif", "gitlab", "html", "fdupes"] {
        let merged =
            sandbox.run(&format!("merge 0.jsonl 1.jsonl 2.jsonl --check --format {format}"));
        assert_eq!(merged, sandbox.run(&format!("{BACKUP} --check --format {format}")));
        assert_eq!(merged.status, 1, "{format}");
    }
    sandbox.run("dupes card --against archive --shard 0/3 --json --output 0.jsonl").is(0, "");
    sandbox.run("merge 0.jsonl 1.jsonl 2.jsonl").fails(&["0.jsonl", "mismatched"]);
}

#[test]
fn unique_files_agree_with_the_oracle() {
    let (mut with_copy, mut without) = (0, 0);
    for seed in 0..150 {
        let (sandbox, random) = (Sandbox::new(), &mut fastrand::Rng::with_seed(seed));
        let root = sandbox.path("");
        grow(&root, random);
        let paths = below(&root);
        let files = paths.iter().filter(|path| path.is_file());
        let files: Vec<_> = files
            .map(|path| (path, path.metadata().unwrap().ino(), fs::read(path).unwrap()))
            .collect();
        for archive in [None, random.choice(&paths)] {
            let is_checked =
                |path: &PathBuf| archive.is_none_or(|archive| !path.starts_with(archive));
            let can_be_copy = |inode| {
                archive.is_none() || files.iter().all(|file| file.1 != inode || !is_checked(file.0))
            };
            let (copied, unique): (Vec<_>, Vec<_>) =
                files.iter().filter(|file| is_checked(file.0)).partition(|(_, inode, bytes)| {
                    files
                        .iter()
                        .any(|other| other.1 != *inode && other.2 == *bytes && can_be_copy(other.1))
                });
            let dupes = archive.into_iter().fold(Dupes::new().unique(true), Dupes::against);
            let report = dupes
                .verify(random.bool())
                .run(&Walk::new([&root]), |error| panic!("{error}"))
                .unwrap();
            let mut found: Vec<_> = report.unique.iter().map(|file| &file.path).collect();
            found.sort();
            assert_eq!(found, unique.iter().map(|file| file.0).collect::<Vec<_>>(), "seed {seed}");
            assert_eq!(report.checked_files as usize, copied.len() + unique.len(), "seed {seed}");
            (with_copy, without) = (with_copy + copied.len(), without + unique.len());
        }
    }
    assert!(with_copy > 200 && without > 200, "the trees must have both: {with_copy}, {without}");
}
