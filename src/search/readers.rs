//! Choosing how the blocks of an input are read: whether holes are skipped, and whether a pause of a
//! pipe ends a block.

use std::fs::File;
use std::io::Read;
use std::sync::OnceLock;

use super::settings::Settings;
use crate::blocks::{BlockReader, Layout, Unfinished};
use crate::matcher::{LineEnds, Matcher, Scratch};

/// A block's margins are searched again at each pause, which would be slow if they were wider than this.
const MAX_PIPE_MARGIN: usize = 1 << 20;

/// Makes the reader of each input. It examines the patterns only once a sparse file or a pipe needs that.
pub(super) struct Readers<'a> {
    matcher: &'a Matcher,
    layout: Layout,
    settings: &'a Settings,
    finds_nuls: OnceLock<bool>,
    line_ends: OnceLock<LineEnds>,
}

impl<'a> Readers<'a> {
    pub(super) fn new(matcher: &'a Matcher, layout: Layout, settings: &'a Settings) -> Self {
        Self { matcher, layout, settings, finds_nuls: OnceLock::new(), line_ends: OnceLock::new() }
    }

    pub(super) fn of_file<'r>(
        &self,
        file: File,
        size: u64,
        may_have_holes: bool,
    ) -> BlockReader<'r> {
        BlockReader::of_file(file, size, self.layout)
            .skipping_holes(may_have_holes && !self.finds_nuls())
    }

    pub(super) fn of_stream<'r>(
        &'r self,
        reader: impl Read + 'r,
        is_pipe: bool,
    ) -> BlockReader<'r> {
        if is_pipe && self.layout.after <= MAX_PIPE_MARGIN {
            BlockReader::of_pipe(reader, self.layout, self, self.settings.encoding)
        } else {
            BlockReader::of_reader(reader, self.layout)
        }
    }

    /// Whether some pattern, in some form, consists only of NULs.
    fn finds_nuls(&self) -> bool {
        *self.finds_nuls.get_or_init(|| {
            let (nuls, mut is_found) = (vec![0; self.matcher.max_match_len()], false);
            self.matcher.find_covered_ranges(&nuls, &mut Scratch::default(), |_| is_found = true);
            is_found
        })
    }

    fn line_ends(&self) -> &LineEnds {
        self.line_ends.get_or_init(|| LineEnds::new(self.matcher, self.settings.redact))
    }
}

impl Unfinished for Readers<'_> {
    fn len_in(&self, text: &[u8]) -> usize {
        self.line_ends().unfinished_len(self.matcher, text)
    }

    fn max_len(&self) -> usize {
        self.line_ends().max_unfinished_len()
    }
}
