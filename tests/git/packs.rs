//! The ways in which git stores an object.

use crate::common::Sandbox;
use crate::repo::{Repo, filler, line, texts};

/// Commits eight versions of a file that each have their own token, and returns the report of them.
fn commit_versions(repo: &Repo, after_each: impl Fn()) -> String {
    let mut report = String::new();
    for version in 0..8 {
        let token = format!("tok_{version}");
        let commit = repo.commit("a", format!("{token}\n{}", filler(0, 40 + version)));
        report += &line("a", &commit, 1, &token);
        after_each();
    }
    repo.git("rm a");
    report
}

/// The type code of each entry of a pack.
fn entry_types(repo: &Repo, pack: &str) -> Vec<u8> {
    let read = |name: &str| std::fs::read(repo.sandbox.path(name)).unwrap();
    let (bytes, index) = (read(pack), read(&pack.replace(".pack", ".idx")));
    let entries = repo.git_with_stdin("show-index", index);
    let offsets = entries.lines().map(|entry| entry.split(' ').next().unwrap().parse().unwrap());
    offsets.map(|offset: usize| bytes[offset] >> 4 & 7).collect()
}

const OFS_DELTA: u8 = 6;
const REF_DELTA: u8 = 7;

#[test]
fn several_packs_are_searched() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    let report = commit_versions(&repo, || _ = repo.git("repack -d"));
    assert_eq!(repo.packs().len(), 8);
    repo.search("--history").is(0, &report);
    // An object that is stored twice is still one finding.
    repo.git("repack -a");
    assert_eq!(repo.packs().len(), 9);
    repo.search("--history").is(0, &report);
    repo.git("multi-pack-index write");
    repo.search("--history").is(0, &report);
}

#[test]
fn both_kinds_of_delta_and_both_versions_of_the_index_are_read() {
    for (option, delta) in [("", REF_DELTA), ("--delta-base-offset", OFS_DELTA)] {
        for version in [1, 2] {
            let sandbox = Sandbox::new();
            let repo = Repo::init(&sandbox, "app");
            let report = commit_versions(&repo, || ());
            let options = format!("--all --index-version={version} {option}");
            repo.git(&format!("pack-objects {options} .git/objects/pack/pack"));
            repo.git("prune-packed");
            let pack = &repo.packs()[0];
            assert!(entry_types(&repo, pack).contains(&delta));
            let index = std::fs::read(sandbox.path(pack.replace(".pack", ".idx"))).unwrap();
            assert_eq!(index.starts_with(b"\xfftOc"), version == 2);
            repo.search("--history").is(0, &report);
            repo.search("--commits HEAD").is(0, &report);
        }
    }
}

#[test]
fn a_blob_that_is_too_large_to_hold_is_searched_to_its_end() {
    const LINES: usize = 160_000;
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    let content = format!("tok_1\n{}tok_2\n", filler(0, 100).repeat(LINES / 100));
    assert!(content.len() > 4 << 20);
    let first = repo.commit("big", &content);
    let second = repo.commit_and_delete("big", content + "tok_3\n");
    let report = line("big", &first, 1, "tok_1")
        + &line("big", &first, LINES + 2, "tok_2")
        + &line("big", &second, LINES + 3, "tok_3");
    repo.search("--history").is(0, &report);
    for (options, has_delta) in [("--window=0", false), ("--window=10", true)] {
        repo.git(&format!("repack -adf {options}"));
        assert_eq!(entry_types(&repo, &repo.packs()[0]).contains(&OFS_DELTA), has_delta);
        repo.search("--history").is(0, &report);
    }
}

#[test]
fn a_delta_over_the_limit_is_refused_alone() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    // This stores the second version, of 320 kB, as a delta of the first, of 32 kB.
    let base = format!("tok_base\n{}", filler(0, 1000));
    let large = format!("tok_large\n{}", filler(0, 1000).repeat(10));
    let blob = |content: &str| format!("blob\ndata {}\n{content}\n", content.len());
    let stream = blob(&base) + &blob(&large) + &blob("tok_other\n");
    repo.git_with_stdin("-c fastimport.unpackLimit=0 fast-import", stream);
    assert!(entry_types(&repo, &repo.packs()[0]).contains(&OFS_DELTA));
    let found = |run| {
        let mut texts = texts(run);
        texts.sort();
        texts
    };

    let unlimited = repo.search("--history --json");
    assert_eq!(found(&unlimited), ["tok_base", "tok_large", "tok_other"]);
    let run = repo.search("--history --json --max-unpacked-size 100k");
    run.fails(&[&repo.git_with_stdin("hash-object --stdin", large), "--max-unpacked-size"]);
    assert_eq!(found(&run), ["tok_base", "tok_other"]);
    assert_eq!(run.summary()["errors"], 1);
}
