//! The flags for output and exit status that every command has.

use std::path::{Path, PathBuf};

use clap::builder::PossibleValuesParser;
use clap::{Arg, Args, ValueEnum};

use super::status::Goal;
use super::unattended_args::UnattendedArgs;
use crate::error::{Error, Result};
use crate::report::document::{Csv, Document, Html, Sarif, Topic};
use crate::walk::Shard;

const FORMATS: [&str; 5] = ["text", "jsonl", "csv", "sarif", "html"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Text,
    /// JSON Lines, or a document that the console makes of them.
    Records,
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

/// `--format` as `dupes` has it.
pub(super) fn with_fdupes(format: Arg) -> Arg {
    format.value_parser(PossibleValuesParser::new(FORMATS.into_iter().chain(["fdupes"])))
}

impl OutputArgs {
    fn format_name(&self) -> &str {
        if self.json { "jsonl" } else { &self.format }
    }

    pub(super) fn format(&self) -> Format {
        if matches!(self.format_name(), "text" | "fdupes") { Format::Text } else { Format::Records }
    }

    /// Whether the text is to be bare groups of paths.
    pub(super) fn is_fdupes(&self) -> bool {
        self.format_name() == "fdupes"
    }

    pub(super) fn is_jsonl(&self) -> bool {
        self.format_name() == "jsonl"
    }

    pub(super) fn is_html(&self) -> bool {
        self.format_name() == "html"
    }

    /// Whether a report in this format says if the run was complete.
    pub(super) fn tells_completeness(&self) -> bool {
        matches!(self.format_name(), "jsonl" | "sarif" | "html")
    }

    pub(super) fn document(
        &self,
        topic: Topic,
        is_terminal: bool,
    ) -> Result<Option<Box<dyn Document>>> {
        Ok(match (self.format_name(), topic) {
            ("sarif", Topic::Total) => {
                return Err(Error::invalid(
                    "SARIF has no place for --total, and would look clean; leave one out",
                ));
            }
            ("fdupes", topic) if topic != Topic::Dupes => {
                return Err(Error::invalid("the fdupes format is only for dupes; choose another"));
            }
            ("csv", _) => Some(Box::new(Csv::new(topic, is_terminal))),
            ("sarif", _) => Some(Box::new(Sarif::default())),
            ("html", _) => Some(Box::new(Html::new(topic))),
            _ => None,
        })
    }

    /// Where the report goes, unless to standard output.
    pub(super) fn file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|&path| path != "-")
    }

    /// The shard, if the report is one that `merge` takes.
    pub(super) fn shard_report(&self) -> Option<Shard> {
        self.unattended.shard.filter(|_| self.is_jsonl())
    }

    pub(super) fn goal(&self, usual: Goal) -> Goal {
        match (self.check, self.exit_zero) {
            (true, _) => Goal::ReportNothing,
            (_, true) => Goal::Finish,
            _ => usual,
        }
    }
}
