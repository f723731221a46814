//! Accepting findings in a baseline, and the flags that cannot be combined.

use crate::common::Sandbox;
use crate::repo::{Repo, line};

#[track_caller]
fn update(repo: &Repo, flags: &str) {
    let run = repo.search(&format!("{flags} --baseline accepted --update-baseline --check"));
    assert_eq!(run.status, 0, "{}", run.stderr);
}

#[test]
fn a_baseline_of_history_passes_in_a_fresh_clone_and_fails_on_a_new_line() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    repo.commit_and_delete("a", "tok_1\n");
    repo.commit_index("Mention it\n\ntok_message");
    repo.commit("b", "tok_2\n");
    update(&repo, "--history");
    repo.git("add accepted");
    repo.commit_index("Accept the findings");

    let clone = repo.clone_to("elsewhere/clone", "");
    let check = || clone.search("--history --baseline accepted --check");
    check().is(0, "");
    let commit = clone.commit_and_delete("a", "tok_1\nagain tok_1\n");
    // The file had been deleted, so this commit adds both lines, and one of them is accepted.
    check().is(1, &line("a", &commit, 2, "again tok_1"));
}

#[test]
fn an_update_without_history_keeps_the_entries_of_history() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    repo.commit_and_delete("a", "tok_1\n");
    let entries = || -> Vec<String> {
        let baseline = sandbox.read("app/accepted");
        baseline.lines().filter(|entry| entry.starts_with("git:")).map(String::from).collect()
    };
    update(&repo, "--history");
    let before = entries();
    assert_eq!(before.len(), 1);
    repo.write("b", "tok_2\n");
    update(&repo, "");
    assert_eq!(entries(), before);
    repo.search("--history --baseline accepted --check").is(0, "");
}

#[test]
fn a_finding_that_is_accepted_in_a_file_may_be_committed() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    repo.commit("readme", "clean\n");
    repo.write("a", "tok_1\n");
    update(&repo, "");
    let check = |flag| repo.search(&format!("{flag} --baseline accepted --check"));
    repo.git("add a accepted");
    check("--staged").is(0, "");
    repo.commit_index("Add an accepted token");
    check("--commits HEAD~..HEAD").is(0, "");

    repo.stage("b", "other tok_2\n");
    check("--staged").is(1, "b:1:other tok_2\n");
    let commit = repo.commit_index("Add another token");
    check("--commits HEAD~2..HEAD").is(1, &line("b", &commit, 1, "other tok_2"));
}

#[test]
fn an_accepted_finding_does_not_let_a_second_one_into_its_file() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    repo.commit("a", "tok_1\n");
    update(&repo, "");
    let check = |flag| repo.search(&format!("{flag} --baseline accepted --check"));
    repo.stage("a", "tok_1\nagain tok_1\n");
    check("--staged").is(1, "a:2:again tok_1\n");
    let commit = repo.commit_index("Use it again");
    check("--commits HEAD~..HEAD").is(1, &line("a", &commit, 2, "again tok_1"));
}

#[test]
fn a_refused_combination_names_its_flags() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    repo.commit("a", "tok_1\n");
    for (flags, names) in [
        ("--history -v", ["--history", "-v"]),
        ("--staged -v", ["--staged", "-v"]),
        ("--commits HEAD -v", ["--commits", "-v"]),
        ("--history -L", ["--history", "-L"]),
        ("--staged -L", ["--staged", "-L"]),
        ("--commits HEAD -L", ["--commits", "-L"]),
        ("--staged --state ../state", ["--staged", "--state"]),
        ("--commits HEAD --baseline b --update-baseline", ["--commits", "--update-baseline"]),
        ("--staged --baseline b --update-baseline", ["--staged", "--update-baseline"]),
        ("--history --staged", ["--history", "--staged"]),
        ("--history --commits HEAD", ["--history", "--commits"]),
        ("--staged --commits HEAD", ["--staged", "--commits"]),
    ] {
        assert_eq!(repo.search(flags).fails(&names).stdout, "", "{flags}");
    }
    assert!(!sandbox.path("app/b").exists());
}
