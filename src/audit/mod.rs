//! What the audits `dupes`, `passages`, `similar` and `savings` share.
//!
//! An audit creates an [`Audit`], and calls [`list_files`] to walk the tree into an [`Inventory`].
//! From then on, a file is a [`FileIndex`]. The audit reads files in one or more *phases*, each of
//! which is a run of the pipeline. Workers read through a [`Reader`], which fails if a file has
//! changed since it was listed. The result is a plain report value, which `report` can format.

mod context;
mod inventory;
mod listing;
mod paths;
mod reader;
mod runner;

pub(crate) use context::{AuditContext, AuditOptions, Audited};
pub(crate) use inventory::{Directory, FileIndex, Inventory};
pub(crate) use listing::{list_files, list_files_and_read_small};
pub(crate) use paths::SharedPaths;
pub(crate) use reader::{BINARY_CHECK_BYTES, OpenFile, Reader, is_binary_once_decoded};
pub(crate) use runner::Audit;
