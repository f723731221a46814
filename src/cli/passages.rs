//! The `passages` command.

use std::path::PathBuf;

use clap::{ArgMatches, Args};

use super::audit::{self, AuditArgs};
use super::lifecycle::{self, Outcome};
use super::output_args::Format;
use super::status::Status;
use crate::audit::{AuditContext, Audited};
use crate::decode::Encoding;
use crate::passages::Passages;
use crate::report::document::{Html, Topic};
use crate::report::passages as format;

const EXAMPLES: &str = "\
Examples:
  rollscan passages --gitignore --top 20            the copies that cost most lines
  rollscan passages --against vendor src            what src took from vendor
  rollscan passages --check --max-percent 3 src     fail a build above 3% redundant lines";

#[derive(Debug, Args)]
#[command(args_override_self = true, after_help = EXAMPLES)]
pub(super) struct PassagesArgs {
    /// The fewest tokens (words and other characters) in a passage
    #[arg(long, value_name = "N", default_value_t = Passages::DEFAULT_MIN_TOKENS)]
    min_tokens: usize,
    /// The fewest lines in a place
    #[arg(long, value_name = "N", default_value_t = 1)]
    min_lines: usize,
    /// Take words that differ only in case as equal
    #[arg(short, long)]
    ignore_case: bool,
    /// How files are decoded: auto, bytes, or a label such as shift_jis
    #[arg(long, value_name = "LABEL", default_value = "auto")]
    encoding: Encoding,
    /// Keep only passages shared with PATH
    #[arg(long, value_name = "PATH")]
    against: Vec<PathBuf>,
    /// Set aside the text in FILE, such as a licence header
    #[arg(long, value_name = "FILE")]
    boilerplate: Vec<PathBuf>,
    /// Make --check fail only above P percent redundant lines
    #[arg(long, value_name = "P", requires = "check", value_parser = parse_percent)]
    max_percent: Option<f64>,
    /// Show each passage on its own, with all its places
    #[arg(long)]
    full: bool,
    #[command(flatten)]
    audit: AuditArgs,
}

fn parse_percent(text: &str) -> Result<f64, &'static str> {
    let number = text.trim().trim_end_matches('%').trim_end().parse().ok();
    number
        .filter(|number| (0.0..=100.0).contains(number))
        .ok_or("write a number from 0 to 100, such as 2.5")
}

impl PassagesArgs {
    fn passages(&self, format: Format) -> Passages {
        let top = self.audit.top.unwrap_or(usize::MAX);
        let quoted = if self.audit.output.is_html() { top.min(Html::MAX_PASSAGES) } else { 0 };
        let passages = self.against.iter().fold(Passages::new(), Passages::against);
        self.boilerplate
            .iter()
            .fold(passages, Passages::boilerplate)
            .min_tokens(self.min_tokens)
            .min_lines(self.min_lines)
            .ignore_case(self.ignore_case)
            .encoding(self.encoding)
            .excerpts(if format == Format::Text { top } else { 0 })
            .quotes(quoted, Html::PLACES_SHOWN, Html::LINES_SHOWN)
            .threads(self.audit.output.threads)
    }
}

pub(super) fn run(args: &PassagesArgs, matches: &ArgMatches) -> Status {
    lifecycle::run(&args.audit.output, Some(Topic::Passages), |console, handle| {
        let walk = args.audit.walk(&[&args.against, &args.boilerplate], matches, console)?;
        let passages = args.passages(console.format());
        let memory = console.recall(&walk, |note| note)?;
        let Audited { report, changes, .. } = console.watch_phases(handle, |console| {
            let on_error = &mut |error| console.error(&error);
            passages.run_in(
                &walk,
                AuditContext { handle, state: memory.as_ref(), shard: None, on_error },
            )
        })?;

        let (shown, style) = (audit::top(&report.passages, args.audit.top), console.style());
        match console.format() {
            _ if report.summary.stopped || (changes.is_some() && shown.is_empty()) => {}
            Format::Records => console
                .write_each(shown, |out, passage| format::record(out, passage, &passage.quotes)),
            Format::Text => {
                // What is folded away would never be reported again.
                let is_full = args.full || memory.is_some();
                let families = if is_full {
                    shown.iter().map(|passage| vec![passage]).collect()
                } else {
                    format::families(shown)
                };
                console.write_each(families, |out, family| {
                    format::family(out, style, &family, is_full)
                });
                console.write_each([&report], |out, report| {
                    format::closing(out, style, report, shown.len())
                });
            }
        }
        let is_over = |most| 100.0 * report.redundant_lines as f64 > most * report.lines as f64;
        let reported = !report.passages.is_empty() && args.max_percent.is_none_or(is_over);
        Ok(Outcome {
            changes,
            memory,
            ..Outcome::new(report.summary.clone(), format::totals(&report), reported)
        })
    })
}
