//! Small inputs on which searching tools have failed their users.

use crate::common::Sandbox;

fn case(list: &str, text: &str) -> Sandbox {
    Sandbox::with(&[("list", list), ("text", text)])
}

fn offsets(list: &str, text: &str, flags: &str) -> Vec<u64> {
    case(list, text).run(&format!("search -f list --json {flags} text")).numbers("offset")
}

#[test]
fn no_pattern_hides_another() {
    let sandbox = case("abc\nbcd\nab\n", "abcd");
    sandbox.run("search -f list --total text").is(0, "3\n");
    sandbox.run("search -f list --total --longest text").is(0, "1\n");
}

#[test]
fn tally_and_missing() {
    let sandbox = case("b\na\nc\n", "a a b");
    sandbox.run("search -f list --tally text").is(0, "2\t1\ta\n1\t1\tb\n");
    sandbox.run("search -f list --missing text").is(0, "c\n");
    sandbox.run("search -e a --missing text").is(1, "");
    sandbox.write("more", "c b c");
    sandbox.run("search -f list --tally text more").is(0, "2\t2\tb\n2\t1\ta\n2\t1\tc\n");
}

#[test]
fn a_record_has_both_the_pattern_and_the_match() {
    let record = r#"{"type":"match","path":"text","line":2,"column":5,"offset":5,"length":3,"pattern":"Foo","source":"list:2","match":"FOO","text":"int FOO;"}"#;
    assert_eq!(
        case("\nFoo\n", "\nint FOO;\r\n")
            .run("search -f list -i --json text")
            .stdout
            .lines()
            .next(),
        Some(record)
    );
}

#[test]
fn patterns_that_differ_only_in_case_are_both_found() {
    case("Foo\nFOO\n", "foo").run("search -f list -i --tally text").is(0, "1\t1\tFoo\n1\t1\tFOO\n");
}

#[test]
fn a_part_of_a_word_is_missing() {
    case("open\nsave\n", "openRecent save").run("search -f list -w --missing text").is(0, "open\n");
}

#[test]
fn word_boundaries() {
    assert_eq!(offsets("-2", "x -2 -24 a-2", "-w"), [2]);
    assert_eq!(offsets("a-a", "xa-a-a", "-w"), [3]);
    assert_eq!(offsets("eval(", "eval(x) myeval(y)", "--boundary"), [0]);
    assert_eq!(offsets("192.0.2.4", "192.0.2.45 9.192.0.2.4", "-w"), [13]);
    assert!(offsets("192.0.2.4", "192.0.2.45 9.192.0.2.4", "-w --word-chars .").is_empty());
    assert!(offsets("ber", "über", "-w").is_empty());
}

#[test]
fn case_folds_in_any_script() {
    assert_eq!(offsets("привет", "ПРИВЕТ", "-i"), [0]);
    let run = case("kiss", "\u{212A}Iſſ kiss").run("search -f list -i --json text");
    assert_eq!((run.numbers("offset"), run.numbers("length")), (vec![0, 9], vec![8, 4]));
    assert!(offsets("i", "İı", "-i").is_empty());
}

#[test]
fn a_whole_line_may_end_in_crlf() {
    assert_eq!(offsets("key", "key\r\nkeys\n key\nkey", "-x"), [0, 15]);
}

#[test]
fn all_reports_agree_on_a_binary_file() {
    let sandbox = case("key", "x\0\nkey");
    let reports = [
        ("", 0, "text:@3:key\n"),
        ("-o", 0, "text:@3:key\n"),
        ("-a", 0, "text:2:key\n"),
        ("-c", 0, "text:1\n"),
        ("-l", 0, "text\n"),
        ("-L", 1, ""),
        ("-q", 0, ""),
        ("--total", 0, "1\n"),
        ("--tally", 0, "1\t1\tkey\n"),
        ("--missing", 1, ""),
        ("-I", 1, ""),
        ("-v", 0, "text: binary file has lines without a finding; -a prints them\n"),
    ];
    for (flag, status, output) in reports {
        sandbox.run(&format!("search -f list {flag} text")).is(status, output);
    }
    let run = sandbox.run("search -f list --json text");
    assert_eq!((run.numbers("offset"), run.summary()["findings"].as_u64()), (vec![3], Some(1)));
}

