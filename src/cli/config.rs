//! `--config`: options from a TOML file, turned into arguments so that clap checks them like any other.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Command, ValueHint};
use rollscan::{Encoding, Error};
use toml::Spanned;
use toml::de::{DeString, DeTable, DeValue};

use super::skim::has_long_name;
use super::usage::invalid;

/// The key for the roots, which on the command line are arguments and have no option.
const PATHS: &str = "paths";
const PATTERN_SOURCES: [&str; 5] = ["texts", "lists", "feeds", "needles", "hashes"];
/// An option in the config is usually dropped if it conflicts with one on the command line. These
/// options are kept, so that the conflict is refused: a run without them would report something else.
const SAFEGUARDS: [&str; 3] = ["state", "baseline", "shard"];

/// What a config file adds to a command line.
#[derive(Debug, Default)]
pub(super) struct Additions {
    options: Vec<OsString>,
    paths: Vec<OsString>,
    /// The error to give if the search has no pattern, and would take one of its paths for one.
    pub(super) missing_patterns: Option<Error>,
}

/// A config file. It is read only once, because it may be a pipe.
#[derive(Debug)]
pub(super) struct Config {
    path: PathBuf,
    /// Why the file could not be read. `text` is then empty.
    failure: Option<io::Error>,
    is_unicode: bool,
    text: String,
}

/// One key that applies to the command, with its value.
struct Setting<'a> {
    option: &'a Arg,
    key: &'a Spanned<DeString<'a>>,
    value: &'a DeValue<'a>,
}

impl Config {
    /// A failure is kept for [`Self::additions`] to report.
    pub(super) fn read(path: &Path) -> Self {
        let (stored, failure) = match std::fs::read(path) {
            Ok(stored) => (stored, None),
            Err(cause) => (Vec::new(), Some(cause)),
        };
        let decoded = Encoding::AUTO.decode(&stored);
        // A wrong guess of the code page would silently change a pattern, so only Unicode is accepted.
        let is_unicode = (stored.contains(&0) || str::from_utf8(&stored).is_ok())
            && str::from_utf8(&decoded).is_ok();
        let text = String::from_utf8_lossy(&decoded);
        let text = text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n").replace('\r', "\n");
        Self { path: path.into(), failure, is_unicode, text }
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// Whether `redact` is on anywhere in the file, even if the file has mistakes. The file may then
    /// hold secrets, whichever command reads it.
    pub(super) fn redacts(&self) -> bool {
        let is_on = |table: &DeTable<'_>| {
            table.get("redact").is_some_and(|value| value.get_ref().as_bool() != Some(false))
        };
        self.despite_mistakes(|table| {
            is_on(table) || table.values().filter_map(|value| value.get_ref().as_table()).any(is_on)
        })
    }

    /// The file that `metrics` names for `command`, even if the config has mistakes.
    pub(super) fn metrics(&self, command: &str) -> Option<PathBuf> {
        self.despite_mistakes(|table| {
            let own = table.get(command).and_then(|own| own.get_ref().get("metrics"));
            Some(self.directory().join(own.or(table.get("metrics"))?.get_ref().as_str()?))
        })
    }

    /// Gives `read` the whole file if it is valid TOML, and otherwise the lines that are.
    fn despite_mistakes<T>(&self, read: impl FnOnce(&DeTable<'_>) -> T) -> T {
        if let Ok(table) = DeTable::parse(&self.text) {
            return read(table.get_ref());
        }
        let lines = self.text.split_inclusive('\n');
        let valid: String = lines.filter(|line| DeTable::parse(line).is_ok()).collect();
        read(DeTable::parse_recoverable(&valid).0.get_ref())
    }

    /// The keys that apply to `command`, apart from those that the command line overrides. `given`
    /// is what the command line has. With `redacts`, an error quotes no unknown key.
    pub(super) fn additions(
        &self,
        cli: &Command,
        command: &Command,
        given: &ArgMatches,
        redacts: bool,
    ) -> Result<Additions, Error> {
        let additions = self.parse().and_then(|table| {
            self.add_all(&self.settings(&table, cli, command, redacts)?, command, given)
        });
        additions.map_err(|error| error.at(&self.path))
    }

    fn parse(&self) -> Result<DeTable<'_>, Error> {
        if let Some(cause) = &self.failure {
            return Err(Error::io(
                "read the config",
                io::Error::new(cause.kind(), cause.to_string()),
            ));
        }
        if !self.is_unicode {
            return Err(invalid("the config is not UTF-8; save it as UTF-8"));
        }
        DeTable::parse(&self.text).map(Spanned::into_inner).map_err(|cause| {
            // The parser's own message quotes the line, which may hold a secret.
            let line = self.line_at(cause.span().map_or(0, |span| span.start));
            invalid(format!("line {line} is not valid TOML: {}", cause.message()))
        })
    }

