//! Which files are scanned, and in what order.

use std::fs::File;
use std::ops::ControlFlow;
use std::os::unix::fs::symlink;

use rollscan::{ErrorKind, FileId, Matcher, OutputFile, Search, Shard, Walk};
use serde_json::{Value, json};

use crate::common::Sandbox;

fn tree(names: &[&str]) -> Sandbox {
    Sandbox::with(&names.iter().map(|&name| (name, "key\n")).collect::<Vec<_>>())
}

/// The files scanned, with spaces between, and the counts of what was skipped.
fn walk(sandbox: &Sandbox, arguments: &str) -> (String, Value) {
    let run = sandbox.run(&format!("search --json -L no-such-text {arguments}"));
    assert_eq!(run.stderr, "");
    let paths: Vec<String> =
        run.records("file").iter().map(|file| file["path"].as_str().unwrap().into()).collect();
    (paths.join(" "), run.summary()["skipped"].clone())
}

#[test]
fn roots_as_given_then_depth_first_in_byte_order() {
    let sandbox = tree(&["d/b", "d/a.c", "d/a/z", "d/B", "d/.hidden", "d/é", "c"]);
    assert_eq!(walk(&sandbox, "d/ c").0, "d/.hidden d/B d/a/z d/a.c d/b d/é c");
    assert!(
        walk(&sandbox, "").0.starts_with("c d/.hidden")
            && walk(&sandbox, ".").0.starts_with("./c ./d/")
    );
}

#[test]
fn repeated_and_nested_roots_yield_each_path_once() {
    let sandbox = tree(&["d/a", "d/sub/b", "d/z"]);
    symlink("d", sandbox.path("link")).unwrap();
    assert_eq!(walk(&sandbox, "d d ./d/sub d/sub/../z link").0, "d/a d/sub/b d/z");
    assert_eq!(walk(&sandbox, "d/z d/sub d d/z").0, "d/z d/sub/b d/a");
    for follow in ["", "--follow"] {
        // The outer root does not reach the inner one here.
        assert_eq!(walk(&sandbox, &format!("{follow} --max-depth 1 d d/sub")).0, "d/a d/z d/sub/b");
        assert_eq!(walk(&sandbox, &format!("{follow} -g !sub d d/sub")).0, "d/a d/z d/sub/b");
    }
}

#[test]
fn links_are_followed_only_when_asked() {
    let sandbox = tree(&["d/a", "outside/b"]);
    for (target, link) in [
        ("../outside", "d/l1"),
        ("../outside", "d/l2"),
        (".", "d/loop"),
        ("self", "d/self"),
        ("a", "d/z"),
    ] {
        symlink(target, sandbox.path(link)).unwrap();
    }
    assert_eq!(walk(&sandbox, "d"), ("d/a".into(), json!({"symlink": 5})));
    assert_eq!(walk(&sandbox, "--follow d"), ("d/a d/l1/b d/z".into(), json!({"loop": 3})));
    assert_eq!(walk(&sandbox, "d/l1 d/z").0, "d/l1/b d/z");
    symlink("nowhere", sandbox.path("d/broken")).unwrap();
    sandbox.run("search key --follow d").fails(&["d/broken"]);
}

#[test]
fn filters_count_what_they_leave_out() {
    let sandbox = tree(&["a.c", "b.h", "src/c.c", "src/deep/d.c"]);
    sandbox.write("big.bin", [0; 2048]);
    let cases = [
        ("-g *.c", "a.c src/c.c src/deep/d.c", json!({"excluded": 2})),
        ("-g *.c -g !deep", "a.c src/c.c", json!({"excluded": 3})),
        ("-g deep/*.c src", "src/deep/d.c", json!({"excluded": 1})),
        ("-g src/*.c src", "src/c.c", json!({"excluded": 1})),
        ("--max-depth 1 -I", "a.c b.h", json!({"binary": 1, "depth": 1})),
        ("--min-size 2k", "big.bin", json!({"size": 4})),
        ("--max-size 1.9KiB --one-file-system", "a.c b.h src/c.c src/deep/d.c", json!({"size": 1})),
    ];
    for (arguments, files, skipped) in cases {
        assert_eq!(walk(&sandbox, arguments), (files.into(), skipped), "{arguments}");
    }
    sandbox.run("search key -g a[").fails(&["glob", "a["]);
}

