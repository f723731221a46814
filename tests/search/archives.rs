//! Looking inside archives, whole or damaged.

use std::io::Read;
use std::ops::ControlFlow;

use rollscan::{ErrorKind, Matcher, Search, Walk};

use crate::common::{Run, Sandbox};
use crate::fixtures::{COMPRESSORS, ZipStyle, encode, gzip, noise, tar, zip};

pub(crate) fn search(content: impl AsRef<[u8]>, flags: &str) -> Run {
    let sandbox = Sandbox::new();
    sandbox.write("f", content);
    sandbox.run(&format!("search key {flags} f"))
}

/// A finding, and then enough that does not compress for a cut to fall well after it.
fn long_member() -> Vec<u8> {
    let hex: String = noise(1, 300_000).iter().map(|byte| format!("{byte:02x}")).collect();
    format!("a key\n{hex}").into()
}

#[test]
fn archives_are_opened_or_counted() {
    let text = "the key, the key, the key\n".repeat(9);
    let joined = [gzip(b"nothing\n"), gzip(text.as_bytes())].concat();
    for archive in [zip(&[("a", text.as_bytes())]), joined] {
        let (opened, unopened) =
            (search(&archive, "-z --json").summary(), search(&archive, "--json").summary());
        assert_eq!(
            (&opened["findings"], opened["skipped"].get("unopened_archive")),
            (&27.into(), None)
        );
        assert_eq!(
            (&unopened["findings"], &unopened["skipped"]["unopened_archive"]),
            (&0.into(), &1.into())
        );
    }
}

#[test]
fn every_stream_of_a_file_is_read() {
    for (name, compress) in COMPRESSORS {
        let streams =
            [compress(b"one\nk"), compress(b""), vec![0; 4], compress(b"ey\n"), vec![0; 8]]
                .concat();
        search(&streams, "-z").is(0, "f:2:key\n");
        assert_eq!(
            search(&streams, "--json").summary()["skipped"]["unopened_archive"],
            1,
            "{name}"
        );
    }
}

#[test]
fn every_style_of_zip_reads_the_same() {
    let inner = ZipStyle { is_streamed: true, ..ZipStyle::STORED }.zip(&[("i", b"key")]);
    for style in ZipStyle::all() {
        let archive =
            style.zip(&[("d/", b""), ("empty", b""), ("d/key", b"x\nkey"), ("in", &inner)]);
        let run = search(&archive, "-z");
        assert_eq!(
            (&*run.stdout, &*run.stderr),
            ("f!d/key:2:key\nf!in!i:1:key\n", ""),
            "{style:?}"
        );
        search(&archive, "-zL").is(0, "f!empty\n");
    }
}

#[test]
fn formats_that_cannot_be_opened_are_counted() {
    let summary = search(b"7z\xBC\xAF\x27\x1C key", "-z --json").summary();
    assert_eq!(
        (&summary["findings"], &summary["skipped"]["unopened_archive"]),
        (&1.into(), &1.into())
    );
}

#[test]
fn zip_members_in_rarer_methods() {
    let options = liblzma::stream::LzmaOptions::new_preset(0).unwrap();
    let stream = liblzma::stream::Stream::new_lzma_encoder(&options).unwrap();
    let mut lzma = Vec::new();
    liblzma::read::XzEncoder::new_stream(&b"key"[..], stream).read_to_end(&mut lzma).unwrap();
    let lzma = [&[9, 4, 5, 0], &lzma[..5], &lzma[13..]].concat();
    for (method, packed) in
        [(14, lzma), (95, COMPRESSORS[2].1(b"key")), (93, COMPRESSORS[3].1(b"key"))]
    {
        let mut archive = ZipStyle::STORED.zip(&[("a", &packed), ("b", b"key")]);
        (archive[6], archive[8]) = (2, method);
        archive[14..18].copy_from_slice(&crc32fast::hash(b"key").to_le_bytes());
        search(archive, "-z").is(0, "f!a:1:key\nf!b:1:key\n");
    }
}

#[test]
fn a_zip_that_was_updated_by_appending() {
    let (old, new) = (zip(&[("a", b"key")]), zip(&[("a", b"key"), ("b", b"key")]));
    let second_member = memchr::memmem::rfind(&new, b"PK\x03\x04").unwrap();
    search([&old, &new[second_member..]].concat(), "-zl").is(0, "f!a\nf!b\n");
}

