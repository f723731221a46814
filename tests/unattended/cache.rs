//! A cached run reports exactly what a fresh one does.

use std::fs::{self, File};
use std::time::Duration;

use fastrand::Rng;
use serde_json::Value;

use crate::common::{Run, Sandbox};
use crate::totals;

/// A file is cached only once it has been left alone for three seconds.
fn let_files_settle() {
    std::thread::sleep(Duration::from_millis(3100));
}

/// Few contents and fewer sizes, on both sides of what `dupes` hashes at a glance.
fn content(rng: &mut Rng) -> String {
    let word = rng.choice(["key\n", "kex\n", "KEY\n", "tok\n", "\0ey\n"]).unwrap();
    let filler = "....\n".repeat(rng.choice([0, 2000]).unwrap());
    if rng.bool() { filler + word } else { word.to_string() + &filler }
}

fn change(sandbox: &Sandbox, rng: &mut Rng) {
    let mut name = || format!("tree/{}/{}", rng.u8(..2), rng.u8(..6));
    let (one, other) = (name(), name());
    let path = sandbox.path(&one);
    match (rng.u8(..5), path.metadata()) {
        (0, Ok(_)) => fs::remove_file(path).unwrap(),
        (1, Ok(_)) => fs::rename(path, sandbox.path(other)).unwrap(),
        (2 | 3, Ok(before)) => {
            // Only the ctime gives this one away.
            let same_size = std::iter::repeat_with(|| content(rng))
                .find(|text| text.len() as u64 == before.len());
            sandbox.write(&one, same_size.unwrap());
            File::open(&path).unwrap().set_modified(before.modified().unwrap()).unwrap();
        }
        _ => sandbox.write(one, content(rng)),
    }
}

fn without_changes(run: &Run) -> (Vec<Value>, Value) {
    let mut summary = run.summary();
    ["new", "known", "moved", "resolved", "cached_files"]
        .iter()
        .for_each(|name| drop(summary.as_object_mut().unwrap().remove(*name)));
    // The new copies of a group are marked, and come last.
    let unmarked = |line| {
        let mut record: Value = serde_json::from_str(line).unwrap();
        if record.as_object_mut().unwrap().remove("new_paths").is_some() {
            record["paths"].as_array_mut().unwrap().sort_by_key(Value::to_string);
        }
        record
    };
    let mut records: Vec<Value> = run.stdout.lines().rev().skip(1).map(unmarked).collect();
    // Groups of one size are listed by their first copy, so the marks can change their order too.
    records.sort_by_key(|record| record["digest"].to_string());
    (records, summary)
}

#[test]
fn after_random_edits_renames_and_deletions() {
    let mut trees: Vec<_> = (0..16)
        .map(|seed| {
            (Sandbox::with(&[("tree/0/0", "key\n"), ("tree/1/0", "tok\n")]), Rng::with_seed(seed))
        })
        .collect();
    trees.iter_mut().for_each(|(sandbox, rng)| (0..15).for_each(|_| change(sandbox, rng)));
    let mut cached = [0, 0];
    for round in 0..9 {
        if round % 3 == 0 {
            let_files_settle();
        }
        for (seed, (sandbox, rng)) in trees.iter_mut().enumerate() {
            let flags = rng.choice(["", "", "", "", "", "-i", "-I", "-e tok"]).unwrap();
            for (index, command) in
                [format!("search -e key {flags}"), "dupes".into()].iter().enumerate()
            {
                let remembering =
                    sandbox.run(&format!("{command} --json --all --state state tree"));
                let fresh = sandbox.run(&format!("{command} --json tree"));
                assert_eq!(
                    without_changes(&remembering),
                    without_changes(&fresh),
                    "seed {seed}, round {round}: {command}"
                );
                cached[index] += totals(&remembering, ["cached_files"])[0];
            }
            (0..rng.usize(..4)).for_each(|_| change(sandbox, rng));
        }
    }
    assert!(cached.iter().all(|&files| files > 100), "only {cached:?} files came from the cache");
}

#[test]
fn only_settled_files_are_cached_and_only_for_one_list() {
    let sandbox = Sandbox::with(&[("tree/a", "key"), ("tree/b", "token"), ("tree/empty", "")]);
    let run = |pattern| {
        totals(
            &sandbox.run(&format!("search {pattern} --json --state state tree")),
            ["files", "cached_files", "new", "known"],
        )
    };
    let_files_settle();
    // A time in the future never settles, however slow this test is.
    File::open(sandbox.path("tree/b"))
        .unwrap()
        .set_modified(std::time::SystemTime::now() + Duration::from_secs(3600))
        .unwrap();
    assert_eq!([run("key"), run("key")], [[3, 0, 1, 0], [3, 2, 0, 1]]);
    assert_eq!(run("-e key -e ey"), [3, 0, 1, 1]);
}