#[test]
fn a_line_of_two_gigabytes_needs_little_memory() {
    // The limit is on the heap and the threads' stacks together.
    let script = r#"{ head -c 2000000000 /dev/zero; printf key; } | (ulimit -d 64000; "$ROLLSCAN" search -j2 -a key -)"#;
    Sandbox::new()
        .shell(script)
        .is(0, &format!("(standard input):1:[...]{}key\n", "\0".repeat(40)));
}

#[test]
fn a_million_numbers_as_words() {
    let sandbox =
        case(&(1..=1_000_000).map(|number| format!("{number}\n")).collect::<String>(), "");
    sandbox.run("search -f list -iw --total list").is(0, "1000000\n");
}

#[test]
fn needles_are_whole_files_of_any_bytes() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut random = |len| std::iter::repeat_with(|| rng.u8(..)).take(len).collect::<Vec<u8>>();
    let (needle, filler) = (random(300_000), random(2_000_000));
    let sandbox =
        Sandbox::with(&[("needles/lines", "one\ntwo\n"), ("tree/text", "zero\none\ntwo\n")]);
    sandbox.write("needles/big", &needle);
    sandbox.write("tree/image", [&filler, &needle[..299_999], &needle, &filler].concat());
    sandbox
        .run("search --needle needles tree")
        .is(0, "tree/image:@2299999:needles/big\ntree/text:@5:needles/lines\n");
}

#[test]
fn a_repetitive_needle_in_repetitive_data() {
    // Comparing the needle at each position would take ten million million steps.
    let run = "a".repeat(1 << 20);
    let sandbox = Sandbox::with(&[("same", &run), ("flawed", &format!("{run}b{run}"))]);
    sandbox.write("data", run.repeat(8) + "b" + &run);
    sandbox.run("search --needle flawed data").is(0, &format!("data:@{}:flawed\n", 7 << 20));
    sandbox.run("search --needle same --total data").is(0, &format!("{}\n", (7 << 20) + 2));
}

#[test]
fn a_repeated_flag_adds_to_the_first_or_is_refused() {
    let sandbox = Sandbox::with(&[("f", "a.key\nkey-b\nkey\n"), ("list", "x,y\nkey,b\n")]);
    sandbox.run("search -w key --word-chars . --word-chars - f").is(0, "f:3:key\n");
    sandbox.run("search -f list --list-column x --list-column x -c f").is(0, "f:3\n");
    for flags in ["--list-encoding sjis --list-encoding gbk", "--encoding sjis --encoding gbk"] {
        let flag = flags.split(' ').next().unwrap();
        sandbox.run(&format!("search -f list {flags} f")).fails(&[flag, "give it once"]);
    }
}

#[test]
fn what_is_missing_cannot_be_told_from_a_part_of_each_file() {
    let sandbox = Sandbox::with(&[("f", "a\nb\n")]);
    sandbox.run("search -e a -e b --missing -m1 f").fails(&["--missing", "--max-count"]);
}

#[test]
fn cut_lines_do_not_depend_on_the_buffer() {
    let sandbox = Sandbox::new();
    for seed in 0..60 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let line = |_| {
            (0..rng.choice([0, 3, 19, 20, 21, 90, 400]).unwrap())
                .map(|_| rng.choice(["k", "é", " ", "x", "x", "x"]).unwrap())
                .collect()
        };
        sandbox.write("text", (0..30).map(line).collect::<Vec<String>>().join("\n"));
        let flags = ["--color always -C1", "-v", "--json -B2", "-m3 -A2"][seed as usize % 4];
        let search = |extra: &str| {
            sandbox.run(&format!("search -e kék -e kkk --max-columns 20 {flags} {extra} text"))
        };
        let (whole, cut) =
            (search("-j1"), search(&format!("-j3 --buffer-size {}", rng.usize(1..50))));
        // With -m, how much was read is the one thing that may differ, and text does not show it.
        assert_eq!(whole, cut, "seed {seed}");
        assert!(str::from_utf8(&whole.bytes).is_ok(), "seed {seed}: a character was cut");
    }
}
