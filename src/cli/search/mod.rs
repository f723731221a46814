//! The `search` command.

mod args;
mod command;
mod inputs;
mod redacted_usage;

pub(super) use args::SearchArgs;
pub(super) use command::run;
pub(super) use redacted_usage::without_quotes;
