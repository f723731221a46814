//! The `passages` command.

use std::path::PathBuf;

use clap::{ArgMatches, Args};

use super::audit::{self, AuditArgs};
use super::console::Console;
use super::lifecycle::{self, Outcome};
use super::output_args::Format;
use super::status::Status;
use crate::decode::Encoding;
use crate::passages::{self, Passage, Passages};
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
        // Which passages are the top ones is known only once a baseline has hidden some.
        let top = self.audit.top.filter(|_| !self.audit.output.unattended.remembers());
        let passages = self.against.iter().fold(Passages::new(), Passages::against);
        self.boilerplate
            .iter()
            .fold(passages, Passages::boilerplate)
            .min_tokens(self.min_tokens)
            .min_lines(self.min_lines)
            .ignore_case(self.ignore_case)
            .encoding(self.encoding)
            .excerpts(if format == Format::Text { top.unwrap_or(usize::MAX) } else { 0 })
    }
}

pub(super) fn run(args: &PassagesArgs, matches: &ArgMatches) -> Status {
    lifecycle::run(&args.audit.output, Some(Topic::Passages), |console, control| {
        let walk = args.audit.walk(&[&args.against, &args.boilerplate], matches, console)?;
        let passages = args.passages(console.format());
        let memory = console.recall(&walk, |note| note)?;
        let mut report = console.watch_phases(control, |console| {
            passages
                .run_with(&walk, control, &mut |error| console.error_in(memory.as_ref(), &error))
        })?;
        let changes = memory.as_ref().map(|memory| passages::keep_new(&mut report, memory));

        let (shown, style) = (audit::top(&report.passages, args.audit.top), console.style());
        match console.format() {
            _ if report.summary.stopped || (changes.is_some() && shown.is_empty()) => {}
            Format::Records if args.audit.output.is_html() => {
                write_quoted(shown, args.encoding, console)
            }
            Format::Records => {
                console.write_each(shown, |out, passage| format::record(out, passage, &[]))
            }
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

/// Records with the text that the page shows side by side.
fn write_quoted(all: &[Passage], encoding: Encoding, console: &mut Console<'_>) {
    let listed = all.iter().take(Html::MAX_PASSAGES);
    let places: Vec<_> =
        listed.flat_map(|passage| passage.places.iter().take(Html::PLACES_SHOWN)).collect();
    let mut quotes = passages::quote(&places, encoding, Html::LINES_SHOWN).into_iter();
    console.write_each(all, |out, passage| {
        let own: Vec<_> =
            quotes.by_ref().take(passage.places.len().min(Html::PLACES_SHOWN)).collect();
        format::record(out, passage, &own);
    });
}
