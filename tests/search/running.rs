//! Files, pipes and disks that misbehave.

use std::fs::File;
use std::io::{Read, Write};
use std::process::Stdio;

use crate::common::{Run, Sandbox};

#[test]
fn unreadable_files_are_named_and_the_rest_is_scanned() {
    let sandbox = Sandbox::with(&[("a", "key"), ("b/inside", "key"), ("c", "key")]);
    sandbox.chmod("a", 0);
    sandbox.chmod("b", 0);
    let run = sandbox.run_unprivileged("search key");
    run.fails(&["a: cannot open: Permission denied", "b: cannot open: Permission denied"]);
    assert_eq!(run.stdout, "c:1:key\n");
    // A file that was not read is not known to lack the pattern.
    assert_eq!(sandbox.run_unprivileged("search -L key").stdout, "");
    sandbox.chmod("b", 0o700);
}

#[test]
fn a_missing_root_is_an_error() {
    assert_eq!(
        Sandbox::with(&[("a", "key")])
            .run("search key absent a")
            .fails(&["absent", "No such file"])
            .stdout,
        "a:1:key\n"
    );
}

#[test]
fn a_fifo_is_skipped_in_the_walk_and_read_when_named() {
    let sandbox = Sandbox::new();
    sandbox.shell("mkfifo pipe").is(0, "");
    assert_eq!(sandbox.run("search key --json").summary()["skipped"]["special_file"], 1);
    sandbox
        .shell(r#"(sleep 0.2; echo key >pipe) & "$ROLLSCAN" search key pipe"#)
        .is(0, "pipe:1:key\n");
}

#[test]
#[cfg(target_os = "linux")]
fn pseudo_files_are_skipped_in_the_walk_and_read_when_named() {
    let sandbox = Sandbox::new();
    sandbox.run("search -hN Name: /proc/self/status").is(0, "Name:\trollscan\n");
    std::os::unix::fs::symlink("/proc/self", sandbox.path("proc")).unwrap();
    assert_eq!(
        sandbox.run("search Name: --follow --json").summary()["skipped"]["pseudo_file_system"],
        1
    );
}

#[test]
fn files_may_shrink_and_vanish_during_the_run() {
    let sandbox = Sandbox::with(&[("a", &"key\n".repeat(4 << 20)), ("b", "key"), ("c", "key")]);
    let mut child = sandbox
        .command("search -j1 key")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // Until more is read, the only worker is held up early in `a`.
    child.stdout.as_mut().unwrap().read_exact(&mut [0; 8]).unwrap();
    File::create(sandbox.path("a")).unwrap();
    std::fs::remove_file(sandbox.path("b")).unwrap();
    let run = Run::from(child.wait_with_output().unwrap());
    assert!(run.fails(&["b: cannot open: it vanished"]).stdout.ends_with("\nc:1:key\n"));
}

#[test]
fn a_closed_pipe_ends_an_endless_run_quietly() {
    let script =
        r#"yes key | { "$ROLLSCAN" search -h key -; echo $? >status; } | head -1; cat status"#;
    Sandbox::new().shell(script).is(0, "1:key\n0\n");
}

#[test]
fn a_quiet_search_does_not_wait_for_more_input() {
    let sandbox = Sandbox::with(&[("a", "key")]);
    let mut child = sandbox.command("search -q -j2 key a -").stdin(Stdio::piped()).spawn().unwrap();
    let _held_open = child.stdin.take();
    assert_eq!(child.wait().unwrap().code(), Some(0));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_trouble() {
    let sandbox = Sandbox::with(&[("a", "key")]);
    for report in ["", "--total", "--json", "--output /dev/full"] {
        sandbox
            .shell(&format!(r#""$ROLLSCAN" search key {report} >/dev/full"#))
            .fails(&["No space left"]);
    }
}

#[test]
fn standard_input_is_read_only_when_named() {
    let sandbox = Sandbox::with(&[(".env", "key\n"), (".gitignore", ".env\n")]);
    let (mut reader, mut writer) = std::io::pipe().unwrap();
    writer.write_all(b"key on stdin").unwrap();
    drop(writer);
    Run::of(sandbox.command("search key").stdin(reader.try_clone().unwrap())).is(0, ".env:1:key\n");
    assert_eq!(std::io::read_to_string(&mut reader).unwrap(), "key on stdin");
    sandbox.run_with_stdin("search key -", b"key").is(0, "(standard input):1:key\n");
}

#[test]
fn a_stalled_reader_does_not_fill_memory() {
    let sandbox = Sandbox::new();
    (0..40).for_each(|name| sandbox.write(name.to_string(), "k\n".repeat(40_000)));
    let script = r#"(ulimit -d 64000; "$ROLLSCAN" search -j2 --json k) | (sleep 1; wc -l)"#;
    assert_eq!(sandbox.shell(script).stdout.trim(), "1600001");
}

#[test]
fn the_output_is_the_same_at_any_thread_count() {
    let sandbox = Sandbox::new();
    let mut rng = fastrand::Rng::with_seed(1);
    for index in 0..400 {
        let lines = if index % 97 == 0 { 60_000 } else { rng.usize(..50) };
        sandbox.write(
            format!("{}/{index}", index % 7),
            (0..lines).map(|_| format!("{}\n", rng.u32(..))).collect::<String>(),
        );
    }
    let search =
        |threads| sandbox.run(&format!("search -e 123 -e 77 -C1 --buffer-size 16k -j{threads}"));
    let alone = search(1);
    assert!(
        alone.stdout.len() > 1 << 20
            && [2, 3, 16].into_iter().all(|threads| search(threads) == alone)
    );
}
