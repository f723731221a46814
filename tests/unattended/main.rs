//! Runs that nobody watches: state, baselines, config, formats, shards, and being killed.

#[path = "../common/mod.rs"]
mod common;

mod baseline;
mod baseline_paths;
mod cache;
mod config;
mod coverage;
mod crashes;
mod edited_passages;
mod formats;
mod gitlab;
mod lines;
mod model;
mod new_copies;
mod outputs;
mod recipes;
mod released;
mod roots;
mod sarif;
mod shards;
mod similar;
mod state;
mod stopping;
mod usage_errors;

/// Some of the summary's numbers.
#[track_caller]
fn totals<const N: usize>(run: &common::Run, names: [&str; N]) -> [u64; N] {
    let summary = run.summary();
    names.map(|name| summary[name].as_u64().unwrap_or_else(|| panic!("no {name} in {summary}")))
}

/// A passage of 120 tokens on 10 lines, different for each `name`.
fn passage(name: &str) -> String {
    (0..120)
        .map(|word| format!("{name}{word}{}", if word % 12 == 11 { '\n' } else { ' ' }))
        .collect()
}
