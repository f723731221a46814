//! `--verify`: comparing the bytes of files whose hashes are equal.

use std::io;

use super::contents::Contents;
use super::digest;
use crate::audit::{Audit, FileIndex};
use crate::error::{Error, Result};
use crate::pipeline::Phase;

impl Contents<'_> {
    /// Compares each copy with its original, byte for byte, and leaves out what differs.
    pub(super) fn verify(&mut self, audit: &mut Audit<'_>) -> Result<()> {
        let inventory = self.inventory;
        let mut is_proven = vec![false; inventory.len()];
        // If an original is left out, its copies are compared again, with the next in line.
        while !audit.control.is_stopped() {
            let pairs = self.unproven_pairs(&is_proven);
            if pairs.is_empty() {
                break;
            }
            let bytes = |[_, copy]: [FileIndex; 2]| inventory.size(copy).saturating_mul(2);
            let total = pairs.iter().copied().map(bytes).fold(0, u64::saturating_add);
            audit.phase(
                Phase { name: "Verifying", total_bytes: Some(total) },
                pairs.into_iter().map(|pair| (pair, bytes(pair))),
                |reader, buffer, pair| {
                    reader.control.advance(1, 0);
                    (pair[1], digest::are_equal(reader, buffer, inventory, pair))
                },
                |(copy, are_equal)| match are_equal {
                    Ok(true) => {
                        is_proven[copy as usize] = true;
                        Ok(())
                    }
                    Ok(false) => self.leave_out(copy, differs().at(inventory.path(copy)).into()),
                    Err((file, halt)) => self.leave_out(file, halt),
                },
            )?;
        }
        Ok(())
    }

    /// Each original with a copy that is yet to be compared with it, in walk order.
    fn unproven_pairs(&self, is_proven: &[bool]) -> Vec<[FileIndex; 2]> {
        let mut pairs = Vec::new();
        self.for_each_set(|_, set| {
            let unproven = set[1..].iter().filter(|&&copy| !is_proven[copy as usize]);
            pairs.extend(unproven.map(|&copy| [set[0], copy]));
        });
        pairs.sort_unstable();
        pairs
    }
}

fn differs() -> Error {
    let cause = "it differs from a file with the same hash; check the disk, and run again";
    Error::io("verify", io::Error::other(cause))
}
