//! The map from the id of a pattern to its position in the caller's input.

/// The position that each pattern was added with. Repeats and blank lines make it differ from the
/// pattern's id. A list that has neither takes one entry, however long it is.
#[derive(Clone, Debug, Default)]
pub(super) struct InputPositions {
    /// The first id and position of each range in which both count up together.
    ranges: Vec<(u32, usize)>,
}

impl InputPositions {
    /// Gives `positions` to the ids from `first_id` on. Ids must come in order, starting at 0.
    #[inline]
    pub(super) fn extend(&mut self, first_id: u32, positions: impl IntoIterator<Item = usize>) {
        let mut expected = self.ranges.last().map(|&(first, at)| at + (first_id - first) as usize);
        for (id, position) in (first_id..).zip(positions) {
            if expected != Some(position) {
                self.ranges.push((id, position));
            }
            expected = Some(position + 1);
        }
    }

    pub(super) fn get(&self, id: u32) -> usize {
        let (first, at) = self.ranges[self.ranges.partition_point(|&(first, _)| first <= id) - 1];
        at + (id - first) as usize
    }
}
