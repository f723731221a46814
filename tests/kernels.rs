//! Runs the tests in `src/matcher/kernel_tests.rs` once for each kernel.
//!
//! Those tests need private items and the matcher's `cfg(test)` trace, which the library does not
//! have when a test links to it. So this program compiles the matcher, and the modules that it
//! uses, itself.

#![allow(unused, unreachable_pub, reason = "only a part of the included modules is used")]

#[path = "../src/blocks/mod.rs"]
mod blocks;
#[path = "../src/decode/mod.rs"]
mod decode;
#[path = "../src/digest.rs"]
mod digest;
#[path = "../src/error.rs"]
mod error;
#[path = "../src/hash/mod.rs"]
mod hash;
#[path = "../src/key.rs"]
mod key;
#[path = "../src/matcher/mod.rs"]
mod matcher;
#[path = "../src/sys/mod.rs"]
mod sys;

#[path = "common/per_engine.rs"]
mod per_engine;

use std::process::ExitCode;

use libtest_mimic::Arguments;
use matcher::kernel_tests::{KERNELS, TESTS};

fn main() -> ExitCode {
    let mut trials = Vec::new();
    for kernel in KERNELS {
        let (engine, is_available) =
            (format!("{:?}", kernel.engine).to_lowercase(), kernel.engine.is_available());
        for (name, test) in TESTS {
            trials.push(per_engine::trial(&engine, is_available, name, move || test(kernel)));
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}
