//! The `passages` command.

use std::path::PathBuf;

use clap::{ArgMatches, Args};
use rollscan::{Outcome, Passages, Topic, Total};

use super::audit::AuditArgs;
use super::status::Status;
use super::token_args::TokenArgs;

const EXAMPLES: &str = "\
Examples:
  rollscan passages --gitignore --top 20            the copies that cost most lines
  rollscan passages --renamed --max-gap 2 src       copied code, even if it was edited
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
    /// Read files as source code: skip comments, imports and tables of literals
    #[arg(long)]
    code: bool,
    /// Also find copies with other names and literals; implies --code
    #[arg(long)]
    renamed: bool,
    /// Let a copy differ in stretches of up to N lines
    #[arg(long, value_name = "N", default_value_t = 0)]
    max_gap: usize,
    #[command(flatten)]
    tokens: TokenArgs,
    /// Keep only passages shared with PATH
    #[arg(long, value_name = "PATH")]
    against: Vec<PathBuf>,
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
    fn passages(&self) -> Passages {
        let passages = self.against.iter().fold(Passages::new(), Passages::against);
        self.tokens
            .boilerplate
            .iter()
            .fold(passages, Passages::boilerplate)
            .min_tokens(self.min_tokens)
            .min_lines(self.min_lines)
            .code(self.code)
            .renamed(self.renamed)
            .max_gap(self.max_gap)
            .ignore_case(self.tokens.ignore_case)
            .encoding(self.tokens.encoding)
            .threads(self.audit.output.threads)
    }

    /// Whether the share of redundant lines is above `--max-percent`, or there is no such limit.
    fn is_over_limit(&self, outcome: &Outcome) -> bool {
        let [redundant, all] = [Total::RedundantLines, Total::Lines]
            .map(|total| outcome.totals().get(total).unwrap_or(0) as f64);
        self.max_percent.is_none_or(|limit| 100.0 * redundant > limit * all)
    }
}

pub(super) fn run(args: &PassagesArgs, matches: &ArgMatches) -> Status {
    let has_findings = |outcome: &Outcome| outcome.has_findings() && args.is_over_limit(outcome);
    let mut command = args.audit.command(Topic::Passages);
    command.layout.full_passages = args.full;
    command.has_findings = &has_findings;
    command.run(|console, run| {
        let walk = args.audit.walk(&[&args.against, &args.tokens.boilerplate], matches, console)?;
        console.with_progress(None, |report| run.passages(&args.passages(), &walk, report))
    })
}
