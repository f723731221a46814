//! Prefix filtering: finding the sets that could reach the minimum score against one set. It never
//! misses a set.
//!
//! Put the shingles of every set in one order, with the rarest first. Take the first shingle that two
//! sets share. They can share at most that shingle and those after it, which is the *rest* of each set.
//! So if they reach the score, their first shared shingle comes early in both sets: in their *prefixes*.
//! A licence header is common, so it comes late, and files that share little else are never paired.

use std::ops::Range;

use super::sets::Sets;

/// Keeps a rounding error from making a bound too tight.
const SLACK: f64 = 1.0 - 1e-9;

/// The shingles in a set's prefix that some other set has too.
#[derive(Clone, Default)]
struct Prefix {
    shingles: Vec<u32>,
    /// The rest of the set at the first of `shingles`.
    rest: u32,
}

/// A set that has a certain shingle in its prefix.
#[derive(Clone, Copy, Default)]
struct Posting {
    set: u32,
    /// The rest of the set at that shingle.
    rest: u32,
}

pub(super) struct PrefixIndex {
    min_score: f64,
    sizes: Vec<u32>,
    prefixes: Vec<Prefix>,
    /// The range in `postings` for each shingle. Each range is sorted by the size of its sets.
    lists: Vec<Range<u32>>,
    postings: Vec<Posting>,
    /// How many postings of closed sets were passed over since they were last removed.
    passed_over: usize,
    /// For each set, the last set whose search came across it.
    last_search: Vec<usize>,
}

impl PrefixIndex {
    /// About how much memory `sets` and their index take.
    pub(super) fn bytes_with(sets: &Sets, min_score: f64) -> usize {
        let per_member = 4.0 + 12.0 * (1.0 - min_score);
        36 * sets.shingle_count() + (per_member * sets.member_count() as f64) as usize
    }

    /// Indexes the sets for which `is_open` is true.
    pub(super) fn new(sets: &Sets, is_open: &[bool], min_score: f64) -> Self {
        let sizes: Vec<u32> = (0..sets.len()).map(|set| sets.get(set).len() as u32).collect();
        let prefixes = prefixes(sets, min_score);
        let mut indexed: Vec<usize> = (0..sets.len()).filter(|&set| is_open[set]).collect();
        indexed.sort_by_key(|&set| sizes[set]);

        let mut lists = vec![0..0; sets.shingle_count()];
        let shingles = indexed.iter().flat_map(|&set| &prefixes[set].shingles);
        shingles.for_each(|&shingle| lists[shingle as usize].end += 1);
        let mut total = 0;
        for list in &mut lists {
            total += std::mem::replace(list, total..total).end;
        }
        let mut postings = vec![Posting::default(); total as usize];
        for set in indexed {
            for (&shingle, rest) in
                prefixes[set].shingles.iter().zip((0..=prefixes[set].rest).rev())
            {
                let list = &mut lists[shingle as usize];
                postings[list.end as usize] = Posting { set: set as u32, rest };
                list.end += 1;
            }
        }
        let last_search = vec![usize::MAX; sets.len()];
        Self { min_score, sizes, prefixes, lists, postings, passed_over: 0, last_search }
    }

    /// Adds to `found` each open set that could reach the score against `set`. Search for each set at
    /// most once, and never open a set again.
    pub(super) fn search(&mut self, set: usize, is_open: &[bool], found: &mut Vec<usize>) {
        let (prefix, size) = (&self.prefixes[set], f64::from(self.sizes[set]));
        let size_of = |posting: &Posting| f64::from(self.sizes[posting.set as usize]);
        // Two sets reach the score if they share this part of their two sizes added up.
        let share = SLACK * self.min_score / (1.0 + self.min_score);
        for (&shingle, rest) in prefix.shingles.iter().zip((0..=prefix.rest).rev()) {
            let Range { start, end } = self.lists[shingle as usize];
            let list = &self.postings[start as usize..end as usize];
            let too_small =
                list.partition_point(|other| size_of(other) < SLACK * self.min_score * size);
            for posting in &list[too_small..] {
                let (other, needed) = (posting.set as usize, share * (size + size_of(posting)));
                if f64::from(rest) < needed {
                    // The other sets are larger still.
                    break;
                } else if !is_open[other] {
                    self.passed_over += 1;
                } else if std::mem::replace(&mut self.last_search[other], set) != set
                    && f64::from(posting.rest) >= needed
                {
                    found.push(other);
                }
            }
        }
        if self.passed_over > self.lists.len() + self.postings.len() {
            self.remove_closed(is_open);
        }
    }

    /// Without this, each search would pass over all the copies in a large group again.
    fn remove_closed(&mut self, is_open: &[bool]) {
        for list in &mut self.lists {
            let all = std::mem::replace(list, list.start..list.start);
            for posting in all.map(|index| index as usize) {
                self.postings[list.end as usize] = self.postings[posting];
                list.end += u32::from(is_open[self.postings[posting].set as usize]);
            }
        }
        self.passed_over = 0;
    }
}

fn prefixes(sets: &Sets, min_score: f64) -> Vec<Prefix> {
    let mut counts = vec![0u32; sets.shingle_count()];
    (0..sets.len())
        .flat_map(|set| sets.get(set))
        .for_each(|&shingle| counts[shingle as usize] += 1);
    let mut keys = Vec::new();
    let prefix = |set: usize| {
        // A key is the shingle's count, followed by its number.
        let key = |&shingle: &u32| u64::from(counts[shingle as usize]) << 32 | u64::from(shingle);
        keys.clear();
        keys.extend(sets.get(set).iter().map(key).filter(|key| key >> 32 > 1));
        let min_shared = (SLACK * min_score * sets.get(set).len() as f64).ceil() as usize;
        let Some(last) = keys.len().checked_sub(min_shared.max(1)) else {
            return Prefix::default();
        };
        keys.select_nth_unstable(last).0.sort_unstable();
        let shingles = keys[..=last].iter().map(|&key| key as u32).collect();
        Prefix { shingles, rest: keys.len() as u32 }
    };
    (0..sets.len()).map(prefix).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each file is 86% header, so the header reaches into its prefix, but the score is only 0.75.
    #[test]
    fn files_that_share_only_a_header_are_no_candidates() {
        let mut sets = Sets::with_capacity(0);
        for file in 1..=50 {
            sets.push(&(0..120).chain(1000 * file..1000 * file + 20).collect::<Vec<_>>());
        }
        let candidates = |min_score| {
            let (is_open, mut found) = ([true; 50], Vec::new());
            PrefixIndex::new(&sets, &is_open, min_score).search(0, &is_open, &mut found);
            found.len()
        };
        assert_eq!([candidates(0.8), candidates(0.75)], [0, 50]);
    }
}
