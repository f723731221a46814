//! What the commands `dupes`, `passages` and `savings` share.

use std::path::{Path, PathBuf};

use clap::{ArgMatches, Args};

use super::console::Console;
use super::output_args::OutputArgs;
use super::walk_args::WalkArgs;
use crate::error::{Error, Result};
use crate::walk::Walk;

#[derive(Debug, Args)]
pub(super) struct AuditArgs {
    /// Files and directories to audit [default: .]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// List only the N largest findings; the totals still count all
    #[arg(long, value_name = "N", conflicts_with_all = ["state", "shard"])]
    pub(super) top: Option<usize>,
    #[command(flatten)]
    pub(super) walk: WalkArgs,
    #[command(flatten)]
    pub(super) output: OutputArgs,
}

impl AuditArgs {
    /// `other_inputs` are the paths that the command's own flags name.
    pub(super) fn walk(
        &self,
        other_inputs: &[&[PathBuf]],
        matches: &ArgMatches,
        console: &Console<'_>,
    ) -> Result<Walk> {
        let inputs =
            other_inputs.iter().copied().flatten().chain(&self.paths).chain(&self.walk.files_from);
        let stdins =
            |paths: &[PathBuf]| paths.iter().filter(|&path| path == Path::new("-")).count();
        if stdins(&self.walk.files_from) + stdins(&self.paths).min(1) > 1 {
            return Err(Error::invalid(
                "--files-from already reads standard input (-); put the paths in a file",
            ));
        }
        console.check_inputs(inputs.map(PathBuf::as_path))?;
        let (walk, notes) = self.walk.walk(self.paths.clone(), matches, &self.output)?;
        notes.iter().for_each(|note| console.note(note));
        Ok(console.keep_out_of(walk))
    }
}

/// The findings to list, given `--top`.
pub(super) fn top<T>(findings: &[T], most: Option<usize>) -> &[T] {
    &findings[..most.unwrap_or(usize::MAX).min(findings.len())]
}
