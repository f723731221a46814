//! Roots that have gone empty, and trees that are in use.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::common::Sandbox;
use crate::{passage, totals};

fn nas() -> Sandbox {
    let text = passage("p") + "tok\n";
    Sandbox::with(&[("nas/a", &text), ("nas/d/b", &text), ("home/c", "none")])
}

#[test]
fn a_root_that_has_gone_empty_is_an_error_and_resolves_nothing() {
    for command in ["search tok", "dupes", "passages", "similar"] {
        for roots in ["nas", "home nas"] {
            let sandbox = nas();
            let run =
                |flags| sandbox.run(&format!("{command} --state state --json {flags} {roots}"));
            assert!(totals(&run(""), ["new"])[0] > 0);
            sandbox.shell("mv nas away; mkdir -p nas/empty").is(0, "");
            for _ in 0..2 {
                assert_eq!(totals(run("").fails(&["nas: ", "--allow-empty"]), ["resolved"]), [0]);
            }
            sandbox.shell("rm -r nas; mv away nas").is(0, "");
            assert_eq!(totals(&run(""), ["new", "errors"]), [0, 0]);

            sandbox.shell("mv nas away; mkdir nas").is(0, "");
            let [resolved, errors] = totals(&run("--allow-empty"), ["resolved", "errors"]);
            assert!(resolved > 0 && errors == 0);
            assert_eq!(totals(&run(""), ["errors"]), [0]);
        }
    }
}

#[test]
fn a_root_whose_files_were_deleted_is_no_error() {
    let sandbox = nas();
    sandbox.run("search tok --state state nas");
    sandbox.shell("rm -r nas/*").is(0, "");
    assert_eq!(
        totals(&sandbox.run("search tok --state state --json nas"), ["resolved", "errors"]),
        [2, 0]
    );
}

/// A followed link to another file system looks to the walk as a mount point does.
#[test]
fn a_mount_point_below_a_root_is_watched_too() {
    use std::os::unix::fs::MetadataExt;

    let sandbox = nas();
    let other = tempfile::tempdir_in("/dev/shm").unwrap();
    let device = |path: &std::path::Path| path.metadata().unwrap().dev();
    assert_ne!(device(other.path()), device(&sandbox.path("")), "the test needs two file systems");
    std::fs::write(other.path().join("x"), "tok\n").unwrap();
    let mount = format!("ln -s {} home/mnt", other.path().display());
    let run = || sandbox.run("search tok --follow --state state home");
    sandbox.shell(&mount).is(0, "");
    run().is(0, "home/mnt/x:1:tok\n");
    sandbox.shell("rm home/mnt; mkdir home/mnt").is(0, "");
    run().fails(&["home/mnt: ", "--allow-empty"]);
    sandbox.shell(&format!("rmdir home/mnt; {mount}")).is(0, "");
    run().is(1, "");
}

#[test]
fn files_that_come_and_go_are_no_error_with_live() {
    let (sandbox, is_done) = (nas(), AtomicBool::new(false));
    let runs = std::thread::scope(|scope| {
        scope.spawn(|| {
            while !is_done.load(Relaxed) {
                (0..40).for_each(|name| {
                    sandbox.write(format!("nas/t/{}/{name}", name % 4), "temporary text")
                });
                std::fs::remove_dir_all(sandbox.path("nas/t")).unwrap();
            }
        });
        let commands =
            ["search tok", "search tok --state state", "dupes", "passages", "similar", "savings"];
        let runs: Vec<_> = commands
            .iter()
            .cycle()
            .take(40)
            .map(|command| sandbox.run(&format!("{command} --live nas")))
            .collect();
        is_done.store(true, Relaxed);
        runs
    });
    runs.iter().for_each(|run| assert!(run.status < 2 && run.stderr.is_empty(), "{run:?}"));
}

/// The first file fills the pipe and so holds up the only worker, while the last is removed.
#[test]
fn a_file_that_vanishes_is_counted_with_live_and_named_without() {
    use std::io::Read;

    let run = |flags: &str| {
        let sandbox = Sandbox::with(&[("tree/a", &"tok\n".repeat(50_000)), ("tree/z", "tok\n")]);
        let mut child = sandbox.spawn(&format!("search tok --json -j1 {flags} tree"));
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        std::fs::remove_file(sandbox.path("tree/z")).unwrap();
        crate::common::Run::from(child.wait_with_output().unwrap())
    };
    run("").fails(&["tree/z: ", "vanished", "--live"]);
    let live = run("--live");
    assert_eq!((live.status, &live.summary()["skipped"]["vanished"]), (0, &1.into()));
    run("--live --strict").fails(&["--strict: 1 path vanished"]);
    Sandbox::new().run("search tok --live absent").fails(&["absent"]);
}
