//! The library's own entry points.

use std::io::{self, Read};
use std::ops::ControlFlow;

use rollscan::{Engine, ErrorKind, Matcher, Search, Walk};

use crate::common::{Sandbox, engines};

#[test]
fn indices_are_those_of_the_input_even_after_a_repeat() {
    let matcher = Matcher::new(["a", "a", "b"]).unwrap();
    assert_eq!(matcher.pattern_count(), 2);
    assert_eq!(matcher.find_all("ba").iter().map(|found| found.index).collect::<Vec<_>>(), [2, 0]);
}

#[test]
fn missing_and_empty_patterns_are_refused() {
    assert_eq!(Matcher::new([""; 0]).unwrap_err().kind(), ErrorKind::Invalid);
    assert_eq!(Matcher::new(["a", ""]).unwrap_err().kind(), ErrorKind::Invalid);
}

#[test]
fn a_forced_engine_is_the_one_in_use() {
    for (engine, _) in engines() {
        let in_use = Matcher::builder().engine(engine).build(["a"]).unwrap().engine();
        assert_eq!(in_use == engine, engine != Engine::Auto);
    }
}

#[test]
fn a_failing_reader_gives_its_findings_and_then_its_error() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("broken"))
        }
    }
    let mut offsets = Vec::new();
    let outcome = Matcher::new(["key"]).unwrap().find_in_reader(
        b"a k".chain(&b"ey"[..]).chain(Broken),
        |found| {
            offsets.push(found.offset);
            ControlFlow::Continue(())
        },
    );
    assert_eq!((offsets, outcome.unwrap_err().to_string()), (vec![2], "broken".into()));
}

#[test]
fn a_search_calls_back_in_order_with_findings_and_errors() {
    let sandbox = Sandbox::with(&[("d/a", "x\n key"), ("d/b", "key\0"), ("z", "key")]);
    let matcher = Matcher::new(["key"]).unwrap();
    let walk = Walk::new(["d", "absent", "z"].map(|name| sandbox.path(name)));
    let mut calls = Vec::new();
    let summary = Search::new(&matcher).threads(3).skip_binary(true).run(&walk, |result| {
        calls.push(
            result
                .map(|f| (f.path.to_path_buf(), f.line, f.column, f.found.offset))
                .map_err(|error| error.kind()),
        );
        ControlFlow::Continue(())
    });
    assert_eq!(
        calls,
        [Ok((sandbox.path("d/a"), 2, 2, 3)), Err(ErrorKind::Io), Ok((sandbox.path("z"), 1, 1, 0))]
    );
    let summary = summary.unwrap();
    assert_eq!((summary.files, summary.findings, summary.errors), (2, 2, 1));
    assert_eq!(summary.skipped().collect::<Vec<_>>(), [("binary", 1)]);
}

#[test]
fn breaking_from_the_callback_stops_a_search() {
    let sandbox = Sandbox::with(&[("a", &"key\n".repeat(500_000))]);
    let (matcher, mut calls) = (Matcher::new(["key"]).unwrap(), 0);
    let summary = Search::new(&matcher).run(&Walk::new([sandbox.path("")]), |_| {
        calls += 1;
        ControlFlow::Break(())
    });
    assert_eq!((calls, summary.unwrap().is_complete()), (1, false));
}
