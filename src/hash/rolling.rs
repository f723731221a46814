//! The polynomial rolling hash.

use super::prime::Prime;
use super::random::random_word;
use crate::error::{Error, Result};

/// The hash of a list of items that grows at the back and shrinks at the front.
///
/// The items are read as the digits of a number in some base, modulo a prime. They may be bytes or
/// anything else that has a number, such as tokens. Every operation takes constant time, in any
/// order. The items themselves are not stored, so the caller passes the item that leaves.
///
/// Two hashes can be compared only if they have the same base and prime. Clone a hash to get
/// another such hash.
///
/// ```
/// use rollscan::hash::RollingHash;
///
/// let mut window = RollingHash::builder().base(100).prime(23).build()?;
/// window.extend([3u8, 14, 15, 92, 65]);
/// assert_eq!(window.hash(), 314_159_265 % 23);
///
/// window.skip(3u8);
/// window.append(35u8);
/// assert_eq!(window.hash(), 1_415_926_535 % 23);
/// # Ok::<(), rollscan::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct RollingHash {
    prime: Prime,
    base: u64,
    inverse_base: u64,
    /// `base ^ len`
    power: u64,
    hash: u64,
    len: usize,
}

impl RollingHash {
    /// The hash of an empty list, modulo 2^61 − 1. The base is random, so that no input can be
    /// crafted to cause collisions.
    pub fn new() -> Self {
        Self::empty(random_base(Prime::DEFAULT), Prime::DEFAULT)
    }

    /// Starts a hash with a base or a prime of the caller's choice.
    pub fn builder() -> RollingHashBuilder {
        RollingHashBuilder::default()
    }

    fn empty(base: u64, prime: Prime) -> Self {
        Self { prime, base, inverse_base: prime.inverse(base), power: 1, hash: 0, len: 0 }
    }

    /// Adds `item` at the back. Items count modulo the prime.
    #[inline]
    pub fn append(&mut self, item: impl Into<u64>) {
        let prime = self.prime;
        self.hash = prime.add(prime.mul(self.hash, self.base), prime.reduce(item.into()));
        self.power = prime.mul(self.power, self.base);
        self.len += 1;
    }

    /// Removes `item`, which must be the oldest item, from the front. An empty list stays empty.
    #[inline]
    pub fn skip(&mut self, item: impl Into<u64>) {
        if self.len == 0 {
            return;
        }
        let prime = self.prime;
        self.power = prime.mul(self.power, self.inverse_base);
        self.hash = prime.sub(self.hash, prime.mul(prime.reduce(item.into()), self.power));
        self.len -= 1;
    }

    /// Appends `new` and skips `old`, in half the time that the two calls take.
    #[inline]
    pub fn slide(&mut self, old: impl Into<u64>, new: impl Into<u64>) {
        let prime = self.prime;
        let leaving = prime.mul(prime.reduce(old.into()), self.power);
        let change = prime.sub(prime.reduce(new.into()), leaving);
        self.hash = prime.add(prime.mul(self.hash, self.base), change);
    }

    /// The hash of the items now in the list.
    #[inline]
    pub fn hash(&self) -> u64 {
        self.hash
    }

    /// Empties the list, and keeps the base and the prime.
    pub fn clear(&mut self) {
        (self.power, self.hash, self.len) = (1, 0, 0);
    }

    /// The number of items in the list.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether the list has no items.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The base, modulo the prime.
    pub fn base(&self) -> u64 {
        self.base
    }

    /// The prime.
    pub fn prime(&self) -> u64 {
        self.prime.get()
    }
}

impl Default for RollingHash {
    fn default() -> Self {
        Self::new()
    }
}

impl<Item: Into<u64>> Extend<Item> for RollingHash {
    fn extend<Items: IntoIterator<Item = Item>>(&mut self, items: Items) {
        items.into_iter().for_each(|item| self.append(item));
    }
}

/// Avoids the base 1, which would ignore the order of the items, unless the prime allows no other.
fn random_base(prime: Prime) -> u64 {
    random_word().checked_rem(prime.get() - 2).map_or(1, |base| base + 2)
}

/// The settings of a [`RollingHash`]. The defaults are those of [`RollingHash::new`].
///
/// ```
/// let hash = rollscan::hash::RollingHash::builder().base(256).random_prime().build()?;
/// assert!(hash.prime() > 1 << 60);
/// # Ok::<(), rollscan::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct RollingHashBuilder {
    base: Option<u64>,
    prime: Option<u64>,
}

impl RollingHashBuilder {
    /// Uses this base.
    pub fn base(mut self, base: u64) -> Self {
        self.base = Some(base);
        self
    }

    /// Uses this prime.
    pub fn prime(mut self, prime: u64) -> Self {
        self.prime = Some(prime);
        self
    }

    /// Uses a prime drawn at random between 2^60 and 2^61.
    pub fn random_prime(self) -> Self {
        self.prime(Prime::random().get())
    }

    /// The hash of an empty list.
    ///
    /// # Errors
    ///
    /// The modulus is not prime, or the base is a multiple of the modulus. In either case `skip`
    /// could not undo `append`.
    pub fn build(&self) -> Result<RollingHash> {
        let prime = match self.prime {
            None => Prime::DEFAULT,
            Some(number) => Prime::new(number).ok_or_else(|| {
                Error::invalid(format!("{number} is not prime; choose a prime modulus"))
            })?,
        };
        match self.base.map_or_else(|| random_base(prime), |base| prime.reduce(base)) {
            0 => Err(Error::invalid("the base is a multiple of the prime; choose another base")),
            base => Ok(RollingHash::empty(base, prime)),
        }
    }
}
