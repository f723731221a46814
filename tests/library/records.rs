//! The typed records, and their form as JSON.

use std::ffi::OsStr;
use std::io::Write;
use std::ops::ControlFlow;
use std::os::unix::ffi::OsStrExt;

use rollscan::{
    Dupes, Format, Matcher, Member, Mode, Passages, Patterns, Record, Report, Run, Savings, Search,
    Similar, Total, Walk,
};

use crate::{Folder, records};

#[test]
fn a_finding_has_its_matched_text_and_its_line() {
    let long = format!("{}KEY{}", "a".repeat(2000), "b".repeat(2000));
    let folder = Folder::with(&[("tree/a", "one\r\n a Key here\r\n"), ("tree/b", &long)]);
    let matcher = Matcher::builder().ignore_case(true).build(["other", "key"]).unwrap();
    let mut found = Vec::new();
    let summary = Search::new(&matcher).run(&folder.walk(), |finding| {
        let finding = finding.unwrap();
        let [matched, text] =
            [finding.matched, finding.text].map(|bytes| String::from_utf8(bytes).unwrap());
        found.push((finding.found.index, finding.line, matched, text));
        ControlFlow::Continue(())
    });
    assert!(summary.unwrap().is_complete());
    let excerpt = format!("[...]{}KEY{}[...]", "a".repeat(40), "b".repeat(40));
    assert_eq!(found, [(1, 2, "Key".into(), " a Key here".into()), (1, 1, "KEY".into(), excerpt)]);
}

#[test]
fn a_redacted_finding_tells_its_file_from_its_member_and_shows_no_secret() {
    let folder = Folder::with(&[]);
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    zip.start_file("x!tok_1", zip::write::SimpleFileOptions::default()).unwrap();
    zip.write_all(b"a tok_1 b").unwrap();
    folder.write("tree/a!b.zip", zip.finish().unwrap().into_inner());
    let patterns = Patterns::builder().text("tok_1").redact(true).build().unwrap();
    let mut found = Vec::new();
    let summary = Search::with_patterns(&patterns).archives(true).run(&folder.walk(), |finding| {
        found.push(finding.unwrap());
        ControlFlow::Continue(())
    });
    assert!(summary.unwrap().is_complete());
    let [finding] = &found[..] else { panic!("{found:?}") };
    assert_eq!(finding.location.file(), folder.path("tree/a!b.zip"));
    assert_eq!(finding.location.members().collect::<Vec<_>>(), [Member::Named(b"x!*****")]);
    assert_eq!(*finding.path, folder.path("tree/a!b.zip!x!*****"));
    assert_eq!((&finding.matched[..], &finding.text[..]), (&b"*****"[..], &b"a ***** b"[..]));
}

#[test]
fn a_tally_names_each_pattern_by_its_index_and_label() {
    let folder = Folder::with(&[
        ("list", "k,name\na1,first\nb2,second\nc3,\n"),
        ("tree/x", "b2 a1"),
        ("tree/y", "b2"),
    ]);
    let builder = Patterns::builder().list(folder.path("list")).column("k".parse().unwrap());
    let patterns = builder.label("name".parse().unwrap()).build().unwrap();
    let run = |mode| {
        records(|report| {
            Run::new().search(&Search::with_patterns(&patterns).mode(mode), &folder.walk(), report)
        })
    };
    let [Record::Tally(most), Record::Tally(least), Record::Summary(_)] = &run(Mode::Tally)[..]
    else {
        panic!()
    };
    assert_eq!((most.pattern.label.as_deref(), most.findings, most.files), (Some("second"), 2, 2));
    assert_eq!(
        (least.pattern.index, least.pattern.source.line(), least.findings),
        (Some(0), Some(2), 1)
    );
    let [Record::Missing(missing), Record::Summary(end)] = &run(Mode::Missing)[..] else {
        panic!()
    };
    assert_eq!((&*missing.name, missing.label.as_deref()), (&b"c3"[..], None));
    assert_eq!(end.totals.iter().collect::<Vec<_>>(), [(Total::Patterns, 3), (Total::Missing, 1)]);
}

/// Reading a line and writing it again must give the same line, for every type of record.
#[test]
fn every_record_survives_a_round_trip_through_json() {
    let passage: String = (0..150).map(|word| format!("w{word}\n")).collect();
    let folder =
        Folder::with(&[("needle", "w7\nw8"), ("tree/a/p", &passage), ("tree/b/p", &passage)]);
    for name in [&b"odd\xFF"[..], b"other"] {
        std::fs::write(folder.path("tree").join(OsStr::from_bytes(name)), b"\0k\xFFy\n").unwrap();
    }
    std::fs::hard_link(folder.path("tree/other"), folder.path("tree/z")).unwrap();
    let builder = Patterns::builder().text(b"k\xFFy").text("absent").needle(folder.path("needle"));
    let patterns = builder.build().unwrap();
    let (search, walk) = (
        Search::with_patterns(&patterns),
        Walk::new(["tree", "gone"].map(|name| folder.path(name))),
    );

    let mut json = Vec::new();
    let mut write = |run: &dyn Fn(Report<'_>) -> Result<_, _>| {
        drop(run(Report::new(Format::JsonLines, &mut json)).unwrap())
    };
    for mode in [Mode::Findings, Mode::LineCounts, Mode::Tally, Mode::Missing] {
        write(&|report| Run::new().search(&search.clone().mode(mode), &walk, report));
    }
    write(&|report| Run::new().search(&search.clone().invert(true).context(1, 1), &walk, report));
    write(&|report| Run::new().dupes(&Dupes::new(), &walk, report));
    write(&|report| Run::new().passages(&Passages::new(), &walk, report));
    let edited = [&passage.as_bytes()[..400], b"edit"].concat();
    std::fs::write(folder.path("tree").join(OsStr::from_bytes(b"0\xFF")), edited).unwrap();
    for similar in [false, true].map(|pairs| Similar::new().min_score(0.5).pairs(pairs)) {
        write(&|report| Run::new().similar(&similar, &walk, report));
    }
    write(&|report| Run::new().savings(&Savings::new(), &walk, report));

    let json = String::from_utf8(json).unwrap();
    for line in json.lines() {
        let record: Record<'_> = serde_json::from_str(line).expect(line);
        assert_eq!(serde_json::to_string(&record).unwrap(), line);
    }
    let types = "match line context file tally missing files dirs passage similar pair directory error summary";
    let types = types.split(' ').map(|kind| format!(r#"{{"type":"{kind}","#));
    let fields =
        "original_base64 path_base64 paths_base64 pattern_base64 match_base64 needle binary links"
            .split(' ');
    for text in types.chain(fields.map(|field| format!(r#""{field}":"#))) {
        assert!(json.contains(&text), "the test has no {text}");
    }
}
