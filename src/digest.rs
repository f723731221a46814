//! The digests by which published lists name files: MD5, SHA-1 and SHA-256.

use std::io::{self, Read};

use md5::Md5;
use serde::{Deserialize, Serialize};
use sha1::Sha1;
use sha2::{Digest as _, Sha256};

/// A hash function by which a list names whole files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum DigestAlgorithm {
    /// MD5, with 32 hexadecimal digits.
    Md5,
    /// SHA-1, with 40.
    Sha1,
    /// SHA-256, with 64.
    Sha256,
}

impl DigestAlgorithm {
    /// The algorithm that `text` could be a digest of, in either letter case.
    pub(crate) fn of_hex(text: &[u8]) -> Option<Self> {
        let algorithm = match text.len() {
            32 => Self::Md5,
            40 => Self::Sha1,
            64 => Self::Sha256,
            _ => return None,
        };
        // Without an early exit, the compiler tests many bytes at once.
        text.iter().fold(true, |all, byte| all & byte.is_ascii_hexdigit()).then_some(algorithm)
    }

    /// The name in reports.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Md5 => "md5",
            Self::Sha1 => "sha1",
            Self::Sha256 => "sha256",
        }
    }
}

/// A set of algorithms.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Algorithms(u8);

impl Algorithms {
    pub(crate) fn insert(&mut self, algorithm: DigestAlgorithm) {
        self.0 |= 1 << algorithm as u8;
    }

    fn contains(self, algorithm: DigestAlgorithm) -> bool {
        self.0 >> algorithm as u8 & 1 != 0
    }

    pub(crate) fn is_empty(self) -> bool {
        self.0 == 0
    }
}

/// Computes the digests of the bytes that are read through it.
pub(crate) struct DigestReader<'a> {
    reader: &'a mut dyn Read,
    md5: Option<Md5>,
    sha1: Option<Sha1>,
    sha256: Option<Sha256>,
    has_ended: bool,
    has_failed: bool,
}

impl<'a> DigestReader<'a> {
    pub(crate) fn new(reader: &'a mut dyn Read, algorithms: Algorithms) -> Self {
        Self {
            reader,
            md5: algorithms.contains(DigestAlgorithm::Md5).then(Md5::new),
            sha1: algorithms.contains(DigestAlgorithm::Sha1).then(Sha1::new),
            sha256: algorithms.contains(DigestAlgorithm::Sha256).then(Sha256::new),
            has_ended: algorithms.is_empty(),
            has_failed: false,
        }
    }

    /// Reads what is left, and returns each digest in lower-case hexadecimal. There are none if an
    /// earlier read has failed, since its caller has had that error.
    pub(crate) fn finish(mut self) -> io::Result<Vec<Vec<u8>>> {
        if self.has_failed {
            return Ok(Vec::new());
        }
        if !self.has_ended {
            io::copy(&mut self, &mut io::sink())?;
        }
        let hex = |digest: &[u8]| {
            let digits = digest.iter().flat_map(|byte| [byte >> 4, byte & 15]);
            digits.map(|digit| b"0123456789abcdef"[usize::from(digit)]).collect()
        };
        let digests = [
            self.md5.map(|hasher| hex(&hasher.finalize())),
            self.sha1.map(|hasher| hex(&hasher.finalize())),
            self.sha256.map(|hasher| hex(&hasher.finalize())),
        ];
        Ok(digests.into_iter().flatten().collect())
    }
}

impl Read for DigestReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.reader.read(buffer);
        self.has_failed |=
            read.as_ref().is_err_and(|cause| cause.kind() != io::ErrorKind::Interrupted);
        let bytes = &buffer[..read?];
        self.has_ended |= bytes.is_empty() && !buffer.is_empty();
        self.md5.iter_mut().for_each(|hasher| hasher.update(bytes));
        self.sha1.iter_mut().for_each(|hasher| hasher.update(bytes));
        self.sha256.iter_mut().for_each(|hasher| hasher.update(bytes));
        Ok(bytes.len())
    }
}
