//! The limits on the open files and on the memory of the process.

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

/// How many files the process may have open at once, or `None` if there is no limit.
pub(crate) fn open_file_limit() -> Option<u64> {
    getrlimit(Resource::Nofile).current
}

/// How many bytes of memory the process may use, or `None` if no limit is known. This is the least of
/// `ulimit -v`, `ulimit -d` and the limit of the container that it runs in.
pub(crate) fn memory_limit() -> Option<u64> {
    let container = std::fs::read_to_string("/sys/fs/cgroup/memory.max").ok();
    let container = container.and_then(|text| text.trim().parse().ok());
    let [all, data] = [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current);
    [all, data, container].into_iter().flatten().min()
}

/// Raises the limit on open files as far as the system allows. A failure is ignored: if the limit stays too low,
/// opening a file reports that.
pub(crate) fn raise_open_file_limit() {
    let maximum = getrlimit(Resource::Nofile).maximum;
    let _ = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum });
}
