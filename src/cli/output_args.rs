//! The flags for output and exit status that every command has.

use std::path::{Path, PathBuf};

use clap::builder::PossibleValuesParser;
use clap::{Arg, Args, ValueEnum};
use rollscan::Format;

use super::status::Goal;
use super::unattended_args::UnattendedArgs;

const FORMATS: [&str; 6] = ["text", "jsonl", "csv", "sarif", "gitlab", "html"];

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
        value_parser = FORMATS,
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
    output: Option<PathBuf>,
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
    #[command(flatten)]
    pub(super) unattended: UnattendedArgs,
}

/// Adds the `fdupes` format to `--format`, for the commands that have it.
pub(super) fn with_fdupes(format: Arg) -> Arg {
    format.value_parser(PossibleValuesParser::new(FORMATS.into_iter().chain(["fdupes"])))
}

impl OutputArgs {
    pub(super) fn format(&self) -> Format {
        match if self.json { "jsonl" } else { &self.format } {
            "jsonl" => Format::JsonLines,
            "csv" => Format::Csv,
            "sarif" => Format::Sarif,
            "gitlab" => Format::GitLab,
            "html" => Format::Html,
            "fdupes" => Format::Fdupes,
            _ => Format::Text,
        }
    }

    /// The file that the report goes to, or `None` for standard output.
    pub(super) fn file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|&path| path != "-")
    }

    /// The goal that `--check` or `--exit-zero` sets, or else the command's `usual` one.
    pub(super) fn goal(&self, usual: Goal) -> Goal {
        match (self.check, self.exit_zero) {
            (true, _) => Goal::ReportNothing,
            (_, true) => Goal::Finish,
            _ => usual,
        }
    }
}
