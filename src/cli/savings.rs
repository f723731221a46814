//! The `savings` command.

use clap::{ArgMatches, Args};

use super::audit::{self, AuditArgs};
use super::lifecycle::{self, Outcome};
use super::output_args::Format;
use super::size;
use super::status::Status;
use crate::audit::AuditContext;
use crate::report::document::Topic;
use crate::report::savings as format;
use crate::savings::Savings;

/// How many directories the text report lists without `--top`.
const USUAL_TOP: usize = 10;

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
    lifecycle::run(&args.audit.output, Some(Topic::Savings), |console, control| {
        let walk = args.audit.walk(&[], matches, console)?;
        let savings = args
            .chunk_size
            .into_iter()
            .fold(Savings::new(), Savings::chunk_size)
            .threads(args.audit.output.threads)
            .skip_binary(args.audit.walk.no_binary);
        let report = console
            .watch_phases(control, |console| {
                savings
                    .run_in(&walk, AuditContext::new(control, &mut |error| console.error(&error)))
            })?
            .report;

        let (directories, style) =
            (audit::top(&report.directories, args.audit.top), console.style());
        match console.format() {
            _ if report.summary.stopped => {}
            Format::Records => console.write_each(directories, format::record),
            Format::Text => {
                let shown = audit::top(directories, args.audit.top.or(Some(USUAL_TOP)));
                console
                    .write_each([&report], |out, report| format::page(out, style, report, shown));
            }
        }
        let reported = report.unique_chunk_bytes < report.summary.bytes;
        Ok(Outcome::new(report.summary.clone(), format::totals(&report), reported))
    })
}