#[test]
fn a_tar_with_pax_names_and_links() {
    let mut builder = ::tar::Builder::new(Vec::new());
    let mut header = ::tar::Header::new_ustar();
    header.set_size(3);
    builder.append_pax_extensions([("path", "./clé".as_bytes())]).unwrap();
    builder.append_data(&mut header, "short", &b"key"[..]).unwrap();
    header.set_size(0);
    header.set_entry_type(::tar::EntryType::Symlink);
    builder.append_link(&mut header, "key", "key").unwrap();
    let archive = builder.into_inner().unwrap();
    search(&archive, "-z").is(0, "f!clé:1:key\n");
    assert_eq!(search(&archive, "-z --json").summary()["skipped"]["symlink"], 1);
}

#[test]
fn nested_members_are_searched_as_the_files_would_be() {
    let mut rng = fastrand::Rng::with_seed(7);
    let long_name = "d/".repeat(80) + "long";
    for round in 0..25 {
        let text: String = (0..rng.usize(..40_000))
            .map(|_| rng.choice(["key", " ", "ke", "\n", "y"]).unwrap())
            .collect();
        let mut content =
            encode(&format!("\u{FEFF}{text}"), rng.choice(["utf-8", "utf-16le"]).unwrap());
        let (mut expected, mut path) = (search(&content, "--json").records("match"), String::new());
        for _ in 0..rng.usize(1..6) {
            let members =
                [("before", &noise(round, 700)[..]), (&long_name, &content), ("after", b"")];
            let kind = rng.usize(..8);
            content = match kind {
                0..4 => COMPRESSORS[kind].1(&content),
                4 | 5 => tar(&members),
                _ => ZipStyle::all().nth(rng.usize(..12)).unwrap().zip(&members),
            };
            path = if kind < 4 { path } else { format!("!{long_name}{path}") };
        }
        expected.iter_mut().for_each(|record| record["path"] = format!("f{path}").into());
        let run = search(&content, &format!("-z --json -j{} --buffer-size 5000", 1 + round % 3));
        assert!(
            run.records("match") == expected && run.stderr.is_empty(),
            "round {round}: {}",
            run.stderr
        );
    }
}

#[test]
fn data_around_an_archive_is_searched() {
    let (script, jar) = (b"#!/bin/sh\n# key\n", zip(&[("a", b"key key key key")]));
    let file = [script, &jar[..], b"last key"].concat();
    let end = script.len() + jar.len();
    search(&file, "-zc").is(0, &format!("f:1\nf!a:1\nf!@{end}:1\n"));
    search(tar(&[("t", &file)]), "-zl").is(0, &format!("f!t\nf!t!a\nf!t!@{end}\n"));
    assert_eq!(search(&file[..end], "--json").summary()["skipped"]["unopened_archive"], 1);

    for archive in [gzip(b"nothing"), tar(&[("a", b"nothing")])] {
        let expected = format!("f!@{}:1:a key\n", archive.len());
        search([&archive[..], b"a key"].concat(), "-z").is(0, &expected);
    }
    search([tar(&[("a", b"key")]), tar(&[("b", b"key")])].concat(), "-zl").is(0, "f!a\nf!b\n");
    search(b"BZh9 key PK\x03\x04 key", "-z --total").is(0, "2\n");
}

#[test]
fn data_behind_a_members_compressed_stream_is_searched() {
    const PACKED_SIZE: std::ops::Range<usize> = 18..22;
    for style in ZipStyle::all().filter(|style| !style.is_streamed && !style.is_zip64).skip(1) {
        for hidden in [b"a key".to_vec(), gzip(b"a key"), zip(&[("i", b"a key")])] {
            let mut archive = style.zip(&[("a", b"nothing"), ("b", b"key")]);
            let end = memchr::memmem::rfind(&archive, b"PK\x03\x04").unwrap();
            let size = u32::from_le_bytes(archive[PACKED_SIZE].try_into().unwrap());
            archive[PACKED_SIZE].copy_from_slice(&(size + hidden.len() as u32).to_le_bytes());
            let inner = if hidden.starts_with(b"PK") { "!i" } else { "" };
            archive.splice(end..end, hidden);
            search(&archive, "-z").is(0, &format!("f!@{end}{inner}:1:a key\nf!b:1:key\n"));
            search(&archive[..end + 3], "-z").fails(&["cut off"]);
        }
    }
}

