//! Reading files a second time, since an audit keeps only numbers and hashes of their text.

use std::borrow::Cow;
use std::collections::BTreeMap;

use crate::audit::{Audit, FileIndex, Inventory, Reader};
use crate::decode::Encoding;
use crate::error::Result;
use crate::halt::Halt;
use crate::tokens::read_text;

/// Gives access to the text of the files that an audit has read.
pub(crate) struct Rereader<'a> {
    pub(crate) inventory: &'a Inventory,
    pub(crate) encoding: Encoding,
    /// The text of streams such as standard input, which cannot be read twice.
    pub(crate) streams: BTreeMap<FileIndex, Vec<u8>>,
}

impl Rereader<'_> {
    /// False for a stream whose text was not kept.
    pub(super) fn can_read(&self, file: FileIndex) -> bool {
        !self.inventory[file].is_stream() || self.streams.contains_key(&file)
    }

    /// The text of `file`. It fails if the file has changed since it was listed.
    pub(crate) fn text<'b>(
        &'b self,
        reader: &mut Reader<'_>,
        file: FileIndex,
        buffer: &'b mut Vec<u8>,
    ) -> Result<Cow<'b, [u8]>, Halt> {
        match self.streams.get(&file) {
            Some(text) => Ok(text.into()),
            None => Ok(read_text(reader.open(self.inventory, file)?, self.encoding, buffer)?.0),
        }
    }

    /// Cuts some lines out of a file for each request, and reads each file only once.
    ///
    /// A request has a file, the part of the file that is wanted, and a target that tells `store`
    /// where the lines belong. On a worker, `cut` gets a file's text and all its wanted parts, and
    /// returns the lines of each part.
    ///
    /// A file that has changed or become unreadable gives no lines. That is not an error, since the
    /// findings do not depend on the lines.
    pub(crate) fn extract<Part: Sync, Target: Copy + Sync, Lines: Send>(
        &self,
        audit: &mut Audit<'_>,
        requests: impl Iterator<Item = (FileIndex, Part, Target)>,
        cut: impl Fn(&[u8], &[Part]) -> Vec<Lines> + Sync,
        mut store: impl FnMut(Target, Lines),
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
                Ok(self.text(reader, file, buffer).map_or(Vec::new(), |text| cut(&text, parts)))
            },
            |file, lines| {
                let (_, targets) = &by_file[&file];
                targets.iter().zip(lines).for_each(|(&target, lines)| store(target, lines));
                Ok(())
            },
        )
    }
}
