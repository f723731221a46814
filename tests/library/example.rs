//! The program in `examples`.

#[expect(dead_code, reason = "its `main` is not called")]
#[path = "../../examples/leaks_to_sarif.rs"]
mod program;

use serde_json::Value;

use crate::Folder;

#[test]
fn it_reports_what_the_baseline_lacks_and_shows_no_token() {
    let folder = Folder::with(&[
        ("tree/list.csv", "owner,token\nbilling,tok_51e0\nmail,tok_77aa\n"),
        ("tree/old.conf", "key = tok_51e0\n"),
    ]);
    let paths =
        ["tree/list.csv", "tree/baseline", "tree", "tree/out.sarif"].map(|name| folder.path(name));
    let search = |accept| program::search(paths.clone().map(Into::into), accept).unwrap();
    assert!(!search(true).has_findings());
    assert!(!search(false).has_findings());

    folder.write("tree/tok_51e0.conf", "\nkey = tok_77aa\n");
    let outcome = search(false);
    assert!(outcome.has_findings() && outcome.summary().is_complete());
    let [baseline, sarif] =
        [&paths[1], &paths[3]].map(|path| std::fs::read_to_string(path).unwrap());
    assert!(!baseline.contains("tok_") && !sarif.contains("tok_"), "{baseline}{sarif}");
    let sarif: Value = serde_json::from_str(&sarif).unwrap();
    let [result] = &sarif["runs"][0]["results"].as_array().unwrap()[..] else { panic!("{sarif}") };
    assert!(result["message"]["text"].as_str().unwrap().starts_with("Found mail ("));
    assert_eq!(result["locations"][0]["physicalLocation"]["region"]["startLine"], 2);
}
