//! A set of hashes so small that a vector shuffle can look them up, with no load for each.

/// The most slots that any kernel can pick from in one shuffle.
pub(super) const MAX_SLOTS: usize = 32;

/// A hash table whose chains are stored across: row `r` has member `r` of each slot's chain.
#[derive(Debug, Default)]
pub(super) struct Slots {
    pub(super) rows: Vec<Row>,
    /// A hash's slot is in its lowest bits once it is shifted right by this.
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code))]
    pub(super) shift: u32,
}

#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(super) struct Row(pub(super) [u32; MAX_SLOTS]);

impl Slots {
    /// `slots` is a power of two.
    pub(super) fn new(mut hashes: Vec<u32>, slots: usize) -> Self {
        hashes.sort_unstable();
        hashes.dedup();
        let with_shift = |shift| {
            let (mut rows, mut lengths) = (Vec::new(), [0; MAX_SLOTS]);
            for &hash in &hashes {
                let slot = (hash >> shift) as usize % slots;
                if lengths[slot] == rows.len() {
                    // A member makes a harmless filler.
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

/// About how many rows this many hashes take.
pub(in crate::matcher) fn rows_for(hashes: usize, slots: usize) -> f64 {
    let mean = hashes as f64 / slots as f64;
    (mean + 1.3 * mean.sqrt()).ceil()
}
