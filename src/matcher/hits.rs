//! Occurrences, as the engines hand them over.

/// An occurrence in bytes that are in memory. The order is that of reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Hit {
    pub(crate) start: usize,
    pub(crate) len: u32,
    /// The pattern's id; inside an engine, the id of the key that stands for it.
    pub(crate) pattern: u32,
}

impl Hit {
    #[inline]
    pub(crate) fn new(start: usize, len: usize, pattern: u32) -> Self {
        Self { start, len: len as u32, pattern }
    }

    /// The same order as one number, which compares without a branch.
    #[inline]
    pub(super) fn rank(&self) -> u128 {
        (self.start as u128) << 64 | u128::from(self.len) << 32 | u128::from(self.pattern)
    }

    #[inline]
    pub(crate) fn end(&self) -> usize {
        self.start + self.len as usize
    }
}

/// The occurrences in one chunk of text.
///
/// Many patterns can match at every position, so engines give up once the limit is passed, and the
/// matcher tries a smaller chunk.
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

    /// Tests the hits from index `first` on.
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

    /// Where several spellings of a pattern begin at one place, keeps the longest.
    pub(super) fn drop_twins(&mut self) {
        self.list.sort_unstable_by_key(|hit| (hit.start, hit.pattern, std::cmp::Reverse(hit.len)));
        self.list.dedup_by_key(|hit| (hit.start, hit.pattern));
    }
}

/// Picks the leftmost-longest occurrences that do not overlap, from all of them in order.
#[derive(Debug, Default)]
pub(crate) struct Longest {
    /// The offset at which the last pick ended.
    free_from: u64,
}

impl Longest {
    /// `base` is the offset of the bytes that `hits` are in. Hits with one start must come together.
    pub(crate) fn thin(&mut self, hits: &mut Vec<Hit>, base: u64) {
        hits.dedup_by(|later, kept| {
            let same_start = later.start == kept.start;
            if same_start && later.len > kept.len {
                *kept = *later;
            }
            same_start
        });
        hits.retain(|hit| {
            let is_free = base + hit.start as u64 >= self.free_from;
            if is_free {
                self.free_from = base + hit.end() as u64;
            }
            is_free
        });
    }
}
