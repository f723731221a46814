//! Files with holes.

use std::fs::File;
use std::os::unix::fs::FileExt;

use sha2::{Digest, Sha256};

use crate::common::Sandbox;
use crate::fixtures::{gzip, zip};

fn write_sparse(sandbox: &Sandbox, size: u64, parts: &[(u64, &[u8])]) {
    let file = File::create(sandbox.path("f")).unwrap();
    file.set_len(size).unwrap();
    parts.iter().for_each(|(offset, bytes)| file.write_all_at(bytes, *offset).unwrap());
}

#[test]
fn holes_of_400_gigabytes_are_skipped() {
    const GIB: u64 = 1 << 30;
    let sandbox = Sandbox::new();
    for flags in ["", "-z", "--state state", "-i -w -j1", "--also utf16,base64 -e é"] {
        write_sparse(&sandbox, 400 * GIB, &[(400 * GIB, b"token\n")]);
        let run = sandbox.run(&format!("search --json {flags} -e token f"));
        let place = ["offset", "line", "column"].map(|field| run.numbers(field));
        assert_eq!(place, [[400 * GIB], [1], [400 * GIB + 1]], "{flags}");
        assert_eq!(run.summary()["bytes"], 400 * GIB + 6, "{flags}");
    }
    write_sparse(&sandbox, 400 * GIB, &[(0, b"a\nb\n"), (GIB, b"token\n"), (99 * GIB, b"token")]);
    for flags in ["", "-z"] {
        let run = sandbox.run(&format!("search --json {flags} token f"));
        let place = ["offset", "line", "column"].map(|field| run.numbers(field));
        assert_eq!(place, [[GIB, 99 * GIB], [3, 4], [GIB - 3, 98 * GIB - 5]], "{flags}");
        assert_eq!(run.summary()["bytes"], 400 * GIB, "{flags}");
    }
}

#[test]
fn holes_are_hashed_and_archives_beside_them_are_opened() {
    let sandbox = Sandbox::new();
    write_sparse(&sandbox, 1 << 20, &[(1 << 19, b"token")]);
    let digest = Sha256::digest(std::fs::read(sandbox.path("f")).unwrap());
    sandbox.write("list", digest.iter().map(|byte| format!("{byte:02x}")).collect::<String>());
    for flags in ["", "-z"] {
        sandbox.run(&format!("search -l {flags} --hashes list f")).is(0, "f\n");
    }
    let text = b"token ".repeat(50);
    for (offset, archive) in [(0, gzip(&text)), (1 << 19, zip(&[("member", &text)]))] {
        write_sparse(&sandbox, 1 << 20, &[(offset, &archive)]);
        sandbox.run("search -z --total token f").is(0, "50\n");
    }
}

#[test]
fn a_sparse_file_gives_the_results_of_a_dense_copy() {
    const PAGE: u64 = 4096;
    let mut rng = fastrand::Rng::with_seed(13);
    let flags = [
        "",
        "-z",
        "-a",
        "-a -C1",
        "-a -v",
        "-c",
        "-w",
        "-i --longest",
        "-a --redact",
        "-a --max-columns 30",
        "--allow key",
        "--also utf16",
        "-e é",
    ];
    for round in 0..5 * flags.len() {
        let sandbox = Sandbox::new();
        let pieces: [&[u8]; 5] = [b"key", b"\nkey\n", b"key\n\nkey", b"k\0e\0y", b"caf\xE9 key"];
        let mut parts: Vec<(u64, &[u8])> = Vec::new();
        let lines = b"some text\n".repeat(900);
        parts.extend(rng.bool().then_some((0, &lines[..])));
        for _ in 0..rng.usize(1..5) {
            // Each piece touches the edge of a hole.
            let (piece, edge) = (rng.choice(pieces).unwrap(), PAGE * rng.u64(1..=64));
            parts.push((if rng.bool() { edge } else { edge - piece.len() as u64 }, piece));
        }
        write_sparse(&sandbox, 64 * PAGE, &parts);
        let nuls = vec![0; rng.choice([1, 50, 9000]).unwrap()];
        sandbox.write("needles/before", [&nuls[..], b"key"].concat());
        sandbox.write("needles/after", [b"key", &nuls[..]].concat());
        let mut flags = flags[round % flags.len()];
        if round % 6 == 5 {
            sandbox.write("needles/nuls", &nuls);
            flags = rng.choice(["--total", "--total -z", "--tally"]).unwrap();
        }
        let (threads, size) = (rng.usize(1..4), rng.choice([100, 4096, 30_000]).unwrap());
        let command = format!(
            "search --json -e key --needle needles {flags} -j{threads} --buffer-size {size} f"
        );
        let results = || {
            let run = sandbox.run(&command);
            assert_eq!(run.stderr, "", "{command}");
            let totals = ["bytes", "findings"].map(|field| run.summary()[field].clone());
            (run.stdout.lines().rev().skip(1).map(String::from).collect::<Vec<_>>(), totals)
        };
        let sparse = results();
        sandbox.write("f", std::fs::read(sandbox.path("f")).unwrap());
        assert!(sparse == results(), "round {round}: {command}");
    }
}
