//! The tests that run once for each engine, through the public API and the command line.
//!
//! `cargo test --test engines avx2` runs those of one engine.

#[path = "../common/mod.rs"]
mod common;
#[path = "../common/per_engine.rs"]
mod per_engine;

mod against_oracle;
mod forms;
mod nested;
mod oracle;
mod segments;

use std::process::ExitCode;

use libtest_mimic::Arguments;
use rollscan::Engine;

/// Pairs each function with its name.
macro_rules! named {
    ($($module:ident::$test:ident,)*) => {
        [$((stringify!($test), $module::$test as fn(Engine))),*]
    };
}

/// The name of `engine` on the command line.
fn engine_name(engine: Engine) -> String {
    format!("{engine:?}").to_lowercase()
}

fn main() -> ExitCode {
    let tests = named![
        against_oracle::random_cases_in_memory,
        against_oracle::random_cases_through_the_pipeline,
        against_oracle::long_periodic_patterns_in_periodic_text,
        against_oracle::short_whole_words,
        against_oracle::patterns_that_are_mostly_padding,
        against_oracle::look_alike_lists,
        against_oracle::many_patterns_at_every_position,
        against_oracle::a_large_list_with_a_few_very_short_patterns,
        against_oracle::a_finding_at_every_buffer_edge,
        against_oracle::base64_holds_just_what_its_bytes_hold,
        against_oracle::a_forced_engine_is_the_one_in_use,
        forms::digits_hold_just_what_their_bits_hold,
        forms::wide_text_is_found_wherever_its_units_are,
        nested::nested_patterns_in_long_runs,
        nested::nested_patterns_in_reports,
        segments::random_cases_across_an_edge,
        segments::every_form_at_every_offset_of_an_edge,
        segments::a_pattern_longer_than_a_segment,
    ];
    let mut trials = Vec::new();
    for engine in [Engine::Auto, Engine::Avx512, Engine::Avx2, Engine::Portable, Engine::Plain] {
        for (name, test) in tests {
            let run = move || test(engine);
            trials.push(per_engine::trial(&engine_name(engine), engine.is_available(), name, run));
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}