#[test]
fn what_came_before_a_cut_is_searched() {
    let member = long_member();
    let compressed = COMPRESSORS.map(|(_, compress)| (compress(&member), "f"));
    let members = [("m", &member[..])];
    let zips = ZipStyle::all().map(|style| style.zip(&members));
    let archives =
        zips.chain([tar(&members), gzip(&tar(&members))]).map(|archive| (archive, "f!m"));
    for (archive, path) in archives.chain(compressed) {
        let run = search(&archive[..archive.len() * 3 / 4], "-z");
        assert_eq!(run.fails(&["cut off", "rollscan: f"]).stdout, format!("{path}:1:a key\n"));
    }
}

#[test]
fn no_cut_passes_as_clean() {
    let members: [(&str, &[u8]); 2] = [("a", b"some text"), ("b", b"more text")];
    let streamed = ZipStyle { is_streamed: true, ..ZipStyle::DEFLATED }.zip(&members);
    let mut archives =
        vec![(zip(&members), 10), (streamed, 10), (tar(&members)[..2560].into(), 512)];
    archives.extend(COMPRESSORS.map(|(_, compress)| (compress(b"some text"), 10)));
    let sandbox = Sandbox::new();
    for (index, (archive, magic_len)) in archives.iter().enumerate() {
        (*magic_len..archive.len())
            .for_each(|len| sandbox.write(format!("{index}-{len}"), &archive[..len]));
    }
    let run = sandbox.run("search -z key --json");
    let name = |record: &serde_json::Value| {
        record["path"].as_str().unwrap().split('!').next().unwrap().to_owned()
    };
    let named: std::collections::BTreeSet<String> = run.records("error").iter().map(name).collect();
    let all = std::fs::read_dir(sandbox.path(""))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    // A tar that is cut after a whole member gets a note instead.
    let mut unnamed: Vec<_> = all.filter(|name| !named.contains(name)).collect();
    unnamed.sort();
    assert_eq!(unnamed, ["2-1024", "2-2048"]);
    assert_eq!(run.summary()["skipped"]["unterminated_archive"], 2);
}

#[test]
fn a_bad_member_is_named_and_the_rest_is_searched() {
    let members: [(&str, &[u8]); 2] = [("bad", &[b'x'; 600]), ("good", b"key")];
    let patched = |mut archive: Vec<u8>, at: usize, bits: u8| {
        archive[at] ^= bits;
        archive
    };
    let streamed = ZipStyle { is_streamed: true, ..ZipStyle::DEFLATED }.zip(&members);
    let cases = [
        (patched(zip(&members), 6, 1), "f!bad: the member is encrypted"),
        (patched(streamed.clone(), 6, 1), "f!bad: the member is encrypted"),
        (patched(zip(&members), 8, 2), "f!bad: the member is compressed by method 10"),
        (patched(zip(&members), 33, 0xFF), "f!bad: the zip data"),
        (patched(streamed, 33, 0x04), "f!bad: the zip data is corrupt"),
        (patched(ZipStyle::STORED.zip(&members), 99, 1), "f!bad: the zip data is corrupt"),
        (patched(zip(&members), 0, 1), "f: the zip archive lists 2 members"),
        (
            patched(tar(&[("first", b""), members[0], members[1]]), 512, 1),
            "f: the tar data is corrupt",
        ),
        (tar(&[("bad", b"\x1F\x8B\x08 no gzip at all"), members[1]]), "f!bad: the gzip data"),
    ];
    for (archive, message) in cases {
        let run = search(archive, "-z");
        assert_eq!(
            (&*run.fails(&[message]).stdout, run.stderr.lines().count()),
            ("f!good:1:key\n", 1)
        );
    }
    assert_eq!(search(b"\x1F\x8B\x08\xFF key", "-z --total").fails(&["corrupt"]).stdout, "1\n");
}

#[test]
fn a_fault_after_the_verdict_is_still_told() {
    let archive = gzip(&long_member());
    assert_eq!(search(&archive[..archive.len() - 1], "-zl").fails(&["cut off"]).stdout, "f\n");
    assert_eq!(search(&gzip(b"nothing")[..20], "-zL").fails(&["cut off"]).stdout, "");
}

#[test]
fn nothing_is_written_under_a_members_name() {
    let sandbox = Sandbox::new();
    sandbox.write("d/f", zip(&[("../escaped", b"key"), ("plain", b"key")]));
    sandbox.run("search -zl key d").is(0, "d/f!../escaped\nd/f!plain\n");
    assert_eq!(sandbox.shell("find . -type f").stdout, "./d/f\n");
}

