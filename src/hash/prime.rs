//! Arithmetic modulo a prime.

use super::random::random_word;

const MERSENNE_61: u64 = (1 << 61) - 1;

/// A prime modulus. The operands of its arithmetic must be less than the prime.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Prime(u64);

impl Prime {
    pub(super) const DEFAULT: Self = Self(MERSENNE_61);

    pub(super) fn new(number: u64) -> Option<Self> {
        is_prime(number).then_some(Self(number))
    }

    /// A prime between 2^60 and 2^61.
    pub(super) fn random() -> Self {
        loop {
            if let Some(prime) = Self::new(random_word() >> 3 | 1 << 60 | 1) {
                return prime;
            }
        }
    }

    pub(super) fn get(self) -> u64 {
        self.0
    }

    #[inline]
    pub(super) fn reduce(self, number: u64) -> u64 {
        if number < self.0 { number } else { number % self.0 }
    }

    #[inline]
    pub(super) fn add(self, left: u64, right: u64) -> u64 {
        self.sub(left, self.0 - right)
    }

    #[inline]
    pub(super) fn sub(self, left: u64, right: u64) -> u64 {
        let (difference, borrowed) = left.overflowing_sub(right);
        // A branch here would be mispredicted half of the time.
        std::hint::select_unpredictable(borrowed, difference.wrapping_add(self.0), difference)
    }

    #[inline]
    pub(super) fn mul(self, left: u64, right: u64) -> u64 {
        let product = u128::from(left) * u128::from(right);
        if self.0 == MERSENNE_61 {
            // 2^61 is 1 modulo this prime, so adding the high bits to the low bits replaces the
            // division.
            let sum = (product as u64 & MERSENNE_61) + (product >> 61) as u64;
            sum.min(sum.wrapping_sub(MERSENNE_61))
        } else {
            (product % u128::from(self.0)) as u64
        }
    }

    /// The multiplicative inverse, by Fermat's little theorem. `number` must not be 0.
    pub(super) fn inverse(self, number: u64) -> u64 {
        self.pow(number, self.0 - 2)
    }

    fn pow(self, mut base: u64, mut exponent: u64) -> u64 {
        let mut result = 1;
        while exponent > 0 {
            if exponent & 1 == 1 {
                result = self.mul(result, base);
            }
            base = self.mul(base, base);
            exponent >>= 1;
        }
        result
    }
}

/// The Miller-Rabin test, with witnesses that are known to decide every 64-bit number.
fn is_prime(number: u64) -> bool {
    const WITNESSES: [u64; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];
    if number < 2 || WITNESSES.iter().any(|&witness| number.is_multiple_of(witness)) {
        return WITNESSES.contains(&number);
    }
    let modulus = Prime(number);
    let twos = (number - 1).trailing_zeros();
    WITNESSES.iter().all(|&witness| {
        let first = modulus.pow(witness, (number - 1) >> twos);
        let squares = std::iter::successors(Some(first), |&x| Some(modulus.mul(x, x)));
        first == 1 || squares.take(twos as usize).any(|x| x == number - 1)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_inverse_of_6_modulo_23_is_4() {
        assert_eq!(Prime::new(23).unwrap().inverse(6), 4);
    }

    #[test]
    fn primality_agrees_with_trial_division() {
        for number in 0..5000u64 {
            let expected = number >= 2 && (2..number).all(|divisor| number % divisor != 0);
            assert_eq!(is_prime(number), expected, "{number}");
        }
        assert!(is_prime(MERSENNE_61));
        assert!(is_prime(u64::MAX - 58));
        // 149491 × 747451 × 34233211 passes the first nine witnesses.
        assert!(!is_prime(3_825_123_056_546_413_051));
    }
}
