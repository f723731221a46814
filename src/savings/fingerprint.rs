//! Fingerprints, which tell chunks apart without keeping their bytes.

use std::sync::LazyLock;

use twox_hash::XxHash3_128;
use twox_hash::xxhash3_128::DEFAULT_SECRET_LENGTH;

use crate::hash::random_word;

pub(super) type Fingerprint = [u8; 16];

static SECRET: LazyLock<[u8; DEFAULT_SECRET_LENGTH]> =
    LazyLock::new(|| std::array::from_fn(|_| random_word() as u8));

/// Hashes `bytes` with XXH3 and a secret that is drawn anew in each process, so that a collision
/// would not recur. XXH3 is not cryptographic, which is enough for an estimate: no file is deleted
/// because of it, and BLAKE3 would take far longer.
pub(super) fn of(bytes: &[u8]) -> Fingerprint {
    let hash = XxHash3_128::oneshot_with_secret(&*SECRET, bytes);
    hash.expect("the secret has the usual length").to_le_bytes()
}
