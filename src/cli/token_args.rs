//! The flags that say how `passages` and `similar` read text.

use std::path::PathBuf;

use clap::Args;
use rollscan::Encoding;

#[derive(Debug, Args)]
pub(super) struct TokenArgs {
    /// Take words that differ only in case as equal
    #[arg(short, long)]
    pub(super) ignore_case: bool,
    /// How files are decoded: auto, bytes, or a label such as shift_jis
    #[arg(long, value_name = "LABEL", default_value = "auto")]
    pub(super) encoding: Encoding,
    /// Set aside the text in FILE, such as a licence header
    #[arg(long, value_name = "FILE")]
    pub(super) boilerplate: Vec<PathBuf>,
}
