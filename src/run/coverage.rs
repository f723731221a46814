//! Saying what a run did not see, so that "nothing found" is not taken for "nothing there".

use crate::error::Error;
use crate::human::counted;
use crate::summary::{Skip, Summary};

/// What a run has not seen.
pub(super) struct Coverage {
    unopened_archives: u64,
    vanished: u64,
    read_no_file: bool,
    /// `-z` was given, so the archives are of a kind that cannot be opened.
    opens_archives: bool,
}

impl Coverage {
    /// A shard may rightly own no file. Whether all shards read none is for the merge to say.
    pub(super) fn of(summary: &Summary, is_shard: bool, opens_archives: bool) -> Self {
        Self {
            unopened_archives: summary.skip_count(Skip::UnopenedArchive),
            vanished: summary.skip_count(Skip::Vanished),
            read_no_file: summary.files == 0 && summary.errors == 0 && !is_shard,
            opens_archives,
        }
    }

    /// The notes for a run that reports nothing, each with its kind.
    pub(super) fn notes(&self) -> impl Iterator<Item = (&'static str, String)> {
        let remedy = if self.opens_archives { "unpack with another tool" } else { "-z" };
        let unopened =
            format!("not opened: {} ({remedy})", counted(self.unopened_archives, "archive"));
        let no_file = "no file was read; check the paths, and the options that leave files out";
        let notes = [
            (self.unopened_archives > 0, "not opened", unopened),
            (self.read_no_file, "no file", no_file.into()),
        ];
        notes.into_iter().filter(|note| note.0).map(|(_, kind, text)| (kind, text))
    }

    /// The errors of a strict run.
    pub(super) fn errors(&self) -> impl Iterator<Item = Error> {
        let vanished =
            format!("{} vanished or changed during the run", counted(self.vanished, "path"));
        let causes =
            self.notes().map(|(_, text)| text).chain((self.vanished > 0).then_some(vanished));
        causes.map(|cause| Error::invalid(format!("--strict: {cause}")))
    }
}
