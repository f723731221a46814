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
mod size;
mod status;
mod unattended_args;
mod usage;
mod walk_args;
mod watchdog;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};
use rollscan::{Metrics, escape_for_terminal};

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
    let arguments: Vec<OsString> = std::env::args_os().collect();
    let status = match parse(arguments.clone()) {
        Ok((cli, matches)) => {
            let matches = matches.subcommand().map_or(&matches, |(_, matches)| matches);
            match cli.command {
                Command::Search(args) => search::run(&args, matches),
                Command::Dupes(args) => dupes::run(&args, matches),
                Command::Passages(args) => passages::run(&args, matches),
                Command::Savings(args) => savings::run(&args, matches),
                Command::Merge(args) => merge::run(&args),
                Command::Generate(args) => generate::run(&args, command()),
            }
        }
        Err(message) => match message.print() {
            Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => Status::Trouble,
            _ if message.use_stderr() => record_usage_error(&arguments),
            _ => Status::Success,
        },
    };
    status.into()
}

/// Writes the metrics on a usage error too, or monitoring would keep showing the last success.
fn record_usage_error(arguments: &[OsString]) -> Status {
    let matches = command().ignore_errors(true).try_get_matches_from(arguments).ok();
    if let Some((name, given)) = matches.as_ref().and_then(ArgMatches::subcommand) {
        let path = given.try_get_one::<PathBuf>("metrics").ok().flatten();
        // If this write fails too, the usage error is still the one to report.
        let _ = path.map(|path| Metrics::new(path, name).write_failure());
    }
    Status::Trouble
}

fn parse(mut arguments: Vec<OsString>) -> Result<(Cli, ArgMatches), clap::Error> {
    // On its own, `-h` asks for help. Beside other arguments it means "no file names", as in grep.
    if let [_, command, only] = &mut arguments[..]
        && command == "search"
        && only == "-h"
    {
        *only = "--help".into();
    }
    if let Some((path, additions)) = config_of(&arguments)? {
        arguments = additions.add_to(arguments);
        return parse_exactly(&arguments).map_err(|error| {
            let note = format!(
                "\nThe options in {} count too.\n",
                escape_for_terminal(path.as_os_str().as_encoded_bytes())
            );
            if error.use_stderr() {
                clap::Error::raw(error.kind(), error.to_string().replacen("error: ", "", 1) + &note)
            } else {
                error
            }
        });
    }
    parse_exactly(&arguments)
}

fn parse_exactly(arguments: &[OsString]) -> Result<(Cli, ArgMatches), clap::Error> {
    let matches = command()
        .try_get_matches_from(arguments)
        .map_err(|error| search::usage_error(error, arguments))?;
    Ok((Cli::from_arg_matches(&matches)?, matches))
}

/// The config file that `arguments` name, if they do, and what it adds to them.
fn config_of(arguments: &[OsString]) -> Result<Option<(PathBuf, config::Additions)>, clap::Error> {
    if !arguments.iter().any(|argument| argument.as_encoded_bytes().starts_with(b"--config")) {
        return Ok(None);
    }
    // Errors are ignored here, because the config may hold an option that another one requires.
    let mut cli = command().ignore_errors(true);
    let matches = cli.try_get_matches_from_mut(arguments)?;
    let Some((name, given)) = matches.subcommand() else { return Ok(None) };
    let Some((path, command)) =
        given.try_get_one::<PathBuf>("config").ok().flatten().zip(cli.find_subcommand(name))
    else {
        return Ok(None);
    };
    match config::read(path, &cli, command, given) {
        Ok(additions) => Ok(Some((path.clone(), additions))),
        Err(error) => Err(clap::Error::raw(
            ErrorKind::InvalidValue,
            escape_for_terminal(error.to_string().as_bytes()) + "\n",
        )),
    }
}

fn command() -> clap::Command {
    const STATE_AND_SHARD_FLAGS: [&str; 5] =
        ["state", "all", "baseline", "update_baseline", "shard"];
    Cli::command()
        .mut_subcommand("passages", |command| unattended_args::hide(command, &["shard"]))
        .mut_subcommand("savings", |command| unattended_args::hide(command, &STATE_AND_SHARD_FLAGS))
        .mut_subcommand("merge", |command| unattended_args::hide(command, &STATE_AND_SHARD_FLAGS))
}
