//! How each format shows a finding in history.

use serde_json::{Value, json};

use crate::common::Sandbox;
use crate::repo::{Repo, line, only_finding, search, succeed};

const AUTHOR: &str = "Bea Díaz <bea@example.org>";
const DATE: &str = "2024-05-01T10:00:00+02:00";

/// Returns the commit that added a token. Its committer and commit date are not its author's.
fn leak(sandbox: &Sandbox) -> String {
    let repo = Repo::init(sandbox, "app");
    repo.stage("conf/db.py", "\nkey = tok_1\n");
    succeed(repo.command("commit -m Add").args(["--author", AUTHOR, "--date", DATE]));
    repo.git("rm conf/db.py");
    repo.git("rev-parse HEAD")
}

fn report(sandbox: &Sandbox, format: &str) -> String {
    let run = search(sandbox, &format!("--history --format {format} app"));
    assert_eq!((run.status, &*run.stderr), (0, ""));
    run.stdout
}

#[test]
fn text_shows_the_path_and_the_commit() {
    let sandbox = Sandbox::new();
    let commit = leak(&sandbox);
    assert_eq!(report(&sandbox, "text"), line("app/conf/db.py", &commit, 2, "key = tok_1"));
}

#[test]
fn json_csv_and_sarif_have_fields_for_the_commit() {
    let sandbox = Sandbox::new();
    let commit = leak(&sandbox);
    let object = Repo::at(&sandbox, "app").git("rev-parse HEAD:conf/db.py");
    let git = json!({
        "repository": "app", "kind": "file", "commit": commit, "object": object,
        "author": AUTHOR, "date": DATE,
    });
    let record = only_finding(&search(&sandbox, "--history --json app"));
    assert_eq!((&record["path"], &record["git"]), (&json!("app/conf/db.py"), &git));

    let csv = report(&sandbox, "csv");
    let rows: Vec<Vec<_>> = csv.lines().map(|row| row.split(',').collect()).collect();
    assert_eq!((rows.len(), rows[1].len()), (2, rows[0].len()));
    for name in ["commit", "author", "date", "kind", "object"] {
        let column = rows[0].iter().position(|header| *header == name).unwrap();
        assert_eq!(git[name], rows[1][column]);
    }

    let sarif: Value = serde_json::from_str(&report(&sandbox, "sarif")).unwrap();
    assert_eq!(sarif["runs"][0]["results"][0]["properties"]["git"], git);
}

#[test]
fn sarif_gitlab_and_html_describe_the_commit() {
    let sandbox = Sandbox::new();
    let commit = leak(&sandbox);
    let text = |format, pointer| {
        let report: Value = serde_json::from_str(&report(&sandbox, format)).unwrap();
        report.pointer(pointer).unwrap().as_str().unwrap().to_owned()
    };
    let escaped = AUTHOR.replace('<', "&lt;").replace('>', "&gt;");
    for (text, author) in [
        (text("sarif", "/runs/0/results/0/message/text"), AUTHOR),
        (text("gitlab", "/0/description"), AUTHOR),
        (report(&sandbox, "html"), &escaped),
    ] {
        assert!([&commit[..12], author, DATE].iter().all(|part| text.contains(part)), "{text}");
    }
}

#[test]
fn redaction_covers_messages_authors_and_paths_in_every_format() {
    let sandbox = Sandbox::with(&[("list", "hunter2body\nhunter2msg\nhunter2name\nhunter2path\n")]);
    let repo = Repo::init(&sandbox, "hunter2path-app");
    repo.stage("hunter2path/a", "key = hunter2body\n");
    let author = "hunter2name <hunter2name@example.org>";
    succeed(repo.command("commit -m").args(["Use hunter2msg", "--author", author]));
    succeed(repo.command("tag -a v1 -m hunter2msg").env("GIT_COMMITTER_NAME", "hunter2name"));
    let commit = repo.git("rev-parse HEAD");
    for mode in ["--history", "--commits HEAD"] {
        for format in ["text", "jsonl", "csv", "sarif", "gitlab", "html"] {
            let command = format!("search -f list {mode} --format {format} hunter2path-app");
            let plain = sandbox.run(&command).stdout;
            assert!(plain.contains("hunter2msg") && plain.contains("hunter2path"), "{plain}");
            assert!(format == "text" || plain.contains("hunter2name"), "{plain}");
            let run = sandbox.run(&format!("{command} --redact"));
            assert_eq!((run.status, &*run.stderr), (0, ""));
            assert!(run.stdout.contains(&commit[..12]), "{command}: {}", run.stdout);
            assert!(!run.stdout.contains("hunter2"), "{command}: {}", run.stdout);
        }
    }
}
