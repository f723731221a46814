//! No finding is lost, whenever a run dies and whatever it cannot write.

use std::collections::BTreeSet;
use std::fs;
use std::process::Stdio;
use std::time::Instant;

use fastrand::Rng;

use crate::common::{Run, Sandbox};

const SEARCH: &str = "search -f list --json --state state --output out/report tree";

/// A tree that keeps gaining findings, and a reader who collects the reports.
struct Monitor {
    sandbox: Sandbox,
    rng: Rng,
    planted: BTreeSet<String>,
    reported: BTreeSet<String>,
}

impl Monitor {
    fn new(seed: u64) -> Self {
        let list: String = (0..1000).map(|number| format!("token-{number:04}\n")).collect();
        let sandbox = Sandbox::with(&[("list", &list), ("out/.keep", "")]);
        (0..40).for_each(|name| sandbox.write(format!("tree/{name}"), "filler\n".repeat(500)));
        Self {
            sandbox,
            rng: Rng::with_seed(seed),
            planted: BTreeSet::new(),
            reported: BTreeSet::new(),
        }
    }

    fn plant(&mut self) {
        for _ in 0..self.rng.usize(1..4) {
            let (name, token) =
                (format!("tree/{}", self.rng.u8(..40)), format!("token-{:04}", self.planted.len()));
            self.sandbox.write(&name, format!("{token}\n{}", self.sandbox.read(&name)));
            self.planted.insert(token);
        }
    }

    /// Takes the report if there is one, which must then be whole.
    fn collect(&mut self) -> bool {
        let Ok(bytes) = fs::read(self.sandbox.path("out/report")) else { return false };
        let report = Run {
            status: 0,
            stdout: String::from_utf8(bytes.clone()).unwrap(),
            stderr: String::new(),
            bytes,
        };
        assert_eq!(report.summary()["complete"], true);
        self.reported.extend(
            report
                .records("match")
                .iter()
                .map(|found| found["pattern"].as_str().unwrap().to_string()),
        );
        fs::remove_file(self.sandbox.path("out/report")).unwrap();
        true
    }

    /// A run that is left alone opens the state without a word, and makes up for all before it.
    fn catch_up(&mut self) {
        let run = self.sandbox.run(SEARCH);
        assert!(run.status < 2 && run.stderr.is_empty(), "{}", run.stderr);
        assert!(self.collect());
        assert_eq!(self.reported, self.planted);
    }
}

#[test]
fn killed_at_200_points() {
    let mut monitor = Monitor::new(1);
    let (mut killed, mut lifetime) = (0, None);
    while killed < 200 {
        monitor.plant();
        // The points are shares of a whole run, so they fall everywhere on any machine.
        let Some(whole) = lifetime.filter(|_| monitor.rng.u8(..12) > 0) else {
            let start = Instant::now();
            monitor.catch_up();
            lifetime = Some(start.elapsed());
            if monitor.planted.len() > 900 || monitor.rng.u8(..4) == 0 {
                // Also kill runs that create the state.
                monitor = Monitor::new(monitor.rng.u64(..));
            }
            continue;
        };
        let mut child = monitor.sandbox.command(SEARCH).stderr(Stdio::piped()).spawn().unwrap();
        std::thread::sleep(whole.mul_f64(monitor.rng.f64()));
        child.kill().unwrap();
        let run = Run::from(child.wait_with_output().unwrap());
        assert_eq!(run.stderr, "");
        killed += usize::from(run.status == -1);
        monitor.collect();
    }
    monitor.catch_up();
}

#[test]
fn when_the_report_cannot_be_written() {
    let mut monitor = Monitor::new(2);
    let search = r#""$ROLLSCAN" search -f list --state state tree"#;
    // With SIGXFSZ ignored, a write past the limit fails as on a full disk.
    let full_disk = format!(r#"trap '' XFSZ; ulimit -f 0; "$ROLLSCAN" {SEARCH}"#);
    for script in
        [format!("{search} >/dev/full"), format!("{search} --output absent/report"), full_disk]
    {
        monitor.plant();
        monitor.sandbox.shell(&script).fails(&["cannot write"]);
        assert!(!monitor.collect());
        monitor.catch_up();
    }

    monitor.plant();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    Run::of(monitor.sandbox.command("search -f list --state state tree").stdout(writer));
    monitor.catch_up();
    assert_eq!(monitor.sandbox.path("out").read_dir().unwrap().count(), 1);
}

#[test]
fn when_the_state_cannot_be_written() {
    let mut monitor = Monitor::new(3);
    // Room for the report, and for less and less of the database or its journal.
    for blocks in [6, 4, 12, 17, 6] {
        monitor.plant();
        monitor
            .sandbox
            .shell(&format!(r#"trap '' XFSZ; ulimit -f {blocks}; "$ROLLSCAN" {SEARCH}"#))
            .fails(&["state.db", "repeat"]);
        assert!(monitor.collect());
        // The same findings come again.
        monitor.reported.pop_last();
        monitor.catch_up();
    }
}

#[test]
fn running_out_of_memory_gives_status_2_with_advice_and_metrics() {
    let sandbox = Sandbox::with(&[("report", "old")]);
    // Each command reads far more than fits, from a pipe, so nothing large is on disk.
    for (command, advice) in
        [("search -f - /dev/null", "split the list"), ("passages -", "fewer files")]
    {
        for (limit, output) in [("-v 400000", "--json"), ("-d 60000", "--output report")] {
            let flags = format!("-j2 --metrics m.prom {output}");
            let script = format!(
                r#"rm -f m.prom; seq 100000000 | (ulimit {limit}; "$ROLLSCAN" {command} {flags})"#
            );
            let run = sandbox.shell(&script);
            run.fails(&["memory ran out", advice]);
            assert!(sandbox.read("m.prom").contains("rollscan_exit_status"), "{script}");
            assert!(output != "--json" || run.summary()["complete"] == false, "{script}");
            assert_eq!(sandbox.read("report"), "old");
        }
    }
}
