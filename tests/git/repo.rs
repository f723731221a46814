//! Repositories made with the `git` on `PATH`, and the findings in their history.

use std::cell::Cell;
use std::io::{Seek, Write};
use std::process::Command;

use serde_json::Value;

use crate::common::{BINARY, Run, Sandbox};

/// Every token in these tests starts with this, so that one pattern finds them all.
pub(crate) const SEARCH: &str = "search tok_";

thread_local! {
    /// Each git command runs a minute after the one before, so no two commits have the same date.
    static CLOCK: Cell<u64> = const { Cell::new(1_700_000_000) };
}

pub(crate) struct Repo<'a> {
    pub(crate) sandbox: &'a Sandbox,
    directory: String,
}

impl<'a> Repo<'a> {
    /// A directory that exists already.
    pub(crate) fn at(sandbox: &'a Sandbox, directory: &str) -> Self {
        Self { sandbox, directory: directory.into() }
    }

    pub(crate) fn init(sandbox: &'a Sandbox, directory: &str) -> Self {
        Self::init_with(sandbox, directory, "")
    }

    pub(crate) fn init_with(sandbox: &'a Sandbox, directory: &str, options: &str) -> Self {
        Self::at(sandbox, "").git(&format!("init --template= -b main {options} {directory}"));
        Self::at(sandbox, directory)
    }

    pub(crate) fn clone_to(&self, directory: &str, options: &str) -> Self {
        let command = format!("clone --template= {options} {} {directory}", self.url());
        Self::at(self.sandbox, "").git(&command);
        Self::at(self.sandbox, directory)
    }

    pub(crate) fn url(&self) -> String {
        format!("file://{}", self.sandbox.path(&self.directory).display())
    }

    /// The name in the sandbox of a file of this repository.
    pub(crate) fn name(&self, file: &str) -> String {
        format!("{}/{file}", self.directory)
    }

    /// A git command. `arguments` are split at spaces.
    pub(crate) fn command(&self, arguments: &str) -> Command {
        let date = format!("{} +0000", CLOCK.replace(CLOCK.get() + 60));
        let mut command = self.sandbox.program("git");
        command.current_dir(self.sandbox.path(&self.directory)).env("GIT_CONFIG_NOSYSTEM", "1");
        for (role, name) in [("AUTHOR", "Ann"), ("COMMITTER", "Cal")] {
            command.env(format!("GIT_{role}_NAME"), name).env(format!("GIT_{role}_DATE"), &date);
            command.env(format!("GIT_{role}_EMAIL"), format!("{name}@example.org"));
        }
        for setting in ["gc.auto=0", "maintenance.auto=false", "protocol.file.allow=always"] {
            command.args(["-c", setting]);
        }
        command.args(arguments.split_whitespace());
        command
    }

    /// Runs git, which must succeed, and returns its output without the last newline.
    #[track_caller]
    pub(crate) fn git(&self, arguments: &str) -> String {
        succeed(&mut self.command(arguments))
    }

    #[track_caller]
    pub(crate) fn git_with_stdin(&self, arguments: &str, input: impl AsRef<[u8]>) -> String {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(input.as_ref()).unwrap();
        file.rewind().unwrap();
        succeed(self.command(arguments).stdin(file))
    }

    pub(crate) fn write(&self, file: &str, content: impl AsRef<[u8]>) {
        self.sandbox.write(self.name(file), content);
    }

    pub(crate) fn write_script(&self, file: &str, body: &str) {
        self.write(file, format!("#!/bin/sh\n{body}\n"));
        self.sandbox.chmod(&self.name(file), 0o755);
    }

    pub(crate) fn stage(&self, file: &str, content: impl AsRef<[u8]>) {
        self.write(file, content);
        self.git(&format!("add -f {file}"));
    }

    /// Commits the index, and returns the commit's name.
    pub(crate) fn commit_index(&self, message: &str) -> String {
        succeed(self.command("commit --allow-empty -m").arg(message));
        self.git("rev-parse HEAD")
    }

    pub(crate) fn commit(&self, file: &str, content: impl AsRef<[u8]>) -> String {
        self.stage(file, content);
        self.commit_index("Edit")
    }

    /// Commits a file, and deletes it in a second commit. Returns the name of the first.
    pub(crate) fn commit_and_delete(&self, file: &str, content: impl AsRef<[u8]>) -> String {
        let commit = self.commit(file, content);
        self.git(&format!("rm {file}"));
        self.commit_index("Delete");
        commit
    }

    /// The names in the sandbox of the packs, sorted.
    pub(crate) fn packs(&self) -> Vec<String> {
        let directory = self.name(".git/objects/pack");
        let entries = self.sandbox.path(&directory).read_dir().unwrap();
        let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let mut packs: Vec<_> = names.filter(|name| name.ends_with(".pack")).collect();
        packs.sort();
        packs.iter().map(|name| format!("{directory}/{name}")).collect()
    }

    /// Searches for every token, with this directory as the current one.
    pub(crate) fn search(&self, arguments: &str) -> Run {
        let mut command = self.sandbox.program(BINARY);
        command.args(SEARCH.split(' ')).args(arguments.split_whitespace());
        Run::of(command.current_dir(self.sandbox.path(&self.directory)))
    }
}

#[track_caller]
pub(crate) fn succeed(command: &mut Command) -> String {
    let run = Run::of(command);
    assert_eq!(run.status, 0, "{command:?}: {}{}", run.stdout, run.stderr);
    run.stdout.trim_end_matches('\n').into()
}

/// Searches for every token, from the top of the sandbox.
pub(crate) fn search(sandbox: &Sandbox, arguments: &str) -> Run {
    sandbox.run(&format!("{SEARCH} {arguments}"))
}

/// The line that a text report has for a finding in history.
pub(crate) fn line(path: &str, object: &str, number: usize, text: &str) -> String {
    format!("{path}@{}:{number}:{text}\n", &object[..12])
}

/// The `match` records that come from history, without those of ordinary files.
pub(crate) fn in_history(run: &Run) -> Vec<Value> {
    run.records("match").into_iter().filter(|record| record["git"].is_object()).collect()
}

/// The text of the line of each finding in history.
pub(crate) fn texts(run: &Run) -> Vec<String> {
    in_history(run).iter().map(|record| record["text"].as_str().unwrap().into()).collect()
}

/// The one finding in the history of a run that met no trouble.
#[track_caller]
pub(crate) fn only_finding(run: &Run) -> Value {
    let mut records = in_history(run);
    assert_eq!((run.status, records.len()), (0, 1), "{}{}", run.stdout, run.stderr);
    records.remove(0)
}

/// Lines without a token, which compress badly, so that git stores an edit of them as a delta.
pub(crate) fn filler(seed: u64, lines: usize) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..lines).map(|_| format!("{:031x}\n", random.u128(..) >> 4)).collect()
}
