//! Tests that run once for each engine, and are reported as ignored if this processor cannot run
//! it.

use libtest_mimic::{Completion, Trial};

/// Makes the test `ENGINE::NAME`. `is_available` is known only at run time, which is too late for
/// the standard harness's `#[ignore]`.
pub(crate) fn trial(
    engine: &str,
    is_available: bool,
    name: &str,
    test: impl FnOnce() + Send + 'static,
) -> Trial {
    let reason = format!("this processor cannot run {engine}");
    Trial::ignorable_test(format!("{engine}::{name}"), move || {
        if !is_available {
            return Ok(Completion::ignored_with(reason));
        }
        test();
        Ok(Completion::Completed)
    })
}
