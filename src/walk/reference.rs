//! Adding the roots that an audit compares the others against.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::{Root, Walk};
use crate::error::{Error, Result};

impl Walk {
    /// Adds `references` as roots. Where roots are nested, a file is on the side of the innermost.
    pub(crate) fn against(mut self, references: &[PathBuf]) -> Result<Self> {
        let mut real_references = HashSet::new();
        for path in references {
            let failure = |cause| Error::io("open what to compare against", cause).at(path);
            path.metadata().map_err(failure)?;
            real_references.insert(real(path));
        }
        let Some(first) = references.first() else { return Ok(self) };
        let real_roots: Vec<_> = self.roots.iter().map(|root| root.path().map(real)).collect();
        let is_reference =
            |root: &Option<_>| root.as_ref().is_some_and(|root| real_references.contains(root));
        if !real_roots.is_empty() && real_roots.iter().all(is_reference) {
            let advice = "there is nothing else to compare against this; name another path to scan";
            return Err(Error::invalid(advice).at(first));
        }
        let all: HashSet<_> = real_roots.into_iter().flatten().chain(real_references).collect();
        self.roots.splice(..0, references.iter().cloned().map(Root::Reference));
        // A path comes once, with the first root that holds it.
        self.roots.sort_by_cached_key(|root| {
            let holders =
                |path| real(path).ancestors().skip(1).filter(|&above| all.contains(above)).count();
            Reverse(root.path().map_or(0, holders))
        });
        Ok(self)
    }
}

fn real(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}
