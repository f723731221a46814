//! A scratch directory, and the binary run inside it.
#![allow(dead_code, unreachable_pub)]

use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};

use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_rollscan");

/// `count` statements of C, one on each line, with about 15 tokens each. Their shapes vary, and each
/// `seed` gives other ones.
pub fn statements(seed: u64, count: usize) -> Vec<String> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut statement = |line: usize| {
        let mut text = format!("v{seed}_{} =", line % 7);
        for term in 0..random.usize(4..7) {
            let name = format!("v{seed}_{}", random.usize(..9));
            let operand = [format!("f({name})"), format!("{name}[{line}]"), name, line.to_string()];
            let operator = if term == 0 {
                ' '
            } else {
                random.choice("+-*%&|^".chars().collect::<Vec<_>>()).unwrap()
            };
            text += &format!(" {operator} {}", random.choice(operand).unwrap());
        }
        text + ";\n"
    };
    (0..count).map(&mut statement).collect()
}

pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(files: &[(&str, &str)]) -> Self {
        let sandbox = Self::new();
        files.iter().for_each(|(name, content)| sandbox.write(name, content));
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn chmod(&self, name: &str, mode: u32) {
        fs::set_permissions(self.path(name), fs::Permissions::from_mode(mode)).unwrap();
    }

    /// Any program, shielded from the settings of whoever runs the tests.
    pub fn program(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).stdin(Stdio::null()).env_clear();
        command
            .env("PATH", std::env::var_os("PATH").unwrap())
            .env("HOME", self.path("no-home"))
            .env("LC_ALL", "C");
        command
    }

    /// `arguments` are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.program(BINARY);
        command.args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        Run::of(&mut self.command(arguments))
    }

    /// Starts a run with pipes on all three streams.
    pub fn spawn(&self, arguments: &str) -> Child {
        let mut command = self.command(arguments);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    pub fn run_with_stdin(&self, arguments: &str, input: &[u8]) -> Run {
        let mut child = self.spawn(arguments);
        let mut stdin = child.stdin.take().unwrap();
        std::thread::scope(|scope| {
            // The command may rightly end before it has read everything.
            scope.spawn(move || drop(stdin.write_all(input)));
            child.wait_with_output().unwrap().into()
        })
    }

    /// Runs `script` in `sh`, where `$ROLLSCAN` is the binary.
    pub fn shell(&self, script: &str) -> Run {
        Run::of(self.program("sh").env("ROLLSCAN", BINARY).args(["-c", script]))
    }

    /// Runs as a user to whom permissions apply, even when the tests run as root.
    pub fn run_unprivileged(&self, arguments: &str) -> Run {
        const NOBODY: u32 = 65534;
        if !rustix::process::geteuid().is_root() {
            return self.run(arguments);
        }
        // The build directory may be closed to that user. `cp` keeps the copy's descriptor out of
        // this process, where a parallel test's fork would make it "text file busy".
        let home = Self::new();
        assert!(home.program("cp").args([BINARY, "rollscan"]).status().unwrap().success());
        home.chmod("", 0o755);
        self.chmod("", 0o755);
        Run::of(
            self.program(home.path("rollscan"))
                .args(arguments.split_whitespace())
                .uid(NOBODY)
                .gid(NOBODY),
        )
    }
}

#[derive(Debug, PartialEq, Eq)]
pub struct Run {
    /// -1 if a signal ended it.
    pub status: i32,
    pub bytes: Vec<u8>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        Self {
            status: output.status.code().unwrap_or(-1),
            stdout: String::from_utf8_lossy(&output.stdout).into(),
            stderr: String::from_utf8_lossy(&output.stderr).into(),
            bytes: output.stdout,
        }
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        command.output().unwrap().into()
    }

    /// Checks the status and the whole output, and that nothing went to stderr.
    #[track_caller]
    pub fn is(&self, status: i32, stdout: &str) {
        assert_eq!((self.status, &*self.stdout, &*self.stderr), (status, stdout, ""));
    }

    /// Checks for status 2, and a message with each of `words` in it.
    #[track_caller]
    pub fn fails(&self, words: &[&str]) -> &Self {
        assert_eq!(self.status, 2, "{}", self.stderr);
        assert!(
            words.iter().all(|word| self.stderr.contains(word)),
            "{words:?} not in {:?}",
            self.stderr
        );
        self
    }

    /// The JSON Lines records of one type.
    pub fn records(&self, kind: &str) -> Vec<Value> {
        let lines = str::from_utf8(&self.bytes).expect("JSON Lines are UTF-8").lines();
        lines
            .map(|line| serde_json::from_str::<Value>(line).unwrap())
            .filter(|record| record["type"] == kind)
            .collect()
    }

    /// One numeric field of each `match` record.
    pub fn numbers(&self, field: &str) -> Vec<u64> {
        self.records("match").iter().map(|record| record[field].as_u64().unwrap()).collect()
    }

    #[track_caller]
    pub fn summary(&self) -> Value {
        let last: Value =
            serde_json::from_str(self.stdout.lines().last().expect(&self.stderr)).unwrap();
        assert_eq!(last["type"], "summary");
        last
    }
}
