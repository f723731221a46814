//! The shard reports of one run: checking that they belong together, and adding up their totals.

use std::path::Path;

use crate::error::{Error, Result};
use crate::record::Total;
use crate::report::shard::{Header, ShardReader};
use crate::state::Changes;
use crate::summary::Summary;

/// Every shard of one run, once each and in order.
pub(super) struct ShardSet {
    pub(super) shards: Vec<ShardReader>,
}

impl ShardSet {
    /// With a `run_id`, every shard must have that id.
    pub(super) fn open(
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        run_id: Option<&str>,
    ) -> Result<Self> {
        let shards = paths.into_iter().map(|path| ShardReader::open(path.as_ref()));
        let mut shards = shards.collect::<Result<Vec<_>>>()?;
        run_id.into_iter().try_for_each(|id| check_run_id(&shards, id))?;
        check_same_run(&shards)?;
        shards.sort_by_key(|shard| shard.header.index);
        check_each_once(&shards)?;
        Ok(Self { shards })
    }

    /// The first shard's header. All shards agree with it, apart from their index.
    pub(super) fn header(&self) -> &Header {
        &self.shards[0].header
    }

    /// An error if the shards did not all see the same files.
    pub(super) fn walk_mismatch(&self) -> Option<Error> {
        let first = &self.shards[0];
        let other = self.shards.iter().find(|shard| shard.trailer.walk != first.trailer.walk)?;
        let message = format!(
            "this shard saw other files than {}, so some may have been missed; run all on one unchanging tree",
            first.path.display()
        );
        Some(Error::invalid(message).at(&other.path))
    }

    /// The sum of the summaries, less their errors. Several shards may report the same error, so
    /// errors are counted as the merge reports them.
    pub(super) fn summary(&self) -> Summary {
        let mut sum = Summary::default();
        for shard in &self.shards {
            sum.add(&Summary { errors: 0, stopped: false, ..shard.summary.summary.clone() });
        }
        sum
    }

    /// Returns `None` if the shards have no such total.
    pub(super) fn sum(&self, total: Total) -> Option<u64> {
        let mut totals = self.shards.iter().map(|shard| shard.summary.totals.get(total));
        totals.try_fold(0u64, |sum, value| Some(sum.saturating_add(value?)))
    }

    /// Returns `None` if the shards had no state or baseline.
    pub(super) fn changes(&self) -> Option<Changes> {
        Some(Changes {
            new: self.sum(Total::New)?,
            known: self.sum(Total::Known)?,
            resolved: self.sum(Total::Resolved)?,
            cached_files: self.sum(Total::CachedFiles)?,
            moved: self.sum(Total::Moved),
        })
    }
}

fn check_run_id(shards: &[ShardReader], id: &str) -> Result<()> {
    let odd = shards.iter().find(|shard| shard.header.run.as_deref() != Some(id));
    let Some(odd) = odd else { return Ok(()) };
    let message = format!(
        "this shard is not from run `{id}`: it has {}; run it again with that --run",
        describe_run_id(&odd.header)
    );
    Err(Error::invalid(message).at(&odd.path))
}

fn describe_run_id(header: &Header) -> String {
    header.run.as_ref().map_or("no run id".into(), |id| format!("the run id `{id}`"))
}

fn check_same_run(shards: &[ShardReader]) -> Result<()> {
    let is_same_run = |ShardReader { header: a, .. }: &_, ShardReader { header: b, .. }: &_| {
        (a.version, &a.run, a.count, a.topic, &a.settings)
            == (b.version, &b.run, b.count, b.topic, &b.settings)
    };
    // The error should name the shard that differs from most others. A few candidates are enough
    // to find one of that majority.
    let agreeing =
        |one: &&ShardReader| shards.iter().filter(|other| is_same_run(one, other)).count();
    let typical = shards.iter().take(8).rev().max_by_key(agreeing);
    let typical = typical
        .ok_or_else(|| Error::invalid("there is nothing to merge; name the shard reports"))?;
    let Some(odd) = shards.iter().find(|shard| !is_same_run(shard, typical)) else { return Ok(()) };
    let (ours, theirs, other) = (&odd.header, &typical.header, typical.path.display());
    let difference = if ours.version != theirs.version {
        format!(
            "it has format version {}, and {other} has version {}; run all with the same rollscan",
            ours.version, theirs.version
        )
    } else if ours.run != theirs.run {
        let (ours, theirs) = (describe_run_id(ours), describe_run_id(theirs));
        format!(
            "it has {ours}, and {other} has {theirs}; run the older shards again, with the same --run"
        )
    } else if ours.count != theirs.count {
        format!("it was run with another number of shards than {other}; run all alike")
    } else {
        format!("it was run with other patterns or options than {other}; run all alike")
    };
    let message = format!("this shard is mismatched: {difference}");
    Err(Error::invalid(message).at(&odd.path))
}

/// `shards` are of one run, and sorted by their index.
fn check_each_once(shards: &[ShardReader]) -> Result<()> {
    let count = shards[0].header.count;
    if let Some([first, second]) =
        shards.windows(2).find(|pair| pair[0].header.index == pair[1].header.index)
    {
        let (index, first) = (second.header.index, first.path.display());
        let message = format!("shard {index}/{count} is repeated; it is also in {first}");
        return Err(Error::invalid(message).at(&second.path));
    }
    let is_missing =
        |index: &u32| shards.binary_search_by_key(index, |shard| shard.header.index).is_err();
    let named: Vec<String> =
        (0..count).filter(is_missing).take(20).map(|index| format!("{index}/{count}")).collect();
    let named = named.join(", ");
    Err(Error::invalid(match count as usize - shards.len() {
        0 => return Ok(()),
        1 => format!("shard {named} is missing; run it, and name its report too"),
        missing => format!("{missing} shards are missing, starting with {named}; run them"),
    }))
}
