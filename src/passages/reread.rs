//! Reading files a second time, for the text of excerpts and quotes.
//!
//! The corpus holds only numbered tokens, so the text of a passage has to come from its file.

use std::collections::BTreeMap;

use crate::audit::{Audit, FileIndex, Inventory};
use crate::decode::Encoding;
use crate::error::Result;
use crate::tokens::read_text;

/// Gives access to the text of the files in the corpus.
pub(super) struct Rereader<'a> {
    pub(super) inventory: &'a Inventory,
    pub(super) encoding: Encoding,
    /// The text of streams such as standard input, which cannot be read twice.
    pub(super) streams: BTreeMap<FileIndex, Vec<u8>>,
}

impl Rereader<'_> {
    /// Cuts some lines out of a file for each request, and reads each file only once.
    ///
    /// A request has a file, the part of the file that is wanted, and a target that tells `store`
    /// where the lines belong. On a worker, `cut` gets a file's text and all its wanted parts, and
    /// returns the lines of each part.
    ///
    /// A file that has changed or become unreadable gives no lines. That is not an error, since the
    /// findings do not depend on the lines.
    pub(super) fn extract<Part: Sync, Target: Copy + Sync>(
        &self,
        audit: &mut Audit<'_>,
        requests: impl Iterator<Item = (FileIndex, Part, Target)>,
        cut: impl Fn(&[u8], &[Part]) -> Vec<Vec<String>> + Sync,
        mut store: impl FnMut(Target, Vec<String>),
    ) -> Result<()> {
        let mut by_file: BTreeMap<FileIndex, (Vec<Part>, Vec<Target>)> = BTreeMap::new();
        for (file, part, target) in requests {
            by_file.entry(file).or_default().extend([(part, target)]);
        }
        if by_file.is_empty() {
            return Ok(());
        }
        audit.read_each(
            "Quoting",
            self.inventory,
            &by_file.keys().copied().collect::<Vec<_>>(),
            |reader, buffer, file| {
                let (parts, _) = &by_file[&file];
                if let Some(text) = self.streams.get(&file) {
                    return Ok(cut(text, parts));
                }
                let read = reader
                    .open(self.inventory, file)
                    .and_then(|opened| read_text(opened, self.encoding, buffer));
                Ok(read.map_or(Vec::new(), |(text, _)| cut(&text, parts)))
            },
            |file, lines| {
                let (_, targets) = &by_file[&file];
                targets.iter().zip(lines).for_each(|(&target, lines)| store(target, lines));
                Ok(())
            },
        )
    }
}
