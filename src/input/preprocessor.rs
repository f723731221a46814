//! Running a command on a file, so that its output is searched in place of the file.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};

use bstr::ByteSlice;

use crate::error::{Error, Result};
use crate::key::KeyBuilder;
use crate::sys::{self, ChildReader};
use crate::walk::{Entry, Globs};

/// An error quotes at most this many lines of what the command wrote to standard error.
const QUOTED_LINES: usize = 3;

/// The methods of [`Search`](crate::Search) that set these fields say what they mean.
#[derive(Clone, Debug, Default)]
pub(crate) struct PreprocessorSettings {
    pub(crate) command: Option<OsString>,
    pub(crate) globs: Vec<String>,
}

impl PreprocessorSettings {
    /// An empty command turns off one that was set earlier.
    pub(crate) fn command(&self) -> Option<&Path> {
        self.command.as_ref().filter(|command| !command.is_empty()).map(Path::new)
    }

    /// Adds the content of the program too, since a script that was edited may give other output.
    pub(crate) fn add_to_key(&self, key: &mut KeyBuilder) {
        let Some(command) = self.command() else { return };
        let mut content = blake3::Hasher::new();
        if let Some(program) = find_program(command).and_then(|path| File::open(path).ok()) {
            // A program may be allowed to run, but not to be read. Its name then has to do.
            let _ = content.update_reader(program);
        }
        key.bytes(sys::path_bytes(command)).bytes(content.finalize().as_bytes());
        key.number(self.globs.len() as u64);
        self.globs.iter().for_each(|glob| _ = key.bytes(glob.as_bytes()));
    }
}

fn find_program(command: &Path) -> Option<PathBuf> {
    if command.components().count() > 1 {
        return command.is_file().then(|| command.into());
    }
    let directories = std::env::var_os("PATH")?;
    std::env::split_paths(&directories).map(|path| path.join(command)).find(|path| path.is_file())
}

/// A command, and the files that it is for.
pub(crate) struct Preprocessor {
    command: PathBuf,
    globs: Globs,
    is_redacted: bool,
}

impl Preprocessor {
    /// Returns `None` if there is no command. Fails if a glob is malformed or has no command.
    pub(crate) fn new(settings: &PreprocessorSettings, is_redacted: bool) -> Result<Option<Self>> {
        if settings.command.is_none() && !settings.globs.is_empty() {
            return Err(Error::invalid(
                "--pre-glob chooses the files for --pre, which is not given; add --pre COMMAND",
            ));
        }
        let Some(command) = settings.command() else { return Ok(None) };
        let globs = Globs::new(&settings.globs)
            .map_err(|error| Error::invalid(format!("--pre-glob: {}", error.message())))?;
        Ok(Some(Self { command: command.into(), globs, is_redacted }))
    }

    /// Whether the command is for the file `entry`. Without globs, it is for every file.
    pub(crate) fn is_for(&self, entry: &Entry) -> bool {
        !self.globs.excludes(entry.below_root(), &entry.path, false)
    }

    /// Whether a glob asks for `path`.
    pub(crate) fn has_glob_for(&self, path: &Path) -> bool {
        self.globs.asks_for(path)
    }

    /// Starts the command on `file`, which is at `path`, and returns a reader of its output. If the
    /// command fails, so does the read that reaches the end. Dropping the reader kills the command.
    pub(super) fn start<'a>(
        &'a self,
        path: &Path,
        file: File,
        is_stopped: &'a dyn Fn() -> bool,
    ) -> Result<impl Read + 'a> {
        // The command must not take the path for an option.
        let directory = if sys::path_bytes(path).starts_with(b"-") { "." } else { "" };
        let mut command = Command::new(&self.command);
        command.arg(Path::new(directory).join(path)).stdin(file);
        match ChildReader::spawn(command, is_stopped) {
            Ok(child) => Ok(Output { preprocessor: self, child }),
            Err(cause) => {
                let action = format!("run the --pre command `{}`", self.command.display());
                let error = Error::io(&action, cause);
                let advice = match sys::path_bytes(&self.command).contains(&b' ') {
                    true => "; it takes no arguments, so put those in a script",
                    false => "",
                };
                let message = format!("{}{advice}", error.message());
                Err(error.reworded(Some(path.into()), message))
            }
        }
    }

    /// `stderr` is the start of what the command wrote there.
    fn failure(&self, status: ExitStatus, stderr: &[u8]) -> io::Error {
        let lines = stderr.lines().filter(|line| !line.trim_ascii().is_empty()).take(QUOTED_LINES);
        let said = lines.map(ByteSlice::to_str_lossy).collect::<Vec<_>>().join(" / ");
        let said = match said.is_empty() {
            true => said,
            // The command may have cut or converted a secret, which masking would then miss.
            false if self.is_redacted => ", and --redact hides its message".into(),
            false => format!(", saying \"{said}\""),
        };
        io::Error::other(format!(
            "the --pre command `{}` failed ({status}){said}; correct it, or leave this file out with --pre-glob",
            self.command.display()
        ))
    }
}

struct Output<'a> {
    preprocessor: &'a Preprocessor,
    child: ChildReader<'a>,
}

impl Read for Output<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.child.read(buffer)?;
        if count > 0 || buffer.is_empty() {
            return Ok(count);
        }
        let status = self.child.wait()?;
        if status.success() {
            Ok(0)
        } else {
            Err(self.preprocessor.failure(status, self.child.stderr()))
        }
    }
}
