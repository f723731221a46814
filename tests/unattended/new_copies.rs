//! With a state or a baseline, a report shows which copies are the new ones.

use serde_json::{Value, json};

use crate::common::Sandbox;
use crate::passage;

/// Each is the flags of a first run, and those of the next.
const MEMORIES: [(&str, &str); 2] =
    [("--state state", "--state state"), ("--baseline base --update-baseline", "--baseline base")];

#[test]
fn a_sixteenth_copy_is_marked_and_is_never_the_original() {
    for (first, next) in MEMORIES {
        let sandbox = Sandbox::new();
        let write = |name: &str| sandbox.write(format!("tree/{name}"), passage("p"));
        (10..25).for_each(|name| write(&format!("m{name}")));
        sandbox.run(&format!("passages {first} tree"));
        write("a");
        sandbox.shell("mv tree/m12 tree/b; sleep 0.05; touch tree/a").is(0, "");
        let text = sandbox.run(&format!("passages {next} tree")).stdout;
        let places: Vec<&str> = text.lines().filter(|line| line.starts_with("  tree/")).collect();
        assert_eq!(
            (places.len(), places[15], text.matches("(new)").count()),
            (16, "  tree/a:1-10 (new)", 1),
            "{text}"
        );

        write("0");
        let places =
            sandbox.run(&format!("passages {next} --json tree")).records("passage")[0]["places"]
                .clone();
        let new = places.as_array().unwrap().iter().filter(|place| place["new"] == true);
        assert!(
            new.map(|place| &place["path"]).any(|path| path == "tree/0")
                && places[0].get("new").is_none()
        );
    }
}

#[test]
fn a_new_duplicate_whose_name_sorts_first_is_not_the_original() {
    for (first, next) in MEMORIES {
        let report = |format: &str| {
            let sandbox = Sandbox::with(&[("tree/photo", "pixels")]);
            sandbox.run(&format!("dupes {first} tree"));
            sandbox.shell("sleep 0.05; cp -p tree/photo tree/a-copy").is(0, "");
            sandbox.run(&format!("dupes {next} --format {format} tree"))
        };
        assert!(report("text").stdout.contains("\n  tree/photo\n  tree/a-copy (new)\n"));
        assert_eq!(report("fdupes").stdout, "tree/photo\ntree/a-copy\n\n");
        assert!(report("html").stdout.contains("tree/a-copy (new)"));
        let group = &report("jsonl").records("files")[0];
        assert_eq!(
            (&group["paths"], &group["new_paths"]),
            (&json!(["tree/photo", "tree/a-copy"]), &json!(["tree/a-copy"]))
        );
    }
}

#[test]
fn merged_shards_keep_the_marks() {
    let sandbox = Sandbox::with(&[("tree/m", "same"), ("tree/n", "same")]);
    let night = || sandbox.run("dupes --state state --shard 0/1 --json --output s tree").is(0, "");
    night();
    assert!(
        !sandbox.run("merge s").stdout.contains("(new)"),
        "a first run has nothing to compare with"
    );
    sandbox.write("tree/a", "same");
    night();
    assert!(sandbox.run("merge s").stdout.contains("\n  tree/m\n  tree/n\n  tree/a (new)\n"));
}

#[test]
fn a_sarif_alert_is_at_the_new_copy() {
    let sandbox = Sandbox::with(&[("tree/m", "same"), ("tree/n", "same")]);
    sandbox.run("dupes --state state tree");
    sandbox.write("tree/a", "same");
    let sarif: Value =
        serde_json::from_str(&sandbox.run("dupes --state state --format sarif tree").stdout)
            .unwrap();
    let location = &sarif["runs"][0]["results"][0]["locations"][0];
    assert_eq!(location["physicalLocation"]["artifactLocation"]["uri"], "tree/a");
}

#[test]
fn a_repeat_of_an_accepted_line_gets_a_fingerprint_of_its_own() {
    let sandbox = Sandbox::with(&[("tree/a", "x tok\n")]);
    let fingerprints = |flags: &str| {
        let run = sandbox.run(&format!("search tok --format sarif {flags} tree"));
        let sarif: Value = serde_json::from_str(&run.stdout).unwrap();
        let results = sarif["runs"][0]["results"].as_array().unwrap();
        results.iter().map(|result| result["partialFingerprints"].clone()).collect::<Vec<_>>()
    };
    sandbox.run("search tok --baseline base --update-baseline tree");
    sandbox.write("tree/a", "x tok\nx tok\n");
    assert_eq!(fingerprints("--baseline base"), fingerprints("")[1..]);
}
