//! The chained hash table.

use super::random::random_word;

/// Ends a chain. Links have 32 bits, so that a table of ten million entries stays small.
const END: u32 = u32::MAX;

#[derive(Clone, Debug)]
struct Entry<V> {
    hash: u64,
    next: u32,
    value: V,
}

/// A hash table from 64-bit hashes to values. A hash may have any number of values.
///
/// The slot of a hash is the top bits of its product with a random odd number. The table doubles
/// when it is full and halves when it is a quarter full, so `insert` and `remove` take amortized
/// constant time. Chains are linked by indices into one array, so an entry has no allocation of its
/// own.
///
/// ```
/// let mut table = rollscan::hash::ChainedTable::new();
/// table.insert(7, "seven");
/// table.insert(7, "collides with seven");
/// assert_eq!(table.get(7).count(), 2);
///
/// assert_eq!(table.remove(7, |&value| value == "seven"), Some("seven"));
/// assert_eq!(table.get(7).collect::<Vec<_>>(), [&"collides with seven"]);
/// ```
#[derive(Clone, Debug)]
pub struct ChainedTable<V> {
    multiplier: u64,
    heads: Vec<u32>,
    entries: Vec<Entry<V>>,
    moves: u64,
}

impl<V> ChainedTable<V> {
    /// An empty table with one slot.
    pub fn new() -> Self {
        Self::with_capacity(1)
    }

    /// An empty table that takes `capacity` entries before it first doubles.
    pub fn with_capacity(capacity: usize) -> Self {
        Self {
            multiplier: random_word() | 1,
            heads: vec![END; capacity.next_power_of_two()],
            entries: Vec::with_capacity(capacity),
            moves: 0,
        }
    }

    /// Stores `value` under `hash`, and keeps any values that are already there.
    ///
    /// # Panics
    ///
    /// The table already holds 2^32 − 1 entries.
    #[inline]
    pub fn insert(&mut self, hash: u64, value: V) {
        assert!(self.len() < END as usize, "a ChainedTable holds fewer than 2^32 entries");
        if self.len() == self.slots() {
            self.resize(self.slots() * 2);
        }
        let slot = self.slot(hash);
        let next = std::mem::replace(&mut self.heads[slot], self.entries.len() as u32);
        self.entries.push(Entry { hash, next, value });
    }

    /// The values stored under `hash`, in no fixed order.
    #[inline]
    pub fn get(&self, hash: u64) -> impl Iterator<Item = &V> {
        self.chain(hash).filter(move |(_, entry)| entry.hash == hash).map(|(_, entry)| &entry.value)
    }

    /// Removes and returns one value under `hash` for which `is_wanted` is true.
    pub fn remove(&mut self, hash: u64, mut is_wanted: impl FnMut(&V) -> bool) -> Option<V> {
        let (index, entry) =
            self.chain(hash).find(|(_, entry)| entry.hash == hash && is_wanted(&entry.value))?;
        self.redirect(index, entry.next);
        // The last entry fills the gap, so that the array stays dense.
        let last = self.len() as u32 - 1;
        if index != last {
            self.redirect(last, index);
        }
        let removed = self.entries.swap_remove(index as usize);
        if self.slots() > 1 && self.len() <= self.slots() / 4 {
            self.resize(self.slots() / 2);
            self.entries.shrink_to(self.slots());
        }
        Some(removed.value)
    }

    /// Loads the chains of `hashes` into the cache. No branch waits for a load, so the cache misses
    /// overlap.
    pub(crate) fn prefetch<const N: usize>(&self, hashes: &[u64; N]) {
        let mut links = hashes.map(|hash| self.heads[self.slot(hash)]);
        for _ in 0..3 * usize::from(!self.is_empty()) {
            links = links.map(|link| self.entries[(link as usize).min(self.len() - 1)].next);
        }
        std::hint::black_box(links);
    }

    /// The index of an entry under `hash`. Until one is removed, the entries are numbered from 0 in the
    /// order of their insertion.
    #[inline]
    pub(crate) fn index_of(&self, hash: u64) -> Option<usize> {
        self.chain(hash).find(|(_, entry)| entry.hash == hash).map(|(index, _)| index as usize)
    }

    #[inline]
    pub(crate) fn hash_at(&self, index: usize) -> Option<u64> {
        self.entries.get(index).map(|entry| entry.hash)
    }

    #[inline]
    pub(crate) fn value_at_mut(&mut self, index: usize) -> &mut V {
        &mut self.entries[index].value
    }

    /// Removes the entries from the index `len` on, and keeps the slots.
    pub(crate) fn truncate(&mut self, len: usize) {
        if len < self.len() {
            self.entries.truncate(len);
            self.resize(self.slots());
        }
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether there are no entries.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// The number of slots, always a power of two.
    pub fn slots(&self) -> usize {
        self.heads.len()
    }

    /// How many entries all resizes so far have had to move.
    pub fn moves(&self) -> u64 {
        self.moves
    }

    #[inline]
    fn slot(&self, hash: u64) -> usize {
        // Take the top bits by a multiplication, because a table of one slot would need a shift by
        // 64.
        ((u128::from(hash.wrapping_mul(self.multiplier)) * self.slots() as u128) >> 64) as usize
    }

    #[inline]
    fn chain(&self, hash: u64) -> impl Iterator<Item = (u32, &Entry<V>)> {
        let mut next = self.heads[self.slot(hash)];
        std::iter::from_fn(move || {
            let entry = self.entries.get(next as usize)?;
            Some((std::mem::replace(&mut next, entry.next), entry))
        })
    }

    /// Changes the link that points to entry `from` so that it points to `to`.
    fn redirect(&mut self, from: u32, to: u32) {
        let hash = self.entries[from as usize].hash;
        let before = self.chain(hash).find(|(_, entry)| entry.next == from).map(|(index, _)| index);
        let slot = self.slot(hash);
        match before {
            Some(index) => self.entries[index as usize].next = to,
            None => self.heads[slot] = to,
        }
    }

    fn resize(&mut self, slots: usize) {
        self.heads = vec![END; slots];
        for index in 0..self.len() {
            let slot = self.slot(self.entries[index].hash);
            self.entries[index].next = std::mem::replace(&mut self.heads[slot], index as u32);
        }
        self.moves += self.len() as u64;
    }
}

impl<V> Default for ChainedTable<V> {
    fn default() -> Self {
        Self::new()
    }
}
