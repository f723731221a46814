//! The ways in which a repository can be laid out on disk.

use crate::common::{Run, Sandbox};
use crate::repo::{Repo, SEARCH, line, search, texts};

/// A repository in `app` whose token is only in history, and the commit that added it.
fn leaky<'a>(sandbox: &'a Sandbox, options: &str) -> (Repo<'a>, String) {
    let repo = Repo::init_with(sandbox, "app", options);
    repo.commit("readme", "clean\n");
    let commit = repo.commit_and_delete("a", "tok_1\n");
    (repo, commit)
}

/// Checks each of the three flags in a work tree that has the history of [`leaky`].
fn check_each_flag(repo: &Repo, commit: &str) {
    let expected = line("a", commit, 1, "tok_1");
    repo.search("--history").is(0, &expected);
    repo.search("--commits HEAD~2..HEAD").is(0, &expected);
    repo.git("gc");
    repo.search("--history").is(0, &expected);
    repo.stage("b", "tok_2\n");
    repo.search("--staged").is(0, "b:1:tok_2\n");
}

#[test]
fn a_bare_repository_is_searched() {
    let sandbox = Sandbox::new();
    let (repo, commit) = leaky(&sandbox, "");
    repo.clone_to("srv/app.git", "--bare");
    search(&sandbox, "--history srv").is(0, &line("srv/app.git/a", &commit, 1, "tok_1"));
}

#[test]
fn a_sha256_repository_is_searched() {
    let sandbox = Sandbox::new();
    let (repo, commit) = leaky(&sandbox, "--object-format=sha256");
    assert_eq!(commit.len(), 64);
    check_each_flag(&repo, &commit);
}

#[test]
fn a_reftable_repository_is_searched() {
    let sandbox = Sandbox::new();
    if Run::of(&mut Repo::at(&sandbox, "").command("init --ref-format=reftable probe")).status != 0
    {
        eprintln!("This test is skipped, because reftable needs git 2.45.");
        return;
    }
    let (repo, commit) = leaky(&sandbox, "--ref-format=reftable");
    check_each_flag(&repo, &commit);
}

#[test]
fn a_linked_work_tree_is_searched() {
    let sandbox = Sandbox::new();
    let (repo, commit) = leaky(&sandbox, "");
    repo.git("worktree add ../linked");
    check_each_flag(&Repo::at(&sandbox, "linked"), &commit);
    repo.search("--staged").is(1, "");
}

#[test]
fn objects_that_are_borrowed_through_alternates_are_searched() {
    let sandbox = Sandbox::new();
    let (_, commit) = leaky(&sandbox, "");
    Repo::at(&sandbox, "").git("clone --shared app borrower");
    let borrower = Repo::at(&sandbox, "borrower");
    assert!(borrower.git("count-objects").starts_with("0 objects") && borrower.packs().is_empty());
    check_each_flag(&borrower, &commit);
}

/// A repository in `top` with the submodule `lib`, and the submodule's commit that added a token.
fn with_submodule(sandbox: &Sandbox) -> (Repo<'_>, String) {
    let (library, commit) = leaky(sandbox, "");
    let top = Repo::init(sandbox, "top");
    top.git(&format!("submodule add {} lib", library.url()));
    top.commit_index("Add a submodule");
    (top, commit)
}

#[test]
fn a_submodule_that_is_checked_out_is_searched_once() {
    let sandbox = Sandbox::new();
    let (top, commit) = with_submodule(&sandbox);
    for arguments in ["top", "top/lib", "--gitignore top"] {
        let run = search(&sandbox, &format!("--history {arguments}"));
        run.is(0, &line("top/lib/a", &commit, 1, "tok_1"));
    }
    // The submodule's commit is in another store, and is not a missing object.
    top.search("--commits HEAD").is(1, "");
}

#[test]
fn a_submodule_that_is_no_longer_checked_out_is_searched() {
    let sandbox = Sandbox::new();
    let (top, _) = with_submodule(&sandbox);
    top.git("submodule deinit lib");
    for flags in ["", "--gitignore"] {
        let run = top.search(&format!("--history --json {flags}"));
        assert_eq!(texts(&run), ["tok_1"], "with the flags {flags:?}");
        assert_eq!(run.status, 0);
    }
}

#[test]
fn a_submodule_that_was_never_fetched_is_no_error() {
    let sandbox = Sandbox::new();
    with_submodule(&sandbox).0.clone_to("clone", "").search("--history").is(1, "");
}

fn check_incomplete_clone(options: &str) {
    let sandbox = Sandbox::new();
    let (repo, _) = leaky(&sandbox, "");
    repo.commit("b", "tok_2\n");
    repo.git("config uploadpack.allowFilter true");
    let clone = repo.clone_to("clone", options);
    let run = clone.search("--history --json");
    assert_eq!((run.status, texts(&run)), (0, vec!["tok_2".into()]), "{}", run.stderr);
    assert_eq!(run.summary()["skipped"]["absent_history"], 1);
    let note = clone.search("--history --state ../state").stderr;
    assert!(note.contains("shallow or partial"), "{note}");
    clone.search("--history --strict").fails(&["shallow or partial"]);
}

#[test]
fn a_shallow_clone_is_searched_and_called_incomplete() {
    check_incomplete_clone("--depth 1");
}

#[test]
fn a_clone_without_old_blobs_is_searched_and_called_incomplete() {
    check_incomplete_clone("--filter=blob:none");
}

#[test]
fn a_clone_without_old_trees_is_searched_and_called_incomplete() {
    check_incomplete_clone("--filter=tree:0");
}

#[test]
fn a_repository_of_another_user_is_searched() {
    if !rustix::process::geteuid().is_root() {
        eprintln!("Only root can run as another user, so this test runs as the owner.");
    }
    let sandbox = Sandbox::new();
    let (repo, commit) = leaky(&sandbox, "");
    let run = |flags| sandbox.run_unprivileged(&format!("{SEARCH} {flags} app"));
    sandbox.shell("chmod -R a+rX app").is(0, "");
    run("--history").is(0, &line("app/a", &commit, 1, "tok_1"));
    run("--commits HEAD~2..HEAD").is(0, &line("app/a", &commit, 1, "tok_1"));
    repo.stage("b", "tok_2\n");
    sandbox.shell("chmod -R a+rX app").is(0, "");
    run("--staged").is(0, "app/b:1:tok_2\n");
}
