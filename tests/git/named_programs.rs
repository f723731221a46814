//! A program that a repository's config names is never run.

use crate::common::{Run, Sandbox};
use crate::repo::{Repo, SEARCH};

/// Writes a script that only creates the file `ran`, and returns its path.
fn script(sandbox: &Sandbox) -> String {
    let body = format!("touch '{}'\nexit 1", sandbox.path("ran").display());
    Repo::at(sandbox, ".").write_script("script", &body);
    sandbox.path("script").to_str().unwrap().into()
}

/// Whether the script has run since the last call.
fn has_run(sandbox: &Sandbox) -> bool {
    std::fs::remove_file(sandbox.path("ran")).is_ok()
}

#[test]
fn no_monitor_diff_program_or_filter_is_run() {
    for (key, command_that_runs_it) in [
        ("core.fsmonitor", "status"),
        ("diff.external", "diff --cached"),
        ("diff.custom.textconv", "diff --cached"),
        ("filter.custom.clean", "add a"),
        ("filter.custom.process", "add a"),
    ] {
        let sandbox = Sandbox::new();
        let repo = Repo::init(&sandbox, "app");
        repo.commit(".gitattributes", "a diff=custom filter=custom\n");
        repo.commit("a", "tok_1\n");
        repo.stage("a", "tok_2\n");
        repo.write("a", "tok_3\n");
        repo.git(&format!("config {key} {}", script(&sandbox)));
        for flag in ["--history", "--history --gitignore", "--commits HEAD~..HEAD", "--staged"] {
            let run = repo.search(flag);
            assert_eq!((run.status, has_run(&sandbox)), (0, false), "{key}, {flag}: {run:?}");
        }
        Run::of(&mut repo.command(command_that_runs_it));
        assert!(has_run(&sandbox), "git itself does not run {key}");
    }
}

#[test]
fn a_partial_clone_fetches_nothing() {
    for (key, prefix) in [("remote.origin.url", "ext::"), ("remote.origin.uploadpack", "")] {
        for filter in ["blob:none", "tree:0"] {
            let sandbox = Sandbox::new();
            let origin = Repo::init(&sandbox, "origin");
            origin.git("config uploadpack.allowFilter true");
            origin.commit("a", "tok_1\n");
            origin.commit("a", "tok_2\n");
            let clone = origin.clone_to("clone", &format!("--no-checkout --filter={filter}"));
            let unknown = origin.commit("a", "tok_3\n");
            clone.git("config protocol.ext.allow always");
            clone.git(&format!("config {key} {prefix}{}", script(&sandbox)));

            let pushed = format!("{} {unknown} refs/heads/new\n", "0".repeat(40));
            let range = format!("--commits {unknown}");
            for flag in ["--history", "--staged", "--commits HEAD", "--commits -", &range] {
                let arguments = format!("{SEARCH} {flag} clone");
                let run = sandbox.run_with_stdin(&arguments, pushed.as_bytes());
                assert!(!has_run(&sandbox), "{key}, {filter}, {flag}");
                assert!(matches!(run.status, 1 | 2) && run.stdout.is_empty(), "{flag}: {run:?}");
            }
            Run::of(&mut clone.command("show HEAD:a"));
            assert!(has_run(&sandbox), "git itself does not run {key}");
        }
    }
}
