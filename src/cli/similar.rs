//! The `similar` command.

use std::path::PathBuf;

use clap::{ArgMatches, Args};
use rollscan::{Similar, Topic};

use super::audit::AuditArgs;
use super::status::Status;
use super::token_args::TokenArgs;

const EXAMPLES: &str = "\
Examples:
  rollscan similar --top 20 ~/notes                   the largest groups of nearly equal files
  rollscan similar --against vendor src               which files of src came from vendor
  rollscan similar --renamed --pairs submissions      pairs of programs, whatever their names
  rollscan similar --format html --output a.html src  a page that shows what differs";

#[derive(Debug, Args)]
#[command(args_override_self = true, after_help = EXAMPLES)]
pub(super) struct SimilarArgs {
    /// The lowest score to report: the share of two files' shingles that both have
    #[arg(long, value_name = "S", default_value_t = Similar::DEFAULT_MIN_SCORE, value_parser = parse_score)]
    min_score: f64,
    /// The tokens (words and other characters) in a shingle [default: 5, or 10 with --renamed]
    #[arg(long, value_name = "N")]
    shingle: Option<usize>,
    /// List every pair of similar files, instead of groups
    #[arg(long)]
    pairs: bool,
    /// Read files as source code, and skip comments and imports
    #[arg(long)]
    code: bool,
    /// Count all names as one token, and all literals as another; implies --code
    #[arg(long)]
    renamed: bool,
    #[command(flatten)]
    tokens: TokenArgs,
    /// Keep only files that are like one under PATH
    #[arg(long, value_name = "PATH")]
    against: Vec<PathBuf>,
    #[command(flatten)]
    audit: AuditArgs,
}

fn parse_score(text: &str) -> Result<f64, &'static str> {
    // Dividing by 100 could round to another number than the one that was written.
    let number = match text.trim().strip_suffix('%') {
        Some(percent) => format!("{}e-2", percent.trim_end()).parse(),
        None => text.trim().parse(),
    };
    number
        .ok()
        .filter(|&score| score > 0.0 && score <= 1.0)
        .ok_or("write a number above 0 and at most 1, such as 0.8 or 80%")
}

pub(super) fn run(args: &SimilarArgs, matches: &ArgMatches) -> Status {
    let similar = args.against.iter().fold(Similar::new(), Similar::against);
    let similar = args.tokens.boilerplate.iter().fold(similar, Similar::boilerplate);
    let similar = args.shingle.into_iter().fold(similar, Similar::shingle);
    let similar = similar
        .min_score(args.min_score)
        .pairs(args.pairs)
        .code(args.code)
        .renamed(args.renamed)
        .ignore_case(args.tokens.ignore_case)
        .encoding(args.tokens.encoding)
        .threads(args.audit.output.threads);
    args.audit.command(Topic::Similar).run(|console, run| {
        let walk = args.audit.walk(&[&args.against, &args.tokens.boilerplate], matches, console)?;
        console.with_progress(None, |report| run.similar(&similar, &walk, report))
    })
}
