//! `--hashes` and `--names`.

use crate::common::Sandbox;
use crate::fixtures::{gzip, noise, tar, zip};

fn digest(sandbox: &Sandbox, algorithm: &str, file: &str) -> String {
    sandbox.shell(&format!("{algorithm}sum {file}")).stdout.split(' ').next().unwrap().into()
}

#[test]
fn a_file_is_found_by_each_digest_as_the_tools_write_it() {
    let sandbox = Sandbox::with(&[("srv/other", "other")]);
    // The file has several blocks, and is decoded on the way.
    sandbox.write("srv/drop.bin", [b"\xFF\xFE".to_vec(), noise(1, 700_001)].concat());
    for algorithm in ["md5", "sha1", "sha256"] {
        let expected =
            format!("srv/drop.bin:{algorithm}:{}\n", digest(&sandbox, algorithm, "srv/drop.bin"));
        for style in ["", "--tag", "-b", "| tr a-f A-F", "| cut -d' ' -f1"] {
            sandbox.shell(&format!("{algorithm}sum srv/drop.bin {style} > sums")).is(0, "");
            for flags in ["", "-z", "-I", "-e absent", "-j1 --buffer-size 1000"] {
                sandbox.run(&format!("search --hashes sums {flags} srv")).is(0, &expected);
            }
        }
    }
}

#[test]
fn a_listed_digest_is_not_looked_for_as_text() {
    let sandbox = Sandbox::with(&[("srv/a", "a")]);
    let hex = digest(&sandbox, "md5", "srv/a");
    sandbox.write("srv/note", &hex);
    sandbox.write("sums", format!("# bad files\n{hex}\nnot a digest\n"));
    let run = sandbox.run("search --hashes sums --json srv");
    let record = serde_json::json!({"type": "digest", "path": "srv/a", "algorithm": "md5", "pattern": hex, "source": "sums:2"});
    assert_eq!((run.records("digest"), run.records("match")), (vec![record], vec![]));
    assert!(run.stderr.contains("sums:3: lines without") && run.stderr.contains("1 in all"));
    sandbox.write("sums", "not a digest\n");
    sandbox.run("search --hashes sums srv").fails(&["sums", "no MD5"]);
}

#[test]
fn archives_their_members_and_compressed_content_are_all_hashed() {
    let sandbox = Sandbox::with(&[("inner", "payload")]);
    sandbox.write("inner.gz", gzip(b"payload"));
    sandbox.write("srv/a.zip", zip(&[("b.tar", &tar(&[("c.gz", &gzip(b"payload"))]))]));
    sandbox.shell("sha1sum inner inner.gz srv/a.zip > sums").is(0, "");
    let [content, member, archive] =
        ["inner", "inner.gz", "srv/a.zip"].map(|file| digest(&sandbox, "sha1", file));
    let inside = "srv/a.zip!b.tar!c.gz";
    let expected =
        format!("{inside}:sha1:{content}\n{inside}:sha1:{member}\nsrv/a.zip:sha1:{archive}\n");
    sandbox.run("search -z --hashes sums srv").is(0, &expected);
    sandbox.run("search -zc --hashes sums srv").is(0, &format!("{inside}:2\nsrv/a.zip:1\n"));
}

#[test]
fn names_of_files_directories_links_and_members() {
    let sandbox = Sandbox::with(&[("srv/Bad/fine", "text"), ("srv/x/Bad.txt", "text")]);
    sandbox.write("srv/a.jar", zip(&[("org/Bad.class", b"code"), ("org/Good.class", b"code")]));
    sandbox.shell("ln -s nowhere srv/lBad; mkfifo srv/pBad").is(0, "");
    let paths = ["Bad", "a.jar!org/Bad.class", "lBad", "pBad", "x/Bad.txt"];
    let expected = paths.map(|path| format!("srv/{path}:name:Bad\n")).concat();
    sandbox.run("search -z --names Bad srv").is(0, &expected);
    sandbox.run("search -z Bad srv").is(1, "");
    sandbox
        .run("search -zx --names Bad.class srv")
        .is(0, "srv/a.jar!org/Bad.class:name:Bad.class\n");
    sandbox.run("search --names x/Bad srv").is(0, "srv/x/Bad.txt:name:x/Bad\n");
    sandbox.run("search --names --redact Bad srv/x").is(0, "srv/x/***.txt:name:-e:1\n");
    sandbox.run("search --names -v Bad srv").fails(&["-v", "--names"]);
}

/// One file is found three times: by its name, in its text and by its digest.
fn found_thrice() -> Sandbox {
    let sandbox =
        Sandbox::with(&[("srv/key", "key\n"), ("srv/other", "other\n"), ("srv/keys/none", "")]);
    sandbox.shell("md5sum srv/key > sums").is(0, "");
    sandbox
}

const ALL: &str = "search -e key --names --hashes sums";

#[test]
fn every_report_counts_them() {
    let sandbox = found_thrice();
    let (run, hex) = (
        |flags: &str| sandbox.run(&format!("{ALL} {flags} srv")),
        digest(&sandbox, "md5", "srv/key"),
    );
    run("--total").is(0, "4\n");
    run("-c").is(0, "srv/key:3\nsrv/keys:1\n");
    run("-l").is(0, "srv/key\nsrv/keys\n");
    run("-L -e none").is(0, "srv/other\n");
    run("--tally").is(0, &format!("3\t2\tkey\n1\t1\t{hex}\n"));
    run("--missing").is(1, "");
    run("-q").is(0, "");
    assert!(run("--format csv").stdout.contains(&format!("\nsrv/key,,,,,{hex},,sums:1,md5,\n")));
    for format in ["sarif", "gitlab"] {
        assert_eq!(run(&format!("--format {format}")).stdout.matches("in the file's").count(), 3);
    }
    assert!(run("--format html").stdout.contains(&format!("md5: {hex}")));
    (0..2).for_each(|shard| _ = run(&format!("--shard {shard}/2 --json --output {shard}")));
    sandbox.run("merge 0 1").is(0, &run("").stdout);
}

#[test]
fn a_state_and_a_baseline_know_them() {
    for (first, later) in
        [("--state s", "--state s"), ("--baseline b --update-baseline", "--baseline b")]
    {
        let sandbox = found_thrice();
        sandbox.run(&format!("{ALL} {first} srv"));
        sandbox.run(&format!("{ALL} {later} srv")).is(1, "");
        sandbox.shell("mv srv/key srv/moved; cp srv/moved srv/z; mkdir srv/keys2").is(0, "");
        let hex = digest(&sandbox, "md5", "srv/z");
        sandbox
            .run(&format!("{ALL} {later} srv"))
            .is(0, &format!("srv/keys2:name:key\nsrv/z:1:key\nsrv/z:md5:{hex}\n"));
    }
}
