//! A set of hashes so small that vector shuffles can search it, with no load for each lookup.

/// The most slots that any kernel can choose among in one shuffle.
pub(super) const MAX_SLOTS: usize = 32;

/// A chained hash table, stored by rows: row `r` holds entry `r` of every slot's chain. One shuffle
/// for each row thus looks up a whole vector of hashes.
#[derive(Debug, Default)]
pub(super) struct ShuffleTable {
    pub(super) rows: Vec<Row>,
    /// The slot of a hash is `(hash >> shift) % slots`.
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code))]
    pub(super) shift: u32,
}

#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(super) struct Row(pub(super) [u32; MAX_SLOTS]);

impl ShuffleTable {
    /// Tries every shift, and keeps the one that needs the fewest rows. `slots` must be a power of
    /// two.
    pub(super) fn new(mut hashes: Vec<u32>, slots: usize) -> Self {
        hashes.sort_unstable();
        hashes.dedup();
        let with_shift = |shift| {
            let (mut rows, mut lengths) = (Vec::new(), [0; MAX_SLOTS]);
            for &hash in &hashes {
                let slot = (hash >> shift) as usize % slots;
                if lengths[slot] == rows.len() {
                    // Fill the unused slots with a member, which cannot cause a false positive.
                    rows.push(Row([hash; MAX_SLOTS]));
                }
                rows[lengths[slot]].0[slot] = hash;
                lengths[slot] += 1;
            }
            Self { rows, shift }
        };
        let layouts = (0..=u32::BITS - slots.ilog2()).map(with_shift);
        layouts.min_by_key(|layout| layout.rows.len()).expect("there is a shift")
    }
}

/// About how many rows a table of this many hashes has.
pub(in crate::matcher) fn estimate_rows(hashes: usize, slots: usize) -> f64 {
    let mean = hashes as f64 / slots as f64;
    (mean + 1.3 * mean.sqrt()).ceil()
}
