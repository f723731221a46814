//! Where the report goes: a closed stream, a FIFO, or another user's file.

use std::io::Write;
use std::os::unix::fs::{MetadataExt, chown};

use crate::common::Sandbox;

#[test]
fn a_state_is_not_saved_when_standard_output_is_closed() {
    for command in ["search key", "dupes"] {
        let sandbox = Sandbox::with(&[("tree/a", "key"), ("tree/b", "key")]);
        for output in ["", "--output -", "--output /dev/stdout"] {
            let run =
                sandbox.shell(&format!("$ROLLSCAN {command} --state state {output} tree >&-"));
            run.fails(&["standard output is closed", "--output"]);
        }
        assert!(sandbox.run(&format!("{command} --state state tree")).stdout.contains("tree/b"));
    }
}

#[test]
fn a_report_may_be_discarded_on_purpose_or_written_elsewhere() {
    // `1<>` opens /dev/null for reading too, as Rust's runtime does in place of a closed stream.
    for output in [">/dev/null", "1<>/dev/null", "--output /dev/null >&-", "--output report >&-"] {
        let sandbox = Sandbox::with(&[("a", "key")]);
        sandbox.shell(&format!("$ROLLSCAN search key --state state a {output}")).is(0, "");
        sandbox.run("search key --state state a").is(1, "");
    }
    Sandbox::with(&[("a", "key")]).shell("$ROLLSCAN search key a >&-").is(0, "");
}

#[test]
fn a_timeout_ends_the_wait_for_the_reader_of_a_fifo() {
    let sandbox = Sandbox::with(&[("a", "key")]);
    sandbox.shell("mkfifo pipe").is(0, "");
    // Without `timeout`, a run that ignored its own limit would hang this test.
    let search = "timeout -s KILL 60 $ROLLSCAN search key --state state --output pipe a";
    sandbox
        .shell(&format!("{search} --timeout 0.2 --metrics m.prom"))
        .fails(&["timed out", "FIFO"]);
    assert!(sandbox.read("m.prom").contains("rollscan_complete{command=\"search\",scan=\"m\"} 0"));
    sandbox.shell(&format!("timeout 60 cat pipe & {search} && wait")).is(0, "a:1:key\n");
}

#[test]
fn a_replaced_file_keeps_its_owner_and_group() {
    let sandbox = Sandbox::with(&[("a", "key")]);
    let files = ["report", "m.prom", "accepted"];
    let search = "search key --output report --metrics m.prom --baseline accepted --update-baseline --exit-zero a";
    sandbox.run(search).is(0, "");
    for file in files {
        sandbox.chmod(file, 0o640);
        if let Err(cause) = chown(sandbox.path(file), Some(1234), Some(5678)) {
            // Unlike `eprintln!`, this shows even though the test passes.
            return writeln!(std::io::stderr(), "skipped: cannot give a file away: {cause}")
                .unwrap();
        }
    }
    let owners = || {
        let metadata = files.map(|file| sandbox.path(file).metadata().unwrap());
        metadata.map(|file| (file.uid(), file.gid(), file.mode() & 0o777))
    };
    sandbox.run(search).is(0, "");
    assert_eq!(owners(), [(1234, 5678, 0o640); 3]);

    // A user who may not keep the owner still gets a report.
    sandbox.write("open/report", "old");
    sandbox.chmod("open", 0o777);
    sandbox.run_unprivileged("search key --output open/report a").is(0, "");
    assert_eq!(sandbox.read("open/report"), "a:1:key\n");
}
