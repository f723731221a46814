//! What reaches a terminal.

use std::ffi::OsStr;
use std::fs::File;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;

use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

use crate::common::{BINARY, Sandbox};

/// Runs `script` with stdout and stderr on a new terminal, and returns what that received.
fn on_terminal(sandbox: &Sandbox, script: &str) -> String {
    let screen = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    grantpt(&screen).and_then(|()| unlockpt(&screen)).unwrap();
    let name = ptsname(&screen, Vec::new()).unwrap();
    let terminal = || File::options().write(true).open(OsStr::from_bytes(name.as_bytes())).unwrap();
    let mut command = sandbox.program("sh");
    command
        .args(["-c", script])
        .env("ROLLSCAN", BINARY)
        .env("TERM", "xterm")
        .stdout(terminal())
        .stderr(terminal());
    let mut child = command.spawn().unwrap();
    drop(command);
    let mut received = Vec::new();
    // Linux ends the stream with an error, once the other side is closed.
    let _ = File::from(screen).read_to_end(&mut received);
    child.wait().unwrap();
    String::from_utf8(received).unwrap().replace("\r\n", "\n")
}

#[test]
fn nothing_raw_reaches_it() {
    let sandbox = Sandbox::new();
    sandbox.write(OsStr::from_bytes(b"a\n\x1b[2J\xFF"), "key\t\x1b]0;x\x07\u{9B}\u{202E}\rz\r\n");
    let shown = on_terminal(&sandbox, r#"NO_COLOR=1 "$ROLLSCAN" search key"#);
    assert_eq!(shown, "a\\x0A\\x1B[2J\\xFF:1:key\t\\x1B]0;x\\x07\\u{9b}\\u{202e}\\x0Dz\n");
    assert!(
        on_terminal(&sandbox, r#""$ROLLSCAN" search key "$(printf 'no\033[2J')""#)
            .starts_with("rollscan: no\\x1B[2J: ")
    );
}

#[test]
fn colour_is_on_unless_refused() {
    let sandbox = Sandbox::with(&[("a", "key")]);
    assert_eq!(on_terminal(&sandbox, r#""$ROLLSCAN" search -hN key"#), "\x1b[1;31mkey\x1b[0m\n");
    assert_eq!(on_terminal(&sandbox, r#""$ROLLSCAN" search -hN --color never key"#), "key\n");
}

#[test]
fn the_progress_bar_shows_on_slow_runs_and_is_erased() {
    const ERASE_LINE: &str = "\x1b[2K";
    let sandbox = Sandbox::new();
    let slow = |flags: &str| {
        format!(r#"(sleep 1.2; echo key) | "$ROLLSCAN" search --total {flags} key -"#)
    };
    let shown = on_terminal(&sandbox, &slow(""));
    let (bar, after) = shown.rsplit_once(ERASE_LINE).unwrap();
    assert!(bar.contains("0 files") && bar.contains("B/s") && after == "1\n", "{shown:?}");
    assert!(on_terminal(&sandbox, &(slow("") + "| cat")).ends_with(&format!("{ERASE_LINE}1\n")));
    assert_eq!(on_terminal(&sandbox, &slow("--progress never")), "1\n");
    sandbox.shell(&slow("--progress always")).is(0, "1\n");
}

#[test]
fn a_clean_run_says_what_it_did_not_see() {
    let sandbox = Sandbox::new();
    sandbox.shell("mkdir none && echo key | gzip -n > a.gz && echo plain > b").is(0, "");
    let shown = |arguments| on_terminal(&sandbox, &format!(r#""$ROLLSCAN" search {arguments}"#));
    assert_eq!(shown("absent"), "rollscan: not opened: 1 archive (-z)\n");
    assert!(shown("absent none").starts_with("rollscan: no file was read;"));
    for quiet in ["-s absent", "-q absent", "-z absent", "-g !*.gz absent"] {
        assert_eq!(shown(quiet), "", "{quiet}");
    }
    assert_eq!(shown("--color never plain"), "b:1:plain\n");
    sandbox.run("search absent").is(1, "");
}
