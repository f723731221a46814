//! Merged shards equal the report of one machine.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use rollscan::{Format, Matcher, Report, Run, Search, Shard, Walk};

use crate::common::Sandbox;

fn tree() -> Sandbox {
    let sandbox = Sandbox::with(&[
        ("list", "key\nrare\nnowhere\ney\n"),
        ("tree/empty", ""),
        ("tree/rare", "rare"),
    ]);
    let mut rng = fastrand::Rng::with_seed(1);
    for index in 0..60 {
        let text: String = (0..rng.usize(1..6))
            .map(|_| rng.choice(["key\n", "other\n", "a key b\r\n", "\n"]).unwrap())
            .collect();
        sandbox.write(format!("tree/{}/{index}", index % 5), text);
    }
    for name in [&b"tree/odd\xFF\nname"[..], b"tree/odd too"] {
        sandbox.write(OsStr::from_bytes(name), [b"\xFF key ", &[b'.'; 3000][..], b"key"].concat());
    }
    sandbox.write("tree/binary", "\0key");
    sandbox.shell("ln -s rare tree/link; ln tree/0/0 tree/hard").is(0, "");
    sandbox
}

fn make_shards(sandbox: &Sandbox, arguments: &str, count: u32) -> String {
    let shard = |index| {
        sandbox.run(&format!("{arguments} --json --shard {index}/{count} --output s{index}"));
        format!("s{index} ")
    };
    (0..count).rev().map(shard).collect()
}

#[test]
fn in_every_report_and_format() {
    let sandbox = tree();
    let searches = [
        "",
        "-C1 -b",
        "-o -h",
        "-o -C1",
        "-a -Z",
        "-c -Z",
        "-v -m1",
        "-c",
        "-l --null",
        "-L",
        "--total",
        "--tally",
        "--missing",
        "--redact",
        "absent",
    ];
    let commands = searches.iter().map(|flags| format!("search -f list {flags} tree"));
    let others =
        ["search nowhere tree", "dupes --files-only tree", "dupes --files-only absent tree"];
    for (command, count) in
        commands.chain(others.map(String::from)).zip([3, 1, 4].into_iter().cycle())
    {
        let shards = make_shards(&sandbox, &command, count);
        let special = if command.starts_with("dupes") { "fdupes" } else { "text --check --stats" };
        for format in
            ["text", "text --color always", "jsonl", "csv", "sarif", "gitlab", "html", special]
        {
            let merged = sandbox.run(&format!("merge --format {format} {shards}"));
            let alone = sandbox.run(&format!("{command} --format {format}"));
            assert_eq!(
                (&merged.stdout, &merged.stderr, merged.status),
                (&alone.stdout, &alone.stderr, alone.status),
                "{command}, {format}"
            );
            assert_eq!(merged.bytes, alone.bytes);
        }
    }
}

#[test]
fn a_shard_is_a_fixed_part_wherever_the_tree_is() {
    let sandbox = tree();
    let part = |index, root| {
        sandbox.run(&format!("search -L nowhere --shard {index}/3 {root}")).stdout.replace(root, "")
    };
    let parts = [0, 1, 2].map(|index| part(index, "tree"));
    assert!(parts.iter().all(|part| part.lines().count() > 10));
    std::fs::rename(sandbox.path("tree"), sandbox.path("mount")).unwrap();
    assert_eq!([0, 1, 2].map(|index| part(index, "mount")), parts);
}

