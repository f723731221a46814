//! The `dupes` command.

use std::path::PathBuf;

use clap::{ArgMatches, Args};
use rollscan::{Dupes, Topic};

use super::audit::AuditArgs;
use super::status::Status;

const EXAMPLES: &str = "\
Examples:
  rollscan dupes --top 20 ~                         the copies that waste most space
  rollscan dupes --overlap 90 ~                     also folders that are nearly the same
  rollscan dupes --against /archive inbox           what in inbox is already archived
  rollscan dupes --against /archive --unique card   what on the card is not backed up
  rollscan dupes --check assets                     fail a build that holds a file twice";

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
    /// List the files that have no copy; with --against, none under its PATH
    #[arg(long)]
    unique: bool,
    /// Report two directories as one finding if P percent of the smaller one's bytes are in the other
    #[arg(long, value_name = "P", value_parser = percentage, conflicts_with_all = ["unique", "files_only", "shard"])]
    overlap: Option<f64>,
    #[command(flatten)]
    audit: AuditArgs,
}

/// The library checks the range.
fn percentage(text: &str) -> Result<f64, &'static str> {
    text.strip_suffix('%').unwrap_or(text).parse().map_err(|_| "give a percentage, such as 90")
}

pub(super) fn run(args: &DupesArgs, matches: &ArgMatches) -> Status {
    let dupes = args
        .against
        .iter()
        .fold(Dupes::new(), Dupes::against)
        .threads(args.audit.output.threads)
        .files_only(args.files_only)
        .verify(args.verify)
        .unique(args.unique)
        .skip_binary(args.audit.walk.no_binary);
    let dupes = args.overlap.into_iter().fold(dupes, Dupes::overlap);
    args.audit.command(if args.unique { Topic::Unique } else { Topic::Dupes }).run(
        |console, run| {
            let walk = args.audit.walk(&[&args.against], matches, console)?;
            console.with_progress(None, |report| run.dupes(&dupes, &walk, report))
        },
    )
}
