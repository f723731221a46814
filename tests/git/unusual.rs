//! Repositories that git accepts, but that ordinary use does not make.

use crate::common::Sandbox;
use crate::repo::{Repo, line, only_finding, search};

#[test]
fn a_list_of_secrets_that_is_staged_is_a_leak() {
    let sandbox = Sandbox::new();
    Repo::init(&sandbox, "app").stage("list", "tok_1\n");
    sandbox.run("search -f app/list --redact --staged app").is(0, "app/list:1:*****\n");
}

#[test]
fn a_pack_that_is_missing_is_an_error() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    repo.commit_and_delete("a", "tok_1\n");
    repo.git("gc");
    let pack = repo.packs().remove(0);
    std::fs::remove_file(sandbox.path(&pack)).unwrap();
    search(&sandbox, "--history app").fails(&[&pack, "missing"]);
}

#[test]
fn a_loose_object_with_the_content_of_another_is_an_error() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    repo.commit("a", "tok_1\n");
    repo.commit("b", "other\n");
    let [a, b] = ["a", "b"].map(|file| {
        let id = repo.git(&format!("rev-parse HEAD:{file}"));
        format!("app/.git/objects/{}/{}", &id[..2], &id[2..])
    });
    sandbox.shell(&format!("cp -f {b} {a}")).is(0, "");
    for mode in ["--history", "--commits HEAD"] {
        search(&sandbox, &format!("{mode} app")).fails(&[&a, "does not match its name"]);
    }
}

#[test]
fn a_bare_repository_is_found_although_the_walk_does_not_enter_its_objects() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    let commit = repo.commit("a", "tok_1\n");
    repo.clone_to("b.git", "--bare");
    sandbox.shell("mv b.git/objects store && ln -s ../store b.git/objects").is(0, "");
    search(&sandbox, "--history --max-depth 1 b.git").is(0, &line("b.git/a", &commit, 1, "tok_1"));
    search(&sandbox, "--strict b.git").fails(&["1 git history"]);
}

#[test]
fn a_range_that_names_no_commit_is_an_error() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    repo.commit_and_delete("a", "tok_1\n");
    for range in ["HEAD~^{tree}", "HEAD^:a", "HEAD~:a --commits ^HEAD~"] {
        repo.search(&format!("--commits {range}")).fails(&["is not a commit"]);
    }
    repo.search("--commits HEAD --commits ^HEAD").is(1, "");
}

#[test]
fn a_tree_with_more_paths_than_could_be_visited_ends() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    let blob = repo.git_with_stdin("hash-object -w --stdin", "tok_1\n");
    let mut tree = repo.git_with_stdin("mktree", format!("100644 blob {blob}\tx.lock\n"));
    for _ in 0..40 {
        tree = repo
            .git_with_stdin("mktree", format!("040000 tree {tree}\ta\n040000 tree {tree}\tb\n"));
    }
    repo.git(&format!("update-ref HEAD {}", repo.git(&format!("commit-tree -m Deep {tree}"))));
    repo.git("repack -ad --window=0 --no-write-bitmap-index");
    assert_eq!(only_finding(&repo.search("--history --json"))["git"]["object"], blob);
    repo.search("--commits HEAD --exclude *.lock").fails(&["too many paths"]);
}

#[test]
fn a_merged_tag_is_searched_and_a_misplaced_parent_hides_nothing() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    let other = repo.commit("a", "tok_1\n");
    let (tree, person) = (repo.git("rev-parse HEAD^{tree}"), "A <a@example.org> 1 +0000");
    let header = format!("tree {tree}\nauthor {person}\ncommitter {person}\nparent {other}\n");
    let text = format!("{header}mergetag object {other}\n \n tok_2\n\nMerge\n");
    let commit = repo.git_with_stdin("hash-object --literally -t commit -w --stdin", text);
    let expected = line(".git", &commit, 5, " tok_2") + &line("a", &commit, 1, "tok_1");
    repo.search(&format!("--commits {commit}")).is(0, &expected);
}
