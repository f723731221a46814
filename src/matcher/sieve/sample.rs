//! Samples of a list of keys.

/// Up to `max_count` of `key_ids`, at even intervals.
pub(super) fn sample_evenly(
    key_ids: &[u32],
    max_count: usize,
) -> impl ExactSizeIterator<Item = u32> + Clone {
    key_ids.iter().copied().step_by(key_ids.len().div_ceil(max_count).max(1))
}
