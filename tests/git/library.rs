//! Searching git through the library.

use std::ops::ControlFlow;
use std::sync::Arc;

use rollscan::{GitKind, Location, Matcher, Search, Walk};

use crate::common::Sandbox;
use crate::repo::Repo;

fn locations(search: Search, walk: &Walk) -> Vec<Arc<Location>> {
    let mut locations = Vec::new();
    let summary = search.run(walk, |finding| {
        locations.push(finding.unwrap().location);
        ControlFlow::Continue(())
    });
    assert_eq!(summary.unwrap().errors, 0);
    locations
}

#[test]
fn a_location_in_history_has_its_origin() {
    let sandbox = Sandbox::new();
    let repo = Repo::init(&sandbox, "app");
    let commit = repo.commit("a", "tok_1\n");
    let (matcher, walk) = (Matcher::new(["tok_1"]).unwrap(), Walk::new([sandbox.path("app")]));
    assert_eq!(locations(Search::new(&matcher), &walk).len(), 1);

    let found = locations(Search::new(&matcher).history(true), &walk);
    let [file, version] = &found[..] else { panic!("{found:?}") };
    assert!(file.git().is_none());
    assert_eq!(version.as_path(), sandbox.path("app/a"));
    let origin = version.git().unwrap();
    assert_eq!((origin.kind, &origin.commit), (GitKind::File, &Some(commit)));
    assert_eq!(origin.object, repo.git("rev-parse HEAD:a"));
    assert_eq!(origin.author.as_deref(), Some("Ann <Ann@example.org>"));
    assert_eq!(origin.date, Some(repo.git("log --format=%ad --date=format:%FT%T+00:00")));
    assert_eq!(sandbox.path("app").to_str(), Some(&*origin.repository));
}
