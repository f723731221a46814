//! Builds the filter and the index of one length class, on all threads.
//!
//! The top bits of a window's hash choose both its word in the filter and its bucket in the index. So
//! the entries are first divided by a few of those bits into *partitions*. Each partition then has a
//! part of the filter and of the index to itself, which one thread fills within its own cache.

use rayon::prelude::*;

use super::choice::{ChosenWindows, choose_windows};
use super::index::{Entry, GroupMember, Index, MIN_CROWDED_BUCKET};
use super::plan::{ClassPlan, WindowRule};
use crate::matcher::kernel::{Filter, WindowHasher};
use crate::matcher::large::zeroed;
use crate::matcher::strings::Strings;

const ENTRIES_PER_PARTITION: usize = 1 << 14;
/// Writing to more places at once than this would miss the cache.
const MAX_PARTITIONS: usize = 256;
const MIN_KEYS_PER_TASK: usize = 4096;
const MAX_TASKS: usize = 128;

pub(super) fn build(keys: &Strings, plan: &ClassPlan) -> (Filter, Index) {
    let hasher = WindowHasher::new(plan.shape.width);
    let chosen = choose_windows(keys, plan, &hasher);
    let buckets = bucket_count(plan, chosen.hashes.len());
    let mut index = Index::new(buckets, plan.shape.min_key_len());
    index.max_offset = chosen.offsets.iter().copied().max().map_or(0, usize::from);
    index.has_runs = !chosen.unsalted_hashes.is_empty();

    let Partitions { mut entries, mut hashes, sizes } =
        Partitions::new(keys, plan, &chosen, &index);
    drop((chosen.hashes, chosen.offsets));
    let hashes: Vec<&[u32]> = split(&mut hashes, &sizes).map(|hashes| &*hashes).collect();
    let mut filter = Filter::new(
        hasher.clone(),
        plan.shape.stride,
        &chosen.alphabet,
        (&hashes, &chosen.unsalted_hashes),
        plan.method,
    );
    if let Some(last_bytes) = &chosen.last_bytes {
        filter.require_last_byte(last_bytes);
    }

    let (mut bounds, buckets_each) = (zeroed(buckets + 1), buckets / sizes.len());
    let parts: Vec<_> = split(&mut entries, &sizes).zip(bounds.chunks_mut(buckets_each)).collect();
    let sort = |((entries, bounds), hashes)| {
        sort_partition(keys, &hasher, &index, hashes, entries, bounds)
    };
    let sorted: Vec<_> = parts.into_par_iter().zip(hashes).map(sort).collect();

    // Close the gaps that collision groups have left between the partitions.
    let (mut from, mut to, mut starts) = (0, 0, Vec::new());
    for ((kept, members), size) in sorted.into_iter().zip(sizes) {
        if to < from {
            entries.copy_within(from..from + kept, to);
        }
        starts.push(to as u32);
        (from, to) = (from + size, to + kept);
        members.into_iter().for_each(|(hash, member)| index.group_members.insert(hash, member));
    }
    entries.truncate(to);
    bounds[buckets] = to as u32;
    let parts = bounds.par_chunks_mut(buckets_each).zip(starts);
    parts.for_each(|(bounds, start)| bounds.iter_mut().for_each(|bound| *bound += start));
    (index.entries, index.bounds) = (entries, bounds);
    (filter, index)
}

/// Extra buckets make it less likely that unrelated windows collide. They are worth their memory
/// while the table is small, or if lookups are frequent.
fn bucket_count(plan: &ClassPlan, entries: usize) -> usize {
    let while_small = (4 * entries).min(1 << 16);
    let if_often_used =
        if plan.windows == WindowRule::First { 0 } else { (2 * plan.key_ids.len()).min(1 << 21) };
    (entries / 2).max(while_small).max(if_often_used).next_power_of_two()
}

/// The entries and the hashes of their windows, both sorted by partition.
struct Partitions {
    entries: Vec<Entry>,
    hashes: Vec<u32>,
    /// The number of entries in each partition. The number of partitions is a power of two.
    sizes: Vec<usize>,
}

