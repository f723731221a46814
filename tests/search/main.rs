//! `search`, from the command line and from the library.

#[path = "../common/mod.rs"]
mod common;

mod against_grep;
mod against_oracle;
mod library;
mod lists;
mod matching;
mod oracle;
mod reports;
mod running;
mod terminal;
mod walking;
