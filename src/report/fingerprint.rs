//! The fingerprints by which a code review tool knows an alert again in the next report.
//!
//! Those tools store them, so a change to what is hashed reopens users' alerts. It needs a new
//! version in the key that SARIF gives them under.

use foldhash::HashMap;

use super::alert::Alert;
use crate::key::{Key, key};
use crate::sys;

/// Gives each site in one report a fingerprint of its own: a hash of the rule, the path and what
/// was found, and then a running number that tells equal findings apart.
#[derive(Default)]
pub(super) struct Fingerprints {
    last_numbers: HashMap<Key, u64>,
}

impl Fingerprints {
    /// Returns a fingerprint for each site of `alert`. Alerts must come in the report's order.
    pub(super) fn assign(&mut self, alert: &Alert) -> Vec<String> {
        let (rule, content) = (alert.rule.id.as_bytes(), alert.content.to_le_bytes());
        let fingerprints = alert.sites.iter().map(|site| {
            let hash = key(&[rule, sys::path_bytes(&site.path), &content]);
            let number = self.last_numbers.entry(hash).or_default();
            // The findings that were hidden keep their numbers.
            *number = alert.known_repeats.max(*number).saturating_add(1);
            format!("{hash:016x}:{number}")
        });
        fingerprints.collect()
    }
}
