//! The flags for output and exit status that every command has.

use std::path::PathBuf;

use clap::{Arg, Args, ValueEnum};

use super::status::Goal;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Text,
    Jsonl,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum When {
    Auto,
    Always,
    Never,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Output")]
pub(super) struct OutputArgs {
    /// The report's format
    #[arg(
        long,
        value_parser = ["text", "jsonl"],
        default_value = "text",
        hide_default_value = true,
        overrides_with = "json"
    )]
    format: String,
    /// Short for --format jsonl
    #[arg(long)]
    json: bool,
    /// Write the report to FILE, whole or not at all
    #[arg(long, value_name = "FILE")]
    pub(super) output: Option<PathBuf>,
    /// Print a summary on standard error
    #[arg(long)]
    pub(super) stats: bool,
    /// Colour the report
    #[arg(
        long,
        alias = "colour",
        value_name = "WHEN",
        value_enum,
        default_value = "auto",
        hide_default_value = true
    )]
    pub(super) color: When,
    /// Show a progress bar on standard error
    #[arg(
        long,
        value_name = "WHEN",
        value_enum,
        default_value = "auto",
        hide_default_value = true
    )]
    pub(super) progress: When,
    /// Exit with 1 if anything is reported, and 0 if not
    #[arg(long, conflicts_with = "exit_zero")]
    check: bool,
    /// Exit with 0 unless there was trouble
    #[arg(long)]
    exit_zero: bool,
    /// Use N workers [default: one for each core]
    #[arg(short = 'j', long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    pub(super) threads: usize,
}

/// `--format` as `dupes` has it.
pub(super) fn with_fdupes(format: Arg) -> Arg {
    format.value_parser(["text", "jsonl", "fdupes"])
}

impl OutputArgs {
    pub(super) fn format(&self) -> Format {
        if self.json || self.format == "jsonl" { Format::Jsonl } else { Format::Text }
    }

    /// Whether the text is to be bare groups of paths.
    pub(super) fn is_fdupes(&self) -> bool {
        !self.json && self.format == "fdupes"
    }

    pub(super) fn goal(&self, usual: Goal) -> Goal {
        match (self.check, self.exit_zero) {
            (true, _) => Goal::ReportNothing,
            (_, true) => Goal::Finish,
            _ => usual,
        }
    }
}
