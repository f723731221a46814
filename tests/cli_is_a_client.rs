//! Compiles the command line outside the crate, where only the public API is in reach. If it uses
//! anything that another program could not, this target fails to build.

#![allow(dead_code, unused_imports, unreachable_pub, reason = "only a part of `sys` is used here")]

#[path = "../src/cli/mod.rs"]
mod cli;
#[path = "../src/sys/mod.rs"]
mod sys;
