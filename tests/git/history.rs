//! Every place in a repository where a token can hide.

use std::io::{Cursor, Write};

use zip::write::{SimpleFileOptions, ZipWriter};

use crate::common::Sandbox;
use crate::repo::{Repo, filler, line, only_finding, search, succeed};

#[test]
fn a_token_that_outlives_twenty_edits_is_one_finding() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    let first = repo.commit("conf/db.py", format!("tok_1\n{}", filler(0, 20)));
    for edit in 1..=20 {
        repo.commit("conf/db.py", format!("{}tok_1\n{}", filler(1, edit), filler(0, 20)));
    }
    repo.git("rm conf/db.py");
    repo.commit_index("Delete");
    let expected = line("app/conf/db.py", &first, 1, "tok_1");
    search(&sandbox, "--history app").is(0, &expected);
    repo.git("gc");
    search(&sandbox, "--history app").is(0, &expected);
}

#[test]
fn what_only_a_merge_adds_is_found_at_the_merge() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    repo.commit("a", "one\n");
    repo.git("checkout -b side");
    repo.commit("b", "two\n");
    repo.git("checkout main");
    repo.commit("c", "three\n");
    repo.git("merge --no-commit side");
    let merge = repo.commit_and_delete("a", "one\ntok_1\n");
    assert_eq!(repo.git("rev-list --merges HEAD"), merge);
    search(&sandbox, "--history app").is(0, &line("app/a", &merge, 2, "tok_1"));
}

/// Lets `hide` put a token in a repository and return the name of its commit or other object. Then
/// checks the finding, both while the objects are loose and when they are packed.
fn is_found(kind: &str, flags: &str, hide: impl Fn(&Repo) -> String) {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    repo.commit("a", "clean\n");
    let name = hide(&repo);
    let field = if matches!(kind, "file" | "message") { "commit" } else { "object" };
    for _ in ["loose", "packed"] {
        let finding = only_finding(&search(&sandbox, &format!("--history --json {flags} app")));
        assert_eq!(finding["git"]["kind"], kind);
        assert_eq!(finding["git"][field], name);
        assert_eq!(finding["path"] == "app/.git", kind != "file", "{finding}");
        repo.git("repack -ad --keep-unreachable");
    }
}

#[test]
fn a_stash_is_searched() {
    is_found("file", "", |repo| {
        repo.write("a", "tok_1\n");
        repo.git("stash");
        repo.git("rev-parse stash")
    });
}

#[test]
fn a_note_is_searched() {
    is_found("file", "", |repo| {
        repo.git("notes add -m tok_1");
        repo.git("rev-parse refs/notes/commits")
    });
}

#[test]
fn a_commit_message_is_searched() {
    is_found("message", "", |repo| repo.commit_index("Subject\n\nThe key is tok_1."));
}

#[test]
fn a_tag_message_is_searched() {
    is_found("tag", "", |repo| {
        succeed(repo.command("tag -a v1 -m").arg("The key is tok_1."));
        repo.git("rev-parse v1")
    });
}

#[test]
fn a_commit_that_only_the_reflog_holds_is_searched() {
    is_found("file", "", |repo| {
        let commit = repo.commit("a", "tok_1\n");
        repo.git("reset --hard HEAD~");
        commit
    });
}

#[test]
fn a_dangling_blob_is_searched() {
    is_found("unreachable", "", |repo| repo.git_with_stdin("hash-object -w --stdin", "tok_1\n"));
}

#[test]
fn a_binary_file_is_searched() {
    is_found("file", "", |repo| repo.commit_and_delete("b.bin", b"\0\x01\xff tok_1 \0\xfe"));
}

#[test]
fn a_utf16_file_is_searched() {
    let text: Vec<u8> = "\u{feff}key = tok_1\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    is_found("file", "", |repo| repo.commit_and_delete("b.txt", &text));
}

#[test]
fn a_file_that_git_does_not_diff_is_searched() {
    is_found("file", "", |repo| {
        repo.commit(".gitattributes", "*.lock -diff\n");
        repo.commit_and_delete("b.lock", "tok_1\n")
    });
}

fn jar() -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    let options = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Deflated);
    writer.start_file("app.properties", options).unwrap();
    writeln!(writer, "{}key = tok_1", "padding\n".repeat(50)).unwrap();
    writer.finish().unwrap().into_inner()
}

#[test]
fn a_jar_is_searched_with_z() {
    is_found("file", "-z", |repo| repo.commit_and_delete("lib.jar", jar()));
}

#[test]
fn a_jar_is_counted_as_unopened_without_z() {
    let sandbox = Sandbox::new();
    Repo::init(&sandbox, "app").commit_and_delete("lib.jar", jar());
    let run = search(&sandbox, "--history --json app");
    assert_eq!(run.status, 1);
    assert_eq!(run.summary()["skipped"]["unopened_archive"], 1);
}

#[test]
fn a_history_that_is_not_searched_is_counted_once() {
    let sandbox = Sandbox::new();
    Repo::init(&sandbox, "app").commit_and_delete("a", "tok_1\n");
    let run = search(&sandbox, "--json app");
    assert_eq!(run.status, 1);
    assert_eq!(run.summary()["skipped"]["unopened_history"], 1);
    search(&sandbox, "--strict app").fails(&["--history"]);
    assert!(search(&sandbox, "--state state app").stderr.contains("1 git history (--history)"));
    for flag in ["--history", "--gitignore"] {
        let summary = search(&sandbox, &format!("--json {flag} app")).summary();
        assert!(summary["skipped"]["unopened_history"].is_null(), "{flag}: {summary}");
    }
}
