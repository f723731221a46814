//! `search`, from the command line and from the library.

#[path = "../common/mod.rs"]
mod common;

mod against_grep;
mod also;
mod archives;
mod containers;
mod documents;
mod encodings;
mod escapes;
mod feeds;
mod fixtures;
mod globs;
mod indicators;
mod library;
mod limits;
mod lists;
mod matching;
mod output_file;
mod patterns_api;
mod pipes;
mod preprocessor;
mod redaction;
mod reports;
mod running;
mod sparse;
mod tables;
mod terminal;
mod threads;
mod walking;
