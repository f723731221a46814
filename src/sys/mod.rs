//! Everything that depends on the operating system.
//!
//! Each file does one job behind an interface of portable types, so that a port to another system
//! changes this module alone:
//!
//! | File | Job |
//! | --- | --- |
//! | `path` | Converting between paths and bytes |
//! | `metadata` | A file's identity, size and times |
//! | `open` | Opening files to scan, relative to their directory |
//! | `range_reader` | Reading a range of a file by position |
//! | `holes` | Finding the holes of a sparse file |
//! | `huge_pages` | Asking for huge pages for a large table |
//! | `pipe` | Waiting on pipes and devices |
//! | `child` | Reading the output of another program, and ending it |
//! | `stdio` | The standard streams as files |
//! | `links` | Following symbolic links |
//! | `atomic_file`, `unnamed_file` | Replacing a file in one step |
//! | `private` | Files and directories that only their owner can read |
//! | `limits` | The limits on open files and on memory |
//! | `memory` | Noticing that memory has run out |
//! | `mounts` | Recognizing pseudo file systems |
//! | `inherited` | A closed standard output and ignored signals, as the parent left them |
//! | `signals` | Requests to end the process |
//!
//! Failures are plain [`std::io::Error`]s, to which callers add the action and the path. The module
//! uses nothing else from the crate, and its files name each other through `super`, so that it can
//! also be compiled on its own.

#[cfg(not(unix))]
compile_error!("rollscan runs on Unix-like systems only");

mod atomic_file;
mod child;
mod holes;
mod huge_pages;
#[cfg(feature = "cli")]
mod inherited;
mod limits;
mod links;
#[cfg_attr(
    not(feature = "cli"),
    allow(dead_code, unreachable_pub, reason = "most is for the command")
)]
mod memory;
mod metadata;
mod mounts;
mod open;
mod path;
mod pipe;
mod private;
mod range_reader;
#[cfg(feature = "cli")]
mod signals;
mod stdio;
mod unnamed_file;

pub(crate) use atomic_file::{AtomicFile, sync_directory};
pub(crate) use child::ChildReader;
pub(crate) use holes::{next_data, next_hole};
pub(crate) use huge_pages::prefer_huge_pages;
#[cfg(feature = "cli")]
pub(crate) use inherited::was_stdout_closed;
pub(crate) use limits::{memory_limit, open_file_limit, raise_open_file_limit};
pub(crate) use links::is_link_loop;
#[cfg(feature = "cli")]
pub use memory::CommandAllocator;
pub(crate) use memory::try_reserve;
#[cfg(feature = "cli")]
pub(crate) use memory::{limit_arenas, report_exhaustion_to, wait_for_exhaustion};
pub use metadata::FileId;
pub(crate) use metadata::FileMetadata;
pub(crate) use mounts::is_on_pseudo_file_system;
pub(crate) use open::{DirectoryCache, open_directory, open_without_waiting};
pub(crate) use path::{PATH_LIST_SEPARATOR, path_bytes, path_from_bytes, path_from_vec};
pub(crate) use pipe::{CancellableReader, is_reader_gone, wait_until_writable};
pub(crate) use private::{create_private_directory, open_private_file};
pub(crate) use range_reader::RangeReader;
#[cfg(feature = "cli")]
pub(crate) use signals::{Signal, Signals};
pub(crate) use stdio::{
    duplicate_stdin, duplicate_stdout, is_stdout_path, open_descriptor_path, open_input,
};
