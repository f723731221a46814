//! `OutputFile`, as a program uses it.

use std::fs::File;
use std::io::{ErrorKind, Read, Write};

use rollscan::{Error, FileId, OutputFile};

use crate::common::Sandbox;

#[test]
fn a_file_changes_only_when_it_is_published() {
    let sandbox = Sandbox::with(&[("report", "old")]);
    let begin = || {
        let mut output = OutputFile::create(sandbox.path("report")).unwrap();
        output.write_all(b"new").unwrap();
        output.sync().unwrap();
        output
    };
    drop(begin());
    assert_eq!(sandbox.read("report"), "old");
    assert_eq!(sandbox.path("").read_dir().unwrap().count(), 1);

    let (output, id) = (begin(), || FileId::of_path(sandbox.path("report")).unwrap());
    let (ids, old_id) = (output.file_ids(), id());
    assert!(!output.is_terminal());
    output.publish().unwrap();
    assert_eq!(sandbox.read("report"), "new");
    assert_eq!(ids, [id(), old_id]);

    OutputFile::replace(sandbox.path("report"), "newest").unwrap();
    assert_eq!(sandbox.read("report"), "newest");
}

#[test]
fn a_closed_pipe_fails_a_write_and_an_idle_flush() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.shell("mkfifo pipe").status, 0);
    let path = sandbox.path("pipe");
    // Opening for both reading and writing does not wait for the other end.
    let mut reader = File::options().read(true).write(true).open(&path).unwrap();
    let mut output = OutputFile::create(&path).unwrap();
    assert_eq!(output.file_ids(), []);
    output.flush().unwrap();
    output.write_all(b"x").unwrap();
    reader.read_exact(&mut [0]).unwrap();
    drop(reader);

    output.flush().expect("a flush after a write does not look at the pipe");
    // A process that another test is starting may hold a copy of the reader for a moment.
    let flush_error = (0..500).find_map(|_| {
        std::thread::sleep(std::time::Duration::from_millis(10));
        output.flush().err()
    });
    for error in [flush_error.unwrap(), output.write_all(b"y").unwrap_err()] {
        assert_eq!(error.kind(), ErrorKind::BrokenPipe);
        let error: Error = error.downcast().unwrap();
        assert_eq!(error.path(), Some(path.as_path()));
        assert!(error.message().starts_with("cannot write: "), "{error}");
    }
}
