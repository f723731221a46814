//! `--hashes`, `--names` and `--feed` in git.

use crate::common::Sandbox;
use crate::repo::Repo;

#[test]
fn a_deleted_file_is_found_by_its_digest_and_by_its_name() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    repo.commit("dropper/run.bin", "first\n");
    sandbox.shell("sha256sum app/dropper/run.bin > sums").is(0, "");
    let (added, hex) = (repo.git("rev-parse --short=12 HEAD"), &sandbox.read("sums")[..64]);
    repo.commit_and_delete("dropper/run.bin", "second\n");
    let expected = format!(
        "app/dropper/run.bin@{added}:name:drop\napp/dropper/run.bin@{added}:sha256:{hex}\n"
    );
    for (mode, state) in [("--history --gitignore", "one"), ("--commits HEAD", "two")] {
        let search = format!("search -e drop --names --hashes sums {mode} --state {state} app");
        sandbox.run(&search).is(0, &expected);
        sandbox.run(&format!("{search} --exit-zero")).is(0, "");
    }
}

#[test]
fn a_staged_rename_is_found_by_its_new_name() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    repo.commit("old_id_rsa", "text\n");
    repo.stage("old_id_rsa", "edited\n");
    sandbox.run("search id_rsa --names --staged app").is(1, "");
    repo.git("mv old_id_rsa id_rsa");
    sandbox.run("search id_rsa --names --staged app").is(0, "app/id_rsa:name:id_rsa\n");
}

#[test]
fn a_feed_works_with_history_shards_and_a_baseline() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    repo.commit("run.bin", "payload\n");
    sandbox.shell("(echo 'C2: bad[.]example'; md5sum app/run.bin) > feed").is(0, "");
    repo.commit_and_delete("run.bin", "GET bad.example\n");
    let run = |flags: &str| sandbox.run(&format!("search --feed feed --history {flags} app"));
    let found = run("").stdout;
    assert_eq!(found.lines().count(), 2, "{found}");
    assert!(found.contains(":md5:") && found.contains("GET bad.example"), "{found}");
    let merged = |flags: &str| {
        (0..2).for_each(|n| _ = run(&format!("{flags} --shard {n}/2 --json --output {n}")));
        sandbox.run("merge 0 1").stdout
    };
    assert_eq!(merged(""), found);

    run("--baseline accepted --update-baseline");
    run("--baseline accepted --check").is(0, "");
    repo.commit_and_delete("new", "POST bad.example\n");
    let new = merged("--baseline accepted");
    assert!(new.lines().count() == 1 && new.contains("POST bad.example"), "{new}");
}
