//! cpio and rpm, and the rarer ways in which tar, zip and lzma files are written.

use std::io::Read;

use serde_json::Value;

use crate::archives::search;
use crate::common::Sandbox;
use crate::fixtures::{COMPRESSORS, gzip, tar, zip};

const FILE: usize = 0o100644;
const VARIANTS: [&str; 5] = ["newc", "crc", "odc", "little", "big"];

/// Each entry has a name, a mode and content.
fn cpio(variant: &str, entries: &[(&str, usize, &[u8])]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for &(name, mode, content) in entries.iter().chain(&[("TRAILER!!!", 0, &b""[..])]) {
        let (name_len, size) = (name.len() + 1, content.len());
        let (header, alignment): (Vec<u8>, _) = match variant {
            "newc" | "crc" => {
                let is_crc = usize::from(variant == "crc");
                let sum = is_crc * content.iter().map(|&byte| usize::from(byte)).sum::<usize>();
                let fields = [1, mode, 0, 0, 1, 0, size, 0, 0, 0, 0, name_len, sum];
                let fields = fields.map(|field| format!("{field:08X}")).concat();
                (format!("07070{}{fields}", 1 + is_crc).into(), 4)
            }
            "odc" => {
                let fields = [0, 1, mode, 0, 0, 1, 0].map(|field| format!("{field:06o}")).concat();
                (format!("070707{fields}{:011}{name_len:06o}{size:011o}", 0).into(), 1)
            }
            _ => {
                let order = if variant == "big" { u16::to_be_bytes } else { u16::to_le_bytes };
                let fields = [0o70707, 0, 1, mode, 0, 0, 1, 0, 0, 0, name_len, size >> 16, size];
                (fields.map(|field| order(field as u16)).concat(), 2)
            }
        };
        for part in [&[&header, name.as_bytes(), b"\0"].concat()[..], content] {
            bytes.extend(part);
            bytes.resize(bytes.len().next_multiple_of(alignment), 0);
        }
    }
    bytes
}

fn rpm(header: &[u8], payload: &[u8]) -> Vec<u8> {
    let structure = |data: &[u8]| {
        let sizes = [0, 1, data.len() as u32].map(u32::to_be_bytes).concat();
        [b"\x8E\xAD\xE8\x01", &sizes[..], &[0; 16], data].concat()
    };
    [b"\xED\xAB\xEE\xDB", &[0; 92][..], &structure(b"odd"), &[0; 5], &structure(header), payload]
        .concat()
}

