//! Turning the text of a file into the hashes of its shingles.

use std::path::Path;

use super::options::Options;
use crate::error::Result;
use crate::hash::RollingHash;
use crate::tokens::{TokenHasher, TokenOptions, Tokenizer};
use crate::walk::Walk;

/// The base of the rolling hash. Any large number will do, as long as every run has the same one.
const BASE: u64 = 0x13C6_EF37_2FE9_4F83;

pub(super) struct Shingler {
    tokenizer: Tokenizer,
    hash: RollingHash,
    len: usize,
    is_renamed: bool,
}

/// What a worker reuses from one file to the next.
#[derive(Default)]
pub(super) struct ShingleBuffers {
    hasher: TokenHasher,
    hashes: Vec<u64>,
}

impl Shingler {
    /// Also returns a copy of `walk` that leaves out the boilerplate files.
    pub(super) fn new(options: &Options, walk: &Walk) -> Result<(Self, Walk)> {
        let code = options.tokens.code || options.renamed;
        let (tokenizer, walk) =
            Tokenizer::new(&TokenOptions { code, ..options.tokens.clone() }, walk)?;
        let hash = RollingHash::builder().base(BASE).build()?;
        Ok((
            Self { tokenizer, hash, len: options.shingle_len(), is_renamed: options.renamed },
            walk,
        ))
    }

    /// The hash of each shingle of `text`, in order and with any repeats. `text` is the content of
    /// the file at `path`.
    pub(super) fn shingles<'a>(
        &self,
        path: &Path,
        text: &[u8],
        ShingleBuffers { hasher, hashes }: &'a mut ShingleBuffers,
    ) -> &'a mut Vec<u64> {
        hasher.hash(&self.tokenizer, path, text, self.is_renamed, hashes);
        let len = self.len.min(hashes.len());
        if len > 0 {
            let (mut window, last) = (self.hash.clone(), hashes.len() - len);
            window.extend(hashes[..len].iter().copied());
            // Each shingle's hash takes the place of its first token's hash.
            for start in 0..last {
                let leaving = std::mem::replace(&mut hashes[start], window.hash());
                window.slide(leaving, hashes[start + len]);
            }
            hashes.truncate(last);
            hashes.push(window.hash());
        }
        hashes
    }
}
