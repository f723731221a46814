//! Many byte strings in one arena.

use super::kernel::prefetch;
use super::large::reserve;
use crate::key::KeyBuilder;

/// Byte strings that are numbered from 0 and share one allocation.
#[derive(Clone, Debug)]
pub(super) struct Strings {
    bytes: Vec<u8>,
    /// String `i` is `bounds[i]..bounds[i + 1]`.
    bounds: Vec<usize>,
}

impl Default for Strings {
    fn default() -> Self {
        Self { bytes: Vec::new(), bounds: vec![0] }
    }
}

impl Strings {
    #[inline]
    pub(super) fn push(&mut self, string: &[u8]) {
        reserve(&mut self.bytes, string.len());
        reserve(&mut self.bounds, 1);
        self.bytes.extend_from_slice(string);
        self.bounds.push(self.bytes.len());
    }

    /// Adds a string for each two neighbours in `bounds`, which give its range in `bytes`.
    pub(super) fn extend(&mut self, bytes: &[u8], bounds: &[u32]) {
        let (start, first, ends) = (self.bytes.len(), bounds[0], &bounds[1..]);
        let bytes = &bytes[first as usize..bounds[ends.len()] as usize];
        reserve(&mut self.bytes, bytes.len());
        reserve(&mut self.bounds, ends.len());
        self.bytes.extend_from_slice(bytes);
        self.bounds.extend(ends.iter().map(|end| start + (end - first) as usize));
    }

    /// The id of the string that holds this offset of [`Self::joined`], and the offset in that string.
    pub(super) fn locate(&self, offset: usize) -> (u32, usize) {
        let id = self.bounds.partition_point(|&bound| bound <= offset) - 1;
        (id as u32, offset - self.bounds[id])
    }

    #[inline]
    pub(super) fn get(&self, id: u32) -> &[u8] {
        &self.bytes[self.bounds[id as usize]..self.bounds[id as usize + 1]]
    }

    /// Starts to load what [`Self::get`] reads.
    #[inline]
    pub(super) fn prefetch_bounds(&self, id: u32) {
        prefetch(&self.bounds, id as usize);
    }

    pub(super) fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    pub(super) fn ids(&self) -> std::ops::Range<u32> {
        0..self.len() as u32
    }

    pub(super) fn add_to_fingerprint(&self, fingerprint: &mut KeyBuilder) {
        fingerprint.bytes(&self.bytes);
        add_numbers(&self.bounds, |bound| bound as u64, fingerprint);
    }

    pub(super) fn is_ascii(&self) -> bool {
        self.bytes.is_ascii()
    }

    /// The bytes of all strings, one after the other.
    pub(super) fn joined(&self) -> &[u8] {
        &self.bytes
    }

    pub(super) fn min_len(&self) -> usize {
        self.bounds.windows(2).map(|pair| pair[1] - pair[0]).min().unwrap_or(0)
    }

    pub(super) fn max_len(&self) -> usize {
        self.bounds.windows(2).map(|pair| pair[1] - pair[0]).max().unwrap_or(0)
    }

    /// From the id `first` on, drops the strings for which `keep` is false, and renumbers the rest.
    pub(super) fn retain_from(&mut self, first: u32, mut keep: impl FnMut(u32) -> bool) {
        let (mut kept, mut start) = (first as usize, self.bounds[first as usize]);
        for id in first..self.len() as u32 {
            let end = self.bounds[id as usize + 1];
            if keep(id) {
                self.bytes.copy_within(start..end, self.bounds[kept]);
                self.bounds[kept + 1] = self.bounds[kept] + (end - start);
                kept += 1;
            }
            start = end;
        }
        self.bounds.truncate(kept + 1);
        self.bytes.truncate(self.bounds[kept]);
    }
}

/// Adds a list of the ids of strings to `fingerprint`.
pub(super) fn add_ids_to_fingerprint(ids: &[u32], fingerprint: &mut KeyBuilder) {
    add_numbers(ids, u64::from, fingerprint);
}

/// Hashes in batches, because there may be millions of numbers and BLAKE3 is slow on tiny inputs.
fn add_numbers<T: Copy>(numbers: &[T], to_u64: impl Fn(T) -> u64, fingerprint: &mut KeyBuilder) {
    fingerprint.number(numbers.len() as u64);
    for batch in numbers.chunks(4096) {
        let bytes = batch.iter().flat_map(|&number| to_u64(number).to_le_bytes());
        fingerprint.bytes(&bytes.collect::<Vec<u8>>());
    }
}
