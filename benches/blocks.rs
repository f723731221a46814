//! Benchmarks of the rolling hash, the table, and the matcher on each kernel and on short strings.
#![allow(missing_docs)]

use std::hint::black_box;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use fastrand::Rng;
use rollscan::hash::{ChainedTable, RollingHash};
use rollscan::{Engine, Matcher};

const TEXT_BYTES: usize = 1 << 20;

/// Lower-case syllables joined by underscores, so that names share parts as real names do.
fn identifier(rng: &mut Rng) -> String {
    let count = rng.usize(2..7);
    let syllable = |_| {
        let mut fixed = Rng::with_seed(rng.u64(..2000));
        (0..fixed.usize(3..8)).map(|_| fixed.lowercase()).collect()
    };
    (0..count).map(syllable).collect::<Vec<String>>().join("_")
}

fn code(rng: &mut Rng) -> String {
    let mut text = String::new();
    while text.len() < TEXT_BYTES {
        text += &identifier(rng);
        text += [" = ", "(", ");\n\t", ", ", "->"][rng.usize(..5)];
    }
    text
}

fn rolling_hash(criterion: &mut Criterion) {
    const WINDOW: usize = 32;
    let text = code(&mut Rng::with_seed(1)).into_bytes();
    let mut group = criterion.benchmark_group("rolling_hash");
    group.throughput(Throughput::Bytes(text.len() as u64));
    let random_prime = RollingHash::builder().random_prime().build().expect("a prime is valid");
    for (prime, mut first) in
        [("default_prime", RollingHash::new()), ("random_prime", random_prime)]
    {
        first.extend(text[..WINDOW].iter().copied());
        let steps = || text.iter().copied().zip(text[WINDOW..].iter().copied());
        group.bench_function(BenchmarkId::new("slide", prime), |bencher| {
            bencher.iter(|| {
                let mut window = first.clone();
                steps().for_each(|(old, new)| window.slide(old, new));
                window.hash()
            });
        });
        group.bench_function(BenchmarkId::new("append_and_skip", prime), |bencher| {
            bencher.iter(|| {
                let mut window = first.clone();
                for (old, new) in steps() {
                    window.append(new);
                    window.skip(old);
                }
                window.hash()
            });
        });
    }
}

fn table(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("table");
    for size in [1_000, 1_000_000] {
        let mut rng = Rng::with_seed(2);
        let hashes: Vec<u64> = (0..size).map(|_| rng.u64(..)).collect();
        let fill = || {
            let mut table = ChainedTable::new();
            hashes.iter().zip(0u32..).for_each(|(&hash, value)| table.insert(hash, value));
            table
        };
        let full = fill();
        group.throughput(Throughput::Elements(size));
        group.bench_function(BenchmarkId::new("insert", size), |bencher| bencher.iter(fill));
        group.bench_function(BenchmarkId::new("get", size), |bencher| {
            bencher.iter(|| hashes.iter().map(|&hash| full.get(hash).count()).sum::<usize>());
        });
        group.bench_function(BenchmarkId::new("insert_and_remove", size), |bencher| {
            bencher.iter(|| {
                let mut table = fill();
                hashes.iter().filter_map(|&hash| table.remove(hash, |_| true)).count()
            });
        });
    }
}

fn kernels(criterion: &mut Criterion) {
    let mut rng = Rng::with_seed(3);
    let text = code(&mut rng);
    let mut group = criterion.benchmark_group("kernel");
    group.throughput(Throughput::Bytes(text.len() as u64)).sample_size(20);
    let names: Vec<String> = (0..10_000).map(|_| identifier(&mut rng)).collect();
    let digests: Vec<String> = (0..100_000).map(|_| format!("{:032x}", rng.u128(..))).collect();
    for (list, patterns) in
        [("names-100", &names[..100]), ("names-10k", &names), ("digests-100k", &digests)]
    {
        let engines = [Engine::Avx512, Engine::Avx2, Engine::Portable, Engine::Plain];
        for engine in engines.into_iter().filter(|engine| engine.is_available()) {
            let matcher =
                Matcher::builder().engine(engine).build(patterns).expect("the patterns are valid");
            group.bench_function(BenchmarkId::new(format!("{engine:?}"), list), |bencher| {
                bencher.iter(|| matcher.find_all(black_box(&text)));
            });
        }
    }
}

/// The cost of one call, as a program that searches many short strings pays it.
fn short_strings(criterion: &mut Criterion) {
    let mut rng = Rng::with_seed(4);
    let text = code(&mut rng);
    let strings: Vec<&[u8]> = text.as_bytes().chunks(100).take(1000).collect();
    let names: Vec<String> = (0..10_000).map(|_| identifier(&mut rng)).collect();
    let mut group = criterion.benchmark_group("short_strings");
    group.throughput(Throughput::Elements(strings.len() as u64));
    for (list, patterns, ignore_case) in [
        ("names-100", &names[..100], false),
        ("names-10k", &names, false),
        ("names-10k-ignore-case", &names, true),
    ] {
        let matcher = Matcher::builder()
            .ignore_case(ignore_case)
            .build(patterns)
            .expect("the patterns are valid");
        let strings = || strings.iter().map(|&string| black_box(string));
        group.bench_function(BenchmarkId::new("is_match", list), |bencher| {
            bencher.iter(|| strings().filter(|string| matcher.is_match(string)).count());
        });
        group.bench_function(BenchmarkId::new("find_iter", list), |bencher| {
            bencher.iter(|| strings().flat_map(|string| matcher.find_iter(string)).count());
        });
        group.bench_function(BenchmarkId::new("find_all", list), |bencher| {
            bencher.iter(|| strings().map(|string| matcher.find_all(string).len()).sum::<usize>());
        });
    }
}

criterion_group!(benches, rolling_hash, table, kernels, short_strings);
criterion_main!(benches);
