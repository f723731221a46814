//! The flags for runs that nobody watches.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Command};
use rollscan::{Error, Run, Shard, State, Topic};

use super::usage::invalid;

#[derive(Debug, Args)]
#[command(next_help_heading = "Unattended runs")]
pub(super) struct UnattendedArgs {
    /// Lock DIR, and remember there: skip unchanged files, report only what is new
    #[arg(long, value_name = "DIR")]
    pub(super) state: Option<PathBuf>,
    /// Report old findings too
    #[arg(long)]
    all: bool,
    /// Accept a root or mount point that has gone empty since the last run
    #[arg(long, requires = "state")]
    allow_empty: bool,
    /// Hide the findings recorded in FILE
    #[arg(long, value_name = "FILE")]
    pub(super) baseline: Option<PathBuf>,
    /// Record all current findings there
    #[arg(long, requires = "baseline", conflicts_with = "shard")]
    update_baseline: bool,
    /// Do part K of N, from 0; `merge` joins the --json reports
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
    /// Stamp a shard's report with ID; `merge` then takes only reports with that ID
    #[arg(long = "run", value_name = "ID")]
    run_id: Option<String>,
    /// Fail if no file was read, or an archive or git history was not seen, or a file vanished
    #[arg(long)]
    strict: bool,
    /// Read options from a TOML file
    #[arg(long, value_name = "FILE")]
    pub(super) config: Option<PathBuf>,
    /// Write Prometheus gauges to FILE
    #[arg(long, value_name = "FILE")]
    pub(super) metrics: Option<PathBuf>,
    /// Give up with status 2 after this long (90s, 30m, 1h30m)
    #[arg(long, value_name = "DURATION", value_parser = parse_duration)]
    pub(super) timeout: Option<Duration>,
}

fn parse_duration(text: &str) -> Result<Duration, &'static str> {
    let duration = match text.trim().parse() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        Err(_) => humantime::parse_duration(text).ok(),
    };
    duration
        .filter(|duration| !duration.is_zero())
        .ok_or("write a time above zero, such as 90s, 30m or 1h30m")
}

/// Takes `flags` out of a command's help. They stay known, so that they can be refused with a reason.
pub(super) fn hide(command: Command, flags: &[&str]) -> Command {
    flags.iter().fold(command, |command, flag| command.mut_arg(flag, |flag| flag.hide(true)))
}

impl UnattendedArgs {
    pub(super) fn has_state_or_baseline(&self) -> bool {
        self.state.is_some() || self.baseline.is_some()
    }

    /// The run that these flags describe, with its state locked. `topic` is `None` for `merge`.
    pub(super) fn run(&self, topic: Option<Topic>) -> Result<Run, Error> {
        self.check(topic)?;
        let mut run = Run::new()
            .update_baseline(self.update_baseline)
            .show_all(self.all)
            .allow_empty(self.allow_empty)
            .strict(self.strict);
        run = self.baseline.iter().fold(run, Run::baseline);
        run = self.run_id.iter().fold(run, Run::id);
        run = self.shard.into_iter().fold(run, Run::shard);
        let lock = |directory| match self.shard {
            Some(shard) => State::lock_shard(directory, shard),
            None => State::lock(directory),
        };
        let state = self.state.as_ref().map(lock).transpose()?;
        Ok(state.into_iter().fold(run, Run::state))
    }

    /// Refuses the flags that the command cannot use, before anything is created.
    fn check(&self, topic: Option<Topic>) -> Result<(), Error> {
        Err(invalid(match topic {
            Some(topic @ (Topic::Passages | Topic::Similar | Topic::Savings)) if self.shard.is_some() => {
                format!("{} compares every file with every other, so it cannot be split by --shard; run it on one machine", topic.command())
            }
            Some(Topic::Savings) if self.has_state_or_baseline() => {
                "savings measures totals, so --state and --baseline have nothing to remember; follow it with --metrics".into()
            }
            None if self.has_state_or_baseline() || self.shard.is_some() => "merge takes no --state, --baseline or --shard; give them to the shards".into(),
            _ => return Ok(()),
        }))
    }
}
