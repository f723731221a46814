//! The `dupes` command.

use std::path::PathBuf;

use clap::{ArgMatches, Args};
use rollscan::{Dupes, Topic};

use super::audit::AuditArgs;
use super::status::Status;

const EXAMPLES: &str = "\
Examples:
  rollscan dupes --top 20 ~                 the copies that waste most space
  rollscan dupes --against /archive inbox   what in inbox is already archived
  rollscan dupes --check assets             fail a build that holds a file twice";

#[derive(Debug, Args)]
#[command(args_override_self = true, after_help = EXAMPLES)]
pub(super) struct DupesArgs {
    /// List each file of a copied directory, instead of the directory
    #[arg(long)]
    files_only: bool,
    /// Also compare the bytes of files whose hashes are equal
    #[arg(long)]
    verify: bool,
    /// Keep only what also exists under PATH
    #[arg(long, value_name = "PATH")]
    against: Vec<PathBuf>,
    #[command(flatten)]
    audit: AuditArgs,
}

pub(super) fn run(args: &DupesArgs, matches: &ArgMatches) -> Status {
    let dupes = args
        .against
        .iter()
        .fold(Dupes::new(), Dupes::against)
        .threads(args.audit.output.threads)
        .files_only(args.files_only)
        .verify(args.verify)
        .skip_binary(args.audit.walk.no_binary);
    args.audit.command(Topic::Dupes).run(|console, run| {
        let walk = args.audit.walk(&[&args.against], matches, console)?;
        console.with_progress(None, |report| run.dupes(&dupes, &walk, report))
    })
}
