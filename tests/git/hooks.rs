//! Real hooks, run by a real `git commit` and `git push`.

use crate::common::{BINARY, Run, Sandbox};
use crate::repo::{Repo, SEARCH, line, succeed};

/// Checks that the hook stops a git command, and prints `finding`.
#[track_caller]
fn is_blocked(repo: &Repo, arguments: &str, finding: &str) {
    let run = Run::of(&mut repo.command(arguments));
    assert!(run.status != 0 && run.stderr.contains(finding.trim_end()), "{run:?}");
}

fn with_pre_commit_hook(sandbox: &Sandbox) -> Repo<'_> {
    let repo = Repo::init(sandbox, "app");
    repo.write_script(".git/hooks/pre-commit", &format!("'{BINARY}' {SEARCH} --staged --check"));
    repo.commit("a", "clean\n");
    repo.commit("b", "clean\n");
    repo
}

#[test]
fn a_commit_of_the_index_is_checked() {
    let sandbox = Sandbox::new();
    let repo = with_pre_commit_hook(&sandbox);
    repo.stage("a", "tok_1\n");
    is_blocked(&repo, "commit -m Edit", "a:1:tok_1");
    assert_eq!(repo.git("rev-list --count HEAD"), "2");
}

#[test]
fn a_commit_of_all_changes_is_checked() {
    let sandbox = Sandbox::new();
    let repo = with_pre_commit_hook(&sandbox);
    repo.write("a", "tok_1\n");
    is_blocked(&repo, "commit -am Edit", "a:1:tok_1");
    repo.git("add a");
    repo.write("a", "edited\n");
    repo.git("commit -am Edit");
    assert_eq!(repo.git("show HEAD:a"), "edited");
}

#[test]
fn a_commit_of_one_path_is_checked() {
    let sandbox = Sandbox::new();
    let repo = with_pre_commit_hook(&sandbox);
    repo.write("a", "tok_1\n");
    is_blocked(&repo, "commit -m Edit a", "a:1:tok_1");
    repo.git("add a");
    repo.write("b", "edited\n");
    repo.git("commit -m Edit b");
    assert_eq!(repo.git("show HEAD:a HEAD:b"), "clean\nedited");
}

#[test]
fn a_commit_in_a_linked_work_tree_is_checked() {
    let sandbox = Sandbox::new();
    with_pre_commit_hook(&sandbox).git("worktree add ../linked");
    let linked = Repo::at(&sandbox, "linked");
    linked.write("a", "tok_1\n");
    is_blocked(&linked, "commit -am Edit", "a:1:tok_1");
}

/// A repository, and its remote with the hook. Both have a token from before the hook was there.
fn with_pre_receive_hook(sandbox: &Sandbox) -> (Repo<'_>, Repo<'_>) {
    let repo = Repo::init(sandbox, "app");
    repo.commit("old", "tok_old\n");
    let server = repo.clone_to("server.git", "--bare");
    server.write_script("hooks/pre-receive", &format!("'{BINARY}' {SEARCH} --commits - --check"));
    repo.git("remote add origin ../server.git");
    (repo, server)
}

#[test]
fn a_push_is_blocked_only_if_it_adds_a_token() {
    // The pushed objects are loose under the first limit, and in a pack under the second.
    for limit in [100, 1] {
        let sandbox = Sandbox::new();
        let (repo, server) = with_pre_receive_hook(&sandbox);
        server.git(&format!("config receive.unpackLimit {limit}"));
        let clean = repo.commit("old", "tok_old\nclean\n");
        repo.git("push origin main");
        let commit = repo.commit_and_delete("a", "tok_1\n");
        is_blocked(&repo, "push origin main", &line("a", &commit, 1, "tok_1"));
        assert_eq!(server.git("rev-parse main"), clean);
    }
}

#[test]
fn a_new_branch_is_checked_and_may_be_deleted() {
    let sandbox = Sandbox::new();
    let (repo, server) = with_pre_receive_hook(&sandbox);
    repo.commit("a", "clean\n");
    repo.git("push origin main:clean");
    let commit = repo.commit("a", "tok_1\n");
    is_blocked(&repo, "push origin main:leaky", &line("a", &commit, 1, "tok_1"));
    is_blocked(&repo, "push origin :clean main:leaky", "tok_1");
    assert_eq!(server.git("branch --format=%(refname:short)"), "clean\nmain");
    repo.git("push origin :clean");
    assert_eq!(server.git("branch --format=%(refname:short)"), "main");
}

#[test]
fn an_annotated_tag_is_checked_with_its_commits() {
    let sandbox = Sandbox::new();
    let (repo, server) = with_pre_receive_hook(&sandbox);
    repo.git("tag -am Release clean");
    repo.git("push origin clean");
    succeed(repo.command("tag -a message -m").arg("Use tok_1"));
    is_blocked(&repo, "push origin message", "Use tok_1");
    let commit = repo.commit("a", "tok_2\n");
    repo.git("tag -am Release content");
    is_blocked(&repo, "push origin content", &line("a", &commit, 1, "tok_2"));
    assert_eq!(server.git("tag"), "clean");
}
