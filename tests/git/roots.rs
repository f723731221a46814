//! Which histories and which of their paths a run searches, and in what order.

use crate::common::Sandbox;
use crate::repo::{Repo, line, search, texts};

/// Makes a history with tokens in a message, in a dangling blob and at four paths. Returns the commits
/// of the paths.
fn project(sandbox: &Sandbox) -> [String; 4] {
    let repo = Repo::init(sandbox, "app");
    let files = ["src/a.py", "src/deep/b.txt", "src2/c.py", "d.txt"];
    let commits = files.map(|file| repo.commit(file, format!("tok_{file}\n")));
    files.iter().for_each(|file| repo.stage(file, "clean\n"));
    repo.commit_index("Clean up\n\ntok_message");
    repo.commit_index("Go on");
    repo.git_with_stdin("hash-object -w --stdin", "tok_dangling\n");
    commits
}

#[test]
fn a_root_inside_a_work_tree_has_the_history_of_its_own_paths() {
    let sandbox = Sandbox::new();
    let [a, b, _, d] = project(&sandbox);
    let a = line("app/src/a.py", &a, 1, "tok_src/a.py");
    let below = a.clone() + &line("app/src/deep/b.txt", &b, 1, "tok_src/deep/b.txt");
    let d = line("app/d.txt", &d, 1, "tok_d.txt");
    for flag in ["--history", "--commits HEAD"] {
        search(&sandbox, &format!("{flag} app/src")).is(0, &below);
        search(&sandbox, &format!("{flag} app/src/a.py")).is(0, &a);
        search(&sandbox, &format!("{flag} app/src app/d.txt")).is(0, &(below.clone() + &d));
    }
}

#[test]
fn paths_are_relative_to_a_current_directory_inside_the_work_tree() {
    let sandbox = Sandbox::new();
    let [a, b, c, _] = project(&sandbox);
    let src = Repo::at(&sandbox, "app/src");
    let below =
        line("a.py", &a, 1, "tok_src/a.py") + &line("deep/b.txt", &b, 1, "tok_src/deep/b.txt");
    src.search("--history").is(0, &below);
    src.search("--commits HEAD").is(0, &below);
    src.search("--history ../src2").is(0, &line("../src2/c.py", &c, 1, "tok_src2/c.py"));
    src.stage("new", "tok_inside\n");
    src.stage("../new", "tok_outside\n");
    src.search("--staged").is(0, "new:1:tok_inside\n");
}

#[test]
fn globs_apply_to_the_paths_in_history() {
    let sandbox = Sandbox::new();
    project(&sandbox);
    for (flags, expected) in [
        ("-g *.py", &["src/a.py", "src2/c.py"][..]),
        ("-g !*.py", &["src/deep/b.txt", "d.txt"]),
        ("-g src/**", &["src/a.py", "src/deep/b.txt"]),
        ("--include *.txt", &["src/deep/b.txt", "d.txt"]),
        ("--exclude a.*", &["src/deep/b.txt", "src2/c.py", "d.txt"]),
        ("--exclude-dir src", &["src2/c.py", "d.txt"]),
        ("--exclude-dir deep", &["src/a.py", "src2/c.py", "d.txt"]),
    ] {
        for mode in ["--history", "--commits HEAD"] {
            let texts = texts(&search(&sandbox, &format!("{mode} --json {flags} app")));
            let files: Vec<_> =
                texts.iter().map(|text| &text[4..]).filter(|text| text.contains('.')).collect();
            assert_eq!(files, expected, "{mode} {flags}");
        }
    }
}

#[test]
fn a_blob_that_moves_out_of_an_excluded_path_is_found_there() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    repo.commit("vendor/a", "tok_1\n");
    repo.search("--history --exclude-dir vendor").is(1, "");
    repo.git("mv vendor/a b");
    let moved = repo.commit_index("Move");
    repo.git("rm b");
    for mode in ["--history", "--commits HEAD"] {
        repo.search(&format!("{mode} --exclude-dir vendor")).is(0, &line("b", &moved, 1, "tok_1"));
    }
}

#[test]
fn a_list_that_is_committed_is_not_reported() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    repo.commit("list", "tok_1\n");
    repo.commit("list", "tok_1\ntok_2\n");
    repo.stage("list", "tok_1\ntok_2\ntok_3\n");
    sandbox.run("search -f app/list --staged app").is(1, "");
    repo.commit_index("Extend the list");
    let commit = repo.commit_and_delete("a", "key = tok_2\n");
    for mode in ["--history", "--commits HEAD"] {
        let run = sandbox.run(&format!("search -f app/list {mode} app"));
        run.is(0, &line("app/a", &commit, 1, "key = tok_2"));
    }
}

#[test]
fn gitignore_does_not_turn_history_off() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    let commit = repo.commit_and_delete(".env", "tok_1\n");
    repo.commit(".gitignore", ".env\n");
    repo.write(".env", "tok_2\n");
    search(&sandbox, "--history --gitignore app").is(0, &line("app/.env", &commit, 1, "tok_1"));
}

/// Makes eight repositories in `all`, and returns the report of them.
fn many(sandbox: &Sandbox) -> String {
    let mut report = String::new();
    for number in 0..8 {
        let repo = Repo::init(sandbox, &format!("all/r{number}"));
        let (first, second) = (repo.commit("z", "tok_old\n"), repo.commit("a", "tok_kept\n"));
        repo.write("z", "tok_new\n");
        let (a, z) = (repo.name("a"), repo.name("z"));
        report += &format!("{a}:1:tok_kept\n{z}:1:tok_new\n");
        report += &(line(&z, &first, 1, "tok_old") + &line(&a, &second, 1, "tok_kept"));
    }
    sandbox.write("all/z", "tok_plain\n");
    report + "all/z:1:tok_plain\n"
}

#[test]
fn each_history_follows_the_files_of_its_repository() {
    let sandbox = Sandbox::new();
    let report = many(&sandbox);
    for threads in [1, 3] {
        search(&sandbox, &format!("--history -j{threads} all")).is(0, &report);
    }
}

#[test]
fn merged_shards_equal_one_run() {
    let sandbox = Sandbox::new();
    many(&sandbox);
    let mut counts = Vec::new();
    for shard in 0..3 {
        let run = search(&sandbox, &format!("--history --json --shard {shard}/3 all"));
        counts.push(texts(&run).len());
        sandbox.write(format!("shard{shard}"), run.bytes);
    }
    assert!(counts.iter().all(|&count| count % 2 == 0 && count < 16), "{counts:?}");
    for format in ["text", "jsonl", "csv"] {
        let whole = search(&sandbox, &format!("--history --format {format} all"));
        sandbox.run(&format!("merge --format {format} shard2 shard0 shard1")).is(0, &whole.stdout);
    }
}