#[test]
fn each_variant_of_cpio_is_read() {
    let (large, packed) = ([&[b'\n'; 70_000][..], b"key"].concat(), gzip(b"a key"));
    let entries: [(&str, usize, &[u8]); 5] = [
        (".", 0o40755, b""),
        ("./large", FILE, &large),
        ("link", 0o120777, b"key"),
        ("dev", 0o20600, b""),
        ("d/a.gz", FILE, &packed),
    ];
    for variant in VARIANTS {
        let archive = cpio(variant, &entries);
        search(&archive, "-z --strict")
            .is(0, "f!large:70001:key\nf!link:1:key\nf!d/a.gz:1:a key\n");
        let skipped = |flags| search(&archive, flags).summary()["skipped"].to_string();
        assert_eq!(skipped("-z --json"), r#"{"special_file":1}"#, "{variant}");
        assert_eq!(skipped("--json"), r#"{"unopened_archive":1}"#, "{variant}");
    }
    search(b"070701 is a key", "-z").is(0, "f:1:070701 is a key\n");
}

#[test]
fn a_damaged_cpio_is_named_and_the_rest_is_searched() {
    let archive = cpio("crc", &[("a", FILE, b"text"), ("b", FILE, b"text"), ("c", FILE, b"key")]);
    for (at, message) in
        [(112, "f!a: the cpio data is corrupt"), (116, "f: the cpio data is corrupt")]
    {
        let mut damaged = archive.clone();
        damaged[at] = b'!';
        assert_eq!(search(damaged, "-z").fails(&[message]).stdout, "f!c:1:key\n");
    }
}

#[test]
fn no_cut_of_a_cpio_or_an_rpm_passes_as_clean() {
    let entries: [(&str, usize, &[u8]); 2] = [("a", FILE, b"odd"), ("l", 0o120777, b"a")];
    let mut archives = VARIANTS.map(|variant| (cpio(variant, &entries), 0)).to_vec();
    archives.iter_mut().zip([110, 110, 76, 28, 28]).for_each(|(archive, len)| archive.1 = len);
    archives.push((rpm(b"header", &gzip(&archives[0].0)), 4));
    for (index, (archive, recognized)) in archives.iter().enumerate() {
        let sandbox = Sandbox::new();
        (*recognized..archive.len())
            .for_each(|len| sandbox.write(len.to_string(), &archive[..len]));
        let run = sandbox.run("search -z key --json");
        let file = |error: &Value| error["path"].as_str()?.split('!').next()?.parse().ok();
        let named: Vec<usize> = run.records("error").iter().filter_map(file).collect();
        let others = (*recognized..archive.len()).filter(|len| !named.contains(len));
        let skipped = &run.summary()["skipped"];
        let counted =
            ["unterminated_archive", "unopened_archive"].map(|name| skipped[name].as_u64());
        assert_eq!(
            others.count() as u64,
            counted.into_iter().flatten().sum::<u64>(),
            "{index}: {skipped}"
        );
    }
}

#[test]
fn an_rpm_gives_its_header_and_its_files() {
    let files = cpio("newc", &[("./etc/conf", FILE, b"a key\n")]);
    let header = [&[0; 70_000][..], b"echo key\0"].concat();
    for payload in COMPRESSORS.map(|(_, compress)| compress(&files)).iter().chain([&files]) {
        let package = rpm(&header, payload);
        search(&package, "-zc --strict").is(0, "f:1\nf!etc/conf:1\n");
        search(&package, "--strict").fails(&["1 archive (-z)"]);
    }
    search(rpm(b"", &gzip(b"07070X00000000\0\0text")), "-z --strict").fails(&["1 archive"]);
}

/// Changes the tar header at the start of `archive`, and writes its checksum with `format`.
fn patch_header(archive: &mut [u8], edits: &[(usize, &[u8])], format: fn(&[u8]) -> String) {
    for (at, bytes) in edits.iter().chain(&[(148, &b"        "[..])]) {
        archive[*at..][..bytes.len()].copy_from_slice(bytes);
    }
    let checksum = format(&archive[..512]);
    archive[148..156].copy_from_slice(checksum.as_bytes());
}

fn ending_in_a_space(header: &[u8]) -> String {
    format!("{:07o} ", header.iter().map(|&byte| u32::from(byte)).sum::<u32>())
}

#[test]
fn a_tar_checksum_may_end_in_a_space_or_be_signed() {
    let signed = |header: &[u8]| {
        format!("{:06o}\0 ", header.iter().map(|&byte| i32::from(byte as i8)).sum::<i32>())
    };
    for format in [ending_in_a_space, signed] {
        let mut archive = tar(&[("é.gz", &gzip(b"key"))]);
        patch_header(&mut archive, &[], format);
        search(archive, "-z").is(0, "f!é.gz:1:key\n");
    }
}

#[test]
fn a_tar_without_end_blocks_gets_a_note() {
    let archive = &tar(&[("a", b"key")])[..1024];
    let run = search(archive, "-z");
    assert_eq!((run.status, &*run.stdout), (0, "f!a:1:key\n"));
    assert!(run.stderr.contains("the end marker is missing in 1 tar"), "{}", run.stderr);
    search(archive, "-z --strict").fails(&["--strict: the end marker is missing"]);
}

#[test]
fn a_volume_label_and_a_hard_link_with_a_size_have_no_content() {
    for edits in [[(156, &b"V"[..]), (124, &[0; 12])], [(156, b"1"), (124, b"00000002000\0")]] {
        let mut archive = tar(&[("first", b""), ("a", b"key")]);
        patch_header(&mut archive, &edits, ending_in_a_space);
        search(&archive, "-z").is(0, "f!a:1:key\n");
        search(&archive, "-zL").is(1, "");
    }
}

#[test]
fn zeros_after_a_hard_link_are_its_content_or_the_end() {
    for (zeros, text, found) in [(512, "key", "f!l:1\n"), (99_999, "key", "f!l:1\n"), (700, "", "")]
    {
        let content = [&vec![0; zeros], text.as_bytes()].concat();
        let mut archive = tar(&[("l", &content), ("c.gz", &gzip(b"key"))]);
        patch_header(&mut archive, &[(156, b"1")], ending_in_a_space);
        search(archive, "-zc --strict").is(0, &format!("{found}f!c.gz:1\n"));
    }
    for size in [b"00000000001\0", b"00000002000\0", b"00001000000\0"] {
        let mut link = tar(&[("l", b"")]);
        patch_header(&mut link, &[(156, b"1"), (124, size)], ending_in_a_space);
        let archive = [&tar(&[("a", b"key")])[..1024], &link].concat();
        search(archive, "-z --strict").is(0, "f!a:1:key\n");
    }
}

#[test]
fn pax_values_may_hold_newlines_and_a_sparse_map_is_no_content() {
    let with_pax = |records: &[(&str, &str)], content: &[u8]| {
        let (mut builder, mut header) =
            (::tar::Builder::new(Vec::new()), ::tar::Header::new_ustar());
        builder
            .append_pax_extensions(records.iter().map(|(key, value)| (*key, value.as_bytes())))
            .unwrap();
        header.set_size(content.len() as u64);
        builder.append_data(&mut header, "short", content).unwrap();
        builder.into_inner().unwrap()
    };
    let archive = with_pax(&[("comment", "a\n\n13 path=fake\n"), ("path", "real")], b"key");
    search(archive, "-z").is(0, "f!real:1:key\n");

    let mut sparse = format!("99\n{}", "4096\n0\n".repeat(99)).into_bytes();
    sparse.resize(1024, 0);
    sparse.extend(b"1\nkey");
    let archive = with_pax(&[("GNU.sparse.major", "1"), ("GNU.sparse.name", "real")], &sparse);
    search(archive, "-z").is(0, "f!real:2:key\n");
}

/// A zip whose first member holds `content`, packed as `data`, and whose second holds `key`. If there is
/// a `descriptor`, the sizes follow the data, after that signature and with that width.
fn zip_of(method: u8, data: &[u8], content: &[u8], descriptor: Option<(&[u8], usize)>) -> Vec<u8> {
    let fields = |width| {
        let sizes = [data.len(), content.len()].map(|size| (size as u64).to_le_bytes());
        [&crc32fast::hash(content).to_le_bytes(), &sizes[0][..width], &sizes[1][..width]].concat()
    };
    let (flags, before, after) = match descriptor {
        Some((signature, width)) => (8, vec![0; 12], [signature, &fields(width)].concat()),
        None => (0, fields(4), Vec::new()),
    };
    let start = [b'P', b'K', 3, 4, 21, 0, flags, 0, method, 0, 0, 0, 0, 0];
    [&start[..], &before, b"\x01\0\0\0a", data, &after, &zip(&[("b", b"key")])].concat()
}

const DESCRIPTORS: [Option<(&[u8], usize)>; 5] =
    [None, Some((b"PK\x07\x08", 4)), Some((b"PK\x07\x08", 8)), Some((b"", 4)), Some((b"", 8))];

#[test]
fn zip_members_are_read_with_any_descriptor() {
    let frames = [COMPRESSORS[3].1(b"a k"), COMPRESSORS[3].1(b"ey")].concat();
    // One block with fixed codes: a line end, a copy of 60,000 bytes, which only Deflate64 has, and `key`.
    let deflate64 = b"\xE3\x1A\xED\x52\x07\xD9\xA9\x95\x00";
    let long = [&[b'\n'; 60_001][..], b"key"].concat();
    let members: [(u8, &[u8], &[u8], &str); 4] = [
        (0, b"a key", b"a key", "f!a:1:a key\n"),
        (0, b"", b"", ""),
        (93, &frames, b"a key", "f!a:1:a key\n"),
        (9, deflate64, &long, "f!a:60002:key\n"),
    ];
    for (method, data, content, found) in members {
        for descriptor in DESCRIPTORS {
            search(zip_of(method, data, content, descriptor), "-z")
                .is(0, &format!("{found}f!b:1:key\n"));
        }
    }
    assert_eq!(
        search(zip_of(9, b"\x07", b"", None), "-z").fails(&["f!a", "corrupt"]).stdout,
        "f!b:1:key\n"
    );
}

#[test]
fn a_member_that_cannot_be_unpacked_is_an_error_behind_a_script_too() {
    for method in [1, 6, 96, 98] {
        let file = [b"#!/bin/sh\n", &zip_of(method, b"data", b"data", None)[..]].concat();
        search(file, "-z").fails(&[&format!("f!a: the member is compressed by method {method}")]);
    }
}

#[test]
fn lzma_may_have_unusual_properties() {
    let mut options = liblzma::stream::LzmaOptions::new_preset(1).unwrap();
    options.literal_context_bits(0).literal_position_bits(2);
    let stream = liblzma::stream::Stream::new_lzma_encoder(&options).unwrap();
    let mut packed = Vec::new();
    liblzma::read::XzEncoder::new_stream(&b"a key\n"[..], stream).read_to_end(&mut packed).unwrap();
    search(&packed, "-z").is(0, "f:1:a key\n");
    packed[5..13].copy_from_slice(&6_u64.to_le_bytes());
    search(&packed, "-z").is(0, "f:1:a key\n");
    packed[14..].fill(0);
    search(&packed, "-z --strict").is(1, "");
}

#[test]
fn a_note_says_that_a_glob_left_an_archive_out() {
    let sandbox = Sandbox::with(&[("d/other.properties", "none"), ("d/a.c", "none")]);
    sandbox.write("d/app.jar", zip(&[("app.properties", b"key")]));
    sandbox
        .run("search key -z -g *.properties d/app.jar")
        .is(0, "d/app.jar!app.properties:1:key\n");
    for (state, glob) in [("s1", "-g"), ("s2", "--include")] {
        let note =
            sandbox.run(&format!("search key -z {glob} *.properties --state {state} d")).stderr;
        assert!(note.starts_with("rollscan: the globs left out 1 archive;"), "{note}");
    }
    sandbox.run("search key -z -g !*.jar --state s3 d").is(1, "");
    assert_eq!(
        sandbox.run("search key -z -g *.properties --json d").summary()["skipped"]["excluded"],
        2
    );
}
