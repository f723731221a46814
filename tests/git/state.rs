//! What is new in a history under `--state`.

use std::time::Duration;

use crate::common::Sandbox;
use crate::repo::{Repo, line, search, texts};

const NIGHTLY: &str = "--history --state state all";

/// A repository in `all/app` whose two findings a first run has reported.
fn reported(sandbox: &Sandbox) -> Repo<'_> {
    let repo = Repo::init(sandbox, "all/app");
    repo.commit("readme", "clean\n");
    repo.git("tag base");
    let (first, second) = (repo.commit("a", "tok_1\n"), repo.commit("a", "tok_1\ntok_2\n"));
    std::fs::remove_file(sandbox.path("all/app/a")).unwrap();
    let report = line("all/app/a", &first, 1, "tok_1") + &line("all/app/a", &second, 2, "tok_2");
    search(sandbox, NIGHTLY).is(0, &report);
    repo
}

fn prune(repo: &Repo) {
    repo.git("reflog expire --expire=now --all");
    repo.git("gc --prune=now");
}

#[test]
fn only_a_new_commit_is_reported() {
    let sandbox = Sandbox::new();
    let repo = reported(&sandbox);
    search(&sandbox, NIGHTLY).is(1, "");
    let commit = repo.commit_and_delete("a", "tok_1\ntok_2\ntok_3\n");
    search(&sandbox, NIGHTLY).is(0, &line("all/app/a", &commit, 3, "tok_3"));
    search(&sandbox, NIGHTLY).is(1, "");
    let all = search(&sandbox, &format!("{NIGHTLY} --all --json"));
    assert_eq!(texts(&all), ["tok_1", "tok_2", "tok_3"]);
}

#[test]
fn gc_makes_nothing_new() {
    let sandbox = Sandbox::new();
    prune(&reported(&sandbox));
    search(&sandbox, NIGHTLY).is(1, "");
}

#[test]
fn a_rebase_makes_nothing_new() {
    let sandbox = Sandbox::new();
    let repo = reported(&sandbox);
    repo.git("checkout -f -b upstream base");
    repo.commit("readme", "changed\n");
    repo.git("rebase upstream main");
    repo.git("rm a");
    search(&sandbox, NIGHTLY).is(1, "");
    prune(&repo);
    search(&sandbox, NIGHTLY).is(1, "");
}

#[test]
fn a_squash_makes_nothing_new() {
    let sandbox = Sandbox::new();
    let repo = reported(&sandbox);
    repo.git("reset --soft base");
    // The squashed commit has a blob of its own, and the old commits are still in the store.
    repo.commit_and_delete("a", "header\ntok_1\ntok_2\n");
    search(&sandbox, NIGHTLY).is(1, "");
    prune(&repo);
    search(&sandbox, NIGHTLY).is(1, "");
}

#[test]
fn renaming_the_repository_makes_nothing_new() {
    let sandbox = Sandbox::new();
    reported(&sandbox);
    std::fs::rename(sandbox.path("all/app"), sandbox.path("all/renamed")).unwrap();
    search(&sandbox, NIGHTLY).is(1, "");
    search(&sandbox, NIGHTLY).is(1, "");
}

#[test]
fn an_unchanged_pack_is_not_read_again() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    repo.commit_and_delete("a", "tok_1\n");
    repo.commit_and_delete("vendor/b", "tok_2\n");
    repo.git("repack -ad");
    repo.git_with_stdin("hash-object -w --stdin", "loose\n");
    // A file is cached only when its last change is three seconds old.
    std::thread::sleep(Duration::from_millis(3200));
    // The work tree is empty and `.git` is left out, so only objects can be cached.
    let nightly =
        || repo.search("--history --gitignore --exclude-dir vendor --json --state ../state");
    assert_eq!(texts(&nightly()), ["tok_1"]);
    let second = nightly();
    assert_eq!((second.status, texts(&second).len()), (1, 0));
    assert_eq!(second.summary()["cached_files"], 2);

    // The first of these commits edits a cached blob, and the second brings an excluded one into view.
    repo.stage("a", "tok_1\n");
    repo.commit_index("Restore");
    repo.commit_and_delete("a", "tok_1\ntok_3\n");
    repo.commit_and_delete("b", "tok_2\n");
    let third = nightly();
    assert_eq!(texts(&third), ["tok_3", "tok_2"]);
    assert!(third.summary()["cached_files"].as_u64() >= Some(1));

    // What the cached pack gave is still known when it is read again under another name.
    repo.git("repack -ad");
    let fourth = nightly();
    assert_eq!((fourth.status, texts(&fourth).len()), (1, 0), "{}", fourth.stdout);
}
