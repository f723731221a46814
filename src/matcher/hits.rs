//! The occurrences that engines report.

/// An occurrence in a text that is in memory. Hits sort in the order of reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Hit {
    pub(crate) start: usize,
    pub(crate) len: u32,
    /// The id of the pattern. Inside a pass, it is the id of the key that stands for the pattern.
    pub(crate) pattern: u32,
}

impl Hit {
    #[inline]
    pub(crate) fn new(start: usize, len: usize, pattern: u32) -> Self {
        Self { start, len: len as u32, pattern }
    }

    /// A number that sorts as the hit does, and compares without a branch.
    #[inline]
    pub(super) fn sort_key(&self) -> u128 {
        (self.start as u128) << 64 | u128::from(self.len) << 32 | u128::from(self.pattern)
    }

    #[inline]
    pub(crate) fn end(&self) -> usize {
        self.start + self.len as usize
    }
}

/// The occurrences in one chunk of text.
///
/// Many patterns can match at every position. To bound memory, an engine gives up once the list is
/// longer than `limit`, and the matcher tries again with a smaller chunk.
#[derive(Debug, Default)]
pub(super) struct Hits {
    pub(super) list: Vec<Hit>,
    pub(super) limit: usize,
}

impl Hits {
    #[inline]
    pub(super) fn push(&mut self, hit: Hit) {
        self.list.push(hit);
    }

    #[inline]
    pub(super) fn overflowed(&self) -> bool {
        self.list.len() > self.limit
    }

    /// Drops the hits in `list[first..]` for which `keep` is false.
    #[inline]
    pub(super) fn retain_from(&mut self, first: usize, keep: impl Fn(Hit) -> bool) {
        let mut kept = first;
        for index in first..self.list.len() {
            let hit = self.list[index];
            self.list[kept] = hit;
            kept += usize::from(keep(hit));
        }
        self.list.truncate(kept);
    }

    /// Replaces each hit in `list[first..]` by what `change` makes of it, or drops it.
    pub(super) fn filter_map_from(&mut self, first: usize, change: impl Fn(Hit) -> Option<Hit>) {
        let mut kept = first;
        for index in first..self.list.len() {
            if let Some(hit) = change(self.list[index]) {
                self.list[kept] = hit;
                kept += 1;
            }
        }
        self.list.truncate(kept);
    }

    /// Where several hits of one pattern begin at the same offset, keeps only the longest hit.
    pub(super) fn dedup_spellings(&mut self) {
        self.list.sort_unstable_by_key(|hit| (hit.start, hit.pattern, std::cmp::Reverse(hit.len)));
        self.list.dedup_by_key(|hit| (hit.start, hit.pattern));
    }
}