#[test]
fn gitignore_agrees_with_git() {
    let names = [
        "a.log",
        "keep.log",
        "top",
        "s/top",
        "s/b.log",
        "s/x.tmp",
        "s/t/y.tmp",
        "build/z",
        "u/build",
        "p.c",
        "p.{c,h}",
        "local",
        "v/w.tmp",
    ];
    let sandbox = tree(&names);
    sandbox.write(
        ".gitignore",
        "\u{FEFF}*.log\r\n!keep.log\n/top\nbuild/\n!build/z\n*.{c,h}\n# comment\nbad[\n",
    );
    sandbox.write("s/.gitignore", "*.tmp\n!b.log\n");
    let outside_a_repository = walk(&sandbox, "--gitignore").0;
    sandbox.shell("git init -q 2>/dev/null").is(0, "");
    let listed = |directory: &str| {
        sandbox.shell(&format!("git ls-files -o --exclude-standard {directory} | xargs")).stdout
    };
    assert_eq!(outside_a_repository, listed("").trim());

    sandbox.write(".git/info/exclude", "local\n");
    sandbox.write("s/t/c.log", "");
    assert_eq!(walk(&sandbox, "--gitignore").0, listed("").trim());
    assert_eq!(walk(&sandbox, "--gitignore s").0, listed("s").trim());
}

#[test]
fn paths_from_a_file() {
    let sandbox = tree(&["a b", "c\nd", "e/f"]);
    sandbox
        .run_with_stdin("search -l key --files-from -", b"e\r\n\r\na b\r\ne/f")
        .is(0, "e/f\na b\n");
    sandbox.run_with_stdin("search -l key --files-from -", b"c\nd\0a b\0").is(0, "c\nd\na b\n");
}

#[test]
fn every_list_of_paths_counts_and_an_empty_one_gets_a_note() {
    let sandbox = Sandbox::with(&[("a", "key"), ("b", "key"), ("1", "a"), ("2", "b"), ("0", "\n")]);
    sandbox.run("search -l key --files-from 1 --files-from 2").is(0, "a\nb\n");
    assert_eq!(sandbox.run("dupes --json --files-from 1 --files-from 2").summary()["files"], 2);
    for (command, status) in [("search key", 1), ("dupes", 0)] {
        sandbox.run(&format!("{command} --files-from - --files-from -")).fails(&["standard input"]);
        let run = sandbox.run(&format!("{command} --files-from 0"));
        assert!(
            run.status == status && run.stderr.contains("0: the list of paths is empty"),
            "{run:?}"
        );
    }
}

#[test]
fn naming_the_file_that_the_report_goes_to_is_an_error() {
    let sandbox = Sandbox::with(&[("a", "key\n"), ("out", "key\n")]);
    sandbox.shell("$ROLLSCAN search key out a >>out").fails(&["out: this run writes to this file"]);
    assert_eq!(sandbox.read("out"), "key\na:1:key\n");
    sandbox
        .shell("$ROLLSCAN search key - <out >>out")
        .fails(&["(standard input): this run writes"]);
    sandbox.shell("$ROLLSCAN search key >>out").is(0, "");
    sandbox.run("search key a --baseline known --update-baseline");
    sandbox.run("search key a known --baseline known").is(1, "");
}

#[test]
fn a_descriptor_is_written_to_and_never_replaced() {
    let sandbox = Sandbox::with(&[("k", "key\n")]);
    std::os::unix::fs::symlink("/dev/stdout", sandbox.path("link")).unwrap();
    for target in ["/dev/stdout >>log", "/dev/stderr 2>>log", "/dev/fd/7 7>>log", "link >>log"] {
        sandbox.write("log", "old\n");
        sandbox.shell(&format!("$ROLLSCAN search key k --output {target}")).is(0, "");
        assert_eq!(sandbox.read("log"), "old\nk:1:key\n", "{target}");
    }
    sandbox
        .shell("{ echo a; $ROLLSCAN search key k --output /dev/stdout; echo z; } >log")
        .is(0, "");
    assert_eq!(sandbox.read("log"), "a\nk:1:key\nz\n");
}

