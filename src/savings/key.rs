//! Telling chunks apart without keeping them.

use std::sync::LazyLock;

use twox_hash::XxHash3_128;
use twox_hash::xxhash3_128::DEFAULT_SECRET_LENGTH;

use crate::hash::random_word;

pub(super) type Key = [u8; 16];

static SECRET: LazyLock<[u8; DEFAULT_SECRET_LENGTH]> =
    LazyLock::new(|| std::array::from_fn(|_| random_word() as u8));

/// XXH3 with a secret that is drawn for each run, so that a collision would not repeat. It is not
/// cryptographic: nobody deletes a file on the strength of this, and BLAKE3 would take far longer.
pub(super) fn of(bytes: &[u8]) -> Key {
    let hash = XxHash3_128::oneshot_with_secret(&*SECRET, bytes);
    hash.expect("the secret has the usual length").to_le_bytes()
}
