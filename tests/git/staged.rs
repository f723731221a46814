//! `--staged` searches what the index adds to `HEAD`.

use crate::common::Sandbox;
use crate::repo::{Repo, search};

#[test]
fn the_index_is_searched_and_not_the_work_tree() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    repo.commit("a", "clean\n");
    repo.stage("a", "clean\ntok_staged\n");
    repo.write("a", "clean\n");
    repo.write("b", "tok_untracked\n");
    repo.search("--staged").is(0, "a:2:tok_staged\n");
    let records = repo.search("--staged --json").records("match");
    assert!(records.len() == 1 && records[0]["git"]["commit"].is_null(), "{records:?}");
}

#[test]
fn an_unrelated_edit_is_clean_but_a_repeated_line_is_not() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    repo.commit("a", "tok_1\n");
    repo.search("--staged").is(1, "");
    repo.stage("a", "above\ntok_1\nbelow\n");
    repo.search("--staged").is(1, "");
    repo.stage("a", "tok_1\ntok_1\n");
    repo.search("--staged").is(0, "a:2:tok_1\n");
}

#[test]
fn before_the_first_commit_everything_staged_is_new() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    repo.search("--staged").is(1, "");
    repo.stage("d/a", "tok_1\n");
    repo.search("--staged").is(0, "d/a:1:tok_1\n");
}

#[test]
fn a_rename_or_a_deletion_adds_nothing_but_a_copy_does() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    repo.commit("a", "tok_1\n");
    repo.commit("b", "tok_2\n");
    repo.commit("c", "tok_3\n");
    repo.git("mv a moved");
    repo.git("rm b");
    repo.search("--staged").is(1, "");
    repo.stage("copy", "tok_3\n");
    repo.search("--staged").is(0, "copy:1:tok_3\n");
}

#[test]
fn outside_a_repository_it_is_an_error() {
    let sandbox = Sandbox::with(&[("plain/a", "tok_1\n")]);
    for flag in ["--staged", "--commits HEAD"] {
        assert_eq!(search(&sandbox, &format!("{flag} plain")).fails(&["repository"]).stdout, "");
    }
}