#[test]
fn a_bad_set_of_shards_is_refused_by_name_before_any_output() {
    let sandbox = tree();
    make_shards(&sandbox, "search -f list tree", 3);
    let refused = |shards: &str, words: &[&str]| {
        assert_eq!(sandbox.run(&format!("merge {shards}")).fails(words).stdout, "")
    };
    refused("s0 s2", &["1/3", "missing"]);
    refused("s0 s1 s2 ./s1", &["s1", "repeated"]);
    refused("s0 s1 list", &["list", "not a shard"]);
    for other in [
        "-f list -i --shard 2/3",
        "-e key --shard 2/3",
        "-f list --shard 2/4",
        "-f list -g *.c --shard 2/3",
    ] {
        sandbox.run(&format!("search {other} --json --output odd tree"));
        refused("odd s0 s1", &["odd: ", "mismatched"]);
    }
    let whole = sandbox.read("s2");
    let lines: Vec<&str> = whole.split_inclusive('\n').collect();
    let newer = whole.replacen(r#""version":2"#, r#""version":3"#, 1);
    let damaged = [
        "",
        &whole[..whole.len() / 2],
        &whole[..whole.len() - 5],
        &lines[..lines.len() - 1].concat(),
        &[&lines[..2], &lines[3..]].concat().concat(),
        &whole.repeat(2),
        &newer,
    ];
    for text in damaged {
        sandbox.write("bad", text);
        refused("s0 s1 bad", &["bad: "]);
    }
    sandbox.write("crlf", "\u{FEFF}".to_string() + &whole.replace('\n', "\r\n"));
    assert_eq!(
        sandbox.run("merge --json s0 s1 crlf"),
        sandbox.run_with_stdin("merge --json s0 s1 -", whole.as_bytes())
    );
}

#[test]
fn an_unknown_field_is_ignored_and_an_unknown_record_is_refused() {
    let sandbox = tree();
    for (command, kind) in [("search key", "match"), ("dupes", "files")] {
        make_shards(&sandbox, &format!("{command} tree"), 1);
        let whole = sandbox.read("s0");
        sandbox.write("field", whole.replace("}\n", ",\"later\":[1]}\n"));
        assert_eq!(sandbox.run("merge --json field"), sandbox.run("merge --json s0"));
        sandbox.write("type", whole.replace(&format!("\"type\":\"{kind}\""), "\"type\":\"later\""));
        sandbox.run("merge --format csv type").fails(&["type: line", "the version that wrote it"]);
    }
}

#[test]
fn shards_must_share_their_baseline() {
    let sandbox = tree();
    sandbox.run("search key --baseline all --update-baseline tree");
    sandbox.write("none", "# rollscan baseline 1 search\n");
    sandbox.run("search key --baseline all --shard 0/2 --json --output s0 tree");
    sandbox.run("search key --baseline none --shard 1/2 --json --output s1 tree");
    sandbox.run("merge s0 s1").fails(&["mismatched"]);
}

#[test]
fn shards_that_saw_different_trees_are_trouble() {
    let sandbox = tree();
    for command in ["search key", "dupes"] {
        make_shards(&sandbox, &format!("{command} tree"), 2);
        sandbox.run(&format!("{command} tree/0 --json --shard 1/2 --output s1"));
        assert_eq!(
            sandbox.run("merge --json s0 s1").fails(&["s1", "other files"]).summary()["complete"],
            false
        );
    }
}

#[test]
fn what_cannot_be_split_says_so() {
    for command in ["passages", "similar", "savings"] {
        Sandbox::new().run(&format!("{command} --shard 0/2")).fails(&[command, "cannot be split"]);
    }
    Sandbox::new().run("search key --shard 2/2").fails(&["K from 0"]);
}

#[test]
fn merged_text_is_escaped_for_a_terminal_as_one_machine_escapes_it() {
    let sandbox = Sandbox::with(&[("tree/a\nb", "caf\u{E9} \x1b[2J key\r\nx\ry\n")]);
    // The second pattern is half of a character.
    let matcher = Matcher::new([&b"key"[..], b"\xA9"]).unwrap();
    let search = Search::new(&matcher).encoding(rollscan::Encoding::BYTES).context(0, 1);
    let (walk, shard) = (Walk::new([sandbox.path("tree")]), sandbox.path("shard"));
    let report = Report::new(Format::JsonLines, std::fs::File::create(&shard).unwrap());
    let run = Run::new().shard("0/1".parse::<Shard>().unwrap()).id("tonight");
    assert!(run.search(&search, &walk, report).unwrap().has_findings());
    for color in [false, true] {
        let (mut alone, mut merged) = (Vec::new(), Vec::new());
        let report = |out| Report::new(Format::Text, out).terminal(true).color(color);
        let _ = Run::new().search(&search, &walk, report(&mut alone)).unwrap();
        let _ = Run::new().id("tonight").merge([&shard], report(&mut merged)).unwrap();
        assert_eq!(String::from_utf8(merged), String::from_utf8(alone));
    }
}

#[test]
fn damaged_marks_let_no_control_character_through() {
    let sandbox = Sandbox::with(&[("a", "key\x1b")]);
    make_shards(&sandbox, "search -hN key a", 1);
    for marks in ["e5", "m3 e1 e1", "m9", "m3", "x5", "m18446744073709551615 t6"] {
        sandbox.write("bad", sandbox.read("s0").replace("m3 t1 e1", marks));
        sandbox.run("merge --color always bad").is(0, "key\\x1B\n");
    }
}

#[test]
fn reports_of_different_runs_are_not_merged() {
    let sandbox = tree();
    for command in ["search key tree", "dupes --files-only tree"] {
        let alone = sandbox.run(command).stdout;
        make_shards(&sandbox, &format!("{command} --run mon"), 3);
        sandbox.run("merge s0 s1 s2").is(0, &alone);
        sandbox.run("merge --run mon s0 s1 s2").is(0, &alone);
        sandbox.run("merge --run tue s0 s1 s2").fails(&["s0: ", "`mon`", "`tue`"]);

        sandbox.run(&format!("{command} --json --shard 0/3 --run tue --output s0"));
        sandbox.run("merge s0 s1 s2").fails(&["s0: ", "`mon`", "`tue`"]);
        sandbox.run("merge --run tue s0 s1 s2").fails(&["s1: ", "`mon`", "`tue`"]);

        sandbox.run(&format!("{command} --json --shard 0/3 --output s0"));
        for flags in ["", "--run mon"] {
            let run = sandbox.run(&format!("merge {flags} s0 s1 s2"));
            assert_eq!(run.fails(&["s0: ", "no run id", "`mon`"]).stdout, "");
        }
    }
}

#[test]
fn a_run_id_may_be_in_a_config() {
    let sandbox =
        Sandbox::with(&[("a", "key"), ("mon.toml", "run = 'mon'"), ("tue.toml", "run = 2")]);
    make_shards(&sandbox, "search key a --config mon.toml", 1);
    sandbox.run("merge --config mon.toml s0").is(0, "a:1:key\n");
    sandbox.run("merge --config tue.toml s0").fails(&["`mon`", "`2`"]);
}

#[test]
fn a_run_id_that_would_check_nothing_is_refused() {
    let sandbox = Sandbox::with(&[("a", "key")]);
    for command in
        ["search key --json", "search key --shard 0/1", "dupes", "passages", "similar", "savings"]
    {
        sandbox.run(&format!("{command} --run mon a")).fails(&["--run", "--shard", "--json"]);
    }
    for command in ["search key --shard 0/1 --json", "merge"] {
        sandbox.run(&format!("{command} --run= a")).fails(&["--run", "empty"]);
    }
}
