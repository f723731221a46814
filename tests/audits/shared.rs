//! What `dupes`, `passages`, `similar` and `savings` all promise.

use std::ops::ControlFlow;

use crate::common::Sandbox;
use rollscan::{Dupes, Error, Passages, Savings, Similar, Summary, Walk};

type Audit = fn(&Walk, &mut dyn FnMut(Error) -> ControlFlow<()>) -> Summary;

const COMMANDS: [&str; 4] = ["dupes", "passages", "similar", "savings"];
const AUDITS: [Audit; 4] = [
    |walk, on_error| Dupes::new().run(walk, on_error).unwrap().summary,
    |walk, on_error| Passages::new().run(walk, on_error).unwrap().summary,
    |walk, on_error| Similar::new().run(walk, on_error).unwrap().summary,
    |walk, on_error| Savings::new().run(walk, on_error).unwrap().summary,
];

fn copies() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.shell("seq 200 | tee a b >c").is(0, "");
    sandbox
}

#[test]
fn a_file_that_is_changed_removed_or_replaced_is_named_and_left_out() {
    for audit in AUDITS {
        for change in
            ["echo more >>b", "rm b", "rm b; mkfifo b", "rm b; mkdir b", "cp a new; mv new b"]
        {
            let (sandbox, mut paths) = (copies(), Vec::new());
            // The missing root is reported once the files before it have been listed.
            let walk = Walk::new(["a", "b", "c", "gone"].map(|name| sandbox.path(name)));
            let summary = audit(&walk, &mut |error| {
                if paths.is_empty() {
                    sandbox.shell(change).is(0, "");
                }
                paths.extend(error.path().map(ToOwned::to_owned));
                ControlFlow::Continue(())
            });
            assert_eq!(paths, [sandbox.path("gone"), sandbox.path("b")], "{change}");
            assert_eq!((summary.files, summary.bytes, summary.errors), (2, 2 * 692, 2), "{change}");
        }
    }
}

#[test]
fn an_audit_that_is_stopped_is_incomplete() {
    let sandbox = copies();
    for audit in AUDITS {
        let walk = Walk::new(["a", "gone", "also-gone", "b"].map(|name| sandbox.path(name)));
        let summary = audit(&walk, &mut |_| ControlFlow::Break(()));
        assert_eq!((summary.errors, summary.findings, summary.is_complete()), (1, 0, false));
    }
}

#[test]
fn the_output_is_the_same_at_any_thread_count() {
    let sandbox = Sandbox::new();
    let mut random = fastrand::Rng::with_seed(7);
    for name in 0..400 {
        let first = 50 * random.usize(..40);
        let lines = (first..first + 60 * random.usize(..30)).map(|line| format!("word{line}\n"));
        sandbox.write(format!("{}/{name}", name % 7), lines.collect::<String>());
    }
    for arguments in
        COMMANDS.iter().flat_map(|command| [command.to_string(), format!("{command} --json")])
    {
        let expected = sandbox.run(&format!("{arguments} --check -j1"));
        assert_eq!(expected.status, 1, "{arguments}");
        assert_eq!(sandbox.run(&format!("{arguments} --check -j5")), expected, "{arguments}");
    }
}

#[test]
fn the_report_is_not_audited_and_replaces_no_input() {
    for command in COMMANDS {
        let sandbox = copies();
        sandbox.run(&format!("{command} a b --output b")).fails(&["would replace this input"]);
        let run = sandbox.shell(&format!("$ROLLSCAN {command} --json >report; cat report"));
        assert_eq!([&run.summary()["files"], &run.summary()["skipped"]["own_file"]], [3, 1]);
    }
}

#[test]
fn wide_text_is_not_binary() {
    let sandbox = Sandbox::new();
    sandbox.write("wide", b"\xFF\xFEk\0e\0y\0");
    sandbox.write("binary", b"\0\0\0\x01");
    for command in COMMANDS {
        let summary = sandbox.run(&format!("{command} -I --json")).summary();
        assert_eq!([&summary["bytes"], &summary["skipped"]["binary"]], [8, 1], "{command}");
    }
}
