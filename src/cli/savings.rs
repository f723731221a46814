//! The `savings` command.

use clap::{ArgMatches, Args};
use rollscan::{Savings, Topic};

use super::audit::AuditArgs;
use super::size;
use super::status::Status;

const EXAMPLES: &str = "\
Examples:
  rollscan savings /srv/backups                      what a deduplicating store would need
  rollscan savings --chunk-size 1M mon.img tue.img   how much two images share";

#[derive(Debug, Args)]
#[command(args_override_self = true, after_help = EXAMPLES)]
pub(super) struct SavingsArgs {
    /// The mean size of a chunk, from 256 to 4M [default: 64k]
    #[arg(long, value_name = "SIZE", value_parser = size::parse)]
    chunk_size: Option<u64>,
    #[command(flatten)]
    audit: AuditArgs,
}

pub(super) fn run(args: &SavingsArgs, matches: &ArgMatches) -> Status {
    let savings = args
        .chunk_size
        .into_iter()
        .fold(Savings::new(), Savings::chunk_size)
        .threads(args.audit.output.threads)
        .skip_binary(args.audit.walk.no_binary);
    args.audit.command(Topic::Savings).run(|console, run| {
        let walk = args.audit.walk(&[], matches, console)?;
        console.with_progress(None, |report| run.savings(&savings, &walk, report))
    })
}
