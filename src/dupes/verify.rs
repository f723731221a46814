//! `--verify`: comparing the bytes of files whose hashes are equal.

use std::io;

use super::contents::Contents;
use super::digest;
use crate::audit::{Audit, FileIndex};
use crate::error::{Error, Result};
use crate::pipeline::Phase;

/// Compares each copy with its original, byte for byte, and leaves out what differs.
pub(super) fn compare_bytes(audit: &mut Audit<'_>, contents: &mut Contents<'_>) -> Result<()> {
    let inventory = contents.inventory;
    let mut is_verified = vec![false; inventory.len()];
    // If an original is left out, the next copy becomes the original, and the loop compares the
    // remaining copies with it.
    while !audit.control.is_stopped() {
        let pairs = unverified_pairs(contents, &is_verified);
        if pairs.is_empty() {
            break;
        }
        let bytes = |[_, copy]: [FileIndex; 2]| inventory.size(copy).saturating_mul(2);
        let total = pairs.iter().copied().map(bytes).fold(0, u64::saturating_add);
        audit.run_phase(
            Phase { name: "Verifying", total_bytes: Some(total) },
            pairs.into_iter().map(|pair| (pair, bytes(pair))),
            |reader, buffer, pair| {
                reader.control.advance(1, 0);
                (pair[1], digest::are_equal(reader, buffer, inventory, pair))
            },
            |(copy, are_equal)| match are_equal {
                Ok(true) => {
                    is_verified[copy as usize] = true;
                    Ok(())
                }
                Ok(false) => {
                    contents.leave_out(copy, mismatch_error().at(inventory.path(copy)).into())
                }
                Err((file, halt)) => contents.leave_out(file, halt),
            },
        )?;
    }
    Ok(())
}

/// The pairs of an original and a copy that are still to be compared, in the order of the walk.
fn unverified_pairs(contents: &Contents<'_>, is_verified: &[bool]) -> Vec<[FileIndex; 2]> {
    let mut pairs = Vec::new();
    contents.for_each_set(|_, set| {
        let unverified = set[1..].iter().filter(|&&copy| !is_verified[copy as usize]);
        pairs.extend(unverified.map(|&copy| [set[0], copy]));
    });
    pairs.sort_unstable();
    pairs
}

fn mismatch_error() -> Error {
    let cause = "it differs from a file with the same hash; check the disk, and run again";
    Error::io("verify", io::Error::other(cause))
}
