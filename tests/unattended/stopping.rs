//! `--timeout`, signals, and the metrics that tell of them.

use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};

use rustix::process::{Pid, Signal, kill_process};

use crate::common::{BINARY, Run, Sandbox};

/// A run that has read some of its standard input, and waits for more.
fn waiting(sandbox: &Sandbox, arguments: &str) -> Child {
    fed(sandbox.spawn(arguments))
}

/// The same for a run that `launcher`, a program and its arguments, starts.
fn waiting_under(sandbox: &Sandbox, launcher: &[&str], arguments: &str) -> Child {
    let mut command = sandbox.program(launcher[0]);
    command.args(&launcher[1..]).arg(BINARY).args(arguments.split_whitespace());
    fed(command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap())
}

fn fed(mut child: Child) -> Child {
    // More than a pipe holds, so this returns only once the run is under way, or over.
    let _ = child.stdin.as_mut().unwrap().write_all(&b"key\n".repeat(50_000));
    child
}

fn finish(mut child: Child) -> std::process::Output {
    let _held_open = child.stdin.take();
    child.wait_with_output().unwrap()
}

#[test]
fn a_timeout_is_trouble_and_says_so_in_the_summary() {
    let sandbox = Sandbox::with(&[("a", "key")]);
    // The second is stuck before the scan, reading its list.
    for arguments in ["search --total key -", "search -f - a", "savings -"] {
        let run = Run::from(finish(waiting(
            &sandbox,
            &format!("{arguments} --json --timeout 300ms --exit-zero --metrics m.prom"),
        )));
        assert_eq!(
            run.fails(&["timed out after 300ms"]).summary()["complete"],
            false,
            "{arguments}"
        );
        assert!(sandbox.read("m.prom").contains("scan=\"m\"} 2\n# HELP rollscan_complete"));
    }
    sandbox.run("search key --timeout 1h30m -c a").is(0, "a:1\n");
    sandbox.run("search key --timeout soon").fails(&["90s"]);
}

#[test]
fn a_timeout_prints_no_partial_verdict() {
    for report in ["--missing", "--total", "--total --format csv"] {
        let run = Run::from(finish(waiting(
            &Sandbox::new(),
            &format!("search {report} other --timeout 0.3 -"),
        )));
        assert!(["", "findings\n"].contains(&&*run.fails(&["timed out"]).stdout), "{report}");
    }
}

#[test]
fn a_signal_leaves_the_old_output_and_state_whole() {
    for signal in [Signal::INT, Signal::TERM] {
        let sandbox = Sandbox::with(&[("a", "key")]);
        let search = "search -c key --state state --output report a -";
        sandbox.run(search).is(0, "");
        let state = std::fs::read(sandbox.path("state/state.db")).unwrap();

        let child = waiting(&sandbox, search);
        kill_process(Pid::from_child(&child), signal).unwrap();
        let output = finish(child);
        assert_eq!(output.status.signal(), Some(signal.as_raw()));
        assert!(String::from_utf8_lossy(&output.stderr).contains("incomplete"));
        assert_eq!(
            (&*sandbox.read("report"), std::fs::read(sandbox.path("state/state.db")).unwrap()),
            ("a:1\n", state)
        );
        assert_eq!(sandbox.path("").read_dir().unwrap().count(), 3);
    }
}

#[test]
fn as_process_1_a_signal_gives_the_status_that_a_shell_would_show() {
    let sandbox = Sandbox::new();
    let probe = sandbox.shell("unshare --pid --fork cat /proc/thread-self/children");
    if probe.status != 0 {
        // Unlike `eprintln!`, this shows even though the test passes.
        return write!(std::io::stderr(), "skipped: no PID namespace: {}", probe.stderr).unwrap();
    }
    for (signal, status) in [(Signal::TERM, 143), (Signal::INT, 130)] {
        let unshare = waiting_under(&sandbox, &["unshare", "--pid", "--fork"], "search -c key -");
        let children =
            std::fs::read_to_string(format!("/proc/{0}/task/{0}/children", unshare.id()));
        let pid = Pid::from_raw(children.unwrap().trim().parse().unwrap()).unwrap();
        kill_process(pid, signal).unwrap();
        let run = Run::from(finish(unshare));
        assert_eq!(
            (run.status, run.stderr.contains("incomplete")),
            (status, true),
            "{}",
            run.stderr
        );
    }
}

#[test]
fn a_signal_that_the_parent_ignores_does_not_stop_the_run() {
    for (signal, name) in [(Signal::INT, "INT"), (Signal::TERM, "TERM")] {
        let script = format!(r#"trap '' {name}; exec "$@""#);
        let sandbox = Sandbox::new();
        let child = waiting_under(&sandbox, &["sh", "-c", &script, "sh"], "search --total key -");
        kill_process(Pid::from_child(&child), signal).unwrap();
        Run::from(fed(child).wait_with_output().unwrap()).is(0, "100000\n");
    }
}

#[test]
fn metrics_describe_good_runs_and_bad() {
    let sandbox = Sandbox::with(&[("tree/a", "key key"), ("list", "key")]);
    let gauges = |arguments: &str, names: [&str; 4]| {
        sandbox.run(&format!("search {arguments} --state state --metrics nightly.prom tree"));
        let text = sandbox.read("nightly.prom");
        let value = |name| {
            text.lines().find_map(|line| {
                line.strip_prefix(&format!(
                    r#"rollscan_{name}{{command="search",scan="nightly"}} "#
                ))
            })
        };
        names.map(|name| value(name).unwrap().parse::<u64>().unwrap())
    };
    assert_eq!(
        gauges("-f list -l", ["complete", "files", "new_findings", "known_findings"]),
        [1, 1, 2, 0]
    );
    assert_eq!(
        gauges("-f list", ["exit_status", "scanned_bytes", "new_findings", "known_findings"]),
        [1, 7, 0, 2]
    );
    assert_eq!(gauges("-f absent", ["complete", "exit_status", "errors", "files"]), [0, 2, 1, 0]);
    sandbox.run("search -f list --metrics list tree").fails(&["would replace"]);
    assert_eq!(sandbox.read("list"), "key");
    sandbox.run("search -f list --metrics same --output ./same tree").fails(&["of their own"]);
    assert_eq!(gauges("-f list", ["complete"; 4]), [1; 4]);
    assert_eq!(gauges("-f list --config absent", ["complete"; 4]), [0; 4]);
    sandbox.run("search -f list --metrics absent/m.prom tree").fails(&["absent/m.prom"]);
}
