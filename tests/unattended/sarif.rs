//! SARIF, as GitHub must see it from one upload to the next. `tests/external` checks its schema.

use serde_json::{Value, json};

use crate::common::Sandbox;
use crate::passage;

fn sarif(sandbox: &Sandbox, arguments: &str) -> Value {
    let run = sandbox.run(&format!("{arguments} --format sarif"));
    serde_json::from_str::<Value>(&run.stdout).unwrap()["runs"][0].take()
}

#[test]
fn sarif_counts_columns_in_characters_and_escapes_paths() {
    let sandbox = Sandbox::with(&[("a b#é.c", "\nπ𐐀 kéy kéy\n")]);
    let run = sarif(&sandbox, "search kéy .");
    let place = &run["results"][0]["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], "a%20b%23%C3%A9.c");
    assert_eq!(
        place["region"],
        json!({"startLine": 2, "startColumn": 4, "endColumn": 7, "byteOffset": 8, "byteLength": 4})
    );
    assert_eq!(run["tool"]["driver"]["rules"].as_array().unwrap().len(), 1);

    let fingerprints =
        |run: &Value| [0, 1].map(|index| run["results"][index]["partialFingerprints"].clone());
    sandbox.write("a b#é.c", "moved\n\nπ𐐀 kéy kéy\n");
    assert_ne!(fingerprints(&run)[0], fingerprints(&run)[1]);
    assert_eq!(fingerprints(&run), fingerprints(&sarif(&sandbox, "search kéy .")));
}

#[test]
fn sarif_points_at_the_line_of_each_pattern_in_a_cell() {
    let sandbox = Sandbox::with(&[("list", "key\none\n\"two\nthree\"\n"), ("a", "one")]);
    let run = sarif(&sandbox, "search -f list --list-column key --missing a");
    let line = |index: usize| {
        &run["results"][index]["locations"][0]["physicalLocation"]["region"]["startLine"]
    };
    assert_eq!([line(0), line(1)], [3, 3]);
}

#[test]
#[cfg(target_os = "linux")]
fn sarif_points_at_a_directory_whose_name_is_not_utf8() {
    use std::os::unix::ffi::OsStrExt;
    let sandbox = Sandbox::new();
    for name in [b"d\xFF/a", b"d\xFF/b"] {
        sandbox.write(std::ffi::OsStr::from_bytes(name), "same");
    }
    let results = sarif(&sandbox, "savings")["results"].to_string();
    assert!(results.contains(r#""uri":"d%FF""#), "{results}");
}

#[test]
fn sarif_tells_of_errors_and_of_its_cap() {
    let sandbox = Sandbox::with(&[("a", &"key\n".repeat(25_007))]);
    let run = sarif(&sandbox, "search key a absent");
    let invocation = &run["invocations"][0];
    let said = invocation["toolExecutionNotifications"].to_string();
    assert_eq!(
        (run["results"].as_array().unwrap().len(), &invocation["executionSuccessful"]),
        (25_000, &json!(false))
    );
    assert!(said.contains("absent") && said.contains("leaves out 7"), "{said}");
    assert_eq!(sarif(&sandbox, "search -f absent")["invocations"][0]["executionSuccessful"], false);
    sandbox.write("b", sandbox.read("a"));
    assert!(sarif(&sandbox, "dupes --top 0")["invocations"].to_string().contains("leaves out 1"));
    sandbox.run("search key --total --format sarif").fails(&["--total"]);
}

/// The value at the JSON `pointer` in each result of `run`.
fn each(run: &Value, pointer: &str) -> Vec<Value> {
    let results = run["results"].as_array().unwrap().iter();
    results.map(|result| result.pointer(pointer).expect(pointer).clone()).collect()
}

fn fingerprints(run: &Value) -> Vec<Value> {
    each(run, "/partialFingerprints/rollscanFinding~1v2")
}

fn regions(run: &Value) -> Vec<Value> {
    each(run, "/locations/0/physicalLocation/region")
}

fn notifications(run: &Value) -> String {
    run["invocations"][0]["toolExecutionNotifications"].to_string()
}

#[test]
fn redacted_alerts_stay_the_same_when_the_list_gains_a_line_or_moves() {
    let sandbox = Sandbox::with(&[
        ("list", "hunter2\nswordfish\nunused\n"),
        ("table", "key,owner\nhunter2,ann\nswordfish,\n"),
        ("a", "x = hunter2\ny = swordfish\n"),
    ]);
    let alerts = |arguments: &str| {
        let run = sarif(&sandbox, &format!("search --redact {arguments} a"));
        assert!(!fingerprints(&run).is_empty());
        (each(&run, "/ruleId"), fingerprints(&run), run["tool"].clone())
    };
    let searches = ["-f list", "-f list --tally", "-f table --list-column key --list-label owner"];
    let before = searches.map(alerts);
    sandbox.write("list", "added\nhunter2\nswordfish\nunused\n");
    sandbox.write("table", "key,owner\nadded,bob\nhunter2,ann\nswordfish,\n");
    assert_eq!(searches.map(alerts), before);
    sandbox.write("elsewhere/list", sandbox.read("list"));
    assert_eq!(alerts("-f elsewhere/list"), before[0]);
    assert_eq!(alerts("-e added -e hunter2"), alerts("-e hunter2"));
}

#[test]
fn a_redacted_report_is_the_same_for_any_secret_so_guesses_cannot_be_tested() {
    let report = |secret: &str, flags: &str| {
        let sandbox = Sandbox::with(&[("list", secret), ("a", &format!("x = {secret}\n"))]);
        let run = sarif(&sandbox, &format!("search --redact -f list {flags}"));
        assert_eq!(fingerprints(&run).len(), 1);
        run
    };
    for flags in ["a", "--tally a", "--missing /dev/null"] {
        assert_eq!(report("hunter2", flags), report("letmein", flags));
    }
}

#[test]
fn a_fingerprint_follows_its_line_however_the_root_is_spelt() {
    let sandbox = Sandbox::with(&[("d/a", "old key\nplain\n")]);
    let search =
        |arguments: &str| fingerprints(&sarif(&sandbox, &format!("search key {arguments}")));
    let (found, inverted) = (search("d"), search("-v d"));
    sandbox.write("d/a", "new key\nother\n\told key \r\nplain\n");
    for root in ["d", ".", "././d//a"] {
        assert_eq!(search(root)[1..], found);
        assert_ne!(search(root)[..1], found);
    }
    assert_eq!(search("-v d")[1..], inverted);
}

#[test]
fn a_new_occurrence_does_not_take_the_fingerprint_of_an_accepted_one() {
    let sandbox = Sandbox::with(&[("a", "old key\n")]);
    let accepted = fingerprints(&sarif(&sandbox, "search key a"));
    sandbox.run("search key a --baseline base --update-baseline");
    sandbox.write("a", "old key\nnew key\n");
    let new = fingerprints(&sarif(&sandbox, "search key a --baseline base"));
    assert_ne!(new, accepted);
    assert_eq!([accepted, new].concat(), fingerprints(&sarif(&sandbox, "search key a")));
}

#[test]
fn the_running_number_goes_on_from_the_repeats_that_a_record_says_were_hidden() {
    let sandbox = Sandbox::with(&[("a", "key\nkey\nkey\nkey\n")]);
    let all = fingerprints(&sarif(&sandbox, "search key a"));
    sandbox.write("a", "key\nkey\n");
    let shard = sandbox.run("search key a --json --shard 0/1").stdout;
    sandbox.write("shard", shard.replace(r#""text":"key""#, r#""text":"key","known_repeats":2"#));
    assert_eq!(fingerprints(&sarif(&sandbox, "merge shard")), all[2..]);
}

#[test]
fn a_report_of_more_than_github_shows_has_a_note() {
    for (count, has_note) in [(5000, false), (5001, true)] {
        let sandbox = Sandbox::with(&[("a", &"key\n".repeat(count))]);
        let run = sandbox.run("search key a --format sarif");
        assert_eq!(run.stdout.matches("ruleId").count(), count);
        let note = "GitHub shows only 5,000 of";
        assert_eq!([run.stdout.contains(note), run.stderr.contains(note)], [has_note; 2]);
    }
}

#[test]
fn the_message_links_to_each_related_location() {
    let text = passage("p");
    let sandbox = Sandbox::with(&[("a[1]", &text), ("b", &text), ("c", &text)]);
    let cases = [
        ("dupes", r"3 identical files of 490 B. Also at [a\[1\]](1), [c](2)."),
        ("passages", r"120 tokens in 3 places. Also at [a\[1\]:1-10](1), [c:1-10](2)."),
    ];
    for (command, message) in cases {
        let run = sarif(&sandbox, command);
        assert_eq!(each(&run, "/message/text"), [message]);
        assert_eq!(each(&run, "/locations/0/physicalLocation/artifactLocation/uri"), ["b"]);
        assert_eq!(each(&run, "/relatedLocations/1/id"), [2]);
        assert_eq!(each(&run, "/relatedLocations/1/physicalLocation/artifactLocation/uri"), ["c"]);
    }
    (0..100).for_each(|number| sandbox.write(format!("d{number:02}"), &text));
    let run = sarif(&sandbox, "dupes");
    assert!(each(&run, "/message/text")[0].as_str().unwrap().ends_with("[d97](100) and 2 more."));
    assert_eq!(each(&run, "/relatedLocations")[0].as_array().unwrap().len(), 100);
}

#[test]
fn a_report_says_that_known_findings_are_absent_and_cron_stays_silent() {
    let sandbox = Sandbox::with(&[("tree/a", &passage("p")), ("tree/b", &passage("p"))]);
    for (command, hidden) in [("search p119", 2), ("dupes", 1), ("passages", 1)] {
        let name = &command[..3];
        let state = format!("{command} tree --state {name}.state");
        let baseline = format!("{command} tree --baseline {name}.baseline");
        assert_eq!(notifications(&sarif(&sandbox, &state)), "[]");
        sandbox.run(&format!("{baseline} --update-baseline"));
        for again in [state, baseline] {
            let said = notifications(&sarif(&sandbox, &again));
            assert!(said.contains(&format!("hid {hidden} finding")), "{again}: {said}");
            assert_eq!(notifications(&sarif(&sandbox, &format!("{again} --all"))), "[]");
            sandbox.run(&format!("{again} --format sarif --output out --exit-zero")).is(0, "");
        }
    }
}

#[test]
fn no_text_reads_as_a_placeholder_or_a_link() {
    let sandbox = Sandbox::with(&[("list", "a\u{1}{2}[b](3)"), ("a", "a\u{1}{2}[b](3)")]);
    let run = sarif(&sandbox, "search -f list a absent\u{1}");
    let escaped = r"a\\x01{{2}}\[b\](3)";
    assert_eq!(each(&run, "/message/text"), [format!("Found {escaped} (list:1).")]);
    let title = &run["tool"]["driver"]["rules"][0]["shortDescription"]["text"];
    assert_eq!(*title, format!("Listed text: {escaped}"));
    assert!(notifications(&run).contains(r"absent\\\\x01: "), "{run}");
}

#[test]
fn a_region_has_bytes_only_if_its_text_is_the_same_range() {
    let sandbox = Sandbox::with(&[
        ("long", &format!("{} key\n", "x".repeat(5000))),
        ("binary", "\0 key"),
        ("needle", "first line\nsecond line\n"),
        ("holder", "a first line\nsecond line\n"),
    ]);
    let bytes = |offset: u64, length: u64| json!({"byteOffset": offset, "byteLength": length});
    assert_eq!(
        regions(&sarif(&sandbox, "search -e key --needle needle long binary holder")),
        [
            json!({"startLine": 1, "properties": bytes(5001, 3)}),
            json!({"startLine": 1, "properties": bytes(2, 3)}),
            json!({"startLine": 1, "startColumn": 3, "properties": bytes(2, 23)}),
        ]
    );
}

#[test]
fn redaction_does_not_shift_columns_even_in_a_merge() {
    let sandbox =
        Sandbox::with(&[("list", "пароль\nhunter2\n"), ("a", "\u{FEFF}é пароль hunter2\nhunter2")]);
    let redacted = sarif(&sandbox, "search -f list --redact a");
    assert_eq!(regions(&redacted), regions(&sarif(&sandbox, "search -f list a")));
    assert_eq!(regions(&redacted)[1]["startColumn"], 10);
    sandbox.run("search -f list --redact a --json --shard 0/1 --output shard");
    assert_eq!(sarif(&sandbox, "merge shard"), redacted);
}

#[test]
fn an_error_with_a_long_path_keeps_its_message_and_its_file_name() {
    let path = format!("{}absent", "directory/".repeat(40));
    let said = notifications(&sarif(&Sandbox::new(), &format!("search key {path}")));
    assert!(said.contains("/absent: cannot") && said.contains("No such file"), "{said}");
}