#[test]
fn a_link_is_written_through_even_to_a_file_that_is_not_there_yet() {
    let sandbox = Sandbox::with(&[("k", "key\n")]);
    sandbox
        .shell("mkdir out; ln -s out/latest link; ln -s today out/latest; ln -s loop loop")
        .is(0, "");
    for _ in ["made", "replaced"] {
        sandbox.run("search key k --output link").is(0, "");
        assert_eq!(sandbox.read("out/today"), "k:1:key\n");
        assert!(sandbox.path("link").is_symlink() && sandbox.path("out/latest").is_symlink());
    }
    sandbox.run("search key k --output loop").fails(&["loop", "symbolic links"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_chain_of_links_is_written_through_as_far_as_the_system_follows_it() {
    let sandbox = Sandbox::with(&[("k", "key\n")]);
    sandbox.shell("for n in $(seq 41); do ln -s link$((n - 1)) link$n; done").is(0, "");
    sandbox.run("search key k --output link41").fails(&["link41", "symbolic links"]);
    sandbox.run("search key k --output link40").is(0, "");
    assert_eq!(sandbox.read("link0"), "k:1:key\n");
}

#[test]
fn a_low_limit_on_descriptors_loses_no_file() {
    let sandbox = Sandbox::new();
    (0..3000).for_each(|name| sandbox.write(format!("t/{}/{name}", name % 3), "key\n"));
    sandbox.shell("ulimit -n 32; $ROLLSCAN search --total -j4 key t").is(0, "3000\n");
}

#[test]
fn the_runs_own_files_are_left_out() {
    let sandbox = Sandbox::with(&[("list", "used\nunused\n"), ("code", "used\n")]);
    sandbox.run("search -f list -w --missing").is(0, "unused\n");
    sandbox
        .shell(r#"echo used >log; "$ROLLSCAN" search -f list >>log; cat log"#)
        .is(0, "used\ncode:1:used\n");
}

#[test]
fn a_tree_deeper_than_a_path_may_be_is_never_clean() {
    let sandbox = Sandbox::new();
    let (name, deep) = ("d".repeat(200), format!("{}/", "d".repeat(200)).repeat(15));
    sandbox.write(format!("{deep}x"), "");
    sandbox.write(format!("other/{deep}file"), "key");
    std::fs::rename(sandbox.path("other"), sandbox.path(format!("{deep}other"))).unwrap();
    sandbox.run(&format!("search key {name}")).fails(&["too long"]);
}

/// The paths in which a library search of `walk` finds `key`, relative to the sandbox and with spaces
/// between, and the messages of the errors.
fn found_by(sandbox: &Sandbox, walk: &Walk) -> (String, Vec<String>) {
    let matcher = Matcher::builder().build(["key"]).unwrap();
    let (mut paths, mut errors) = (Vec::new(), Vec::new());
    let outcome = Search::new(&matcher).run(walk, |finding| {
        match finding {
            Ok(finding) => {
                let path = finding.path.strip_prefix(sandbox.path("")).unwrap();
                paths.push(path.display().to_string());
            }
            Err(error) => errors.push(error.message().to_owned()),
        }
        ControlFlow::Continue(())
    });
    outcome.unwrap();
    (paths.join(" "), errors)
}

#[test]
fn a_file_has_one_id_under_all_its_names() {
    let sandbox = tree(&["a", "other"]);
    std::fs::hard_link(sandbox.path("a"), sandbox.path("hard")).unwrap();
    symlink("a", sandbox.path("soft")).unwrap();
    let id = |name| FileId::of_path(sandbox.path(name));
    let opened = FileId::of_file(&File::open(sandbox.path("a")).unwrap()).unwrap();
    assert_eq!(["a", "hard", "soft"].map(|name| id(name).unwrap()), [opened; 3]);
    assert_ne!(id("other").unwrap(), opened);
    assert_eq!(id("missing").unwrap_err().kind(), std::io::ErrorKind::NotFound);
}

#[test]
fn the_library_applies_name_rules_in_order() {
    let sandbox = tree(&["d/a.c", "d/a.h", "d/gen.c", "d/out/b.c", "e.c"]);
    let walk = Walk::empty().root(sandbox.path("e.c")).root(sandbox.path("d"));
    let narrowed = walk.clone().include("*.c").exclude("gen*").exclude_dir("out");
    assert_eq!(found_by(&sandbox, &narrowed).0, "e.c d/a.c");
    let readmitted = walk.exclude("*.c").include("gen*");
    assert_eq!(found_by(&sandbox, &readmitted).0, "d/a.h d/gen.c");
}

#[test]
fn the_library_leaves_out_the_files_of_the_run() {
    let sandbox = tree(&["d/a", "d/list", "d/report"]);
    let output = OutputFile::create(sandbox.path("d/report")).unwrap();
    let list = FileId::of_path(sandbox.path("d/list")).unwrap();
    let found = |root| {
        let walk = Walk::new([sandbox.path(root)]).own_input(list);
        found_by(&sandbox, &output.file_ids().into_iter().fold(walk, Walk::own_output))
    };
    assert_eq!(found("d"), ("d/a".into(), vec![]));
    assert_eq!(found("d/list"), ("d/list".into(), vec![]));
    let (paths, errors) = found("d/report");
    assert_eq!((paths.as_str(), errors.len()), ("", 1));
    assert!(errors[0].starts_with("this run writes to this file"), "{errors:?}");
}

#[test]
fn the_library_reads_lists_of_paths() {
    let sandbox = tree(&["b", "d/a"]);
    let [b, d] = ["b", "d"].map(|name| sandbox.path(name).display().to_string());
    sandbox.write("d/list", format!("{d}\n{b}\n"));
    let walk = Walk::empty().files_from(sandbox.path("d/list")).unwrap();
    assert_eq!(found_by(&sandbox, &walk).0, "d/a b");
    assert_eq!((walk.total_size(|| false), walk.notes().count()), (Some(8), 0));

    sandbox.write("empty", "");
    let walk = walk.files_from(sandbox.path("empty")).unwrap();
    let note = "the list of paths is empty; check how it was made";
    assert!(walk.notes().eq([format!("{}: {note}", sandbox.path("empty").display())]));
    let error = walk.files_from(sandbox.path("missing")).unwrap_err();
    assert_eq!(error.path(), Some(sandbox.path("missing").as_path()));
}

#[test]
fn the_total_size_counts_what_would_be_read() {
    let sandbox = Sandbox::with(&[("d/a", "1"), ("d/b", "22"), ("d/e/c", "4444")]);
    let walk = Walk::new([sandbox.path("d"), sandbox.path("missing")]);
    assert_eq!(walk.total_size(|| false), Some(7));
    assert_eq!(walk.clone().max_size(3).total_size(|| false), Some(3));
    assert_eq!(walk.total_size(|| true), None);
    assert_eq!(walk.clone().glob("[").total_size(|| false), None);
    assert_eq!(sandbox.shell("mkfifo pipe").status, 0);
    assert_eq!(walk.root(sandbox.path("pipe")).total_size(|| false), None);
}

#[test]
fn a_shard_is_one_of_its_count() {
    assert_eq!(" 2 / 3 ".parse::<Shard>().unwrap(), Shard::new(2, 3).unwrap());
    assert_eq!(Shard::new(0, 0).unwrap_err().kind(), ErrorKind::Invalid);
    for text in ["3/3", "1", "-1/2", "a/b"] {
        let error = text.parse::<Shard>().unwrap_err();
        assert_eq!(error.to_string(), "write K/N with K from 0 to N-1, such as 0/4");
    }
}

/// The largest tree has more names than the threads may list ahead.
#[test]
fn directories_that_are_listed_ahead_give_the_same_files_in_the_same_order() {
    for (seed, size) in [30, 100, 300, 300, 1000, 1000, 25_000].into_iter().enumerate() {
        let (mut random, sandbox) = (fastrand::Rng::with_seed(seed as u64), Sandbox::new());
        let (mut directories, mut files) = (vec![std::path::PathBuf::from("top")], Vec::new());
        sandbox.write("top/.git/HEAD", "");
        for number in 0..size {
            let parent = random.choice(&directories).unwrap().clone();
            let path = parent
                .join(format!("{}{number}", random.choice(["a", "a-", "b", "skip"]).unwrap()));
            match random.u8(..40) {
                0..8 => {
                    std::fs::create_dir(sandbox.path(&path)).unwrap();
                    directories.push(path);
                }
                8 if size < 1001 => {
                    let target = sandbox.path(random.choice(&directories).unwrap());
                    std::os::unix::fs::symlink(target, sandbox.path(path)).unwrap();
                }
                9 => sandbox
                    .write(parent.join(".gitignore"), random.choice(["b*\n", "!b*\n"]).unwrap()),
                _ => {
                    sandbox.write(&path, "key");
                    files.push(path);
                }
            }
        }
        files.sort();
        let expected: String = files.iter().map(|path| format!("{}\n", path.display())).collect();
        assert_eq!(sandbox.run("search -l -j7 key top").stdout, expected, "seed {seed}");
        for flags in
            ["--follow", "--gitignore", "--exclude-dir skip* --max-depth 4", "--follow --gitignore"]
        {
            let run =
                |threads| sandbox.run(&format!("search -l --json -j{threads} {flags} key top"));
            let expected = run(1);
            assert!(
                expected.status == 0 && run(2) == expected && run(16) == expected,
                "seed {seed}: {flags}"
            );
        }
    }
}

#[test]
fn a_root_that_ends_in_a_dot_has_the_same_rules_and_a_later_root_above_a_link_is_searched() {
    let sandbox = Sandbox::with(&[("t/.gitignore", "a/x\n"), ("t/a/x", "key"), ("t/m/n", "key")]);
    sandbox.run("search -l --gitignore key t/.").is(0, "t/./m/n\n");
    sandbox.run("search -l -g m/n key t/.").is(0, "t/./m/n\n");
    std::os::unix::fs::symlink("..", sandbox.path("t/a/up")).unwrap();
    sandbox.run("search -l --follow key t/a t").is(0, "t/a/x\nt/m/n\n");
}
