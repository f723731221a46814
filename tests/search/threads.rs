//! Big archives, on which idle workers help, give the same results with any number of threads.

use std::io::Write;

use liblzma::stream::MtStreamBuilder;

use crate::common::Sandbox;
use crate::fixtures::{gzip, noise, tar, zip};

/// 12 MB in 200 members, each with two findings and some data that does not compress.
fn members() -> Vec<(String, Vec<u8>)> {
    let member = |index| {
        let letters: Vec<u8> = noise(index, 20_000).iter().map(|byte| b'0' + byte % 32).collect();
        let content = [&b"a key\n"[..], &letters, &b"\nplain".repeat(7000), b"\nkey b\n"].concat();
        (format!("m{index}"), content)
    };
    (0..200).map(member).collect()
}

fn xz_in_blocks(bytes: &[u8]) -> Vec<u8> {
    let stream = MtStreamBuilder::new().preset(0).threads(1).block_size(1 << 20).encoder();
    let mut encoder = liblzma::write::XzEncoder::new_stream(Vec::new(), stream.unwrap());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn whole_and_damaged_archives_read_the_same_with_any_number_of_threads() {
    let members = members();
    let members: Vec<_> = members.iter().map(|(name, bytes)| (&name[..], &bytes[..])).collect();
    let (sandbox, tar) = (Sandbox::new(), tar(&members));
    let zstd = zstd::encode_all(&tar[..], 1).unwrap();
    for (kind, whole) in [zip(&members), gzip(&tar), xz_in_blocks(&tar), zstd].iter().enumerate() {
        let compare = |flags: &str| {
            let [one, several] =
                [1, 4].map(|threads| sandbox.run(&format!("search -z key -j{threads} {flags} f")));
            assert_eq!(one, several, "archive {kind} with {flags}");
            one
        };
        sandbox.write("f", whole);
        assert_eq!(compare("").stdout.lines().count(), 400);
        assert_eq!(compare("-m1").status, 0);
        assert_eq!(compare("-l").stdout.lines().count(), 200);
        compare("-q").is(0, "");
        assert!(compare("--max-unpacked-size 11m").stderr.contains("unpacks to more than"));
        let (at, mut corrupt) = (whole.len() / 10 * 9, whole.clone());
        corrupt[at..at + 100].fill(0xFF);
        for damaged in [&whole[..at], &corrupt] {
            sandbox.write("f", damaged);
            let run = compare("");
            assert!(run.stdout.lines().count() > 340, "archive {kind}");
            // This zstd stream has no checksum, so a change of its bytes may go unnoticed.
            assert!(run.status == 2 || (kind == 3 && damaged == corrupt), "archive {kind}");
        }
    }
}

#[test]
fn a_long_compressed_pipe_that_pauses_holds_back_no_finding() {
    let filler = b"plain\n".repeat(1 << 18);
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    let early: Vec<u8> = members().into_iter().flat_map(|(_, bytes)| bytes).collect();
    let after: Vec<u8> = noise(1, 200_000).iter().map(|byte| b'0' + byte % 10).collect();
    encoder.write_all(&[&early[..], b"LATE!\n", &filler, &after].concat()).unwrap();
    encoder.flush().unwrap();
    let sandbox = Sandbox::new();
    let mut child = sandbox.spawn("search -z -q -j1 --timeout 60s -e LATE! -");
    let mut stdin = child.stdin.take().unwrap();
    // The search may end before it has read everything. Until then, the pipe stays open.
    let _ = stdin.write_all(encoder.get_ref());
    assert_eq!(child.wait().unwrap().code(), Some(0));
}