#[test]
fn a_needle_that_is_an_archive_is_still_found() {
    let (sandbox, jar) = (Sandbox::new(), zip(&[("a", b"text")]));
    sandbox.write("needle", &jar);
    sandbox.write("copy", &jar);
    sandbox.write("f", gzip(&tar(&[("lib.jar", &jar)])));
    sandbox.run("search -z --needle needle copy f").is(0, "copy:@0:needle\nf!lib.jar:@0:needle\n");
}

#[test]
fn an_archive_on_standard_input() {
    let run = Sandbox::new().run_with_stdin("search -z key -", &gzip(&zip(&[("a", b"key")])));
    run.is(0, "(standard input)!a:1:key\n");
}

#[test]
fn the_library_opens_archives_and_decodes() {
    let sandbox = Sandbox::new();
    let deep = gzip(&gzip(b"nothing"));
    sandbox.write(
        "f",
        zip(&[("a", &encode("x ключ", "koi8-r")), ("cut", &deep[..12]), ("deep", &deep)]),
    );
    let (matcher, mut results) = (Matcher::new(["ключ"]).unwrap(), Vec::new());
    let search = Search::new(&matcher)
        .archives(true)
        .max_archive_depth(2)
        .encoding("koi8-r".parse().unwrap());
    let summary = search.run(&Walk::new([sandbox.path("f")]), |result| {
        results.push(
            result
                .map(|f| (f.path.to_path_buf(), f.found.offset, f.found.length))
                .map_err(|error| error.kind()),
        );
        ControlFlow::Continue(())
    });
    assert_eq!(
        results,
        [Ok((sandbox.path("f!a"), 2, 4)), Err(ErrorKind::Archive), Err(ErrorKind::Limit)]
    );
    assert_eq!(summary.unwrap().errors, 2);
}

fn ar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut bytes = b"!<arch>\n".to_vec();
    for (name, content) in members {
        bytes.extend(format!("{name:<48}{:<10}`\n", content.len()).bytes());
        bytes.extend(*content);
        bytes.extend(&b"\n"[..content.len() % 2]);
    }
    bytes
}

fn unopened(content: impl AsRef<[u8]>, flags: &str) -> bool {
    search(content, &format!("--json {flags}")).summary()["skipped"]["unopened_archive"] == 1
}

#[test]
fn ar_archives_are_opened_or_counted() {
    let data = gzip(&tar(&[("etc/conf", b"a key")]));
    let package = ar(&[("debian-binary", b"2.0"), ("data.tar.gz/", &data)]);
    search(&package, "-z").is(0, "f!data.tar.gz!etc/conf:1:a key\n");
    assert!(unopened(&package, "") && !unopened(&package, "-z"));
    for cut in [90, package.len() - 20] {
        search(&package[..cut], "-z").fails(&["cut off"]);
    }
    let library = ar(&[
        ("/", b"key"),
        ("//", b"first.o/\nsecond.o/\n"),
        ("/9", b"key"),
        ("#1/8", b"bsd.o\0\0\0key"),
    ]);
    search(library, "-zl").is(0, "f!@68\nf!second.o\nf!bsd.o\n");
}

#[test]
fn lzma_is_opened_or_counted() {
    let options = liblzma::stream::LzmaOptions::new_preset(1).unwrap();
    let stream = liblzma::stream::Stream::new_lzma_encoder(&options).unwrap();
    let mut packed = Vec::new();
    liblzma::read::XzEncoder::new_stream(&b"a key\n"[..], stream).read_to_end(&mut packed).unwrap();
    search(&packed, "-z").is(0, "f:1:a key\n");
    assert!(unopened(&packed, "") && !unopened(b"]\0\0\0\0\0\0\0\0\0\0\0\0\0\0", ""));
}

#[test]
fn an_rpm_without_a_signature_header_is_counted() {
    assert!(["", "-z"].into_iter().all(|flags| unopened(b"\xED\xAB\xEE\xDB\x03\0\0\0", flags)));
}

#[test]
fn a_zip_behind_a_program_is_counted_whatever_its_comment() {
    for len in [1, 300, u16::MAX] {
        let mut file = [b"MZ\x90\0", &noise(1, 20_000)[..], &zip(&[("a", b"text")])].concat();
        file.truncate(file.len() - 2);
        file.extend(len.to_le_bytes().into_iter().chain(vec![b'c'; len.into()]));
        assert!(unopened(&file, "") && unopened(&file, "--buffer-size 999"), "{len}");
    }
}
