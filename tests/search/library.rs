//! The library's own entry points.

use std::io::{self, Read};
use std::iter::FusedIterator;
use std::ops::ControlFlow;
use std::panic::{RefUnwindSafe, UnwindSafe};

use rollscan::{ErrorKind, Matcher, Search, Walk};

use crate::common::Sandbox;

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
fn find_iter_borrows_any_kind_of_bytes_and_stays_finished() {
    fn offsets(mut matches: impl FusedIterator<Item = rollscan::Match> + Send) -> Vec<u64> {
        let offsets = matches.by_ref().map(|found| found.offset).collect();
        assert_eq!((matches.next(), matches.next()), (None, None));
        offsets
    }
    let matcher = Matcher::new(["key"]).unwrap();
    let (string, vector) = (String::from("a key"), b"a key".to_vec());
    let all = [
        matcher.find_iter("a key"),
        matcher.find_iter(&string),
        matcher.find_iter(b"a key"),
        matcher.find_iter(&vector[..]),
        matcher.find_iter(&vector),
    ];
    assert!(!format!("{all:?}").contains("key"));
    assert_eq!(all.map(offsets), [[2]; 5]);
    assert_eq!((offsets(matcher.find_iter("")), matcher.is_match("")), (vec![], false));
}

#[test]
fn searches_nest_and_move_between_threads() {
    fn shareable<T: Send + Sync + UnwindSafe + RefUnwindSafe>(value: T) -> T {
        value
    }
    let matcher = &shareable(Matcher::builder().ignore_case(true).build(["ab", "cd"]).unwrap());
    let text = "AB cd ".repeat(3000);
    std::thread::scope(|scope| {
        for _ in 0..4 {
            let mut outer = matcher.find_iter(&text);
            assert_eq!(outer.next().map(|found| found.offset), Some(0));
            scope.spawn(move || {
                let offsets = outer.map(|found| {
                    assert!(matcher.is_match("xx CD ab") && !matcher.is_match("xx"));
                    found.offset
                });
                assert!(offsets.eq((1..6000).map(|number| 3 * number)));
            });
        }
    });
}

#[test]
fn an_abandoned_search_leaves_nothing_for_the_next() {
    let matcher = Matcher::builder().ignore_case(true).longest(true).build(["k", "s"]).unwrap();
    let panicked = std::panic::catch_unwind(|| {
        let mut matches = matcher.find_iter("\u{212A} \u{17F} k");
        panic!("abandoned after {:?}", matches.next());
    });
    assert!(panicked.is_err());
    assert_eq!(matcher.find_all(""), []);
    assert_eq!(matcher.find_iter("k..s").map(|found| found.offset).collect::<Vec<_>>(), [0, 3]);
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
