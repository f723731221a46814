//! Telling chunks apart without keeping them.

use std::hash::BuildHasher;
use std::sync::LazyLock;

use foldhash::SharedSeed;
use foldhash::quality::SeedableRandomState;

use crate::hash::random_word;

pub(super) type Key = [u8; 16];

static SEEDS: LazyLock<[(u64, SharedSeed); 2]> =
    LazyLock::new(|| [(); 2].map(|()| (random_word(), SharedSeed::from_u64(random_word()))));

/// Two 64-bit hashes with unrelated seeds, drawn for each run so that no input can be made to
/// collide. Nobody deletes a file on the strength of these, and BLAKE3 would take a quarter of the run.
pub(super) fn of(bytes: &[u8]) -> Key {
    let [low, high] = SEEDS
        .each_ref()
        .map(|(own, shared)| SeedableRandomState::with_seed(*own, shared).hash_one(bytes));
    (u128::from(high) << 64 | u128::from(low)).to_le_bytes()
}
