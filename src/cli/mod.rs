//! The command line: arguments in, exit status out.

mod audit;
mod console;
mod dupes;
mod output_args;
mod passages;
mod progress;
mod savings;
mod search;
mod search_args;
mod search_inputs;
mod secrets;
mod size;
mod status;
mod walk_args;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};

use status::Status;

#[derive(Debug, Parser)]
#[command(name = "rollscan", version, about, args_override_self = true, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Find every occurrence of many strings, or of whole files
    Search(Box<search_args::SearchArgs>),
    /// Find identical files and directories
    #[command(mut_arg("format", output_args::with_fdupes))]
    Dupes(dupes::DupesArgs),
    /// Find text and code copied between or within files
    Passages(passages::PassagesArgs),
    /// Measure what file-level and chunk-level deduplication would save
    Savings(savings::SavingsArgs),
}

/// The whole `rollscan` command, on this process's arguments. It is not part of the library's API.
#[doc(hidden)]
pub fn run_command_line() -> ExitCode {
    let status = match parse(std::env::args_os().collect()) {
        Ok((cli, matches)) => {
            let matches = matches.subcommand().map_or(&matches, |(_, matches)| matches);
            match cli.command {
                Command::Search(args) => search::run(&args, matches),
                Command::Dupes(args) => dupes::run(&args, matches),
                Command::Passages(args) => passages::run(&args, matches),
                Command::Savings(args) => savings::run(&args, matches),
            }
        }
        Err(message) => match message.print() {
            Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => Status::Trouble,
            _ if message.use_stderr() => Status::Trouble,
            _ => Status::Success,
        },
    };
    status.into()
}

fn parse(mut arguments: Vec<OsString>) -> Result<(Cli, ArgMatches), clap::Error> {
    // Beside other arguments, `-h` is grep's "no file names".
    if let [_, command, only] = &mut arguments[..]
        && command == "search"
        && only == "-h"
    {
        *only = "--help".into();
    }
    let matches = Cli::command()
        .try_get_matches_from(&arguments)
        .map_err(|error| secrets::usage_error(error, &arguments))?;
    Ok((Cli::from_arg_matches(&matches)?, matches))
}
