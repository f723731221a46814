//! The limit on how many files the process may have open.

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

/// How many files the process may have open at once, or `None` if there is no limit.
pub(crate) fn open_file_limit() -> Option<u64> {
    getrlimit(Resource::Nofile).current
}

/// Raises the limit as far as the system allows. A failure is ignored: if the limit stays too low,
/// opening a file reports that.
pub(crate) fn raise_open_file_limit() {
    let maximum = getrlimit(Resource::Nofile).maximum;
    let _ = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum });
}
