//! Random numbers for seeding hashes.

use std::hash::{BuildHasher, RandomState};

/// A random number that the author of an input cannot predict.
pub(crate) fn random_word() -> u64 {
    // The standard library seeds this from the system, and gives each instance its own keys.
    RandomState::new().hash_one(0u8)
}
