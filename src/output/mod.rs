//! Where a report goes: standard output, or a file that appears whole or not at all.

mod atomic_file;
mod file;

pub(crate) use file::Output;
