//! Loading patterns through the library: sources, labels, limits and redaction.

use std::process::Command;

use rollscan::{
    Boundary, Column, Encoding, Error, ErrorKind, Matcher, PatternSource, Patterns,
    PatternsBuilder, Spaces,
};

use crate::common::Sandbox;

/// The name and the source of each match in `text`, with paths relative to the sandbox.
fn found(patterns: &Patterns, sandbox: &Sandbox, text: impl AsRef<[u8]>) -> Vec<String> {
    let describe = |index| {
        let (name, source) = (patterns.name(index).unwrap(), patterns.source(index).unwrap());
        let line = format!("{} {source}", String::from_utf8_lossy(&name));
        line.replace(sandbox.path("").to_str().unwrap(), "")
    };
    patterns.matcher().find_all(text).iter().map(|found| describe(found.index)).collect()
}

#[track_caller]
fn assert_refused(builder: PatternsBuilder, kind: ErrorKind, words: &str) {
    let error = builder.build().unwrap_err();
    assert!(error.kind() == kind && error.message().contains(words), "{error:?}");
}

#[test]
fn texts_come_first_then_lists_then_needles() {
    let sandbox =
        Sandbox::with(&[("list", "two\n\none\ngone\nsix\n"), ("needle", "ten"), ("not", "gone")]);
    let patterns = Patterns::builder()
        .needle(sandbox.path("needle"))
        .except(sandbox.path("not"))
        .list(sandbox.path("list"))
        .text("one")
        .threads(1)
        .build()
        .unwrap();
    let text = "one two gone six ten";
    assert_eq!(
        found(&patterns, &sandbox, text),
        ["one -e:1", "two list:1", "one -e:1", "six list:5", "needle needle"]
    );
    // The blank line, the repeat and the excepted pattern leave gaps.
    let indexes: Vec<_> = (0..10).filter(|&index| patterns.source(index).is_some()).collect();
    assert_eq!(indexes, [0, 1, 5, 6]);
    assert_eq!((patterns.name(usize::MAX), patterns.label(0)), (None, None));

    let (line, needle) = (patterns.source(5).unwrap(), patterns.source(6).unwrap());
    assert_eq!((line.name(), line.line()), (sandbox.path("list").to_str().unwrap(), Some(5)));
    assert_eq!(needle.line(), None);
    assert!(!patterns.is_redacted() && patterns.notes().count() == 0);
    assert_eq!(patterns.mask(text.as_bytes()), text.as_bytes());
}

#[test]
fn a_table_gives_labels() {
    let sandbox = Sandbox::with(&[("t.csv", "Key,owner\n\"aaa\nbbb\",ann\nccc,\n")]);
    let table = Patterns::builder().list(sandbox.path("t.csv")).column(Column::name("key"));
    for label in [Column::name("owner"), Column::number(2)] {
        let patterns = table.clone().label(label).build().unwrap();
        assert_eq!(
            found(&patterns, &sandbox, "aaa bbb ccc"),
            ["aaa t.csv:2", "bbb t.csv:2#2", "ccc t.csv:4"]
        );
        assert_eq!([0, 1, 2].map(|index| patterns.label(index)), [Some("ann"), Some("ann"), None]);
    }
}

#[test]
fn columns_parse_from_a_name_or_a_number() {
    assert_eq!(" 3 ".parse::<Column>().unwrap(), Column::number(3));
    assert_eq!("file name".parse::<Column>().unwrap(), Column::name("file name"));
    for text in ["", " ", "0"] {
        let error = text.parse::<Column>().unwrap_err();
        assert_eq!(error.to_string(), "give a column's name, or its number counting from 1");
    }
}

#[test]
fn settings_change_how_a_list_is_read() {
    let sandbox = Sandbox::with(&[("list", "#no\n pad \n")]);
    let list = Patterns::builder().list(sandbox.path("list"));
    let search = |builder: PatternsBuilder| {
        let patterns = builder.build().unwrap();
        (found(&patterns, &sandbox, "#no pad ").join(", "), patterns.notes().count())
    };
    assert_eq!(search(list.clone()), ("#no list:1, pad list:2".into(), 1));
    assert_eq!(search(list.clone().comments(true).spaces(Spaces::Trim)), ("pad list:2".into(), 0));
    assert_eq!(search(list.comments(true).spaces(Spaces::Keep)), (" pad  list:2".into(), 0));

    sandbox.write("koi8", b"\xCD\xC9\xD2\n");
    let koi8 = Patterns::builder().list(sandbox.path("koi8"));
    let named = koi8.clone().list_encoding("koi8-r".parse::<Encoding>().unwrap()).build().unwrap();
    assert_eq!(found(&named, &sandbox, "мир"), ["мир koi8:1"]);
    assert_eq!(&*koi8.normalize(false).build().unwrap().name(0).unwrap(), b"\xCD\xC9\xD2");
}

#[test]
fn settings_change_what_matches() {
    let count = |builder: PatternsBuilder, text| {
        builder.text("café").build().unwrap().matcher().find_all(text).len()
    };
    assert_eq!(count(Patterns::builder(), "cafe\u{301}"), 1);
    assert_eq!(count(Patterns::builder().normalize(false), "cafe\u{301}"), 0);
    let words = Matcher::builder().ignore_case(true).boundary(Boundary::Word);
    assert_eq!(count(Patterns::builder().matcher(words), "CAFÉ cafés"), 1);
}

