//! What the commands `dupes`, `passages`, `similar` and `savings` share.

use std::path::PathBuf;

use clap::{ArgMatches, Args};
use rollscan::{Error, Topic, Walk};

use super::console::Console;
use super::lifecycle::Command;
use super::output_args::OutputArgs;
use super::own_files;
use super::usage::invalid;
use super::walk_args::WalkArgs;

#[derive(Debug, Args)]
pub(super) struct AuditArgs {
    /// Files and directories to audit [default: .]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// List only the N largest findings; the totals still count all
    #[arg(long, value_name = "N", conflicts_with_all = ["state", "shard"])]
    top: Option<usize>,
    #[command(flatten)]
    pub(super) walk: WalkArgs,
    #[command(flatten)]
    pub(super) output: OutputArgs,
}

impl AuditArgs {
    pub(super) fn command(&self, topic: Topic) -> Command<'_> {
        Command { top: self.top, ..Command::new(&self.output, Some(topic)) }
    }

    /// `other_inputs` are the paths that the command's own flags name.
    pub(super) fn walk(
        &self,
        other_inputs: &[&[PathBuf]],
        matches: &ArgMatches,
        console: &Console,
    ) -> Result<Walk, Error> {
        let uses_of_stdin = |paths: &[PathBuf]| paths.iter().filter(|&path| path == "-").count();
        if uses_of_stdin(&self.walk.files_from) + uses_of_stdin(&self.paths).min(1) > 1 {
            return Err(invalid(
                "--files-from already reads standard input (-); put the paths in a file",
            ));
        }
        let inputs =
            other_inputs.iter().copied().flatten().chain(&self.paths).chain(&self.walk.files_from);
        own_files::check(&self.output, inputs)?;
        let walk = self.walk.walk(&self.paths, matches)?;
        Ok(own_files::exclude(walk, &self.output, &console.output_ids))
    }
}
