//! `--config`: options from a TOML file, turned into arguments so that clap checks them like any other.

use std::ffi::OsString;
use std::path::Path;

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Command, ValueHint};
use rollscan::{Encoding, Error};
use toml::{Table, Value};

use super::usage::invalid;

/// The key for the roots, which on the command line are arguments and have no option.
const PATHS: &str = "paths";
const PATTERN_SOURCES: [&str; 3] = ["texts", "lists", "needles"];
/// An option in the config is usually dropped if it conflicts with one on the command line. These
/// options are kept, so that the conflict is refused: a run without them would report something else.
const SAFEGUARDS: [&str; 3] = ["state", "baseline", "shard"];

/// What a config file adds to a command line.
#[derive(Debug, Default)]
pub(super) struct Additions {
    options: Vec<OsString>,
    paths: Vec<OsString>,
}

/// Reads the keys that apply to `command`, apart from those that the command line overrides.
/// `given` is what the command line has.
pub(super) fn read(
    path: &Path,
    cli: &Command,
    command: &Command,
    given: &ArgMatches,
) -> Result<Additions, Error> {
    let additions = load(path).and_then(|mut table| {
        let own = match table.remove(command.get_name()) {
            Some(Value::Table(own)) => own,
            Some(_) => {
                return Err(invalid(format!(
                    "`{0}` must be a table; write [{0}]",
                    command.get_name()
                )));
            }
            None => Table::new(),
        };
        let mut settings = Vec::new();
        // A key outside any table applies to each command that has such an option.
        for (key, value) in table.iter().filter(|(key, _)| cli.find_subcommand(key).is_none()) {
            match find(command, key) {
                Some(option) => settings.push((option, key, value)),
                None if cli.get_subcommands().any(|other| find(other, key).is_some()) => {}
                None => return Err(unknown(key, command)),
            }
        }
        for (key, value) in &own {
            let option = find(command, key).ok_or_else(|| unknown(key, command))?;
            settings.retain(|(earlier, ..)| *earlier != option);
            settings.push((option, key, value));
        }
        let has_patterns = PATTERN_SOURCES.iter().any(|&id| {
            settings.iter().any(|(option, ..)| option.get_id() == id)
                || given.try_contains_id(id).unwrap_or(false)
        });
        // Without any pattern option, a single argument of `search` is its pattern. It then does not
        // override the config's `paths`.
        let is_pattern = |option: &Arg| {
            option.get_id() == "arguments"
                && !has_patterns
                && given.get_raw("arguments").is_some_and(|values| values.len() == 1)
        };
        let mut additions = Additions::default();
        for (option, key, value) in settings
            .into_iter()
            .filter(|(option, ..)| is_pattern(option) || !is_overridden(option, command, given))
        {
            additions.add(option, key, value, path.parent().unwrap_or(Path::new("")))?;
        }
        Ok(additions)
    });
    additions.map_err(|error| error.at(path))
}

fn load(path: &Path) -> Result<Table, Error> {
    let stored = std::fs::read(path).map_err(|cause| Error::io("read the config", cause))?;
    let decoded = Encoding::AUTO.decode(&stored);
    // A wrong guess of the code page would silently change a pattern, so only Unicode is accepted.
    let is_unicode = stored.contains(&0) || str::from_utf8(&stored).is_ok();
    let text = str::from_utf8(&decoded).ok().filter(|_| is_unicode);
    let text = text.ok_or_else(|| invalid("the config is not UTF-8; save it as UTF-8"))?;
    let text = text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n").replace('\r', "\n");
    text.parse().map_err(|cause: toml::de::Error| {
        // The parser's own message quotes the line, which may hold a secret.
        let line = cause.span().map_or(0, |span| {
            text.as_bytes()[..span.start].iter().filter(|&&byte| byte == b'\n').count()
        });
        invalid(format!("line {} is not valid TOML: {}", line + 1, cause.message()))
    })
}

fn find<'a>(command: &'a Command, key: &str) -> Option<&'a Arg> {
    let long = key.replace('_', "-");
    let has_key = |option: &&Arg| match option.get_long() {
        Some("help" | "config") => false,
        Some(name) => {
            name == long || option.get_all_aliases().unwrap_or_default().contains(&&*long)
        }
        None => option.is_positional() && key == PATHS,
    };
    command.get_arguments().find(has_key)
}

fn unknown(key: &str, command: &Command) -> Error {
    invalid(format!(
        "there is no option `{key}`; keys are the long names in `rollscan {} --help`",
        command.get_name()
    ))
}

/// Whether the command line has this option, or one that conflicts with it.
fn is_overridden(option: &Arg, command: &Command, given: &ArgMatches) -> bool {
    let conflicts = |one: &Arg, other: &Arg| {
        let in_one_group = |group: &clap::ArgGroup| {
            !group.clone().is_multiple()
                && [one, other].iter().all(|arg| group.get_args().any(|id| id == arg.get_id()))
        };
        command.get_arg_conflicts_with(one).contains(&other)
            || command.get_groups().any(in_one_group)
    };
    let mut given = command.get_arguments().filter(|other| {
        given.value_source(other.get_id().as_str()) == Some(ValueSource::CommandLine)
    });
    given.any(|other| {
        other == option
            || (!SAFEGUARDS.contains(&option.get_id().as_str())
                && (conflicts(option, other) || conflicts(other, option)))
    })
}

impl Additions {
    /// Adds the options and the paths to `arguments`, which start with the program and the command.
    pub(super) fn add_to(self, mut arguments: Vec<OsString>) -> Vec<OsString> {
        if !self.paths.is_empty() && !arguments.iter().any(|argument| argument == "--") {
            arguments.push("--".into());
        }
        // The options go before the user's own, so that the user's override them.
        arguments.splice(2..2, self.options);
        arguments.extend(self.paths);
        arguments
    }

    /// Adds one key. Relative paths start at `directory`, which is the config's own, because cron
    /// starts a job in some other directory.
    fn add(
        &mut self,
        option: &Arg,
        key: &str,
        value: &Value,
        directory: &Path,
    ) -> Result<(), Error> {
        let wrong = |wanted: &str| Err(invalid(format!("`{key}` must be {wanted}")));
        let flag = OsString::from(format!("--{}", option.get_long().unwrap_or_default()));
        let text = match value {
            Value::Boolean(is_set) if !option.get_action().takes_values() => {
                self.options.extend(is_set.then_some(flag));
                return Ok(());
            }
            _ if !option.get_action().takes_values() => return wrong("true or false"),
            Value::Array(values) if matches!(option.get_action(), clap::ArgAction::Append) => {
                return values.iter().try_for_each(|value| self.add(option, key, value, directory));
            }
            Value::String(text) => text.clone(),
            Value::Integer(number) => number.to_string(),
            Value::Float(number) => number.to_string(),
            _ => return wrong("a string or a number"),
        };
        let is_path = (option.is_positional() || option.get_value_hint() == ValueHint::AnyPath)
            && text != "-";
        let value: OsString = if is_path { directory.join(text).into() } else { text.into() };
        if option.is_positional() {
            self.paths.push(value);
        } else {
            self.options.push([flag, value].join("=".as_ref()));
        }
        Ok(())
    }
}
