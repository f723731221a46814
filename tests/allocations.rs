//! How much memory a search of a slice allocates.
//!
//! These tests have a program of their own, because `allocation_counter` replaces the global
//! allocator.

use allocation_counter::measure;
use rollscan::{Boundary, Engine, Match, Matcher};

/// A matcher for each view and each way of searching. All of them find `token`.
fn matchers() -> Vec<(&'static str, Matcher)> {
    let new = Matcher::builder;
    let settings = [
        ("default", new()),
        ("plain", new().engine(Engine::Plain)),
        ("words", new().boundary(Boundary::Word).ignore_case(true)),
        ("longest", new().longest(true)),
        ("utf16", new().also_utf16(true)),
        ("base64", new().also_base64(true)),
        ("hex", new().also_hex(true)),
        ("escapes", new().also_escapes(true)),
    ];
    let mut all: Vec<_> =
        settings.map(|(name, builder)| (name, builder.build(["token", "secret"]))).into();
    all.push(("one pattern", new().build(["token"])));
    all.push(("ignore_case", new().ignore_case(true).build(["token", "ключ"])));
    all.into_iter().map(|(name, matcher)| (name, matcher.unwrap())).collect()
}

#[test]
fn a_repeated_search_allocates_only_its_result() {
    let (ascii, absent) = ("one token in a short\nline", "nothing to find");
    let unicode = "\u{212A}elvin, \u{1E00}, Замок:\n a token";
    let long = absent.repeat(50_000) + " token";
    for (name, matcher) in matchers() {
        for (text, count) in [(ascii, 1), (unicode, 1), (absent, 0), (&long, 1)] {
            let search = || {
                assert_eq!(matcher.is_match(text), count > 0);
                assert_eq!(matcher.find_iter(text).count(), count);
                assert_eq!(matcher.find_all(text).len(), count);
            };
            search();
            let allocated = measure(search);
            assert_eq!(allocated.count_total, count as u64, "{name}");
            assert!(allocated.bytes_total <= 4 * size_of::<Match>() as u64, "{name}");
        }
    }
}

#[test]
fn nested_searches_reuse_their_memory_too() {
    for (name, matcher) in matchers() {
        let search =
            || assert!(matcher.find_iter("token token").all(|_| matcher.is_match("token")));
        // The two searches may swap their memory, so let each part grow to fit both.
        search();
        search();
        assert_eq!(measure(search).count_total, 0, "{name}");
    }
}

#[test]
fn memory_does_not_grow_with_the_haystack() {
    let text = "A line of text with \u{212A} and nothing else in it.\n".repeat(200_000) + "token";
    for (name, matcher) in matchers() {
        let allocated = measure(|| assert_eq!(matcher.find_all(&text).len(), 1));
        assert!(allocated.bytes_max < 2 << 20, "{name}: {allocated:?}");
    }
}

/// To read on would fill a view of a whole segment (256 KiB), or the list of hits of a whole chunk
/// (171 KiB). The queues for the candidates of the first 4 KiB take about 100 KiB.
#[test]
fn the_first_match_is_found_without_reading_on() {
    let text = "token ".repeat(1 << 20);
    for ((name, first), (_, second)) in matchers().into_iter().zip(matchers()) {
        // Let the matchers allocate the buffers that do not depend on the text.
        assert!(first.is_match("token") && second.is_match("token"));
        let by_iterator = measure(|| assert_eq!(first.find_iter(&text).next().unwrap().offset, 0));
        let by_test = measure(|| assert!(second.is_match(&text)));
        for allocated in [by_iterator, by_test] {
            assert!(allocated.bytes_max < 160 << 10, "{name}: {allocated:?}");
        }
    }
}
