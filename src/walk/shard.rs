//! Dividing one run among several processes or machines.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result};

/// One of the parts that a run is divided into. Runs of all the parts together cover every file
/// exactly once, without talking to each other.
///
/// ```
/// use rollscan::Shard;
///
/// let first_of_four: Shard = "0/4".parse()?;
/// assert_eq!(first_of_four, Shard::new(0, 4)?);
/// assert_eq!((first_of_four.index(), first_of_four.count()), (0, 4));
/// assert_eq!(first_of_four.to_string(), "0/4");
/// assert!(Shard::new(4, 4).is_err());
/// # Ok::<(), rollscan::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shard {
    index: u32,
    count: u32,
}

impl Shard {
    /// Part `index` of `count`, counting from 0. Fails unless `index` is less than `count`.
    pub fn new(index: u32, count: u32) -> Result<Self> {
        if index >= count {
            let advice = "use an index that is less than the count";
            return Err(Error::invalid(format!("there is no shard {index}/{count}; {advice}")));
        }
        Ok(Self { index, count })
    }

    /// The number of this part, counting from 0.
    pub fn index(self) -> u32 {
        self.index
    }

    /// How many parts there are.
    pub fn count(self) -> u32 {
        self.count
    }

    /// Whether this shard is responsible for the item with this hash.
    pub(crate) fn owns(self, hash: u64) -> bool {
        hash % u64::from(self.count) == u64::from(self.index)
    }

    /// Whether this shard counts the files that the walk skips. Every shard walks the whole tree,
    /// so only the first counts them.
    pub(crate) fn counts_skips(self) -> bool {
        self.index == 0
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parse = |(index, count): (&str, &str)| {
            Self::new(index.trim().parse().ok()?, count.trim().parse().ok()?).ok()
        };
        let shard = text.split_once('/').and_then(parse);
        shard.ok_or_else(|| Error::invalid("write K/N with K from 0 to N-1, such as 0/4"))
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}
