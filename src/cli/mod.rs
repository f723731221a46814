//! The command line: arguments in, exit status out.
//!
//! It uses only the public API, as `rollscan::…`, and `sys`. The test `tests/cli_is_a_client.rs`
//! compiles it outside the crate to make sure of that.

mod audit;
mod config;
mod console;
mod dupes;
mod generate;
mod lifecycle;
mod merge;
mod output_args;
mod own_files;
mod passages;
mod progress;
mod savings;
mod search;
mod similar;
mod size;
mod skim;
mod status;
mod token_args;
mod unattended_args;
mod usage;
mod walk_args;
mod watchdog;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};
use rollscan::{Error, Metrics, escape_for_terminal};

use config::Config;
use skim::Skimmed;
use status::Status;

const EXAMPLES: &str = "\
Examples:
  rollscan search -f leaked.txt ~/src   every line that holds a listed string
  rollscan dupes --top 20 ~             the copies that waste most space
  rollscan search --help                the options of a command";

#[derive(Debug, Parser)]
#[command(name = "rollscan", version, about, args_override_self = true, max_term_width = 100, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Find every occurrence of many strings, or of whole files
    Search(Box<search::SearchArgs>),
    /// Find identical files and directories
    #[command(mut_arg("format", output_args::with_fdupes))]
    Dupes(dupes::DupesArgs),
    /// Find text and code copied between or within files
    Passages(passages::PassagesArgs),
    /// Find text files that are nearly the same
    Similar(similar::SimilarArgs),
    /// Measure what file-level and chunk-level deduplication would save
    Savings(savings::SavingsArgs),
    /// Join the shards of a cluster run into one report
    #[command(mut_arg("format", output_args::with_fdupes))]
    Merge(merge::MergeArgs),
    /// Print the man page, or completions for a shell
    Generate(generate::GenerateArgs),
}

/// The whole `rollscan` command, on this process's arguments. It is not part of the library's API.
#[doc(hidden)]
pub fn run_command_line() -> ExitCode {
    crate::sys::limit_arenas();
    let arguments: Vec<OsString> = std::env::args_os().collect();
    let mut cli = command();
    let skimmed = skim::skim(&arguments, &cli);
    let config = skimmed.config.as_deref().map(Config::read);
    let status = match parse(arguments, &mut cli, config.as_ref()) {
        Ok((cli, matches)) => {
            let matches = matches.subcommand().map_or(&matches, |(_, matches)| matches);
            match cli.command {
                Command::Search(args) => search::run(&args, matches),
                Command::Dupes(args) => dupes::run(&args, matches),
                Command::Passages(args) => passages::run(&args, matches),
                Command::Similar(args) => similar::run(&args, matches),
                Command::Savings(args) => savings::run(&args, matches),
                Command::Merge(args) => merge::run(&args),
                Command::Generate(args) => generate::run(&args, command()),
            }
        }
        Err(message) => match message.print() {
            Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => Status::Trouble,
            _ if message.use_stderr() => record_usage_error(skimmed, config.as_ref()),
            _ => Status::Success,
        },
    };
    status.into()
}

/// Writes the metrics on a usage error too, or monitoring would keep showing the last success.
fn record_usage_error(
    Skimmed { command, metrics, .. }: Skimmed,
    config: Option<&Config>,
) -> Status {
    let command = command.as_deref().unwrap_or("unknown");
    let path = metrics.or_else(|| config?.metrics(command));
    // If this write fails too, the usage error is still the one to report.
    let _ = path.map(|path| Metrics::new(path, command).write_failure());
    Status::Trouble
}

fn parse(
    mut arguments: Vec<OsString>,
    cli: &mut clap::Command,
    config: Option<&Config>,
) -> Result<(Cli, ArgMatches), clap::Error> {
    // On its own, `-h` asks for help. Beside other arguments it means "no file names", as in grep.
    if let [_, command, only] = &mut arguments[..]
        && command == "search"
        && only == "-h"
    {
        *only = "--help".into();
    }
    let redacts = config.is_some_and(Config::redacts)
        || arguments.iter().any(|argument| argument.as_encoded_bytes().starts_with(b"--redact"));
    let mut parse_exactly = |arguments: &[OsString]| {
        let matches = cli
            .try_get_matches_from_mut(arguments)
            .map_err(|error| if redacts { search::without_quotes(error) } else { error })?;
        Ok((Cli::from_arg_matches(&matches)?, matches))
    };
    let Some(config) = config else { return parse_exactly(&arguments) };

    let mut additions = additions_of(config, &arguments, redacts)?;
    let missing_patterns = additions.missing_patterns.take();
    let parsed = parse_exactly(&additions.add_to(arguments)).map_err(|error: clap::Error| {
        if !error.use_stderr() {
            return error;
        }
        let path = escape_for_terminal(config.path().as_os_str().as_encoded_bytes());
        let message = error.to_string().replacen("error: ", "", 1);
        clap::Error::raw(error.kind(), format!("{message}\nThe options in {path} count too.\n"))
    })?;
    // A bad argument is reported first, because it hides any pattern that follows it.
    missing_patterns.map_or(Ok(parsed), |error| Err(config_error(error)))
}

/// What `config` adds to `arguments`.
fn additions_of(
    config: &Config,
    arguments: &[OsString],
    redacts: bool,
) -> Result<config::Additions, clap::Error> {
    // Errors are ignored here, because the config may hold an option that another one requires.
    let mut cli = command().ignore_errors(true);
    let matches = cli.try_get_matches_from_mut(arguments)?;
    match matches.subcommand().and_then(|(name, given)| Some((cli.find_subcommand(name)?, given))) {
        Some((command, given)) => {
            config.additions(&cli, command, given, redacts).map_err(config_error)
        }
        None => Ok(config::Additions::default()),
    }
}

fn config_error(error: Error) -> clap::Error {
    let message = escape_for_terminal(error.to_string().as_bytes());
    clap::Error::raw(ErrorKind::InvalidValue, message + "\n")
}

fn command() -> clap::Command {
    const STATE_AND_SHARD_FLAGS: [&str; 6] =
        ["state", "all", "allow_empty", "baseline", "update_baseline", "shard"];
    Cli::command()
        .mut_subcommand("passages", |command| unattended_args::hide(command, &["shard", "run_id"]))
        .mut_subcommand("similar", |command| unattended_args::hide(command, &["shard", "run_id"]))
        .mut_subcommand("savings", |command| unattended_args::hide(command, &["run_id"]))
        .mut_subcommand("savings", |command| unattended_args::hide(command, &STATE_AND_SHARD_FLAGS))
        .mut_subcommand("merge", |command| unattended_args::hide(command, &STATE_AND_SHARD_FLAGS))
}
