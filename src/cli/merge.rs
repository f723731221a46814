//! The `merge` command: one report from the shards of a run.

use std::path::PathBuf;

use clap::Args;

use super::lifecycle::Command;
use super::output_args::OutputArgs;
use super::own_files;
use super::status::Status;
use crate::sys;

const EXAMPLES: &str = "\
Examples:
  rollscan merge shards/*.jsonl                            what one machine would have printed
  rollscan merge --format html --output a.html s/*.jsonl   the same as a page";

#[derive(Debug, Args)]
#[command(args_override_self = true, after_help = EXAMPLES)]
pub(super) struct MergeArgs {
    /// The JSON Lines report of each shard, in any order
    #[arg(value_name = "SHARD", required = true)]
    shards: Vec<PathBuf>,
    /// List only the N largest groups of duplicates
    #[arg(long, value_name = "N")]
    top: Option<usize>,
    #[command(flatten)]
    output: OutputArgs,
}

pub(super) fn run(args: &MergeArgs) -> Status {
    Command { top: args.top, ..Command::new(&args.output, None) }.run(|console, run| {
        own_files::check(&args.output, args.shards.iter())?;
        // All shards are open at once. If the limit stays too low, opening one will say so.
        sys::raise_open_file_limit();
        run.merge(&args.shards, &mut console.report)
    })
}
