//! `rollscan savings`, as a user runs it.

use crate::common::Sandbox;
use serde_json::json;

fn noise(seed: u64, size: usize) -> Vec<u8> {
    let mut bytes = vec![0; size];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

fn totals<const N: usize>(sandbox: &Sandbox, arguments: &str, names: [&str; N]) -> [u64; N] {
    let summary = sandbox.run(&format!("savings --json {arguments}")).summary();
    names.map(|name| summary[name].as_u64().unwrap())
}

const SIZES: [&str; 3] = ["bytes", "unique_file_bytes", "unique_chunk_bytes"];

#[test]
fn chunks_find_what_a_shift_hides_from_whole_files() {
    let (sandbox, bytes) = (Sandbox::new(), noise(1, 8_000_000));
    sandbox.write("a", &bytes);
    sandbox.write("b", [&b"x"[..], &bytes].concat());
    let [total, by_files, by_chunks] = totals(&sandbox, "", SIZES);
    assert_eq!((total, by_files), (16_000_001, 16_000_001));
    assert!((8_000_001..8_300_000).contains(&by_chunks), "{by_chunks}");
    assert_eq!(sandbox.run("savings -j1"), sandbox.run("savings -j4"));
}

#[test]
fn random_data_saves_nothing_and_has_the_mean_asked_for() {
    let sandbox = Sandbox::new();
    sandbox.write("a", noise(2, 24 << 20));
    for mean in [256, 1500, 2800, 10_000, 16 << 10, 64 << 10] {
        let names = ["bytes", "unique_chunk_bytes", "chunks", "unique_chunks"];
        let [total, left, chunks, unique] =
            totals(&sandbox, &format!("--chunk-size {mean}"), names);
        assert_eq!((left, unique), (total, chunks));
        assert!((total / chunks).abs_diff(mean) < mean / 12, "{mean}: {}", total / chunks);
    }
    assert_eq!(sandbox.run("savings --check").status, 0);
}

#[test]
fn hard_links_count_once() {
    let sandbox = Sandbox::with(&[("a", "hello"), ("c", "hello"), ("empty", "")]);
    sandbox.shell("ln a b").is(0, "");
    assert_eq!(totals(&sandbox, ". . a", SIZES), [10, 5, 5]);
    assert_eq!(sandbox.run("savings --check a c").status, 1);
}

/// Small files are read before large ones and linked ones.
#[test]
fn a_repeat_counts_where_it_is_met_later_whenever_it_is_read() {
    let (sandbox, large) = (Sandbox::new(), noise(5, 1 << 20));
    let small = &large[..100_000];
    for (first, second) in [(small, &large[..]), (&large, small)] {
        sandbox.write("t/a/file", first);
        sandbox.write("t/b/file", second);
        let listed = sandbox.run("savings --json --chunk-size 1k t").records("directory");
        assert_eq!(listed.len(), 1);
        assert_eq!(listed[0]["path"], "t/b");
        assert!((95_000..100_000).contains(&listed[0]["saved_by_chunks"].as_u64().unwrap()));
    }
    let [chunks] = totals(&sandbox, "t", ["chunks"]);
    sandbox.shell("ln -s ../b/file t/a/link").is(0, "");
    assert_eq!(totals(&sandbox, "--follow t", ["bytes", "chunks"]), [(1 << 20) + 100_000, chunks]);
}

#[test]
fn a_stream_is_cut_like_a_file() {
    let (sandbox, bytes) = (Sandbox::new(), noise(3, 1 << 20));
    sandbox.write("a", &bytes);
    let summary = sandbox.run_with_stdin("savings --json a -", &bytes).summary();
    assert_eq!([&summary["bytes"], &summary["unique_file_bytes"]], [2 << 20, 1 << 20]);
}

#[test]
fn the_directories_that_save_most_are_listed_without_repeats() {
    let sandbox = Sandbox::new();
    for (directory, seed, size) in [
        ("a/1", 1, 3000),
        ("a/2", 2, 1000),
        ("b/c/x", 1, 3000),
        ("b/c/y", 1, 3000),
        ("b", 3, 10),
        ("d", 2, 1000),
    ] {
        sandbox.write(format!("{directory}/f"), noise(seed, size));
    }
    let listed = sandbox.run("savings --json").records("directory");
    let listed: Vec<_> =
        listed.iter().map(|record| json!([record["path"], record["saved_by_files"]])).collect();
    assert_eq!(listed, [json!([".", 7000]), json!(["b/c", 6000]), json!(["d", 1000])]);
    let page = "\
Total                   10.75 KiB  in 6 files
Identical files save     6.84 KiB  63.6% of the total
Chunks save a further         0 B     0% of the total
Left to store            3.92 KiB  36.4% of the total

      Saved   Of its size  Directory (with all that is in it)
   6.84 KiB         63.6%  .
   5.86 KiB          100%  b/c

Chunker: FastCDC, aiming for 64.00 KiB, from 32.00 KiB to 256.00 KiB. No compression.
Chunks: 6, of 1.79 KiB on average; 3 unique.
Listed: the top 2 of 3. The totals count them all.
";
    sandbox.run("savings --top 2").is(0, page);
}

#[test]
fn a_bad_size_or_a_missing_root_is_trouble() {
    let sandbox = Sandbox::new();
    for size in ["0", "255", "5M"] {
        sandbox.run(&format!("savings --chunk-size {size}")).fails(&["from 256 bytes to 4 MiB"]);
    }
    sandbox.run("savings gone").fails(&["gone", "check that the path exists"]);
    assert_eq!(totals(&sandbox, "--chunk-size 4M", SIZES), [0, 0, 0]);
}
