//! Reports, state, shards, progress and cancellation.

use std::error::Error as _;
use std::io::{self, Write};
use std::ops::ControlFlow;

use rollscan::{
    Dupes, ErrorKind, Format, Matcher, Metrics, Mode, Passages, Record, Report, Run, RunHandle,
    Savings, Search, Shard, TextLayout, Topic, Walk,
};

use crate::Folder;

fn tree() -> (Folder, Matcher) {
    let files = [("tree/a", "x\nkey\n"), ("tree/b", "x\nkey\n"), ("tree/c", "none\n")];
    (Folder::with(&files), Matcher::new(["key"]).unwrap())
}

#[test]
fn each_format_can_be_written() {
    let (folder, matcher) = tree();
    let search = |format| {
        folder
            .report(format, |report| {
                Run::new().search(&Search::new(&matcher), &folder.walk(), report)
            })
            .0
    };
    assert_eq!(search(Format::Text), "tree/a:2:key\ntree/b:2:key\n");
    assert!(
        search(Format::Csv).ends_with(
            "text\ntree/a,2,1,2,3,key,,'-e:1,key,key\ntree/b,2,1,2,3,key,,'-e:1,key,key\n"
        )
    );
    assert!(search(Format::JsonLines).ends_with("\"complete\":true,\"patterns\":1}\n"));
    assert_eq!(search(Format::Sarif).matches("Found key (-e:1).").count(), 2);
    #[cfg(feature = "html")]
    assert_eq!(search(Format::Html).matches("<mark>key</mark>").count(), 2);
    let dupes = folder
        .report(Format::Fdupes, |report| Run::new().dupes(&Dupes::new(), &folder.walk(), report));
    assert_eq!(dupes.0, "tree/a\ntree/b\n\n");
}

#[test]
fn a_text_report_follows_its_layout() {
    let (folder, matcher) = tree();
    let mut layout = TextLayout::default();
    (layout.paths, layout.offsets) = (false, true);
    let search = Search::new(&matcher).context(1, 0);
    let (text, _) = folder.report(Format::Text, |report| {
        Run::new().search(&search, &folder.walk(), report.layout(layout))
    });
    assert_eq!(text, "1-0-x\n2:2:key\n--\n1-0-x\n2:2:key\n");
}

#[test]
fn merged_shards_equal_one_run() {
    let (folder, matcher) = tree();
    let (search, walk) = (Search::new(&matcher), folder.walk());
    let shards = [0, 1].map(|index| {
        let path = folder.path(&format!("shard{index}"));
        let report = Report::new(Format::JsonLines, std::fs::File::create(&path).unwrap());
        let outcome =
            Run::new().shard(Shard::new(index, 2).unwrap()).search(&search, &walk, report);
        assert!(outcome.unwrap().summary().is_complete());
        path
    });
    for format in [Format::Text, Format::JsonLines, Format::Csv, Format::Sarif] {
        let (merged, outcome) = folder.report(format, |report| Run::new().merge(&shards, report));
        assert_eq!(
            merged,
            folder.report(format, |report| Run::new().search(&search, &walk, report)).0
        );
        assert_eq!((outcome.topic(), outcome.summary().findings), (Topic::Matches, 2));
    }
    let error = Run::new().merge([""; 0], Report::new(Format::Text, io::sink())).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Invalid);
}

#[cfg(feature = "state")]
#[test]
fn a_state_hides_only_what_a_saved_run_delivered() {
    use rollscan::{State, Total};

    let (folder, matcher) = tree();
    let lock = || State::lock(folder.path("tree/state"));
    let run = |flow: ControlFlow<()>| {
        let report = Report::records(move |_| flow);
        Run::new()
            .state(lock().unwrap())
            .search(&Search::new(&matcher), &folder.walk(), report)
            .unwrap()
    };
    let unsaved = run(ControlFlow::Continue(()));
    assert_eq!(lock().unwrap_err().kind(), ErrorKind::Busy);
    drop(unsaved);
    let mut undelivered = run(ControlFlow::Break(()));
    assert!(!undelivered.was_delivered());
    undelivered.save().unwrap();

    let mut first = run(ControlFlow::Continue(()));
    assert_eq!(first.totals().get(Total::New), Some(2));
    first.save().unwrap();
    first.save().unwrap();
    let second = run(ControlFlow::Continue(()));
    assert_eq!((second.has_findings(), second.totals().get(Total::Known)), (false, Some(2)));
    assert_eq!(second.summary().files, 3, "the state's own files are not searched");
}

#[test]
fn a_cancelled_run_says_so_and_updates_no_baseline() {
    let (folder, matcher) = tree();
    let handle = RunHandle::new();
    handle.cancel();
    let run = || Run::new().handle(handle.clone());
    let (search, walk, baseline) = (Search::new(&matcher), folder.walk(), folder.path("baseline"));
    let updating = || run().baseline(&baseline).update_baseline(true);
    for (json, mut outcome) in [
        folder.report(Format::JsonLines, |report| updating().search(&search, &walk, report)),
        folder.report(Format::JsonLines, |report| updating().dupes(&Dupes::new(), &walk, report)),
        folder.report(Format::JsonLines, |report| {
            updating().passages(&Passages::new(), &walk, report)
        }),
        folder.report(Format::JsonLines, |report| run().savings(&Savings::new(), &walk, report)),
    ] {
        assert!(
            json.contains("the run was cancelled") && json.contains("\"complete\":false"),
            "{json}"
        );
        assert!(outcome.was_cancelled() && !outcome.summary().is_complete());
        outcome.save().unwrap();
        assert!(!baseline.exists());
    }
}