    /// The settings for `command` in the file's order, which matters for `include` and `exclude`.
    fn settings<'a>(
        &self,
        table: &'a DeTable<'a>,
        cli: &Command,
        command: &'a Command,
        redacts: bool,
    ) -> Result<Vec<Setting<'a>>, Error> {
        let name = command.get_name();
        let unknown = |key: &Spanned<DeString<'_>>| {
            let fault = match redacts {
                true => format!("the key on line {} is no option", self.line_at(key.span().start)),
                false => format!("there is no option `{}`", key.get_ref()),
            };
            invalid(format!("{fault}; keys are the long names in `rollscan {name} --help`"))
        };
        let own = match table.get(name).map(Spanned::get_ref) {
            Some(DeValue::Table(own)) => Some(own),
            Some(_) => return Err(invalid(format!("`{name}` must be a table; write [{name}]"))),
            None => None,
        };
        let mut shared = Vec::new();
        // A key outside any table applies to each command that has such an option.
        for (key, value) in table {
            let text: &str = key.get_ref();
            match find(command, text) {
                _ if cli.find_subcommand(text).is_some() => {}
                Some(option) => shared.push(Setting { option, key, value: value.get_ref() }),
                None if cli.get_subcommands().any(|other| find(other, text).is_some()) => {}
                None => return Err(unknown(key)),
            }
        }
        let mut settings = Vec::new();
        for (key, value) in own.into_iter().flatten() {
            let option = find(command, key.get_ref()).ok_or_else(|| unknown(key))?;
            shared.retain(|setting| setting.option != option);
            settings.push(Setting { option, key, value: value.get_ref() });
        }
        settings.append(&mut shared);
        settings.sort_by_key(|setting| setting.key.span().start);
        Ok(settings)
    }

    fn add_all(
        &self,
        settings: &[Setting<'_>],
        command: &Command,
        given: &ArgMatches,
    ) -> Result<Additions, Error> {
        let sources: Vec<_> = settings
            .iter()
            .filter(|setting| PATTERN_SOURCES.contains(&setting.option.get_id().as_str()))
            .collect();
        let has_patterns =
            PATTERN_SOURCES.iter().any(|id| given.try_contains_id(id).unwrap_or(false))
                || sources
                    .iter()
                    .any(|source| source.value.as_array().is_none_or(|all| !all.is_empty()));
        // Without any pattern option, the first argument of `search` is its pattern.
        let wants_pattern = command.get_name() == "search" && !has_patterns;
        let arguments = given.try_get_raw("arguments").ok().flatten().map_or(0, |all| all.len());

        let mut additions = Additions::default();
        for &Setting { option, key, value } in settings {
            // A pattern alone does not override the config's `paths`.
            let is_only_pattern = option.is_positional() && wants_pattern && arguments == 1;
            if is_only_pattern || !is_overridden(option, command, given) {
                if option.is_positional() && value.as_array().is_some_and(|all| all.is_empty()) {
                    let advice = "list the roots, or remove the key to scan the current directory";
                    return Err(invalid(format!("`{}` is empty; {advice}", key.get_ref())));
                }
                additions.add(option, key.get_ref(), value, self.directory())?;
            }
        }
        let fault = match sources.first() {
            _ if !wants_pattern => None,
            Some(source) => Some(format!("`{}` is empty", source.key.get_ref())),
            None if arguments == 0 && !additions.paths.is_empty() => {
                Some("there is no pattern".into())
            }
            None => None,
        };
        additions.missing_patterns = fault.map(|fault| {
            let advice = "set `pattern`, `file` or `needle`, or give -e or -f";
            invalid(format!("{fault}, so there is nothing to look for; {advice}")).at(&self.path)
        });
        Ok(additions)
    }

    fn directory(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new(""))
    }

    fn line_at(&self, offset: usize) -> usize {
        1 + self.text.as_bytes()[..offset].iter().filter(|&&byte| byte == b'\n').count()
    }
}

fn find<'a>(command: &'a Command, key: &str) -> Option<&'a Arg> {
    let long = key.replace('_', "-");
    let has_key = |option: &&Arg| match option.get_long() {
        Some("help" | "config") => false,
        Some(_) => has_long_name(option, &long),
        None => option.is_positional() && key == PATHS,
    };
    command.get_arguments().find(has_key)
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
        value: &DeValue<'_>,
        directory: &Path,
    ) -> Result<(), Error> {
        let wrong = |wanted: &str| Err(invalid(format!("`{key}` must be {wanted}")));
        let flag = OsString::from(format!("--{}", option.get_long().unwrap_or_default()));
        let text = match value {
            DeValue::Boolean(is_set) if !option.get_action().takes_values() => {
                self.options.extend(is_set.then_some(flag));
                return Ok(());
            }
            _ if !option.get_action().takes_values() => return wrong("true or false"),
            DeValue::Array(values) if matches!(option.get_action(), clap::ArgAction::Append) => {
                return values
                    .iter()
                    .try_for_each(|value| self.add(option, key, value.get_ref(), directory));
            }
            DeValue::String(text) => text.to_string(),
            DeValue::Integer(number) => match i128::from_str_radix(number.as_str(), number.radix())
            {
                Ok(number) => number.to_string(),
                Err(_) => return wrong("a smaller number, or a string"),
            },
            DeValue::Float(number) => match number.as_str().parse::<f64>() {
                Ok(number) => number.to_string(),
                Err(_) => return wrong("a string or a number"),
            },
            _ => return wrong("a string or a number"),
        };
        let is_path = match option.get_value_hint() {
            // A bare name is looked up in PATH.
            ValueHint::CommandName => text.contains('/'),
            hint => (option.is_positional() || hint == ValueHint::AnyPath) && text != "-",
        };
        let value: OsString = if is_path { directory.join(text).into() } else { text.into() };
        if option.is_positional() {
            self.paths.push(value);
        } else {
            self.options.push([flag, value].join("=".as_ref()));
        }
        Ok(())
    }
}
