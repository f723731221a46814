//! The two building blocks: worked values, and agreement with naive models.

use std::collections::VecDeque;

use fastrand::Rng;
use rollscan::ErrorKind;
use rollscan::hash::{ChainedTable, RollingHash};

fn letters(word: &str) -> impl Iterator<Item = u8> {
    word.bytes().map(|letter| letter - b'a')
}

fn base_26(word: &str) -> RollingHash {
    let mut hash = RollingHash::builder().base(26).build().unwrap();
    hash.extend(letters(word));
    hash
}

#[test]
fn words_read_as_numbers_in_base_26() {
    assert_eq!(base_26("bciz").hash(), 19161);
    assert_eq!(base_26("bbz").hash(), 727);
}

#[test]
fn rolling_over_cbbbz() {
    let mut window = base_26("cbb");
    let mut hashes = vec![window.hash()];
    for (old, new) in letters("cb").zip(letters("bz")) {
        window.slide(old, new);
        hashes.push(window.hash());
    }
    assert_eq!(hashes, [1379, 703, 727]);
}

#[test]
fn base_100_modulo_23() {
    let mut window = RollingHash::builder().base(100).prime(23).build().unwrap();
    window.extend([3u8, 14, 15, 92, 65]);
    assert_eq!(window.hash(), 11);
    window.skip(3u8);
    window.append(35u8);
    assert_eq!(window.hash(), 6);
}

#[test]
fn settings_that_cannot_roll_are_refused() {
    for (base, prime) in [(2, 0), (2, 1), (2, 561), (0, 23), (46, 23)] {
        let error = RollingHash::builder().base(base).prime(prime).build().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Invalid);
    }
}

#[test]
fn random_settings_differ() {
    assert_ne!(RollingHash::new().base(), RollingHash::new().base());
    let prime = || RollingHash::builder().random_prime().build().unwrap().prime();
    assert_ne!(prime(), prime());
}

#[test]
fn operations_in_any_order_agree_with_hashing_from_scratch() {
    let mut rng = Rng::with_seed(1);
    for prime in [2, 3, 23, 1_000_000_007, (1 << 61) - 1, u64::MAX - 58] {
        let mut hash = RollingHash::builder().prime(prime).build().unwrap();
        let mut items = VecDeque::new();
        for _ in 0..3000 {
            let item = rng.u64(..) >> rng.choice([0, 3, 56]).unwrap();
            match rng.u8(..3) {
                0 => {
                    items.push_back(item);
                    hash.append(item);
                }
                1 => hash.skip(items.pop_front().unwrap_or(item)),
                _ => {
                    items.push_back(item);
                    hash.slide(items.pop_front().unwrap(), item);
                }
            }
            let digit =
                |sum, &item| (sum * u128::from(hash.base()) + u128::from(item)) % u128::from(prime);
            assert_eq!(u128::from(hash.hash()), items.iter().fold(0, digit));
            assert_eq!(hash.len(), items.len());
        }
    }
}

#[test]
fn twelve_inserts_move_fifteen_entries() {
    let mut table = ChainedTable::new();
    let sizes = (0..12).map(|hash| {
        table.insert(hash, ());
        table.slots()
    });
    assert_eq!(sizes.collect::<Vec<_>>(), [1, 2, 4, 4, 8, 8, 8, 8, 16, 16, 16, 16]);
    assert_eq!(table.moves(), 15);
}

#[test]
fn the_table_halves_at_a_quarter() {
    let mut table = ChainedTable::new();
    (0..9).for_each(|hash| table.insert(hash, ()));
    let sizes = (0..9).map(|hash| {
        table.remove(hash, |()| true).unwrap();
        table.slots()
    });
    assert_eq!(sizes.collect::<Vec<_>>(), [16, 16, 16, 16, 8, 8, 4, 2, 1]);
}

#[test]
fn inserting_and_removing_at_a_boundary_resizes_once() {
    let mut table = ChainedTable::new();
    (0..=64).for_each(|hash| table.insert(hash, ()));
    let moves = table.moves();
    for _ in 0..100 {
        table.remove(64, |()| true).unwrap();
        table.insert(64, ());
    }
    assert_eq!((table.slots(), table.moves()), (128, moves));
}

#[test]
fn the_table_agrees_with_a_list() {
    let mut rng = Rng::with_seed(2);
    let (mut table, mut list) = (ChainedTable::new(), Vec::new());
    for step in 0..20_000 {
        let entry = (rng.u64(..40) << 50, rng.u8(..4));
        // The table alternates between growing and shrinking for 2,000 steps.
        if rng.u8(..10) < if step / 2000 % 2 == 0 { 7 } else { 1 } {
            table.insert(entry.0, entry.1);
            list.push(entry);
        } else {
            let expected = list.iter().position(|&held| held == entry).map(|at| list.remove(at).1);
            assert_eq!(table.remove(entry.0, |&value| value == entry.1), expected);
        }
        let mut found: Vec<u8> = table.get(entry.0).copied().collect();
        let mut expected: Vec<u8> =
            list.iter().filter(|held| held.0 == entry.0).map(|held| held.1).collect();
        found.sort_unstable();
        expected.sort_unstable();
        assert_eq!((found, table.len()), (expected, list.len()));
    }
}
