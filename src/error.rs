//! The one error type of the crate.

use std::fmt;
use std::io;
use std::path::{Path, PathBuf};

/// What sort of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The system refused to open, read or write something.
    Io,
    /// A pattern, a list or a setting cannot be used as given.
    Invalid,
    /// The input is past a limit.
    Limit,
    /// An archive or a member of one is encrypted, corrupt or cut off.
    Archive,
    /// Another run holds the lock on the state directory.
    Busy,
    /// The run was cancelled before its end.
    Cancelled,
}

/// A failure, with the file it concerns if there is one.
#[derive(Debug)]
pub struct Error {
    kind: ErrorKind,
    path: Option<PathBuf>,
    message: String,
    cause: Option<io::Error>,
    /// The file was removed or changed during the run, which is no error in a tree that is in use.
    is_vanished: bool,
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// What sort of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The file or directory concerned.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The cause and the advice, without the path.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The system's own error, for [`ErrorKind::Io`].
    pub fn io_error(&self) -> Option<&io::Error> {
        self.cause.as_ref()
    }

    /// An error of a program's own, for example to [cancel](crate::RunHandle::cancel_with) a run
    /// with. The message should give the cause and say what to do.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, path: None, message: message.into(), cause: None, is_vanished: false }
    }

    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Invalid, message)
    }

    pub(crate) fn limit(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Limit, message)
    }

    pub(crate) fn archive(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Archive, message)
    }

    pub(crate) fn is_caused_by(&self, kind: io::ErrorKind) -> bool {
        self.cause.as_ref().is_some_and(|cause| cause.kind() == kind)
    }

    /// Marks the error as that of a file that was removed or changed after the walk had listed it.
    /// `what` completes "it …", as in "vanished".
    pub(crate) fn vanished(self, action: &str, what: &str) -> Self {
        let message = format!(
            "cannot {action}: it {what}; run again when the tree is at rest, or accept that with --live"
        );
        Self { message, is_vanished: true, ..self }
    }

    /// Like [`Self::io`], for a path that the walk has just listed. If it is not found, it has vanished.
    pub(crate) fn of_listed(action: &str, cause: io::Error) -> Self {
        // A stale NFS handle is not counted, since a whole mount may have failed.
        let is_gone = is_absent(&cause);
        let error = Self::io(action, cause);
        if is_gone { error.vanished(action, "vanished during the run") } else { error }
    }

    pub(crate) fn is_vanished(&self) -> bool {
        self.is_vanished
    }

    pub(crate) fn reworded(self, path: Option<PathBuf>, message: String) -> Self {
        Self { path, message, ..self }
    }

    /// An error from the system, with advice added where there is any. `action` completes
    /// "cannot …", as in "read the list".
    pub fn io(action: &str, cause: io::Error) -> Self {
        let text = cause.to_string();
        let reason = text.split(" (os error").next().unwrap_or(&text);
        let message = format!("cannot {action}: {reason}{}", advice(&cause));
        Self { cause: Some(cause), ..Self::new(ErrorKind::Io, message) }
    }

    /// Names the file or directory that the error concerns.
    #[must_use]
    pub fn at(mut self, path: impl AsRef<Path>) -> Self {
        self.path = Some(path.as_ref().to_path_buf());
        self
    }
}

/// Whether `cause` says that there is nothing at a path.
pub(crate) fn is_absent(cause: &io::Error) -> bool {
    matches!(cause.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory)
}

fn advice(cause: &io::Error) -> &'static str {
    use io::ErrorKind::*;
    match cause.kind() {
        _ if is_absent(cause) => "; check that the path exists",
        PermissionDenied => "; change its permissions, or run as a user who has access",
        IsADirectory => "; name a file",
        StorageFull | QuotaExceeded => "; free some space, or write elsewhere",
        InvalidFilename => "; run from a directory nearer to it",
        _ => "",
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.path {
            Some(path) => write!(f, "{}: {}", path.display(), self.message),
            None => f.write_str(&self.message),
        }
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.cause.as_ref().map(|cause| cause as _)
    }
}
