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
    Heading,
    InDescription,
    AdblockException,
    AdblockCosmetic,
    AdblockOther,
    StixComparison,
    StixLanguage,
    StixRevoked,
    StixObservable,
    StixCondition,
    StixShort,
    StixNested,
    /// The entry is searched for all the same, and gets a note of its own.
    TakenWhole,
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
            Self::Heading => ["heading", "headings"],
            Self::InDescription => ["indicator in a description", "indicators in descriptions"],
            Self::StixCondition => [
                "STIX string joined by AND to a more exact one",
                "STIX strings joined by AND to more exact ones",
            ],
            Self::StixShort => ["very short STIX string", "very short STIX strings"],
            Self::StixNested => ["STIX bundle nested too deeply", "STIX bundles nested too deeply"],
            Self::TakenWhole => ["entry was", "entries were"],
            Self::AdblockException => ["adblock exception", "adblock exceptions"],
            Self::AdblockCosmetic => ["cosmetic rule", "cosmetic rules"],
            Self::AdblockOther => [
                "adblock rule that blocks no whole domain",
                "adblock rules that block no whole domain",
            ],
            Self::StixComparison => [
                "STIX pattern with a test other than string equality",
                "STIX patterns with tests other than string equality",
            ],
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
    /// The first line with each reason, and the number of its entries.
    counts: BTreeMap<Reason, (usize, usize)>,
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
        self.counts.entry(reason).or_insert((line, 0)).1 += 1;
    }

    /// The note about what was left out comes last.
    pub(crate) fn notes(mut self) -> Vec<Note> {
        let counted =
            |reason: Reason, count| format!("{count} {}", reason.nouns()[usize::from(count > 1)]);
        let whole = self.counts.remove(&Reason::TakenWhole).map(|(line, count)| {
            let entries = counted(Reason::TakenWhole, count);
            (line, format!("{entries} searched for whole, with what may be a description; put each indicator on a line of its own"))
        });
        let kinds = self.counts.iter().map(|(&reason, &(_, count))| counted(reason, count));
        let kinds = kinds.collect::<Vec<_>>().join(", ");
        let total: usize = self.counts.values().map(|(_, count)| count).sum();
        let note = format!("left out entries that cannot be searched for, {total} in all: {kinds}");
        let left_out = self.counts.values().min().map(|&(line, _)| (line, note));
        whole.into_iter().chain(left_out).collect()
    }
}
