//! `--commits` searches what a range of commits adds.

use crate::common::Sandbox;
use crate::repo::{Repo, SEARCH, line};

#[test]
fn only_the_files_and_messages_of_the_ranges_are_searched() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    let first = line("a", &repo.commit("a", "tok_1\n"), 1, "tok_1");
    let second = line("a", &repo.commit("a", "tok_1\ntok_2\n"), 2, "tok_2");
    let third = line(".git", &repo.commit_index("Use tok_3"), 1, "Use tok_3");
    repo.stage("b", "tok_staged\n");
    repo.search("--commits HEAD~2..HEAD").is(0, &format!("{second}{third}"));
    repo.search("--commits HEAD..HEAD").is(1, "");
    // Each range stands alone, so the start of one does not take commits out of another.
    repo.search("--commits HEAD~..HEAD --commits HEAD~2").is(0, &format!("{first}{third}"));
    repo.search("--commits HEAD --commits HEAD~").is(0, &format!("{first}{second}{third}"));
}

#[test]
fn a_range_that_does_not_resolve_is_an_error() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    repo.commit("a", "tok_1\n");
    // `a` names a file, and the last looks like an option of git's.
    for range in ["nowhere..HEAD", "HEAD~5..HEAD", "a", &"1".repeat(40), "--max-count=0"] {
        assert_eq!(repo.search(&format!("--commits={range}")).fails(&[range]).stdout, "");
    }
}

#[test]
fn input_that_is_not_a_hooks_is_an_error() {
    let sandbox = Sandbox::new();
    Repo::init(&sandbox, "app").commit("a", "tok_1\n");
    let unknown = format!("{} {} refs/heads/main\n", "0".repeat(40), "1".repeat(40));
    for input in ["nonsense\n", &unknown] {
        let run = sandbox.run_with_stdin(&format!("{SEARCH} --commits - app"), input.as_bytes());
        assert_eq!((run.status, &*run.stdout), (2, ""), "{input}");
    }
}