impl Partitions {
    /// Each task takes some keys and counts their entries in each partition. That gives it a range of
    /// its own in each partition, which it then fills.
    fn new(keys: &Strings, plan: &ClassPlan, chosen: &ChosenWindows, index: &Index) -> Self {
        let (len, stride) = (chosen.hashes.len(), plan.shape.stride);
        let count = (len / ENTRIES_PER_PARTITION).next_power_of_two().min(MAX_PARTITIONS);
        let partition = |hash: u32| ((u64::from(hash) * count as u64) >> 32) as usize;
        let keys_per_task = plan.key_ids.len().div_ceil(MAX_TASKS).max(MIN_KEYS_PER_TASK);
        let count_entries = |hashes: &[u32]| {
            let mut sizes = vec![0; count];
            hashes.iter().for_each(|&hash| sizes[partition(hash)] += 1);
            sizes
        };
        let by_task: Vec<_> =
            chosen.hashes.par_chunks(keys_per_task * stride).map(count_entries).collect();
        let range_sizes: Vec<usize> =
            (0..count).flat_map(|number| by_task.iter().map(move |sizes| sizes[number])).collect();

        let (mut entries, mut hashes) = (zeroed(len), zeroed(len));
        let mut ranges: Vec<_> = by_task.iter().map(|_| Vec::with_capacity(count)).collect();
        let all_ranges = split(&mut entries, &range_sizes).zip(split(&mut hashes, &range_sizes));
        for ((entries, hashes), task) in all_ranges.zip((0..by_task.len()).cycle()) {
            ranges[task].push(entries.iter_mut().zip(hashes));
        }
        let tasks = (
            ranges,
            plan.key_ids.par_chunks(keys_per_task),
            chosen.hashes.par_chunks(keys_per_task * stride),
            chosen.offsets.par_chunks(keys_per_task * stride),
        );
        tasks.into_par_iter().for_each(|(mut ranges, key_ids, hashes, offsets)| {
            let windows = hashes.chunks(stride).zip(offsets.chunks(stride));
            for (&key, (hashes, offsets)) in key_ids.iter().zip(windows) {
                let key_bytes = keys.get(key);
                for (&hash, &offset) in hashes.iter().zip(offsets) {
                    let place = ranges[partition(hash)].next().expect("the entries were counted");
                    (*place.0, *place.1) = (index.entry(key, key_bytes, hash, offset), hash);
                }
            }
        });
        let sizes = range_sizes.chunks(by_task.len()).map(|sizes| sizes.iter().sum()).collect();
        Self { entries, hashes, sizes }
    }
}

/// Cuts `items` into parts of these sizes.
fn split<'a, T>(mut items: &'a mut [T], sizes: &[usize]) -> impl Iterator<Item = &'a mut [T]> {
    sizes.iter().map(move |&size| items.split_off_mut(..size).expect("the sizes fit"))
}

/// Sorts the entries of one partition by bucket, and merges its collision groups. `bounds` must be
/// zeros, and gets the start of each bucket within the partition. Returns how many entries are left,
/// and the members of the groups.
fn sort_partition(
    keys: &Strings,
    hasher: &WindowHasher,
    index: &Index,
    hashes: &[u32],
    entries: &mut [Entry],
    bounds: &mut [u32],
) -> (usize, Vec<(u64, GroupMember)>) {
    // This is a counting sort. Each bound first moves up to the end of its bucket, and then down to its
    // start as the entries are placed.
    let mask = bounds.len() - 1;
    hashes.iter().for_each(|&hash| bounds[index.bucket(hash) & mask] += 1);
    let is_crowded = bounds.iter().copied().max() >= Some(MIN_CROWDED_BUCKET as u32);
    bounds.iter_mut().fold(0, |before, bound| {
        *bound += before;
        *bound
    });
    let unsorted = entries.to_vec();
    for (&hash, entry) in hashes.iter().zip(unsorted) {
        let bound = &mut bounds[index.bucket(hash) & mask];
        *bound -= 1;
        entries[*bound as usize] = entry;
    }
    let (mut dropped, mut moved, mut members) = (0, 0, Vec::new());
    for bucket in 0..if is_crowded { bounds.len() } else { 0 } {
        let start = bounds[bucket] as usize;
        let end = bounds.get(bucket + 1).map_or(entries.len(), |&end| end as usize);
        bounds[bucket] -= dropped as u32;
        if end - start >= MIN_CROWDED_BUCKET {
            let kept =
                index.merge_collision_groups(keys, hasher, &mut entries[start..end], &mut members);
            entries.copy_within(moved..start + kept, moved - dropped);
            (dropped, moved) = (dropped + end - start - kept, end);
        }
    }
    if dropped > 0 {
        entries.copy_within(moved.., moved - dropped);
    }
    (entries.len() - dropped, members)
}
