//! The `merge` command: one report from the shards of a run.

mod dupes;
mod search;

use std::path::PathBuf;

use clap::Args;

use super::console::Console;
use super::lifecycle::{self, Outcome};
use super::output_args::OutputArgs;
use super::status::Status;
use crate::error::{Error, Result};
use crate::report::document::Topic;
use crate::report::shard::ShardReport;
use crate::state::Changes;
use crate::summary::Summary;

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
    lifecycle::run(&args.output, None, |console, _| {
        console.check_inputs(args.shards.iter().map(PathBuf::as_path))?;
        // All shards are open at once. If this fails, opening one will say so.
        crate::sys::raise_open_file_limit();
        let mut shards =
            args.shards.iter().map(|path| ShardReport::open(path)).collect::<Result<Vec<_>>>()?;
        check_set(&mut shards)?;
        let topic = shards[0].header.topic;
        console.set_topic(topic)?;
        let mut summary = add_up(&shards);
        if let Some(other) =
            shards.iter().find(|shard| shard.trailer.walk != shards[0].trailer.walk)
        {
            // A tree in use may well change between shards, so the report is still worth having.
            let first = shards[0].path.display();
            let message = format!(
                "this shard saw other files than {first}, so some may have been missed; run all on one unchanging tree"
            );
            report(console, &mut summary, &Error::invalid(message).at(&other.path));
        }
        match topic {
            Topic::Dupes => dupes::merge(&mut shards, summary, args, console),
            _ => search::merge(&mut shards, summary, console),
        }
    })
}

/// Sorts the shards, and refuses them unless they are each part of one run, once.
fn check_set(shards: &mut [ShardReport]) -> Result<()> {
    let run = |shard: &ShardReport| {
        (shard.header.count, shard.header.topic, shard.header.settings.clone())
    };
    // The odd one out is the one to name.
    let usual = shards
        .iter()
        .take(8)
        .rev()
        .max_by_key(|one| shards.iter().filter(|other| run(other) == run(one)).count());
    let (usual, count) =
        usual.map(|usual| (usual, usual.header.count)).expect("clap requires a shard");
    if let Some(odd) = shards.iter().find(|shard| run(shard) != run(usual)) {
        let what = if odd.header.count == count {
            "other patterns or options"
        } else {
            "another number of shards"
        };
        let message = format!(
            "this shard is mismatched: it was run with {what} than {}; run all alike",
            usual.path.display()
        );
        return Err(Error::invalid(message).at(&odd.path));
    }
    shards.sort_by_key(|shard| shard.header.index);
    if let Some([first, second]) =
        shards.windows(2).find(|pair| pair[0].header.index == pair[1].header.index)
    {
        let message = format!(
            "shard {}/{count} is repeated; it is also in {}",
            second.header.index,
            first.path.display()
        );
        return Err(Error::invalid(message).at(&second.path));
    }
    let is_missing =
        |index: &u32| shards.binary_search_by_key(index, |shard| shard.header.index).is_err();
    let named: Vec<String> =
        (0..count).filter(is_missing).take(20).map(|index| format!("{index}/{count}")).collect();
    match count as usize - shards.len() {
        0 => Ok(()),
        1 => Err(Error::invalid(format!(
            "shard {} is missing; run it, and name its report too",
            named[0]
        ))),
        missing => Err(Error::invalid(format!(
            "{missing} shards are missing, starting with {}; run them",
            named.join(", ")
        ))),
    }
}

/// `None` if the shards have no such total.
fn sum(shards: &[ShardReport], name: &str) -> Option<u64> {
    shards.iter().try_fold(0u64, |sum, shard| Some(sum.saturating_add(shard.totals.get(name)?)))
}

/// Errors are left to be counted as they are reported, since shards may share one.
fn add_up(shards: &[ShardReport]) -> Summary {
    let mut summary = Summary::default();
    [summary.files, summary.bytes, summary.findings] =
        ["files", "bytes", "findings"].map(|name| sum(shards, name).unwrap_or(0));
    shards
        .iter()
        .flat_map(|shard| &shard.totals.skipped)
        .for_each(|(reason, &count)| summary.add_skipped(reason, count));
    summary
}

fn changes(shards: &[ShardReport]) -> Option<Changes> {
    let [new, known, resolved, cached_files] = Changes::NAMES.map(|name| sum(shards, name));
    Some(Changes { new: new?, known: known?, resolved: resolved?, cached_files: cached_files? })
}

fn report(console: &mut Console<'_>, summary: &mut Summary, error: &Error) {
    summary.errors += 1;
    // A failed write is kept by the console, and decides the status.
    let _ = console.error(error);
}
