//! The `dupes` command.

use std::path::PathBuf;

use clap::{ArgMatches, Args};

use super::audit::{self, AuditArgs};
use super::console::Console;
use super::lifecycle::{self, Outcome};
use super::output_args::Format;
use super::status::Status;
use crate::audit::{AuditContext, Audited};
use crate::dupes::{Dupes, DupesReport};
use crate::report::document::Topic;
use crate::report::dupes as format;
use crate::state::Changes;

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
    let output = &args.audit.output;
    lifecycle::run(output, Some(Topic::Dupes), |console, handle| {
        let walk = args.audit.walk(&[&args.against], matches, console)?;
        let (shard, skips_binary) = (output.unattended.shard, args.audit.walk.no_binary);
        let dupes = args
            .against
            .iter()
            .fold(Dupes::new(), Dupes::against)
            .threads(output.threads)
            .files_only(args.files_only || output.is_fdupes())
            .verify(args.verify)
            .skip_binary(skips_binary);
        let memory = console.recall(&walk, |note| note)?;
        console.begin_shard(dupes.settings_key(&walk), memory.as_ref(), false);
        let Audited { report, changes, walk_hash } = console.watch_phases(handle, |console| {
            let on_error = &mut |error| console.error(&error);
            dupes.run_in(&walk, AuditContext { handle, state: memory.as_ref(), shard, on_error })
        })?;
        let outcome = print(report, changes, args.audit.top, console);
        if !outcome.summary.stopped {
            console.end_shard(walk_hash);
        }
        Ok(Outcome { memory, ..outcome })
    })
}

pub(super) fn print(
    report: DupesReport,
    changes: Option<Changes>,
    top: Option<usize>,
    console: &mut Console<'_>,
) -> Outcome {
    let (groups, style) = (audit::top(&report.groups, top), console.style());
    match console.format() {
        _ if report.summary.stopped || (changes.is_some() && groups.is_empty()) => {}
        Format::Records => console.write_each(groups, format::record),
        Format::Text if console.args.is_fdupes() => {
            console.write_each(groups, |out, group| format::fdupes(out, style, group))
        }
        Format::Text => {
            console.write_each(groups, |out, group| format::group(out, style, group));
            console.write_each([&report], |out, report| format::closing(out, report, groups.len()));
        }
    }
    let outcome =
        Outcome::new(report.summary.clone(), format::totals(&report), !report.groups.is_empty());
    Outcome { changes, ..outcome }
}
