//! Searching git repositories.

#[path = "../common/mod.rs"]
mod common;

mod against_oracle;
mod baselines;
mod commits;
mod damage;
mod formats;
mod history;
mod hooks;
mod indicators;
mod layouts;
mod library;
mod named_programs;
mod oracle;
mod packs;
mod random_history;
mod repo;
mod roots;
mod staged;
mod state;
mod unusual;
