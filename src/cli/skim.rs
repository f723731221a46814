//! Reading the few options that matter even if the command line is wrong.
//!
//! clap stops at the first bad argument. `--config` and `--metrics` may come after it, and they
//! decide whether the error may quote that argument, and where the failure is recorded.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Arg, Command};

use crate::sys;

/// What a command line says, with its bad arguments passed over.
#[derive(Debug, Default)]
pub(super) struct Skimmed {
    /// `None` if the command is missing or misspelt.
    pub(super) command: Option<String>,
    pub(super) config: Option<PathBuf>,
    pub(super) metrics: Option<PathBuf>,
}

/// `arguments` start with the program's name.
pub(super) fn skim(arguments: &[OsString], cli: &Command) -> Skimmed {
    let mut rest = arguments.iter().skip(1).map(sys::path_bytes).peekable();
    let name = rest.clone().find(|argument| !argument.starts_with(b"-"));
    let command = cli.get_subcommands().find(|command| Some(command.get_name().as_bytes()) == name);
    let mut skimmed =
        Skimmed { command: command.map(|command| command.get_name().into()), ..Skimmed::default() };
    // The options of a misspelt command are read as those of `search`, which has the most.
    let Some(command) = command.or(cli.find_subcommand("search")) else { return skimmed };

    while let Some(argument) = rest.next().filter(|&argument| argument != b"--") {
        let Some((option, attached)) = option_with_value(argument, command) else { continue };
        let is_value = |next: &&[u8]| {
            option.is_allow_hyphen_values_set() || *next == b"-" || !next.starts_with(b"-")
        };
        let value = attached.or_else(|| rest.next_if(is_value)).filter(|value| !value.is_empty());
        let Some(path) = value.map(sys::path_from_bytes) else { continue };
        match option.get_long() {
            Some("config") => skimmed.config = Some(path.into()),
            Some("metrics") => skimmed.metrics = Some(path.into()),
            _ => {}
        }
    }
    skimmed
}

/// The option in `argument` that takes a value, if there is one. Also returns the value if it is
/// attached, as in `--file=LIST` or `-wfLIST`.
fn option_with_value<'a, 'c>(
    argument: &'a [u8],
    command: &'c Command,
) -> Option<(&'c Arg, Option<&'a [u8]>)> {
    let options = || command.get_arguments().filter(|option| option.get_action().takes_values());
    if let Some(long) = argument.strip_prefix(b"--") {
        let mut parts = long.splitn(2, |&byte| byte == b'=');
        let name = str::from_utf8(parts.next()?).ok()?;
        return Some((options().find(|option| has_long_name(option, name))?, parts.next()));
    }
    let letters = argument.strip_prefix(b"-")?;
    letters.iter().enumerate().find_map(|(index, &letter)| {
        let option = options().find(|option| option.get_short() == Some(letter.into()))?;
        Some((option, Some(&letters[index + 1..]).filter(|value| !value.is_empty())))
    })
}

pub(super) fn has_long_name(option: &Arg, name: &str) -> bool {
    option.get_long() == Some(name) || option.get_all_aliases().unwrap_or_default().contains(&name)
}
