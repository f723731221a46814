//! Counting the entries of a feed that cannot be searched for.

use std::collections::BTreeMap;

use crate::error::Result;
use crate::patterns::item::{Item, Note};

/// An indicator, or the reason why an entry gives none.
pub(crate) type Entry<'a> = Result<&'a [u8], Reason>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reason {
    AddressRange,
    Regex,
    Wildcard,
    LocalName,
    HostsAddress,
    AdblockException,
    AdblockCosmetic,
    AdblockOther,
    StixComparison,
    StixLanguage,
    StixRevoked,
    StixObservable,
}

impl Reason {
    /// What one such entry is called, and what several are called.
    fn nouns(self) -> [&'static str; 2] {
        match self {
            Self::AddressRange => ["address range", "address ranges"],
            Self::Regex => ["regular expression", "regular expressions"],
            Self::Wildcard => ["wildcard", "wildcards"],
            Self::LocalName => ["local name or address", "local names or addresses"],
            Self::HostsAddress => ["address before a host name", "addresses before host names"],
            Self::AdblockException => ["adblock exception", "adblock exceptions"],
            Self::AdblockCosmetic => ["cosmetic rule", "cosmetic rules"],
            Self::AdblockOther => {
                ["adblock rule that blocks no domain", "adblock rules that block no domain"]
            }
            Self::StixComparison => {
                ["STIX pattern that is no equality", "STIX patterns that are no equality"]
            }
            Self::StixLanguage => {
                ["rule in a language other than STIX", "rules in a language other than STIX"]
            }
            Self::StixRevoked => ["revoked indicator", "revoked indicators"],
            Self::StixObservable => {
                ["STIX observable that is no indicator", "STIX observables that are no indicators"]
            }
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Unusable {
    first_line: Option<usize>,
    counts: BTreeMap<Reason, usize>,
}

impl Unusable {
    /// Gives an indicator to `take`, with the line and the label of `item`. Counts any other entry.
    #[inline]
    pub(crate) fn take_or_count(
        &mut self,
        entry: Entry<'_>,
        item: Item<'_>,
        take: &mut (impl FnMut(Item<'_>) -> Result<()> + ?Sized),
    ) -> Result<()> {
        match entry {
            Ok(pattern) => return take(Item { pattern, ..item }),
            Err(reason) => self.add(reason, item.line),
        }
        Ok(())
    }

    pub(super) fn add(&mut self, reason: Reason, line: usize) {
        self.first_line.get_or_insert(line);
        *self.counts.entry(reason).or_default() += 1;
    }

    pub(crate) fn note(&self) -> Option<Note> {
        let counted = |(reason, &count): (&Reason, &usize)| {
            format!("{count} {}", reason.nouns()[usize::from(count > 1)])
        };
        let kinds = self.counts.iter().map(counted).collect::<Vec<_>>().join(", ");
        let total: usize = self.counts.values().sum();
        let note = format!("left out entries that cannot be searched for, {total} in all: {kinds}");
        Some((self.first_line?, note))
    }
}
