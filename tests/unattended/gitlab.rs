//! GitLab's Code Quality format.

use std::collections::HashSet;
use std::io::Read;

use serde_json::{Value, json};

use crate::common::Sandbox;
use crate::passage;

fn parse(report: &str) -> Vec<Value> {
    serde_json::from_str(report).expect(report)
}

fn issues(sandbox: &Sandbox, arguments: &str) -> Vec<Value> {
    parse(&sandbox.run(&format!("{arguments} --format gitlab")).stdout)
}

/// The fingerprints, which must all differ.
#[track_caller]
fn fingerprints(issues: &[Value]) -> HashSet<String> {
    let all: HashSet<_> = issues.iter().map(|issue| issue["fingerprint"].to_string()).collect();
    assert_eq!(all.len(), issues.len());
    all
}

#[test]
fn a_finding_is_an_issue_with_a_plain_relative_path() {
    let sandbox = Sandbox::with(&[("d/a é.c", "\nx [key]\n")]);
    let expected = [json!({
        "description": "Found [key] (-e:1).",
        "check_name": "pattern/24b64afdd23da31a",
        // GitLab stores this, so it must be the same in every release.
        "fingerprint": "566d499a01d8199c:1",
        "severity": "critical",
        "location": {"path": "d/a é.c", "lines": {"begin": 2}},
    })];
    let absolute = sandbox.path("d").canonicalize().unwrap();
    for root in ["", ".", "./d/", absolute.to_str().unwrap()] {
        assert_eq!(issues(&sandbox, &format!("search -C1 [key] {root}")), expected, "{root}");
    }
}

#[test]
fn a_clean_run_is_an_empty_array() {
    let sandbox = Sandbox::with(&[("tree/a", "text"), ("c.toml", "format = \"gitlab\"")]);
    for command in ["search key", "dupes", "passages", "similar"] {
        sandbox.run(&format!("{command} tree --check --format gitlab")).is(0, "[]\n");
    }
    sandbox.run("dupes tree --config c.toml").is(0, "[]\n");
}

#[test]
fn each_place_has_its_own_fingerprint_and_keeps_it_when_a_copy_is_added() {
    let text = passage("p");
    let twice = format!("{text}between\n{text}");
    for (command, count) in [("search p119", 4), ("dupes", 2), ("passages", 4)] {
        let sandbox = Sandbox::with(&[("b", &text), ("c", &text), ("d", &twice)]);
        let before = fingerprints(&issues(&sandbox, command));
        assert_eq!(before.len(), count, "{command}");
        sandbox.write("a", &text);
        sandbox.write("d", format!("moved\n{twice}"));
        let after = issues(&sandbox, command);
        assert_eq!((after.len(), &after[0]["location"]["path"]), (count + 1, &json!("a")));
        assert_eq!(fingerprints(&after[1..]), before, "{command}");
    }
}

#[test]
fn an_issue_about_a_copy_names_the_other_copies() {
    let sandbox = Sandbox::new();
    ["a", "b", "c", "d", "e"].iter().for_each(|name| sandbox.write(name, passage("p")));
    let issue = &issues(&sandbox, "passages")[1];
    assert_eq!(
        issue["description"],
        "120 tokens in 5 places. Also at a:1-10, c:1-10, d:1-10 and 1 more."
    );
    assert_eq!(issue["location"], json!({"path": "b", "lines": {"begin": 1, "end": 10}}));
}

#[test]
fn what_would_look_clean_is_refused_by_name() {
    let sandbox = Sandbox::with(&[("a", "key"), ("b", "key"), ("c", "other"), ("d", "other")]);
    let cases = [
        ("search key --total", "--total"),
        ("search key -q", "-q"),
        ("savings", "savings"),
        ("dupes --top 0", "--top 0"),
    ];
    for (arguments, name) in cases {
        sandbox.run(&format!("{arguments} --format gitlab --output out")).fails(&["gitlab", name]);
        assert!(!sandbox.path("out").exists());
    }
    assert!(sandbox.run("dupes --top 1 --format gitlab").stderr.contains("leaves out 1"));
}

#[test]
fn a_failed_run_has_a_blocker() {
    let sandbox = Sandbox::with(&[("a", "text")]);
    for arguments in ["search key a absent", "search -f absent a", "dupes a absent", "merge absent"]
    {
        let run = sandbox.run(&format!("{arguments} --format gitlab"));
        let [issue] = &parse(&run.fails(&["absent"]).stdout)[..] else { panic!("{}", run.stdout) };
        assert_eq!([&issue["severity"], &issue["location"]["path"]], ["blocker", "absent"]);
    }
}

#[test]
fn a_timeout_replaces_a_clean_report_with_a_blocker() {
    let sandbox = Sandbox::with(&[("out", "[]\n")]);
    sandbox
        .shell("yes | $ROLLSCAN search key - --timeout 200ms --format gitlab --output out")
        .fails(&["timed out"]);
    let [issue] = &parse(&sandbox.read("out"))[..] else { panic!("{}", sandbox.read("out")) };
    assert_eq!(issue["severity"], "blocker");
    assert!(issue["description"].as_str().unwrap().contains("timed out"));
}

#[test]
fn a_killed_run_leaves_an_unclosed_array() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.spawn("search key - --format gitlab --timeout 60s");
    let mut start = [0];
    child.stdout.as_mut().unwrap().read_exact(&mut start).unwrap();
    let _open_input = child.stdin.take();
    child.kill().unwrap();
    assert_eq!([&start[..], &child.wait_with_output().unwrap().stdout].concat(), b"[");
}
