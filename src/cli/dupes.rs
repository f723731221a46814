//! The `dupes` command.

use std::path::PathBuf;

use clap::{ArgMatches, Args};

use super::audit::AuditArgs;
use super::console::{self, Outcome};
use super::output_args::Format;
use super::status::{Goal, Status};
use crate::dupes::Dupes;
use crate::report::dupes as format;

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
    console::run(&args.audit.output, Goal::Finish, |console, control| {
        let walk = args.audit.walk(&[&args.against], matches, console)?;
        let is_fdupes = args.audit.output.is_fdupes();
        let dupes = args
            .against
            .iter()
            .fold(Dupes::new(), Dupes::against)
            .files_only(args.files_only || is_fdupes)
            .verify(args.verify)
            .skip_binary(args.audit.walk.no_binary);
        let report = console.watch_phases(control, |console| {
            dupes.run_with(&walk, control, &mut |error| console.error(&error))
        })?;

        let (groups, style) = (args.audit.top(&report.groups), console.style());
        match console.format() {
            Format::Jsonl => console.write_each(groups, format::record),
            Format::Text if is_fdupes => {
                console.write_each(groups, |out, group| format::fdupes(out, style, group))
            }
            Format::Text => {
                console.write_each(groups, |out, group| format::group(out, style, group));
                console.write_each([&report], |out, report| {
                    format::closing(out, report, groups.len())
                });
            }
        }
        Ok(Outcome {
            totals: format::totals(&report),
            reported: !report.groups.is_empty(),
            summary: report.summary,
        })
    })
}