#[test]
fn a_search_can_be_cancelled_while_it_runs_and_shows_its_progress() {
    let folder = Folder::with(&[("tree/a", &"key\n".repeat(500_000))]);
    let (matcher, handle) = (Matcher::new(["key"]).unwrap(), RunHandle::new());
    let run = |report| {
        Run::new().handle(handle.clone()).search(&Search::new(&matcher), &folder.walk(), report)
    };
    assert!(run(Report::new(Format::Text, io::sink())).unwrap().summary().is_complete());
    let progress = handle.progress();
    assert_eq!((progress.files, progress.bytes, progress.is_finished), (1, 2_000_000, true));

    let mut findings = 0;
    let outcome = run(Report::records(|record| {
        findings += u64::from(matches!(record, Record::Match(_)));
        handle.cancel();
        ControlFlow::Continue(())
    }));
    assert!(outcome.unwrap().was_cancelled());
    assert!((1..100_000).contains(&findings), "{findings}");
}

#[test]
fn an_unreadable_input_goes_to_the_observer_and_keeps_its_source() {
    let (folder, matcher) = tree();
    let mut kinds = Vec::new();
    let report = Report::new(Format::Text, io::sink()).on_error(|error| {
        kinds.push(error.source().and_then(|cause| cause.downcast_ref()).map(io::Error::kind));
    });
    let outcome = Run::new()
        .search(&Search::new(&matcher), &Walk::new([folder.path("gone")]), report)
        .unwrap();
    assert_eq!(kinds, [Some(io::ErrorKind::NotFound)]);
    assert!(!outcome.has_findings() && !outcome.summary().is_complete());

    Metrics::new(folder.path("night.prom"), "search").write(&outcome, 2).unwrap();
    let gauges = std::fs::read_to_string(folder.path("night.prom")).unwrap();
    assert!(
        gauges.contains("\nrollscan_errors{command=\"search\",scan=\"night\"} 1\n"),
        "{gauges}"
    );
}

#[test]
fn a_failed_write_is_an_error() {
    struct Full;
    impl Write for Full {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            Err(io::ErrorKind::StorageFull.into())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let (folder, matcher) = tree();
    for format in [Format::Text, Format::Sarif] {
        let error = Run::new()
            .search(&Search::new(&matcher), &folder.walk(), Report::new(format, Full))
            .unwrap_err();
        assert_eq!(error.io_error().unwrap().kind(), io::ErrorKind::StorageFull);
    }
}

#[test]
fn a_buffered_writer_is_flushed_before_the_run_returns() {
    let text: String = (0..4000).map(|number| format!("absent-pattern-{number:05}\n")).collect();
    let folder = Folder::with(&[("tree/a", "x")]);
    // Some of these counts make the report end exactly where the library's own buffer does.
    for count in 3115..3125 {
        let matcher = Matcher::new(text.lines().take(count)).unwrap();
        let mut writer = io::BufWriter::with_capacity(1 << 20, Vec::new());
        let report = Report::new(Format::Text, &mut writer);
        let outcome =
            Run::new().search(&Search::new(&matcher).mode(Mode::Missing), &folder.walk(), report);
        assert!(outcome.unwrap().has_findings());
        assert_eq!(writer.get_ref().len(), 21 * count);
    }
}

#[test]
fn a_run_that_cannot_start_can_still_end_its_report() {
    let (folder, matcher) = tree();
    let mut sarif = Vec::new();
    let mut report = Report::new(Format::Sarif, &mut sarif);
    let run = Run::new().baseline(folder.path("no-baseline"));
    let error = run.search(&Search::new(&matcher), &folder.walk(), &mut report).unwrap_err();
    report.fail(&error);
    drop(report);
    let sarif: serde_json::Value = serde_json::from_slice(&sarif).unwrap();
    assert_eq!(sarif["runs"][0]["invocations"][0]["executionSuccessful"], false);
}

#[test]
fn options_that_would_lose_findings_are_refused() {
    let (folder, matcher) = tree();
    folder.write("baseline", "# rollscan baseline 1 search\n");
    let (search, walk, shard) = (Search::new(&matcher), folder.walk(), Shard::new(0, 2).unwrap());
    let with_baseline = || Run::new().baseline(folder.path("baseline"));
    let text = || Report::new(Format::Text, io::sink());
    let refused = [
        with_baseline().search(&search.clone().invert(true), &walk, text()),
        with_baseline().search(&search.clone().max_count(1), &walk, text()),
        with_baseline().search(&search.clone().mode(Mode::Missing), &walk, text()),
        with_baseline().update_baseline(true).shard(shard).search(&search, &walk, text()),
        with_baseline().savings(&Savings::new(), &walk, text()),
        Run::new().search(&search.clone().mode(Mode::Missing).max_count(1), &walk, text()),
        Run::new().search(&search.clone().mode(Mode::Tally).invert(true), &walk, text()),
        Run::new().update_baseline(true).search(&search, &walk, text()),
        Run::new().shard(shard).passages(&Passages::new(), &walk, text()),
        Run::new().shard(shard).dupes(&Dupes::new(), &walk, text().top(1)),
        Run::new().search(&search, &walk, Report::new(Format::Fdupes, io::sink())),
        Run::new().search(
            &search.clone().mode(Mode::Total),
            &walk,
            Report::new(Format::Sarif, io::sink()),
        ),
    ];
    for (case, result) in refused.into_iter().enumerate() {
        assert_eq!(
            result.map(drop).map_err(|error| error.kind()),
            Err(ErrorKind::Invalid),
            "case {case}"
        );
    }
    assert!(with_baseline().search(&search, &walk, text()).unwrap().has_findings());
}
