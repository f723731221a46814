//! `--hashes` and `--names` in git.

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