#[test]
fn bad_settings_and_exceeded_limits_are_refused() {
    let two = || Patterns::builder().text("abc").text("de");
    assert_refused(Patterns::builder(), ErrorKind::Invalid, "no patterns");
    assert_refused(two().label(Column::name("a")), ErrorKind::Invalid, "needs --list-column");
    assert_refused(two().column(Column::number(0)), ErrorKind::Invalid, "counting from 1");
    assert_refused(two().list("-").except("-"), ErrorKind::Invalid, "only once");
    assert_refused(two().max_patterns(1), ErrorKind::Limit, "more than 1 patterns");
    assert_refused(two().max_pattern_size(2), ErrorKind::Limit, "longer than 2 bytes");
    let allowed = two()
        .column(Column::name("a"))
        .column(Column::name("b"))
        .max_patterns(2)
        .max_pattern_size(usize::MAX);
    assert_eq!(allowed.build().unwrap().matcher().pattern_count(), 2);
}

#[test]
fn redaction_covers_names_labels_sources_and_notes() {
    let sandbox =
        Sandbox::with(&[("ZJ+QQ.csv", "key,name\nZJ+QQ,deploy\nQX+ZQ,was ZJ+QQ,extra\n")]);
    let builder = Patterns::builder()
        .text("JJ+XX")
        .list(sandbox.path("ZJ+QQ.csv"))
        .column(Column::name("key"))
        .label(Column::name("name"))
        .matcher(Matcher::builder().boundary(Boundary::Word));
    let patterns = builder.clone().redact(true).build().unwrap();
    assert!(patterns.is_redacted());
    assert_eq!(
        found(&patterns, &sandbox, "JJ+XX ZJ+QQ QX+ZQ"),
        ["-e:1 -e:1", "deploy *****.csv:2", "*****.csv:3 *****.csv:3"]
    );
    assert_eq!((patterns.label(1), patterns.label(2)), (Some("deploy"), None));
    assert!(patterns.notes().next().unwrap().contains("*****.csv:3: this row has more cells"));
    assert_eq!(patterns.mask(b"aZJ+QQb"), b"a*****b");
    let error = Error::new(ErrorKind::Invalid, "bad JJ+XX").at("QX+ZQ");
    assert_eq!(patterns.mask_error(error).to_string(), "*****: bad *****");
    assert!(!format!("{builder:?} {:?}", builder.build().unwrap()).contains('+'));
}

#[test]
fn an_error_is_masked_without_a_build() {
    let sandbox = Sandbox::with(&[("list", "ZJ+QQ\n")]);
    let builder = Patterns::builder().list(sandbox.path("absent")).list(sandbox.path("list"));
    let mask = |builder: &PatternsBuilder| {
        builder.mask_error(Error::new(ErrorKind::Invalid, "ZJ+QQ QX+ZQ")).to_string()
    };
    assert_eq!(mask(&builder), "ZJ+QQ QX+ZQ");
    let builder = builder.redact(true);
    assert_eq!(mask(&builder), "***** QX+ZQ");
    assert_eq!(mask(&builder.text("QX+ZQ")), "***** *****");
}

#[test]
fn a_failed_build_masks_errors_with_a_list_from_a_pipe() {
    let sandbox = Sandbox::new();
    let pipe = sandbox.path("pipe");
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let builder = Patterns::builder().list(sandbox.path("no-ZJ+QQ")).list(&pipe).redact(true);
    let writer = std::thread::spawn({
        let pipe = pipe.clone();
        move || {
            let mut file = std::fs::File::create(&pipe).unwrap();
            // A second read then fails the test, instead of waiting for another writer.
            std::fs::remove_file(&pipe).unwrap();
            std::io::Write::write_all(&mut file, b"ZJ+QQ\n").unwrap();
        }
    });
    let error = builder.build().unwrap_err();
    assert_eq!((error.kind(), error.path()), (ErrorKind::Io, Some(&*sandbox.path("no-*****"))));
    assert_eq!(builder.mask_error(Error::new(ErrorKind::Io, "ZJ+QQ")).message(), "*****");
    writer.join().unwrap();
}

#[test]
fn a_source_survives_serialization() {
    let cases = [
        ("list.txt:7", "list.txt", Some(7)),
        ("a:b.csv:7#2", "a:b.csv", Some(7)),
        ("-e:2", "-e", Some(2)),
        (":1", "", Some(1)),
    ];
    let whole = ["", "key", "a:", "a:0", "a:07", "a:+7", "a:7#", "a:7#1", "a:99999999999999999999"];
    for (text, name, line) in cases.into_iter().chain(whole.map(|text| (text, text, None))) {
        let source: PatternSource<'_> = serde_json::from_value(text.into()).unwrap();
        assert_eq!((source.name(), source.line()), (name, line));
        assert_eq!(source.to_string(), text);
        assert_eq!(serde_json::to_value(&source).unwrap(), text);
    }

    // This needle's path reads like a line of a list.
    let sandbox = Sandbox::with(&[("a:7", "content")]);
    let patterns = Patterns::builder().text("x").needle(sandbox.path("a:7")).build().unwrap();
    let [text, needle] = [0, 1].map(|index| patterns.source(index).unwrap().into_owned());
    drop(patterns);
    let json = serde_json::to_string(&needle).unwrap();
    assert_eq!(serde_json::from_str::<PatternSource<'_>>(&json).unwrap(), needle);
    assert_ne!(text, needle);
}
